"""Checking that all ranks made the same call. Ranks that differed would wait for each other, or go wrong."""

import os

import numpy as np

from gdmpi.errors import OptionError
from gdmpi.options import require_path
from gdmpi.parallel.comm import Comm

Path = str | os.PathLike[str]


def require_same(comm: Comm, call: str, **arguments: object) -> None:
    """Collective."""
    own = {name: repr(_plain(value)) for name, value in arguments.items()}
    first, *others = comm.allgather({"function": call, **own})
    for rank, other in enumerate(others, 1):
        for name, value in first.items():
            if other.get(name) != value:
                raise OptionError(
                    f"every rank must make the same call, but the {name} is {value} on rank 0 and "
                    f"{other.get(name)} on rank {rank}; for separate work, give each rank comm=MPI.COMM_SELF"
                )


def same_path(comm: Comm, call: str, name: str, path: Path) -> str:
    """The path as text, once it is known to be one, and the same on all ranks. Collective."""
    require_same(comm, call, **{name: path})
    require_path(name, path)
    return os.fspath(path)


def _plain(value: object) -> object:
    if isinstance(value, os.PathLike):
        return os.fspath(value)
    return value.item() if isinstance(value, np.generic) else value
