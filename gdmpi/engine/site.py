"""What the methods share: the graph, what is known of its shape and of the machine, and a plain copy."""

import math
from functools import cached_property

from gdmpi.engine.copies import WholeCopy
from gdmpi.engine.link import link_of
from gdmpi.engine.packed_rows import packed_bytes
from gdmpi.engine.regions import Clusters, sample_cuts
from gdmpi.graph.csr import BlockGraph

# Up to this many searches by hops share their levels, if those are at most so many.
SHARED_LANES, _SHALLOW_LEVELS = 64, 64
# Together they count as much as this many plain sweeps, or as half their levels.
_SHARED_WORK = 6
# Until searches have been timed: the seconds for a vertex or an entry of a row, by hops and by weight.
_FIRST_PACE = {False: 2.5e-9, True: 7.5e-9}
# A search by hops of a denser graph pulls, and reads only about this many entries for each vertex.
_ENTRIES_READ = 4
# Clusters can lay a graph out if they cut less than this share of its edges.
_MOST_CUT = 1 / 4
# Its numbers are scattered if this share of the vertices lie beside one from another cluster.
_SCATTERED = 0.6
# What a search then costs once neighbors have been gathered.
GATHERED_SEARCH = 0.5
# The seconds for writing a byte of a copy's rows, and for getting one from the system. The latter took from
# 0.1 to 2.5 ns in one virtual machine, and no small trial foretells it. glibc reuses smaller arrays.
_REWRITING, _FRESH_MEMORY, _REUSED_BYTES = 0.4e-9, 1.5e-9, 32 << 20
_COPY_ROUNDS = 4


class Site:
    """Calls are collective. Costs are in plain sweeps, as in `Cost`."""

    def __init__(self, graph: BlockGraph) -> None:
        self.graph = graph
        self.levels: int | None = None  # of the deepest sweep by hops in the current question
        self.clusters: Clusters | None = None
        self.is_scattered = False  # whether neighbors would lie much closer in the order of the clusters
        entries = 2 * graph.edges if graph.weighted else min(2 * graph.edges, _ENTRIES_READ * graph.vertices)
        self._first_pace = (graph.vertices + entries) * _FIRST_PACE[graph.weighted]
        self._timed_seconds = self._timed_sweeps = 0.0

    @property
    def threads(self) -> int:
        """Those of each rank."""
        return self.graph.comm.threads

    @property
    def workers(self) -> int:
        return self.graph.comm.size * self.threads

    @property
    def holders(self) -> int:
        """The ranks that the graph's blocks are shared among: all, or for a small graph the first."""
        return self.graph.comm.size if self.graph.blocks.is_shared else 1

    @property
    def is_shallow(self) -> bool:
        return not self.graph.weighted and self.levels is not None and self.levels <= _SHALLOW_LEVELS

    def work(self, lanes: int) -> int:
        """What so many searches count for in a budget of plain sweeps, whichever method runs them."""
        if not self.is_shallow:
            return lanes
        return min(lanes, math.ceil(lanes / SHARED_LANES) * max(_SHARED_WORK, (self.levels or 0) // 2))

    def learn(self, clusters: Clusters) -> None:
        """Keep the first clusters that cut few edges."""
        if self.clusters is None and (cuts := sample_cuts(self.graph, clusters)).edges < _MOST_CUT:
            self.clusters, self.is_scattered = clusters, cuts.memory > _SCATTERED

    @property
    def pace(self) -> float:
        """The seconds of a plain sweep. The first guess counts as one of those timed."""
        guess = self._first_pace / (GATHERED_SEARCH if self.is_scattered else 1)
        return (guess + self._timed_seconds) / (1 + self._timed_sweeps)

    def note_pace(self, seconds: float, sweeps: float) -> None:
        self._timed_seconds, self._timed_sweeps = self._timed_seconds + seconds, self._timed_sweeps + sweeps

    def sending(self, size: float, rounds: float = 0) -> float:
        """The cost of receiving so many bytes in so many rounds."""
        if self.graph.comm.size == 1:
            return 0
        link = link_of(self.graph.comm, self.row_bytes)
        return (size * link.byte_seconds + rounds * link.round_seconds) / self.pace

    def copying(self, size: float) -> float:
        """The cost of a copy that takes so many bytes on each rank."""
        written, foreign = self.row_bytes / self.holders, size - size / self.graph.comm.size
        if self.holders < self.graph.comm.size:  # One rank sends it all, and waits for the others' pages.
            written += 2 * size
        return written * _REWRITING / self.pace + self.getting(foreign) + self.sending(size, _COPY_ROUNDS)

    def getting(self, size: float) -> float:
        """The cost of touching so many bytes of new memory."""
        return max(size - _REUSED_BYTES, 0) * _FRESH_MEMORY / self.pace

    @property
    def row_bytes(self) -> int:
        """Those of the whole graph's compressed rows."""
        graph = self.graph
        return 8 * (1 + graph.directed) * graph.vertices + 2 * graph.edges * (12 if graph.weighted else 4)

    @cached_property
    def packed_bytes(self) -> int | None:
        """Those of its packed rows, or None if they do not suit it."""
        return packed_bytes(self.graph)

    @cached_property
    def whole(self) -> WholeCopy:
        """The graph with its own numbers and compressed rows. A lone rank has it already."""
        return WholeCopy(self.graph, None, packed=False)

    @property
    def has_whole(self) -> bool:
        return self.graph.comm.size == 1 or "whole" in vars(self)

    @property
    def whole_needs(self) -> dict[str, int]:
        return {"whole copy": self.row_bytes} if self.graph.comm.size > 1 else {}

    @property
    def whole_making(self) -> float:
        return 0 if self.has_whole else self.copying(self.row_bytes)
