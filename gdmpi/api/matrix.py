"""The distances from some vertices to others."""

import os
import time
from typing import Any

import numpy as np

from gdmpi.algorithms.matrix import Matrix
from gdmpi.api.arguments import Path, require_same, same_path
from gdmpi.api.facts import Meter
from gdmpi.api.frames import vertex_frame
from gdmpi.api.graph import unwrap
from gdmpi.api.inputs import GraphLike, Weight, as_graph
from gdmpi.api.nodes import Nodes
from gdmpi.api.parameters import documented
from gdmpi.api.sets import vertices_of
from gdmpi.arrays import Array
from gdmpi.errors import OptionError
from gdmpi.graph.limits import require_memory
from gdmpi.io.write.matrices import BAND_ENTRIES, COLUMNS, MatrixHead, write_matrix
from gdmpi.io.write.output import check_output
from gdmpi.options import checked_limit
from gdmpi.parallel.comm import Comm
from gdmpi.results import RunFacts
from gdmpi.wording import counted

# The frame's three columns, and the positions that two of them are made from.
_FRAME_BYTES_A_PAIR = 40


class MatrixResult(RunFacts):
    """What `matrix` returns. It is whole on every rank.

    `values` has a row for each of the `sources` and a column for each of the `targets`: floats, with inf
    for no path. Those two are counts; `source_labels` and `target_labels` list the vertices as given.
    `connected` counts the pairs with a path, and `within` is the limit, if any.
    """

    def __init__(
        self, _comm: Comm, _nodes: Nodes, _head: MatrixHead, _found: Array | int, _notes: tuple[str, ...] = ()
    ) -> None:
        """`_found` is the values, or only the count of connected pairs if those went to a file."""
        self._comm, self._nodes, self._head, self._found = _comm, _nodes, _head, _found
        self.sources, self.targets = _head.shape
        self.source_labels, self.target_labels = _nodes.array(_head.sources), _nodes.array(_head.targets)
        self.connected = _found if isinstance(_found, int) else int(np.count_nonzero(_found < np.inf))
        self.within = _head.attributes.get("within")
        self.notes = _notes

    def __repr__(self) -> str:
        sides = f"{counted(self.sources, 'source')} by {counted(self.targets, 'target')}"
        return f"<gdmpi.MatrixResult: {sides}, {counted(self.connected, 'pair')} connected>"

    @property
    def values(self) -> Array:
        """The distances, unless they went to `output`."""
        if isinstance(self._found, int):
            raise OptionError("this matrix went to its output and was not kept; read it from that file")
        return self._found

    def to_pandas(self) -> Any:
        """A data frame of source, target and distance (NaN for no path), a row for each pair. Collective."""
        require_same(self._comm, "to_pandas")
        pairs = self.values.reshape(-1)
        require_memory(self._comm, f"{len(pairs):,} rows", _FRAME_BYTES_A_PAIR * len(pairs) * self._comm.size)
        return vertex_frame(
            self._comm.alone(), dict(zip(COLUMNS, self._head.columns(0, pairs), strict=True)), self._nodes
        )

    def save(self, path: Path) -> None:
        """Write the matrix to a file. Collective.

        Args:
            path: Gets a row for each pair if it ends in .csv, .tsv, .txt or .parquet, the values alone if it
                ends in .npy, and otherwise HDF5, which `gdmpi.load` reads.
        """
        path, step = same_path(self._comm, "save", "path", path), max(BAND_ENTRIES // self.targets, 1)
        values = self.values[: 0 if self._comm.rank else None]
        bands = (values[top : top + step] for top in range(0, self.sources, step))
        write_matrix(self._comm, path, self._head, bands, is_turned=False)


@documented
def matrix(
    graph: GraphLike,
    sources: Any,
    targets: Any = None,
    *,
    within: float | None = None,
    output: Path | None = None,
    weight: Weight = None,
    weighted: bool | None = None,
    directed: bool | None = None,
    threads: int | None = None,
    comm: Any = None,
    largest_component: bool = False,
    seed: int = 0,
    **reading: Any,
) -> MatrixResult:
    """The distance from each source to each target.

    Args:
        sources: Any iterable of vertices, or a file with labels in its first column. They keep their order,
            and may repeat.
        targets: Likewise. Default: the sources.
        output: A file, as for the result's `save`. The matrix is then written as it is found and not kept,
            so it may be larger than memory.
        seed: Has no effect, since no random choice decides the result.

    >>> import gdmpi
    >>> gdmpi.matrix("path:5", [3, 0], [0, 4, 3], within=3).values.tolist()
    [[3.0, 1.0, 0.0], [0.0, inf, 3.0]]
    """
    began = time.monotonic()
    graph = as_graph(graph, weight, weighted, directed, comm, reading)
    ranks, nodes = graph._blocks.comm, graph._nodes
    with ranks.agreeing():
        within = checked_limit(within)
    call = {"within": within, "output": output, "choice of targets": targets is not None}
    blocks = unwrap(graph, "matrix", largest_component, threads, **call)
    meter = Meter(blocks, began, seed)
    rows = vertices_of(blocks, nodes, "sources", sources)
    columns = rows if targets is None else vertices_of(blocks, nodes, "targets", targets)
    wanted = Matrix(blocks, rows, columns, within)
    if output is None:
        return meter.stamped(MatrixResult(ranks, nodes, wanted.head, wanted.values(), graph._news))
    path = same_path(ranks, "matrix", "output", output)
    check_output(
        ranks,
        path,
        [os.fspath(given) for given in (sources, targets) if isinstance(given, str | os.PathLike)],
    )
    return meter.stamped(MatrixResult(ranks, nodes, wanted.head, wanted.save(path), graph._news))
