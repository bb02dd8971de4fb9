"""How a long search reports its bounds and learns that it should stop."""

from collections.abc import Callable
from typing import NamedTuple

from gdmpi.errors import GdmpiError
from gdmpi.parallel.comm import Comm
from gdmpi.results import Bounds


class Standing(NamedTuple):
    """Where a search stands."""

    bounds: Bounds
    left: int  # the vertices still in question


# Called on every rank between passes. The search stops if it returns true on any.
Watch = Callable[[Standing], bool | None]

_GO_ON, _STOP, _FAILED = range(3)


def should_stop(comm: Comm, watch: Watch | None, standing: Standing) -> bool:
    """If the watch raises on one rank, the others raise too, so that none is left waiting."""
    try:
        verdict = _STOP if watch is not None and watch(standing) else _GO_ON
    except BaseException:
        comm.max(_FAILED)
        raise
    verdict = comm.max(verdict)
    if verdict == _FAILED:
        raise GdmpiError("the progress function raised an exception on another rank")
    return verdict == _STOP
