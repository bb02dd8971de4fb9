"""From edges scattered over the ranks to the distributed graph."""

import numpy as np

from gdmpi import activity
from gdmpi.arrays import Array
from gdmpi.errors import InputError, ResourceError
from gdmpi.graph.blocks import Blocks, is_worth_sharing
from gdmpi.graph.csr import ROW_PADDING, BlockGraph, Rows
from gdmpi.graph.filing import HEAD, TAIL
from gdmpi.graph.gathering import gathered_rows
from gdmpi.graph.ghosts import find_ghosts
from gdmpi.graph.limits import MAX_PATH_LENGTH
from gdmpi.graph.rows import GrowingRows
from gdmpi.graph.stages import PIECE_EDGES, Edges, Stages
from gdmpi.parallel.comm import Comm
from gdmpi.wording import counted

__all__ = ["PIECE_EDGES", "Edges", "build_graph", "gathered_if_small", "graph_from_rows"]


def build_graph(
    comm: Comm,
    source: str,
    vertices: int,
    pieces: list[Edges],
    labels: Array | int = 0,
    weight_type: type | None = None,
    directed: bool = False,
) -> BlockGraph:
    """Build the union of every rank's pieces, emptying the list to free them. Collective.

    `labels` is the label of vertex 0 if labels are consecutive, or else this rank's part of the
    ascending labels, in any blocks. `weight_type` is np.int64, np.float64, or None for hops.
    If `directed`, each edge is an arc from its first end to its second.
    """
    if vertices == 0:
        raise InputError(f"{source}: the graph has no vertices")
    given = sum(len(piece.ends) for piece in pieces)
    blocks, rows, loop_ends = _rows_from(comm, source, vertices, pieces, weight_type, directed)
    if isinstance(labels, int):
        own_labels = np.arange(blocks.count, dtype=np.int64)
        if blocks.count:  # An empty block may start past the greatest integer.
            own_labels += labels + blocks.first
    else:
        own_labels = blocks.adopt(labels)
    graph = gathered_if_small(
        graph_from_rows(source, blocks, *rows[0], own_labels, rows[1] if directed else None)
    )
    given, loop_ends = comm.sum(np.array([given, loop_ends])).tolist()
    loops = loop_ends // 2
    repeat = "repeated arc" if directed else "repeated or reversed edge"
    dropped = {"loop": loops, repeat: given - loops - graph.edges}
    if counts := [counted(count, what) for what, count in dropped.items() if count]:
        graph.notes.append(f"dropped {' and '.join(counts)}")
    return graph


def graph_from_rows(
    source: str,
    blocks: Blocks,
    offsets: Array,
    neighbors: Array,
    weights: Array | None,
    labels: Array,
    incoming: Rows | None = None,
) -> BlockGraph:
    """Finish a graph whose rows are already sorted, simple and in range. Collective.

    The rows are symmetric, unless the graph is directed: then `incoming` has the same arcs by head.
    `neighbors` holds global numbers followed by ROW_PADDING spare entries, and is overwritten.
    """
    comm = blocks.comm
    entries = []
    for rows in filter(None, (Rows(offsets, neighbors, weights), incoming)):
        rows.neighbors[rows.offsets[-1] :] = 0
        entries.append(rows.neighbors[: rows.offsets[-1]])
    ghosts, halo = find_ghosts(blocks, entries)
    copies = 2 if incoming is None else 1
    if weights is not None:
        _require_summable(source, blocks, weights, copies)
    edges = comm.sum(int(offsets[-1])) // copies
    return BlockGraph(
        blocks, edges, offsets, neighbors, weights, ghosts, halo, labels, source, incoming=incoming
    )


def gathered_if_small(graph: BlockGraph) -> BlockGraph:
    """Move a graph to rank 0 if its blocks turn out to cut too many edges for its size. Collective.

    It must come straight from `graph_from_rows`: notes and the like would be lost.
    """
    comm, entries = graph.comm, 2 * graph.edges
    if not graph.is_interleaved or is_worth_sharing(comm, graph.vertices, entries, graph.weighted, True):
        return graph

    def gathered(side: BlockGraph) -> Rows:
        rows = gathered_rows(side)
        return rows._replace(neighbors=np.pad(rows.neighbors, (0, ROW_PADDING)))

    blocks, labels = Blocks.on_first(comm, graph.vertices), comm.gather(graph.labels)
    incoming = None if graph.reverse is None else gathered(graph.reverse)
    return graph_from_rows(graph.source or "", blocks, *gathered(graph), labels, incoming)


def _require_summable(source: str, blocks: Blocks, weights: Array, copies: int) -> None:
    with np.errstate(over="ignore"):
        total = blocks.comm.sum(float(weights.sum(dtype=np.float64))) / copies
    longest_path = min(total, blocks.comm.max(float(weights.max(initial=0))) * (blocks.total - 1))
    limit = MAX_PATH_LENGTH[weights.dtype.kind]
    if longest_path > limit:
        raise ResourceError(
            f"{source}: a path could be {longest_path:.3g} long, past the limit of {limit:.3g}; "
            "give the weights in a larger unit"
        )


def _rows_from(
    comm: Comm, source: str, vertices: int, pieces: list[Edges], weight_type: type | None, directed: bool
) -> tuple[Blocks, list[Rows], int]:
    """The blocks; the rows, followed by those of incoming arcs if directed; and the ends of loops."""
    stages = Stages(comm, source, vertices, pieces, weight_type, directed)
    blocks, cuts = stages.blocks, stages.slice_starts.tolist()
    # Heads come first, so that a sorted list of edges, each from its lower end, gives sorted rows.
    directions = [(TAIL,), (HEAD,)] if directed else [(HEAD, TAIL)]
    with comm.agreeing():
        growing = [GrowingRows(blocks, stages.total(sides), weight_type) for sides in directions]
    for stage in range(stages.count):
        for sides, rows in zip(directions, growing, strict=True):
            if stage % stages.together == 0:
                rows.prepare(cuts[stage], stages.together / stages.count)
            rows.add(cuts[stage], cuts[stage + 1], *stages.entries(stage, sides))
        stages.finish(stage)
        activity.report("building the graph", (stage + 1) / stages.count)
    return blocks, [rows.finished() for rows in growing], sum(rows.loop_entries for rows in growing)
