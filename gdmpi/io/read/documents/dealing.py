"""Spreading what rank 0 reads over the ranks, so that no rank holds all of it."""

import pickle
from collections.abc import Iterator
from itertools import count
from typing import TypeVar

import numpy as np

from gdmpi.parallel.comm import Comm

T = TypeVar("T")


def dealt(comm: Comm, items: Iterator[T]) -> Iterator[T | None]:
    """For each of rank 0's items: the item on the rank whose turn it is, and None on the others.

    Collective. Only rank 0 advances `items`, and an error that this raises reaches every rank.
    """
    for turn in count():
        with comm.agreeing():
            item = next(items, None) if comm.rank == 0 else None
        if not comm.any(item is not None):
            return
        if taker := turn % comm.size:
            sent = np.frombuffer(b"" if item is None else pickle.dumps(item), np.uint8)
            sizes = np.zeros(comm.size, np.int64)
            sizes[taker] = len(sent)
            arrived = comm.exchange(sent, sizes)[0]
            item = pickle.loads(arrived.tobytes()) if comm.rank == taker else None
        yield item
