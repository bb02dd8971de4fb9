"""A matrix that the caller has spread over the ranks, row by row."""

from typing import Any

from gdmpi.api.arguments import require_same
from gdmpi.api.graph import Graph
from gdmpi.api.parameters import documented
from gdmpi.io.read.in_memory import graph_from_rows
from gdmpi.parallel.launch import connect


@documented
def from_rows(rows: Any, *, comm: Any = None, weighted: bool = False, directed: bool = False) -> Graph:
    """The graph of a square sparse matrix of which each rank holds some rows, labeled by row number.

    Nothing is gathered. A result's `on_rows()` gives each rank the values of the rows that it passed.

    Args:
        rows: This rank's consecutive rows, as wide as the whole matrix, or None if it has none. They
            follow those of the rank before, as in PETSc. Each stored entry is an edge.
        weighted: Take the entries as weights.
        directed: Take the entry in row i and column j as an arc from i to j.

    >>> import gdmpi, scipy.sparse
    >>> graph = gdmpi.from_rows(scipy.sparse.eye_array(4, k=1))
    >>> gdmpi.search(graph, 3).distances.on_rows().tolist()
    [3, 2, 1, 0]
    """
    ranks = connect(comm)
    require_same(ranks, "from_rows", weighted=bool(weighted), directed=bool(directed))
    blocks, layout = graph_from_rows(ranks, rows, weighted=bool(weighted), directed=bool(directed))
    return Graph(blocks, _rows=layout)
