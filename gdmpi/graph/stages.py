"""Delivering scattered edges to the owners of their ends, in stages, so that memory barely rises.

Each rank's block is cut into slices, and stage s brings the entries of every rank's slice s. An edge waits
where it is, filed under the stages of its two ends, and is freed after the later one. With a share x of
the stages done, the rows take 8x bytes an edge and the waiting edges about 8(1 - x²): at most 10 together.
A slice's rows also fit in the processor's cache, where a whole block's do not.
"""

import contextlib
import ctypes
from collections.abc import Iterator, Sequence
from typing import NamedTuple

import numpy as np

from gdmpi.arrays import Array, starts_of
from gdmpi.graph.blocks import Blocks, load_shares
from gdmpi.graph.filing import HEAD, TAIL, copy_and_count, group_by_bin, sort_by_cell
from gdmpi.graph.limits import require_memory
from gdmpi.parallel.comm import Comm

# Producers keep pieces to about this many edges, and smaller pieces are filed together up to it.
PIECE_EDGES = 1 << 20
NO_WEIGHTS = np.empty(0, np.int64)

_BINS_PER_RANK = 1024
_STAGE_ENTRIES = 1 << 18
# A piece is filed in a cell for each pair of stages, and short cells are slow to visit.
_MOST_STAGES = 64
# A fresh huge page can take longer than a small stage. Ranks that met theirs in different stages would wait
# for each other in every one, so they take the memory for about this many entries at the same time.
_PREPARED_ENTRIES = 1 << 22
# A rank's pieces are filed in at least this many batches, so that each reuses the memory of the one before.
_LEAST_BATCHES = 16
_RETURNED_BYTES = 32 << 20


class Edges(NamedTuple):
    """A piece of an edge list. Loops, repeats and either direction are allowed."""

    ends: Array  # (count, 2) uint32 vertex numbers, C-contiguous, already checked to be in range
    weights: Array | None = None  # finite and not negative, except on loops


class _Filed(NamedTuple):
    ends: Array
    weights: Array  # int64 bit patterns, or empty
    starts: Array  # of the cells


class Stages:
    """Takes over every rank's pieces, emptying the list. Creating it and `entries` are collective."""

    def __init__(
        self,
        comm: Comm,
        source: str,
        vertices: int,
        pieces: list[Edges],
        weight_type: type | None,
        directed: bool,
    ) -> None:
        self._comm, self._weight_type = comm, weight_type
        self._freed = 0
        self._shift = max((vertices // (_BINS_PER_RANK * comm.size)).bit_length() - 1, 0)
        bin_starts = np.append(np.arange(0, vertices, 1 << self._shift), vertices)
        self._bin_loads = np.zeros((2, len(bin_starts) - 1), np.int64)
        with comm.agreeing():
            batches = [self._gather(batch, directed) for batch in _batches(pieces)]
        self._plan(bin_starts)
        if self.count == _MOST_STAGES:
            self._require_room(source)
        self._cells = _cell_numbers(self.count)
        with comm.agreeing():
            self._filed = [self._file(*batches.pop(0)) for _ in range(len(batches))]
            sizes = [int(counts.sum(axis=(0, 2)).max()) for counts in (self._outgoing, self._incoming)]
            # A lone rank receives nothing: what it would send is used as it stands.
            lengths = (sizes[0], sizes[1] if comm.size > 1 else 0)
            self._ends = [np.empty((length, 2), np.uint32) for length in lengths]
            self._weights = [np.empty(length if weight_type else 0, np.int64) for length in lengths]
        self._most_entries = comm.max(max(sizes))

    def _gather(self, batch: list[Edges], directed: bool) -> tuple[Array, Array]:
        """The pieces as one, with their weights as bit patterns. Adds their ends to the histogram."""
        length, size = sum(len(piece.ends) for piece in batch), 0
        ends, weights = (
            np.empty((length, 2), np.uint32),
            np.empty(length if self._weight_type else 0, np.int64),
        )
        for piece in batch:
            # Adding zero turns -0.0, whose bit pattern is negative, into 0.0.
            own = np.asarray(piece.weights, self._weight_type) + 0 if self._weight_type else NO_WEIGHTS
            room = (ends[size:], weights[size:])
            size += copy_and_count(
                piece.ends, own.view(np.int64), directed, *room, self._shift, self._bin_loads
            )
        self._note_freed(ends.nbytes + weights.nbytes, _RETURNED_BYTES * 4)
        _shorten(ends, weights, size)
        return ends, weights

    def _plan(self, bin_starts: Array) -> None:
        """Cut blocks and slices where vertices plus edge ends balance, to the nearest bin."""
        comm, load = self._comm, self._bin_loads
        below = starts_of(comm.sum(load.sum(axis=0))) + bin_starts
        shares = load_shares(
            comm, int(bin_starts[-1]), int(below[-1] - bin_starts[-1]), self._weight_type is not None
        )
        cuts = np.searchsorted(below, shares.starts)
        self.blocks = Blocks(comm, bin_starts[cuts])
        self.count = min(int(shares.starts[1]) // _STAGE_ENTRIES + 1, _MOST_STAGES)
        self.together = max(_PREPARED_ENTRIES * self.count // max(int(shares.starts[1]), 1), 1)
        owners = np.repeat(np.arange(comm.size), np.diff(cuts))
        stages = (below[:-1] - below[cuts][owners]) * self.count // np.diff(below[cuts])[owners]
        self._bin_stages = stages.astype(np.uint8)
        first_bin, stop_bin = cuts[comm.rank : comm.rank + 2]
        own_cuts = first_bin + np.searchsorted(stages[first_bin:stop_bin], np.arange(self.count + 1))
        self.slice_starts = bin_starts[own_cuts] - self.blocks.first
        outgoing = np.zeros((comm.size, 2, self.count), np.int64)
        for side in (TAIL, HEAD):
            np.add.at(outgoing[:, side], (owners, stages), load[side])
        incoming = comm.transpose(outgoing.reshape(comm.size, -1)).reshape(outgoing.shape)
        # Both are indexed by side, stage and rank.
        self._outgoing, self._incoming = outgoing.transpose(1, 2, 0), incoming.transpose(1, 2, 0)

    def _require_room(self, source: str) -> None:
        """A stage is small, unless very many edges meet in a few vertices, as endless repeats do."""
        entries = int(self._comm.sum(self._incoming.sum(axis=(0, 2))).max())
        # An entry is half a waiting edge, a pair to send, perhaps another received, and a place in a row.
        pairs = 2.5 if self._comm.size > 1 else 1.5
        size = 16 * pairs + 12 if self._weight_type else 8 * pairs + 4
        require_memory(self._comm, f"{source}: the edges of its busiest vertices", int(entries * size))

    def total(self, sides: Sequence[int]) -> int:
        """How many entries all the stages bring to this rank."""
        return int(self._incoming[list(sides)].sum())

    def entries(self, stage: int, sides: Sequence[int]) -> tuple[Array, Array]:
        """Pairs (end, other end) for the edges with an end of these sides in this rank's slice; and weights.

        The arrays are overwritten by the next call.
        """
        outgoing, incoming = (
            counts[list(sides), stage].sum(axis=0).tolist() for counts in (self._outgoing, self._incoming)
        )
        # Grouping by bin groups by owner too, and lets the owner fill a few rows at a time.
        bins = np.flatnonzero(self._bin_stages == stage)
        cursors = np.empty(len(self._bin_stages), np.int64)
        cursors[bins] = starts_of(sum(self._bin_loads[side, bins] for side in sides))[:-1]
        for side in sides:
            cells = np.ascontiguousarray(self._cells[stage] if side == TAIL else self._cells[:, stage])
            for filed in self._filed:
                group_by_bin(*filed, cells, side, self._shift, cursors, self._ends[0], self._weights[0])

        def deliver(leaving: Array, room: Array) -> Array:
            # A lone rank uses the entries where they lie.
            place = room[: sum(incoming)] if self._comm.size > 1 else None
            return self._comm.deliver(leaving[: sum(outgoing)], outgoing, incoming, self._most_entries, place)

        self._comm.traffic.rounds += 1
        return deliver(*self._ends), deliver(*self._weights) if self._weight_type else NO_WEIGHTS

    def finish(self, stage: int) -> None:
        """Free the edges that no later stage needs."""
        for ends, weights, starts in self._filed:
            self._note_freed(_shorten(ends, weights, starts[self.count**2 - (stage + 1) ** 2]))

    def _file(self, ends: Array, weights: Array) -> _Filed:
        filed = _Filed(
            np.empty((len(ends), 2), np.uint32),
            np.empty(len(weights), np.int64),
            np.zeros(self._cells.size + 1, np.int64),
        )
        sort_by_cell(ends, weights, self._shift, self._bin_stages, self._cells, *filed)
        return filed

    def _note_freed(self, size: int, limit: int = _RETURNED_BYTES) -> None:
        """glibc keeps what is freed in the middle of its heap, where the rows cannot use it."""
        self._freed += size
        if self._freed >= limit:
            self._freed = 0
            with contextlib.suppress(OSError, AttributeError):
                ctypes.CDLL(None).malloc_trim(0)


def _batches(pieces: list[Edges]) -> Iterator[list[Edges]]:
    pieces[:] = [piece for piece in reversed(pieces) if len(piece.ends)]
    limit = min(sum(len(piece.ends) for piece in pieces) // _LEAST_BATCHES, PIECE_EDGES)
    while pieces:
        batch = [pieces.pop()]
        size = len(batch[0].ends)
        while pieces and size + len(pieces[-1].ends) <= limit:
            batch.append(pieces.pop())
            size += len(batch[-1].ends)
        yield batch


def _shorten(ends: Array, weights: Array, length: int) -> int:
    """Returns the bytes that this frees. No view of either array may be used again."""
    held = ends.nbytes + weights.nbytes
    ends.resize((length, 2), refcheck=False)
    weights.resize(min(length, len(weights)), refcheck=False)
    return held - ends.nbytes - weights.nbytes


def _cell_numbers(stages: int) -> Array:
    """The cell for each stage of a tail and of a head. The cells that are done with first come last."""
    done_with = np.maximum.outer(np.arange(stages), np.arange(stages)).ravel()
    return np.argsort(np.argsort(-done_with, kind="stable")).astype(np.uint16).reshape(stages, stages)
