"""Sets of vertices, as people write them."""

import gzip
from pathlib import Path

import networkx as nx
import numpy as np
import pandas as pd
import pytest

import gdmpi
from gdmpi.api.inputs import as_graph
from gdmpi.api.sets import WrittenSet, vertices_of
from gdmpi.errors import InputError, OptionError
from tests.support import on_ranks

TOWNS = [("Alton", "New York"), ("New York", "Paris, Texas"), ("Paris, Texas", "New"), ("New", "name")]
NUMBERS = [(7, 12), (12, 30), (30, 0), (0, 1)]


def labels_in(edges, given):
    graph = gdmpi.from_edges(edges)
    return graph._blocks.labels_of(vertices_of(graph._blocks, graph._nodes, "sources", given)).tolist()


def file_of(folder, text):
    (folder / "set.csv").write_bytes(text if isinstance(text, bytes) else text.encode())
    return folder / "set.csv"


@pytest.mark.parametrize(
    "text",
    [
        "30\n7\n30",
        "\ufeffosm_ref\r\n30\r\n\r\n7\r\n30\r\n",
        "# depots\n30 1.5\n7 2\n30 1\n",
        "node;beds\n30;1,5\n7;2\n30;4\n",
        '"id","name"\n"30","a, b"\n"7",c\n30.0,d\n',
        ",node\n0,30\n1,7\n2,30\n",
        ",beds\n30,1\n7,1\n30,2\n",
        gzip.compress("30\n7\n30\n".encode("utf-16")),
    ],
)
def test_files_of_numbers_keep_their_order_and_repeats(tmp_path, text):
    assert labels_in(NUMBERS, file_of(tmp_path, text)) == [30, 7, 30]


@pytest.mark.parametrize(
    "text",
    [
        "New York\nParis, Texas\nAlton\n",
        'Hospital ID\nNew York\n"Paris, Texas"\nAlton\n',
        "wache\nNew York\nParis, Texas\nAlton\n",
        'name,beds\nNew York,1\n"Paris, Texas",2\nAlton,3\n',
        "Ort\tBetten\nNew York\t1\nParis, Texas\t2\nAlton\t3\n",
    ],
)
def test_files_of_names(tmp_path, text):
    assert labels_in(TOWNS, file_of(tmp_path, text)) == ["New York", "Paris, Texas", "Alton"]


def test_a_label_that_could_be_a_header_is_a_label(tmp_path):
    assert labels_in(TOWNS, file_of(tmp_path, "name\nAlton\n")) == ["name", "Alton"]


@pytest.mark.parametrize(
    ("edges", "text", "words"),
    [
        (NUMBERS, "id\n7\n\n99\n98\n", r"set.csv, line 4: .* no vertex '99', nor 1 other"),
        (NUMBERS, "99\n7\n", "line 1: .* no vertex '99'"),
        (NUMBERS, "7,a\n,b\n", "line 2: .* no vertex ''"),
        (TOWNS, "Altn\nNew York\n", "line 1: .* no vertex 'Altn'.* header"),
        (TOWNS, "alton\nNew York\n", "line 1: .* no vertex 'alton'"),
        (TOWNS, "Alton\nNew Yrok\n", "line 2: .* no vertex 'New Yrok'"),
        (TOWNS, "Nowhere,3\n", "line 1: .* no vertex 'Nowhere'"),
        (TOWNS, "Alton\nZoë\n".encode("cp1252"), "line 2: .* save it as UTF-8"),
        (NUMBERS, "", "set.csv holds no labels"),
        (NUMBERS, "vertex\n", "set.csv holds no labels"),
    ],
)
def test_bad_files_are_explained(tmp_path, edges, text, words):
    with pytest.raises(InputError, match=words):
        labels_in(edges, file_of(tmp_path, text))


def test_the_first_column_of_a_parquet_file(tmp_path):
    pd.DataFrame({"site": [30, 7, 30], "beds": [1, 12, 0]}).to_parquet(path := tmp_path / "set.parquet")
    assert labels_in(NUMBERS, path) == [30, 7, 30]
    with pytest.raises(InputError, match=r"set.parquet, row 2: .* no vertex '7'"):
        labels_in([(30, 1)], path)
    assert labels_in([("PAR1", "PAR2")], file_of(tmp_path, "PAR1\n")) == ["PAR1"]


def test_labels_with_commas():
    assert labels_in(NUMBERS, "30, 7,30") == [30, 7, 30]
    assert labels_in(TOWNS, 'Alton,"Paris, Texas"') == ["Alton", "Paris, Texas"]
    assert labels_in(TOWNS, "Paris, Texas") == ["Paris, Texas"]
    for text, words in [
        ("7,8", "sources: .* no vertex '8'"),
        ("gone.csv", "no file 'gone.csv'"),
        (",", "no labels"),
    ]:
        with pytest.raises(InputError, match=words):
            labels_in(NUMBERS, text)


def test_any_iterable_of_nodes():
    for given in (
        [30, 7],
        iter((30, 7)),
        np.array([30, 7]),
        pd.Series([30.0, 7.0]),
        pd.DataFrame({"a": [30, 7]}),
    ):
        assert labels_in(NUMBERS, given) == [30, 7]
    assert labels_in(NUMBERS, 12) == [12]
    assert labels_in(TOWNS, {"New", "name", "Alton"}) == ["Alton", "New", "name"]
    for grid in (
        gdmpi.from_networkx(nx.grid_2d_graph(2, 2)),
        as_graph(nx.grid_2d_graph(2, 2), *[None] * 4, {}),
    ):
        assert vertices_of(grid._blocks, grid._nodes, "sources", [(1, 1), (0, 0)]).tolist() == [3, 0]
    assert vertices_of(grid._blocks, grid._nodes, "sources", (1, 0)).tolist() == [2]
    for given, words in [([], "sources is empty"), ([7, 8], "no vertex 8;"), ([True], "no vertex True")]:
        with pytest.raises(InputError, match=words):
            labels_in(NUMBERS, given)


def sets_on_ranks(path):
    graph = gdmpi.read("path:40")._blocks
    written = WrittenSet(graph.comm, "--sources", path)
    found = written.vertices(graph).tolist()
    with pytest.raises(InputError, match="no vertex 77"):
        vertices_of(graph, gdmpi.read("path:2")._nodes, "sources", [1, 77 * (graph.comm.rank == 1)])
    with pytest.raises(OptionError, match="same call"):
        vertices_of(graph, gdmpi.read("path:2")._nodes, "sources", [graph.comm.rank])
    return found, [note.replace(path, Path(path).name) for note in written.notes]


def test_all_ranks_get_the_set_or_its_error(tmp_path):
    found = on_ranks(3, sets_on_ranks, file_of(tmp_path, "id\n39\n0\n"))
    assert found == [[39, 0], ["set.csv: line 1 is a header, and the labels are under 'id'"]]
