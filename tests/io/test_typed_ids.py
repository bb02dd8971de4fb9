"""Ids from data frames and Parquet: text through Arrow's dictionaries, and each type back as it came."""

import numpy as np
import pytest

import gdmpi
from gdmpi.parallel.launch import connect
from tests.support import on_ranks

polars = pytest.importorskip("polars")
pandas = pytest.importorskip("pandas")
pyarrow = pytest.importorskip("pyarrow")

IDS = {
    "text": ("String", ["=SUM(A1)", "007", "<b>é", "7"]),
    "int64": ("Int64", [-(2**63), 0, 2**53 + 1, 2**63 - 1]),
    "int32": ("Int32", [-5, 0, 9, 70_000]),
    "small uint64": ("UInt64", [0, 3, 2**53 + 1, 2**62]),
    "uint64": ("UInt64", [5, 2**63, 10**19, 2**64 - 1]),
}


def path_frame(name):
    kind, ids = IDS[name]
    schema = dict.fromkeys(("source", "target"), getattr(polars, kind))
    return polars.DataFrame({"source": ids[:-1], "target": ids[1:]}, schema)


def join_results_back(folder):
    comm = connect()
    for name, (_, ids) in IDS.items():
        edges = path_frame(name)
        if comm.rank == 0:
            edges.write_parquet(f"{folder}/edges.parquet", row_group_size=1)
        comm.barrier()
        gdmpi.read(f"{folder}/edges.parquet").save(f"{folder}/edges.h5")
        for graph in (edges[comm.rank :: comm.size], f"{folder}/edges.parquet", f"{folder}/edges.h5"):
            result = gdmpi.search(graph, ids[0], ids[-1])
            assert result.path == ids
            assert sorted(result.to_pandas().vertex.tolist()) == sorted(ids)
            result.save(f"{folder}/result.parquet")
            saved = polars.read_parquet(f"{folder}/result.parquet")
            assert saved.schema["vertex"] == edges.schema["target"]
            joined = edges.join(saved, left_on="target", right_on="vertex", maintain_order="left")
            assert joined["distance"].to_list() == [1, 2, 3]
        assert set(gdmpi.read(f"{folder}/edges.h5").labels.tolist()) <= set(ids)
        result.save(f"{folder}/result.h5")
        assert gdmpi.load(f"{folder}/result.h5").path == ids
    return True


@pytest.mark.parametrize("ranks", [1, 2])
def test_a_parquet_result_joins_back_with_no_cast(ranks, tmp_path):
    assert on_ranks(ranks, join_results_back, str(tmp_path))


def listed(graph):
    return graph.labels.tolist(), graph.to_pandas().values.tolist()


def test_text_columns_of_every_kind_give_the_graph_of_their_rows(tmp_path):
    random = np.random.default_rng(5)
    names = np.array([f"{letter}{number}" for letter in "aZé😀" for number in range(40)], object)
    tails, heads = names[random.integers(len(names), size=(2, 300))].tolist()
    columns = {"source": tails, "target": heads, "weight": random.integers(1, 9, 300).tolist()}
    expected = listed(
        gdmpi.from_edges(list(zip(*columns.values(), strict=True)), weighted=True, vertices=["b"])
    )
    frame, table = pandas.DataFrame(columns), pyarrow.table(columns)
    ends = ["source", "target"]
    for edges in (
        frame,
        frame.astype(dict.fromkeys(ends, object)),
        frame.astype(dict.fromkeys(ends, pandas.CategoricalDtype([*names, "unused"]))),
        frame.set_index(ends),
        polars.DataFrame(columns),
        polars.DataFrame(columns).cast(dict.fromkeys(ends, polars.Categorical)),
        pyarrow.concat_tables([table[:100], table[:0], table[100:]]),
    ):
        assert listed(gdmpi.from_edges(edges, weighted=True, vertices=["b"])) == expected
    polars.DataFrame(columns).write_parquet(tmp_path / "edges.parquet", row_group_size=70)
    labels, rows = listed(gdmpi.read(tmp_path / "edges.parquet", weighted=True))
    assert (sorted([*labels, "b"]), rows) == expected


@pytest.mark.parametrize(("cell", "words"), [(None, "missing"), ("", "empty"), ("a\0b", "zero byte")])
def test_a_text_that_is_no_label_is_found(cell, words):
    with pytest.raises(gdmpi.InputError, match=f"edge 1: .*{words}"):
        gdmpi.from_edges(polars.DataFrame({"source": ["a", "b"], "target": ["b", cell]}))
