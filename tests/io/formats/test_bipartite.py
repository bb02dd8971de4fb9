"""With --bipartite, equal labels in the two columns are different vertices."""

from functools import partial

import pytest

from gdmpi.parallel.launch import connect
from tests.io.formats.downloads import npy
from tests.io.graph_files import contents, read, refusal, save, simple_graph
from tests.support import on_ranks

SHIFTED = [(1, 3, 5), (1, 4, 6), (2, 4, 7)]
PREFIXED = [("1:a", "2:a", 5), ("1:a", "2:b", 6), ("1:b", "2:b", 7)]
KEPT = [("a", "x", 5), ("a", "y", 6), ("b", "y", 7)]
MATRIX = {"format": "matrix"}
CASES = [
    ("member,club,weight\n1,1,5\n1,2,6\n2,2,7\n", {}, SHIFTED),
    ("% bip posweighted\n1 1 5\n1 2 6\n2 2 7\n", {}, SHIFTED),
    (npy([[1, 1, 5], [1, 2, 6], [2, 2, 7], [2, 2, 8]]), {}, SHIFTED),
    ("%%MatrixMarket matrix coordinate integer general\n2 2 3\n1 1 5\n1 2 6\n2 2 7\n", {}, SHIFTED),
    ("%%MatrixMarket matrix coordinate integer general\n1 2 2\n1 1 5\n1 2 6\n", {}, [(1, 2, 5), (1, 3, 6)]),
    (",1,2\n1,5,6\n2,0,7\n", MATRIX, SHIFTED),
    ("0 0 5\n0 1 6\n1 1 7\n1 1 7\n", {}, [(0, 2, 5), (0, 3, 6), (1, 3, 7)]),
    ("1 8 5\n1 9 6\n", {}, [(1, 8, 5), (1, 9, 6)]),
    ("-1 -1 5\n-1 2 6\n", {}, [("1:-1", "2:-1", 5), ("1:-1", "2:2", 6)]),
    ("actor,film,weight\na,a,5\na,b,6\nb,b,7\n", {}, PREFIXED),
    (",a,b\na,5,6\nb,0,7\n", {}, PREFIXED),
    ("actor,film,weight\na,x,5\na,y,6\nb,y,7\n", {}, KEPT),
    (",x,y\na,5,6\nb,0,7\nc,0,1\n", MATRIX, [*KEPT, ("c", "y", 1)]),
]


def read_two_kinds(folder):
    comm = connect()
    for content, options, edges in CASES:
        path = save(comm, f"{folder}/input", content)
        graph = read(comm, path, bipartite=True, weighted=True, **options)
        assert contents(graph) == simple_graph(edges), content
    assert "--bipartite" in refusal(comm, partial(read, comm, path, **MATRIX))
    path = save(comm, f"{folder}/input", "*Vertices 2\n*Edges\n1 2\n")
    assert "does not apply" in refusal(comm, partial(read, comm, path, bipartite=True))


def test_two_kinds_of_vertex(tmp_path):
    read_two_kinds(tmp_path)


@pytest.mark.slow
def test_two_kinds_of_vertex_on_three_ranks(tmp_path):
    on_ranks(3, read_two_kinds, tmp_path)
