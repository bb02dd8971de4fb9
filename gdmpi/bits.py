"""Bit counting for kernels, in single instructions. A loop would cost the interpreter a turn for each bit."""

from typing import Any

import numpy as np

from gdmpi.arrays import Scalar
from gdmpi.jit import inline, intrinsic


def _count_ones(typing_context: Any, word: Any) -> Any:
    from numba import types

    def generate(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        return builder.ctpop(arguments[0])

    return types.int64(types.uint64), generate


@intrinsic(_count_ones)
def count_ones(word: Scalar) -> int:
    """The number of set bits of a uint64."""
    return np.uint64(word).bit_count()


@inline
def lowest_one(word: Scalar) -> int:
    """The position of the lowest set bit of a uint64, or 64 if there is none."""
    return count_ones((word - np.uint64(1)) & ~word)
