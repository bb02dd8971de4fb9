"""The flags that constrain k centers, for `kcenter` and `verify`."""

from collections.abc import Callable
from typing import TYPE_CHECKING

from gdmpi.cli import flags

if TYPE_CHECKING:
    from gdmpi.arrays import Array
    from gdmpi.cli.job import Job
    from gdmpi.graph.csr import BlockGraph

_SETS = {
    "fixed": "centers that are already there, and count towards K",
    "sites": "where a new center may stand (default: anywhere)",
    "demand": "the vertices that must be near a center (default: all)",
}


def add_constraints(parser: flags.Parser, meaning: str | None = None) -> None:
    for name, text in _SETS.items():
        flags.add_set(parser, f"--{name}", meaning or text)
    flags.add_reverse(parser, "a center")


def read_constraints(job: "Job") -> "Callable[[BlockGraph], dict[str, Array]]":
    """`read_set` for each of the sets that was given."""
    from gdmpi.cli.sets import read_set

    texts = {name: getattr(job.arguments, name) for name in _SETS}
    sets = {name: read_set(job, f"--{name}", text) for name, text in texts.items() if text is not None}
    return lambda graph: {name: vertices(graph) for name, vertices in sets.items()}
