"""What the exact and the sampled search share: their standing, their checkpoint and their columns."""

import math
from fractions import Fraction
from typing import NamedTuple

import numpy as np

from gdmpi.algorithms.checkpoint import Checkpoint, State
from gdmpi.arrays import Array
from gdmpi.engine.lengths import Lengths
from gdmpi.errors import InputError
from gdmpi.options import Centrality
from gdmpi.results import Bounds


class Findings(NamedTuple):
    columns: dict[str, Array]  # by owned vertex
    # These are over the ordered pairs of distinct, connected vertices, and None while some are missing.
    pairs: int | Fraction | None = None
    lengths: Fraction | None = None
    inverses: Fraction | None = None


class Record:
    """A `Search` for the driver, but for its passes. It has no bounds to show."""

    def __init__(self, lengths: Lengths, options: Centrality, words: Array, left: int) -> None:
        """`words` has a row of integers for each owned vertex: all that a checkpoint must keep."""
        self._words, self.sweeps, self.left = words, 0, left
        self._question = np.array([options.reverse and lengths.graph.directed, options.samples or 0, 0])
        self._question[2] = options.seed if options.samples else 0
        # The checkpoint tells floats from whole numbers by this.
        self._kind = np.zeros(1, float if lengths.are_floats else np.int64)

    @property
    def bounds(self) -> Bounds:
        return Bounds(self.sweeps, 0, math.inf)

    def state(self) -> State:
        by_vertex = {f"word_{i}": np.ascontiguousarray(word) for i, word in enumerate(self._words.T)}
        return State(
            by_vertex, {"question": self._question, "sweeps": np.array([self.sweeps]), "kind": self._kind}
        )

    def resume(self, checkpoint: Checkpoint, path: object) -> None:
        """Collective."""
        by_vertex, tables = self.state()
        saved = checkpoint.load(list(by_vertex), list(tables))
        if saved is None:
            return
        if not np.array_equal(saved.tables["question"], self._question):
            raise InputError(
                f"{path}: this checkpoint is for another direction, seed or number of samples; "
                "name a new file, or delete this one"
            )
        self._words[:] = np.column_stack(list(saved.by_vertex.values()))
        self.sweeps = int(saved.tables["sweeps"][0])
        self.left -= self.sweeps


def closeness_of(others: Array, farness: Array, vertices: int) -> Array:
    """Wasserman and Faust's form, in NetworkX's order of operations."""
    with np.errstate(all="ignore"):
        return np.where(farness > 0, others / farness * (others / (vertices - 1)), 0.0)
