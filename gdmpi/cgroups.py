"""The limits of Linux's control groups, by which containers and batch jobs share a machine."""

import contextlib
import math
from collections.abc import Iterator
from functools import cache
from pathlib import Path
from typing import NamedTuple

ROOT = Path("/")


class Limit(NamedTuple):
    owner: object  # the same for all processes that share this limit
    amount: float


def _folders(controller: str) -> Iterator[Path]:
    """This process's group and those above it, the outermost first, in either version of cgroups."""
    try:
        lines = (ROOT / "proc/self/cgroup").read_text(errors="surrogateescape").splitlines()
    except OSError:
        return
    for line in lines:
        controllers, _, name = line.partition(":")[2].partition(":")
        if not controllers or controller in controllers.split(","):
            group = Path(name.lstrip("/"))
            mount = ROOT / "sys/fs/cgroup" / (controller if controllers else "")
            yield from (mount / folder for folder in (*reversed(group.parents), group))


def _numbers(folder: Path, *names: str) -> list[int]:
    """Empty if the files are missing, or say "max" or -1 for no limit."""
    with contextlib.suppress(OSError, ValueError):
        numbers = [int(word) for name in names for word in (folder / name).read_text().split()]
        if min(numbers) > 0:
            return numbers
    return []


@cache
def cpu_quota() -> float:
    """How many cores' worth of time this process may take."""
    quotas = [
        _numbers(folder, "cpu.max") or _numbers(folder, "cpu.cfs_quota_us", "cpu.cfs_period_us")
        for folder in _folders("cpu")
    ]
    return min((quota[0] / quota[1] for quota in quotas if len(quota) == 2), default=math.inf)


@cache
def memory_limits() -> list[Limit]:
    """In bytes, the outermost first. Each container calls its own group "/", so an inode names the group."""
    return [
        Limit(folder.stat().st_ino, amount)
        for folder in _folders("memory")
        for amount in _numbers(folder, "memory.max") or _numbers(folder, "memory.limit_in_bytes")
    ]
