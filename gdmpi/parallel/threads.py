"""Running kernels side by side in one process. They release the interpreter's lock."""

import os
from collections.abc import Callable, Sequence
from concurrent.futures import ThreadPoolExecutor
from functools import cache
from typing import TypeVar

from gdmpi.cores import usable_cores
from gdmpi.parallel.environment import launch

Item = TypeVar("Item")
Outcome = TypeVar("Outcome")


def default_threads() -> int:
    """One under a launcher, whose ranks share the cores out; or else those that the process may use."""
    return 1 if launch().launcher else usable_cores()


def side_by_side(function: Callable[[Item], Outcome], items: Sequence[Item]) -> list[Outcome]:
    """Call the function for each item on a thread of its own. It must not communicate."""
    others = [_pool(os.getpid()).submit(function, item) for item in items[1:]]
    return [*map(function, items[:1]), *(other.result() for other in others)]


def shares(count: int, parts: int) -> list[slice]:
    """Cut `count` items into runs of about equal length, the longer ones first. Some may be empty."""
    cuts = [-(-count * part // parts) for part in range(parts + 1)]
    return [slice(cuts[part], cuts[part + 1]) for part in range(parts)]


@cache
def _pool(process: int) -> ThreadPoolExecutor:
    """It starts threads as they are needed. A forked process has none of them, so it gets a new pool."""
    return ThreadPoolExecutor(max_workers=1024, thread_name_prefix="gdmpi")
