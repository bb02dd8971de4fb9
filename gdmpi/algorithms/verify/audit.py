"""What the checks share: reading a file that may hold anything, walking the edges, and naming a fault."""

from collections.abc import Callable, Iterator
from typing import NamedTuple

import numpy as np

from gdmpi.arrays import Array
from gdmpi.errors import VerificationError
from gdmpi.graph.blocks import Blocks
from gdmpi.graph.csr import BlockGraph
from gdmpi.graph.limits import MAX_PATH_LENGTH
from gdmpi.io.hdf5 import Hdf5File

# The relative difference up to which float lengths count as equal.
TOLERANCE = 2.0**-40
_ARCS_AT_ONCE = 1 << 20


class Arcs(NamedTuple):
    """A run of row entries: each edge appears from both its ends."""

    entries: slice
    tails: Array  # owned slots
    heads: Array  # slots
    weights: Array | int


def arcs(graph: BlockGraph) -> Iterator[Arcs]:
    offsets = graph.offsets
    for start in range(0, offsets[-1], _ARCS_AT_ONCE):
        entries = slice(start, min(start + _ARCS_AT_ONCE, offsets[-1]))
        first, last = np.searchsorted(offsets, (start, entries.stop - 1), side="right") - 1
        lengths = np.diff(np.clip(offsets[first : last + 2], start, entries.stop))
        tails = np.repeat(np.arange(first, last + 1), lengths)
        weights = 1 if graph.weights is None else graph.weights[entries]
        yield Arcs(entries, tails, graph.neighbors[entries].astype(np.int64), weights)


def exceeds(one: Array, other: Array) -> Array:
    return one > other * (1 + TOLERANCE) if other.dtype.kind == "f" else one > other


def differs(one: Array, other: Array) -> Array:
    return exceeds(one, other) | exceeds(other, one)


class Audit:
    """Every method is collective, and raises the same error on every rank."""

    def __init__(self, graph: BlockGraph, file: Hdf5File) -> None:
        self.graph, self.file = graph, file
        self.length_type = np.result_type(graph.distance_type, np.int64)

    def fault(self, text: str) -> VerificationError:
        return VerificationError(f"{self.file.path}: {text}")

    def forbid(self, wrong: Array, describe: Callable[[int], str]) -> None:
        """Raise for the first wrong item of the lowest rank that has one. `describe` must not communicate."""
        with self.graph.comm.agreeing():
            if wrong.any():
                raise self.fault(describe(int(wrong.argmax())))

    def vertex(self, slot: int) -> str:
        return f"vertex {self.graph.labels[slot : slot + 1].tolist()[0]!r}"

    def rows(self, name: str) -> int:
        with self.file.reading():
            shape = self.file.shape(name)
        return shape[0]

    def read(self, name: str, blocks: Blocks, kinds: str, row: tuple[int, ...] = ()) -> Array:
        """This rank's block of a dataset, if its shape is right and its type is of these NumPy kinds."""
        with self.file.reading():
            dataset = self.file.dataset(name)
            if dataset.shape != (blocks.total, *row):
                raise self.fault(f"{name!r} has the shape {dataset.shape}, not {(blocks.total, *row)}")
            if dataset.dtype.kind not in kinds:
                raise self.fault(f"{name!r} holds values of the wrong type, {dataset.dtype}")
        return self.file.read(name, blocks.first, blocks.stop)

    def read_numbers(
        self, name: str, blocks: Blocks, limit: int, owner: Callable[[int], str], least: int = 0
    ) -> Array:
        """Whole numbers from the least up to, but not including, the limit. `owner` names an item."""
        values = self.read(name, blocks, "iu")
        self.forbid(
            (values < least) | (values >= limit),
            lambda i: f"{name!r} gives {owner(i)} the number {values[i]}, outside {least} to {limit - 1}",
        )
        return values.astype(np.int64)

    def read_lengths(
        self, name: str, blocks: Blocks, owner: Callable[[int], str], gaps: Array | bool = False
    ) -> Array:
        """In the graph's own type, or -1 in the gaps. A weight of 2.0 counts as 2, and so does a length."""
        values = self.read(name, blocks, "iuf" if self.graph.weighted else "iu")
        with np.errstate(all="ignore"):
            lengths = values.astype(self.length_type)
            possible = (lengths == values) & np.where(gaps, lengths == -1, lengths >= 0)
        possible &= lengths <= 3 * MAX_PATH_LENGTH[self.length_type.kind]
        self.forbid(~possible, lambda i: f"{name!r} gives {owner(i)} the impossible length {values[i]}")
        return lengths
