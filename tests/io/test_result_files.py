"""A result with columns for each vertex, in every kind of file."""

import csv
import json
from pathlib import Path

import numpy as np
import pytest

import gdmpi
from gdmpi.api.per_vertex import Origin, TableResult
from gdmpi.io.columns import Labels
from gdmpi.io.saved import read_by_vertex
from gdmpi.io.saved.rewriting import save_again
from gdmpi.io.vertex_table import Picture, VertexTable
from gdmpi.io.write.tables import table_writer
from gdmpi.parallel.launch import connect
from tests.support import on_ranks

parquet = pytest.importorskip("pyarrow.parquet")

LABELS = {
    "integers": [-7, 3, 2**53 + 1, 2**62 + 1],
    "texts": ["</script><b>", "=1+1", 'a,"b"\\', "é é"],
}
POINTS = [[1.5, 50.25], [-2.0, 51.0], [3.0, 52.0], None]


def rows_of(labels):
    return [
        {"vertex": labels[0], "source": labels[2], "hops": 2, "share": 0.1},
        {"vertex": labels[1], "source": None, "hops": None, "share": None},
        {"vertex": labels[2], "source": labels[0], "hops": 0, "share": 0.0},
        {"vertex": labels[3], "source": labels[2], "hops": 7, "share": 1 / 3},
    ]


def declared(labels):
    graph = gdmpi.from_edges([labels[:2], labels[1:3], labels[2:]])
    blocks = graph._blocks
    own, sources = slice(blocks.blocks.first, blocks.blocks.stop), blocks.labels_of([2, 0])
    columns = {
        "source": Labels(sources, np.array([0, -1, 1, 0])[own]),
        "hops": np.array([2, -1, 0, 7], np.int32)[own],
        "share": np.array([0.1, np.nan, 0, 1 / 3])[own],
    }
    picture = Picture("Hops", "hops", sources, "sources")
    table = VertexTable(blocks, "gdmpi-trial", columns, {"most": 7}, {"sources": sources}, picture)
    return TableResult(Origin.computed(graph, blocks, table.save), table)


def save_each_kind(folder):
    for name, labels in LABELS.items():
        result = declared(labels)
        places = {label: point for label, point in zip(labels, POINTS, strict=True) if point}
        for suffix in ("csv", "parquet", "geojson", "h5"):
            result.save(f"{folder}/{name}.{suffix}", coordinates=places)
        frame = result.to_pandas().astype(object)
        assert frame.where(frame.notna(), None).to_dict("records") == rows_of(labels)
    return True


def check_files(stem, labels):
    rows = rows_of(labels)
    assert parquet.read_table(f"{stem}.parquet").to_pylist() == rows
    features = json.loads(Path(f"{stem}.geojson").read_text("utf-8"))["features"]
    assert [feature["properties"] for feature in features] == rows
    assert [feature["geometry"] and feature["geometry"]["coordinates"] for feature in features] == POINTS
    with open(f"{stem}.csv", newline="", encoding="utf-8") as file:
        spelled = {None: "", "=1+1": "'=1+1"}
        assert list(csv.DictReader(file)) == [
            {name: spelled.get(value, str(value)) for name, value in row.items()} for row in rows
        ]


@pytest.mark.parametrize("ranks", [1, 3])
def test_declared_columns_reach_every_kind_of_file(ranks, tmp_path):
    assert on_ranks(ranks, save_each_kind, str(tmp_path))
    for name, labels in LABELS.items():
        check_files(tmp_path / name, labels)
        saved = read_by_vertex(f"{tmp_path}/{name}.h5")
        assert (saved.lists["sources"].tolist(), saved.contents.attributes["most"]) == (labels[2::-2], 7)
        for suffix in ("csv", "parquet", "geojson"):
            save_again(saved, f"{tmp_path}/again.{suffix}")
        check_files(tmp_path / "again", labels)


def test_declared_columns_are_drawn():
    figure = declared(LABELS["texts"]).plot(coordinates=dict(zip(LABELS["texts"], np.eye(4, 2), strict=True)))
    assert figure.get_label() == "Hops"
    assert sum(bar.get_height() for bar in figure.axes[2].patches) == 3


def test_cells_are_drawn_with_vertices_out_of_reach(tmp_path):
    gdmpi.nearest("mesh:9", [0, 80, 0], within=3).save(tmp_path / "near.h5")
    cells, distances, counts, _ = gdmpi.load(tmp_path / "near.h5").plot().axes
    assert cells.get_title("left") == "A color for each source" and len(distances.images) == 1
    assert sum(bar.get_height() for bar in counts.patches) == 2 * (1 + 2 + 3 + 4)


def stream_rows(folder):
    comm = connect()
    for name in ("rows.parquet", "rows.txt", "none.parquet"):
        with table_writer(comm, f"{folder}/{name}", ["label", "distance"], "uint64") as append:
            for turn in range(3):
                count = int(name != "none.parquet" and turn != comm.rank)
                append([Labels(np.full(count, comm.rank)), np.full(count, turn - 1)])
    return True


def test_rows_are_appended_turn_by_turn(tmp_path):
    assert on_ranks(2, stream_rows, str(tmp_path))
    assert (tmp_path / "rows.txt").read_text() == "label distance\n1 NA\n0 0\n0 1\n1 1\n"
    table, none = (parquet.read_table(tmp_path / name) for name in ("rows.parquet", "none.parquet"))
    assert table.to_pydict() == {"label": [1, 0, 0, 1], "distance": [None, 0, 1, 1]}
    assert list(map(str, table.schema.types)) == ["uint64", "int64"]
    assert (len(none), none.schema) == (0, table.schema)


@pytest.mark.parametrize("name", ["e.gpkg", "e.shp", "e.XLSX", "e.html", "e.npy", "e.parquet.gz", "e.json"])
def test_a_file_is_what_its_name_says(name, tmp_path):
    with pytest.raises(gdmpi.OutputError, match=r"use \.csv, \.tsv, \.txt, \.parquet, \.geojson or \.h5$"):
        gdmpi.eccentricity("path:3").save(tmp_path / name)
    assert not list(tmp_path.iterdir())
