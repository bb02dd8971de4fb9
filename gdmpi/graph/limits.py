"""Refusing a graph that cannot fit, before any memory is spent on it."""

import contextlib
import os
import resource
import socket
from pathlib import Path

from gdmpi.errors import ResourceError
from gdmpi.parallel.comm import Comm

# Claims pack a vertex number into 31 bits.
MAX_VERTICES = 2**31 - 2
# Bounds add up to four path lengths, which must not overflow.
MAX_PATH_LENGTH = {"i": 2**61 - 1, "f": 1e307}

# The least that building a graph takes, so a refusal is never wrong.
_BYTES_PER_VERTEX = 16
_BYTES_PER_EDGE = 8


def _node_memory() -> int:
    """Physical memory, or less where a control group (a batch job, a container) limits it."""
    limits = [os.sysconf("SC_PAGE_SIZE") * os.sysconf("SC_PHYS_PAGES")]
    with contextlib.suppress(OSError):
        for line in Path("/proc/self/cgroup").read_text().splitlines():
            group = Path(line.split(":", 2)[2].lstrip("/"))
            for folder in (group, *group.parents):
                for name in (f"{folder}/memory.max", f"memory/{folder}/memory.limit_in_bytes"):
                    with contextlib.suppress(OSError, ValueError):
                        limits.append(int(Path("/sys/fs/cgroup", name).read_text()))
    return min(limits)


def job_memory(comm: Comm) -> int:
    """The bytes that all ranks together can use. Collective."""
    process_limit = resource.getrlimit(resource.RLIMIT_AS)[0]
    ranks = comm.allgather((socket.gethostname(), _node_memory()))
    total = sum(dict(ranks).values())
    return comm.min(
        total if process_limit == resource.RLIM_INFINITY else min(total, process_limit * comm.size)
    )


def most_vertices(comm: Comm) -> int:
    """How many vertices could fit, with no edges. Collective."""
    return min(MAX_VERTICES, job_memory(comm) // _BYTES_PER_VERTEX)


def require_room(comm: Comm, source: str, vertices: int, edges: int) -> None:
    """Raise on every rank unless a graph of this size can be built. Collective."""
    if vertices > MAX_VERTICES:
        raise ResourceError(f"{source}: {vertices:,} vertices pass gdmpi's limit of {MAX_VERTICES:,}")
    needed = vertices * _BYTES_PER_VERTEX + edges * _BYTES_PER_EDGE
    require_memory(comm, f"{source}: {vertices:,} vertices and {edges:,} edges", needed)


def require_memory(comm: Comm, subject: str, needed: int) -> None:
    """`subject` is a plural, and `needed` counts the bytes on all ranks. Collective."""
    if needed > (available := job_memory(comm)):
        raise ResourceError(
            f"{subject} need at least {needed / 2**30:,.1f} GiB "
            f"of memory, and this job has {available / 2**30:,.1f} GiB; use more nodes, or more memory"
        )
