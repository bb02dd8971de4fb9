"""The record in a checkpoint. Each question keeps the arrays that it needs, and any of them may be read."""

from typing import Any

import numpy as np

from gdmpi.algorithms.checkpoint import Checkpoint, State
from gdmpi.algorithms.extremes.record import Record
from gdmpi.results import Bounds

# The checksum follows this order.
_BY_VERTEX = ("candidates", "lower", "upper", "is_target")
_TABLES = ("best", "center", "endpoints", "sources", "targets", "sweeps", "history/sweeps", "history/bounds")


def state_of(record: Record, names: tuple[str, ...]) -> State:
    history = list(dict.fromkeys([*record.history, record.bounds]))
    kind = np.result_type(record.kind, np.int64)
    tables: dict[str, tuple[Any, Any]] = {
        "best": ([record.least], kind),
        "center": ([record.center], np.int64),
        "endpoints": (record.endpoints, np.int64),
        "sources": (sorted(record.sources), np.int64),
        "targets": (sorted(record.targets), np.int64),
        "sweeps": ([record.sweeps], np.int64),
        "history/sweeps": ([bounds.sweeps for bounds in history], np.int64),
        "history/bounds": ([(bounds.lower, bounds.upper) for bounds in history], kind),
    }
    return State(
        {
            name: getattr(record, name) if name in ("lower", "upper") else record.is_target.view(np.uint8)
            for name in _BY_VERTEX
            if name in names
        },
        {name: np.array(*tables[name]) for name in _TABLES if name in names},
    )


def resume(record: Record, checkpoint: Checkpoint | None) -> None:
    """Fill a new record from the checkpoint, if its file is there. Collective."""
    saved = checkpoint.load(_BY_VERTEX, _TABLES, some=True) if checkpoint else None
    if saved is None:
        return
    arrays, tables = saved.by_vertex, {name: table.tolist() for name, table in saved.tables.items()}
    record.sources.update(tables.get("sources", ()))
    record.targets.update(tables.get("targets", ()))
    record.sweeps = (tables.get("sweeps") or tables.get("history/sweeps") or [len(record.sources)])[-1]
    if "endpoints" in tables:
        history = zip(tables["history/sweeps"], tables["history/bounds"], strict=True)
        record.history = [Bounds(sweeps, *pair) for sweeps, pair in history]
        record.offer(record.history[-1].lower, *tables["endpoints"])
    if "best" in tables:
        (record.least,), (record.center,) = tables["best"], tables["center"]
    if "upper" in arrays:
        record.upper = arrays["upper"].astype(record.kind)
    if "lower" in arrays and (record.every or "best" in tables):
        record.lower = arrays["lower"].astype(record.kind)
    if "endpoints" in tables and "upper" in arrays and not record.directed:
        # A release searched arcs that all run both ways as directed, and marked targets in cores only.
        record.is_target = record.is_open(record.upper) | record.every
    elif (marks := arrays.get("is_target", arrays.get("candidates"))) is not None:
        record.is_target = marks.astype(np.bool_)
    record.is_target[record.graph.blocks.local(np.array(list(record.targets), np.int64))] = False
