"""The JSON reports that can be drawn."""

import json
import sys
from dataclasses import dataclass
from typing import Any

import numpy as np

from gdmpi.arrays import Array
from gdmpi.errors import InputError

# Far more than any report, and far less than a graph that was named by mistake.
_REPORT_BYTES = 1 << 28
_WANTED = "give a result that -o saved as .h5, or the --json output of diameter or distances"


@dataclass
class SavedReport:
    source: str
    vertices: int
    edges: int


@dataclass
class SavedBounds(SavedReport):
    weighted: bool
    history: list[tuple[int, float, float]]  # sweeps, lower, upper
    sweeps: int


@dataclass
class SavedDistances(SavedReport):
    pairs_within: Array
    mean: float
    effective_diameter: float
    weighted: bool
    step: float  # the distance from one count to the next
    connected_pairs: float
    exact: bool
    accuracy: str


def read_report(path: str) -> SavedBounds | SavedDistances:
    name = "standard input" if path == "-" else path
    try:
        with open(sys.stdin.fileno() if path == "-" else path, "rb", closefd=path != "-") as file:
            report = json.loads(file.read(_REPORT_BYTES))
    except OSError as error:
        raise InputError(f"cannot read {name}: {error.strerror}") from None
    except (ValueError, RecursionError):
        raise InputError(f"{name}: this is neither HDF5 nor one JSON object; {_WANTED}") from None
    if not isinstance(report, dict) or not report.keys() & {"history", "pairs_within"}:
        raise InputError(f"{name}: there is nothing to draw in this; {_WANTED}")
    try:
        return checked_report(report)
    except (KeyError, TypeError, ValueError, OverflowError) as error:
        cause = f"it has no {error}" if isinstance(error, KeyError) else error
        raise InputError(f"{name}: the result is damaged ({cause}); save it again") from None


def checked_report(report: dict[str, Any]) -> SavedBounds | SavedDistances:
    graph = report["graph"]
    common = (str(report["source"]), _length(graph["vertices"]), _length(graph["edges"]))
    if "history" in report:
        history = [
            (_length(bounds["sweeps"]), _length(bounds["lower"]), _length(bounds["upper"]))
            for bounds in report["history"]
        ]
        if not history:
            raise ValueError("its history is empty")
        return SavedBounds(*common, bool(graph["weighted"]), history, _length(report["sweeps"]))
    within = np.array(list(map(_length, report["pairs_within"])), np.float64)
    if not len(within) or (np.diff(within) < 0).any():
        raise ValueError("its counts of pairs do not rise")
    return SavedDistances(
        *common,
        pairs_within=within,
        mean=_length(report["mean_distance"]),
        effective_diameter=_length(report["effective_diameter"]),
        weighted=bool(graph["weighted"]),
        step=_length(report.get("step", 1)) or 1,
        connected_pairs=_length(report.get("connected_pairs") or within[-1] - within[0]),
        exact=bool(report.get("exact")),
        accuracy=_accuracy(report),
    )


def _accuracy(report: dict[str, Any]) -> str:
    if report.get("exact"):
        return "from all pairs"
    if report.get("samples") is not None:
        return f"estimated from {_length(report['samples']):,} sources"
    return f"estimated counts, with a standard error of up to {_length(report['relative_error']):.1%}"


def _length(value: Any) -> Any:
    if not isinstance(value, int | float) or not 0 <= float(value) < np.inf:
        raise ValueError(f"{value!r:.40} is not a count or a length")
    return value
