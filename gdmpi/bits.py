"""Bit counting for kernels. LLVM turns these loops into single instructions."""

import numpy as np

from gdmpi.arrays import Scalar
from gdmpi.jit import inline


@inline
def count_ones(word: Scalar) -> int:
    ones = 0
    while word:
        word &= word - np.uint64(1)
        ones += 1
    return ones


@inline
def lowest_one(word: Scalar) -> int:
    """The position of the lowest set bit of a uint64, or 64 if there is none."""
    return count_ones((word - np.uint64(1)) & ~word)
