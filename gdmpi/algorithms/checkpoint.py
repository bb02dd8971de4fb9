"""Saving a search, to go on in another job on any number of ranks."""

import os
import time
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from gdmpi.arrays import Array
from gdmpi.errors import InputError, OutputError
from gdmpi.graph.csr import BlockGraph
from gdmpi.hashing import stream, uniforms
from gdmpi.io.hdf5 import open_hdf5, provenance, write_hdf5
from gdmpi.io.write.output import check_output
from gdmpi.results import Bounds

# A kill loses this much work at most. A slow file system stretches it, so that saving takes 5% at most.
_INTERVAL_SECONDS = 30.0
_WORK_PER_SAVING = 20


class State(NamedTuple):
    """Arrays of numbers, by name."""

    by_vertex: dict[str, Array]  # one entry for each owned vertex
    tables: dict[str, Array]  # small, and the same on every rank


class Checkpoint:
    """Every method is collective."""

    def __init__(
        self, graph: BlockGraph, path: str | os.PathLike[str], seed: int, format: str = "gdmpi-checkpoint"
    ) -> None:
        """Each kind of search has a `format` of its own, so that none resumes from another's file."""
        self._graph, self._path, self._format = graph, os.fspath(path), format
        self._provenance = provenance(graph, seed, {})
        check_output(graph.comm, self._path, [graph.source] if graph.source else [])
        self._due = time.monotonic() + _INTERVAL_SECONDS

    def load(self, by_vertex: Sequence[str], tables: Sequence[str], some: bool = False) -> State | None:
        """The saved arrays, named in the order of saving; None if there is no file yet.

        With `some`, names that the file lacks are left out. The checksum shows if one was lost.
        """
        graph = self._graph
        if not graph.comm.broadcast(os.path.exists(self._path)):
            return None
        with open_hdf5(graph.comm, self._path, [self._format], shared=False) as file:
            if file.attributes.get("fingerprint") != self._provenance["fingerprint"]:
                raise self._foreign("another graph, or to this one with other weights or components")
            if some:
                by_vertex, tables = (
                    [name for name in names if name in file] for names in (by_vertex, tables)
                )
            state = State(
                {name: file.read(name, graph.blocks.first, graph.blocks.stop) for name in by_vertex},
                {name: file.read(name) for name in tables},
            )
            if file.attributes.get("checksum") != self._checksum(state):
                raise InputError(f"{self._path}: this checkpoint is damaged; delete it to start again")
        # A fingerprint takes 2.0 for 2, but sums of floats are rounded, and would give false bounds here.
        arrays = [*state.by_vertex.values(), *state.tables.values()]
        if any(array.dtype.kind == "f" for array in arrays) != (graph.distance_type.kind == "f"):
            kind = "whole numbers" if graph.distance_type.kind == "f" else "floats"
            raise self._foreign(f"this graph with its weights read as {kind}")
        return state

    def is_due(self) -> bool:
        return self._graph.comm.any(time.monotonic() >= self._due)

    def save(self, state: State, bounds: Bounds) -> None:
        """Distances, and nothing else, must be floats if the weights are. `bounds` go into an error."""
        began, comm = time.monotonic(), self._graph.comm
        attributes = {**self._provenance, "checksum": self._checksum(state)}
        tables = {name: table if comm.rank == 0 else table[:0] for name, table in state.tables.items()}
        try:
            write_hdf5(comm, self._path, self._format, tables | state.by_vertex, attributes)
        except OutputError as error:
            raise OutputError(f"{error}; the bounds so far are {bounds.lower} and {bounds.upper}") from None
        now = time.monotonic()
        self._due = now + max(_INTERVAL_SECONDS, _WORK_PER_SAVING * (now - began))

    def _foreign(self, owner: str) -> InputError:
        return InputError(
            f"{self._path}: this checkpoint belongs to {owner}; name a new file, or delete this one"
        )

    def _checksum(self, state: State) -> str:
        """A damaged checkpoint would give false bounds, and nothing else would show it."""
        sums = [self._weighted_sum(values) for values in state.by_vertex.values()]
        return f"{int(stream(*sums, *(str(table.tolist()) for table in state.tables.values()))):016x}"

    def _weighted_sum(self, values: Array) -> int:
        slots = np.flatnonzero(values)
        draws = (uniforms(stream("checkpoint"), slots + self._graph.blocks.first) * 2**31).astype(np.uint64)
        bits = values[slots].astype(np.float64 if values.dtype.kind == "f" else np.int64).view(np.uint64)
        own = int((draws * (bits ^ bits >> np.uint64(32))).sum())
        return sum(self._graph.comm.allgather(own)) % 2**63
