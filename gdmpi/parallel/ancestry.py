"""The processes above this one. They tell what inherited variables cannot: who really started it."""

import os
from collections.abc import Iterator
from pathlib import Path
from typing import NamedTuple

# The programs that launchers leave on a node to start the tasks, by the first 15 letters that Linux keeps.
_DAEMONS = (
    "slurmstepd",
    "hydra_pmi_proxy",
    "prte",
    "orte",
    "mpirun",
    "mpiexec",
    "flux-shell",
    "pals",
    "jsmd",
)


class Process(NamedTuple):
    name: str
    has_terminal: bool


def ancestors() -> Iterator[Process]:
    """This process, its parent, and so on. None where there is no /proc."""
    pid = os.getpid()
    while pid:
        try:
            status = Path(f"/proc/{pid}/stat").read_text(errors="replace")
        except OSError:
            return
        name, _, fields = status.partition("(")[2].rpartition(")")
        _, parent, _, _, terminal = fields.split()[:5]
        yield Process(name, terminal != "0")
        pid = int(parent)


def is_task() -> bool:
    """Whether a launcher started this very process, and not a script or a program that runs it."""
    parents = list(ancestors())[1:2]
    return bool(parents) and parents[0].name.startswith(_DAEMONS)


def in_step_without_terminal() -> bool:
    """Whether this is certainly part of a Slurm step that has no terminal."""
    for process in ancestors():
        if process.has_terminal:
            return False
        if process.name == "slurmstepd":
            return True
    return False
