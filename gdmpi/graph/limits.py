"""Refusing a graph that cannot fit, before any memory is spent on it."""

import os
import resource
import socket
from collections import defaultdict

from gdmpi import cgroups, jit
from gdmpi.cgroups import Limit
from gdmpi.errors import ResourceError
from gdmpi.parallel.comm import Comm

# Claims pack a vertex number into 31 bits.
MAX_VERTICES = 2**31 - 2
# Bounds add up to four path lengths, which must not overflow.
MAX_PATH_LENGTH = {"i": 2**61 - 1, "f": 1e307}

# The least that building a graph takes, so a refusal is never wrong.
_BYTES_PER_VERTEX = 16
_BYTES_PER_EDGE = 8


def _own_limits(rank: int) -> list[Limit]:
    """The machine's memory, that of each control group (a batch job, a container), and the process's."""
    machine = Limit(socket.gethostname(), os.sysconf("SC_PAGE_SIZE") * os.sysconf("SC_PHYS_PAGES"))
    process = resource.getrlimit(resource.RLIMIT_AS)[0]
    own = Limit(f"rank {rank}", machine.amount if process == resource.RLIM_INFINITY else process)
    return [machine, *cgroups.memory_limits(), own]


def _together(ranks: list[list[Limit]]) -> float:
    """Ranks that share their outermost limit get no more than it, nor than their inner ones allow."""
    sharing = defaultdict(list)
    for limits in ranks:
        sharing[limits[0].owner].append(limits)
    total = 0.0
    for group in sharing.values():
        inner = [limits[1:] for limits in group if limits[1:]]
        total += min(group[0][0].amount, _together(inner)) if inner else group[0][0].amount
    return total


def job_memory(comm: Comm) -> int:
    """The bytes that all ranks together can use. Collective."""
    return int(_together(comm.allgather(_own_limits(comm.rank))))


def most_vertices(comm: Comm) -> int:
    """How many vertices could fit, with no edges. Collective."""
    return min(MAX_VERTICES, job_memory(comm) // _BYTES_PER_VERTEX)


def require_room(comm: Comm, source: str, vertices: int, edges: int) -> None:
    """Raise on every rank unless a graph of this size can be built. Collective."""
    if vertices > MAX_VERTICES:
        raise ResourceError(f"{source}: {vertices:,} vertices pass gdmpi's limit of {MAX_VERTICES:,}")
    jit.note_input(edges)
    needed = vertices * _BYTES_PER_VERTEX + edges * _BYTES_PER_EDGE
    require_memory(comm, f"{source}: {vertices:,} vertices and {edges:,} edges", needed)


def require_memory(comm: Comm, subject: str, needed: int) -> None:
    """`subject` is a plural, and `needed` counts the bytes on all ranks. Collective."""
    if needed > (available := job_memory(comm)):
        raise ResourceError(
            f"{subject} need at least {needed / 2**30:,.1f} GiB "
            f"of memory, and this job has {available / 2**30:,.1f} GiB; use more nodes, or more memory"
        )
