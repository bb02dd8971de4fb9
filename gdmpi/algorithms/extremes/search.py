"""The search as the driver sees it: it gives each pass to one part of the graph, and keeps the bounds."""

from collections.abc import Callable, Iterator

import numpy as np

from gdmpi.algorithms.checkpoint import State
from gdmpi.algorithms.extremes.parts import Part
from gdmpi.algorithms.extremes.record import Record, Step
from gdmpi.algorithms.extremes.rounds import Goal
from gdmpi.algorithms.extremes.saving import state_of
from gdmpi.results import Bounds

# With directions the cores go first, for this many sweeps: their long paths spare the rest many searches.
_HEAD_START = 8


class Search:
    """Everything is collective."""

    def __init__(
        self, record: Record, goal: type[Goal], parts: list[Part] | Callable[[], list[Part] | None]
    ) -> None:
        """Where finding the parts takes sweeps, a function does so, or gives None if too few are allowed."""
        self._record, self._goal = record, goal
        self._parts = None if callable(parts) else parts
        self._find_parts = parts if callable(parts) else None
        self._take_stock()

    @property
    def bounds(self) -> Bounds:
        return self._record.bounds

    def passes(self, most_sweeps: int) -> Iterator[None]:
        record, before = self._record, self._record.sweeps
        record.most_sweeps = most_sweeps
        if self._find_parts:
            self._parts = self._find_parts()
            self._take_stock()
            if record.sweeps > before or not self.left:
                yield
        running = {part: part.passes() for part in self._parts or ()}
        spent = {part: 0 if isinstance(part, Goal) else _HEAD_START for part in running}
        while waiting := self._open_parts():
            # Components below the longest path are never swept. With directions the bounds of the rest are
            # too loose to tell, so the parts share the sweeps evenly.
            part = min(waiting, key=lambda part: spent[part] if record.directed else -part.upper)
            before = record.sweeps
            next(running[part])
            spent[part] += record.sweeps - before
            self._take_stock()
            yield
        if not record.sweeps:  # The bounds met at once, and only the endpoints are missing.
            record.sweep(Step([0]))
            self._take_stock()
            yield

    def state(self) -> State:
        if not self._record.every:
            self._collect()
        return state_of(self._record, self._goal.saved_names(self._record))

    def _open_parts(self) -> list[Part]:
        record = self._record
        return [
            part
            for part in self._parts or ()
            if part.left and (record.every or part.upper > record.threshold)
        ]

    def _take_stock(self) -> None:
        # Without directions no two parts share a vertex, so they write its bounds in the record themselves.
        if self._record.every and self._record.directed:
            self._collect()
        self.left = self._goal.take_stock(self._record, None if self._parts is None else self._open_parts())

    def _collect(self) -> None:
        """Bring the record's arrays up to date. A vertex is done with once all parts are done with it."""
        record, owned = self._record, self._record.graph.owned
        if self._parts is not None:
            upper, is_target = np.zeros(owned, record.kind), np.zeros(owned, np.bool_)
            for part in self._parts:
                part.report(upper, is_target)
            record.is_target &= is_target
            if record.directed:
                record.tighten(upper)
