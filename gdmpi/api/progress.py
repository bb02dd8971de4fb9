"""Showing how far a run has got: a bar in a terminal or a notebook, and sparse lines in a log."""

import contextlib
import os
import threading
from collections import deque
from typing import TYPE_CHECKING, Any, NamedTuple, TextIO

from gdmpi.wording import at_least, at_most, counted, duration

if TYPE_CHECKING:
    from gdmpi.algorithms.watch import Standing

_FIRST_LINE_SECONDS, _FIRST_BAR_SECONDS, _REDRAW_SECONDS = 2.0, 0.5, 0.1
# Lines thin out, so that a day's log stays short.
_LINE_GROWTH = 1.1
_USUAL_WIDTH = 100


class Step(NamedTuple):
    """What to show. A bar has less room than a line."""

    line: str
    brief: str
    fraction: float | None = None  # of the whole time, by estimate


class Forecast:
    """The time left, from how fast the vertices left have fallen in the later half of a search.

    The first sweeps settle most vertices at once, and say nothing of the rest.
    """

    def __init__(self, quantity: str | None) -> None:
        """Without a `quantity` there are no bounds to show, and what is left is sweeps."""
        self._quantity = quantity
        self._began: float | None = None
        self._marks: deque[tuple[float, int]] = deque()

    def seconds_left(self, now: float, left: int) -> float | None:
        marks = self._marks
        began = self._began = now if self._began is None else self._began
        if not marks or now - marks[-1][0] >= (now - began) / 64:
            marks.append((now, left))
        while len(marks) > 1 and marks[1][0] <= (began + now) / 2:
            marks.popleft()
        then, left_then = marks[0]
        if then in (began, now) or left >= left_then:
            return None
        return left * (now - then) / (left_then - left)

    def step(self, now: float, standing: "Standing") -> Step:
        bounds, remaining = standing.bounds, self.seconds_left(now, standing.left)
        lower, upper = at_least(bounds.lower), at_most(bounds.upper)
        known = lower if bounds.lower == bounds.upper else f"{lower} to {upper}"
        nouns = ("sweep", "sweeps") if self._quantity is None else ("vertex", "vertices")
        outlook = f"{counted(standing.left, *nouns)} left"
        fraction = None
        if remaining is not None:
            outlook += f", about {duration(remaining)} to go"
            spent = now - (self._began or 0)
            fraction = spent / (spent + remaining)
        if self._quantity is None:
            return Step(f"{counted(bounds.sweeps, 'sweep')} done; {outlook}", outlook, fraction)
        line = f"{self._quantity} {known} after {counted(bounds.sweeps, 'sweep')}; {outlook}"
        return Step(line, f"{self._quantity} {known}; {outlook}", fraction)


def even_step(text: str, share: float | None, spent: float) -> Step:
    """For work that goes at an even pace, of which `share` is done after `spent` seconds."""
    if share:
        text += f", about {duration(spent * (1 - share) / share)} to go"
    return Step(text, text, share)


class Display:
    """A short run shows nothing. A stream that fails does not stop the work."""

    def __init__(self, stream: TextIO | None) -> None:
        self._stream = stream
        self._in_place = _updates_in_place(stream)
        self._due = _FIRST_BAR_SECONDS if self._in_place else _FIRST_LINE_SECONDS
        self._bar: Any = None

    def show(self, step: Step, working: float, elapsed: float) -> None:
        """`working` is the part of `elapsed` that was not spent on starting."""
        if self._stream is None or working < self._due:
            return
        with contextlib.suppress(OSError):
            if self._in_place:
                self._due = working + _REDRAW_SECONDS
                self._draw(step, elapsed)
            else:
                self._due = max(working + _FIRST_LINE_SECONDS, working * _LINE_GROWTH)
                print(f"gdmpi: [{elapsed:.0f} s] {step.line}", file=self._stream, flush=True)

    def clear(self) -> None:
        """Call before printing anything else. The next step brings the bar back."""
        bar, self._bar = self._bar, None
        if bar is not None:
            with contextlib.suppress(OSError):
                bar.close()

    def _draw(self, step: Step, elapsed: float) -> None:
        if self._bar is None:
            self._bar = _new_bar(self._stream)
        self._bar.bar_format = "{desc}" if step.fraction is None else "|{bar:8}| {desc}"
        self._bar.ncols = _width(self._stream)
        self._bar.n = step.fraction or 0
        self._bar.set_description_str(f"[{duration(elapsed)}] {step.brief}")


def _updates_in_place(stream: TextIO | None) -> bool:
    is_notebook = type(stream).__module__.startswith("ipykernel")
    return is_notebook or (stream is not None and stream.isatty())


def _width(stream: Any) -> int:
    """One short of the terminal's, so that the line never wraps. Some terminals claim to have none."""
    try:
        return (os.get_terminal_size(stream.fileno()).columns or _USUAL_WIDTH) - 1
    except (OSError, ValueError):
        return _USUAL_WIDTH


def _new_bar(stream: TextIO | None) -> Any:
    from tqdm import tqdm

    class Bar(tqdm):
        monitor_interval = 0  # no thread

    # The default lock is a semaphore of the system, which a killed rank would leave behind.
    Bar.set_lock(threading.RLock())
    return Bar(total=1, file=stream, leave=False, nrows=2, bar_format="{desc}", position=0)
