"""Bit counting gives Python's own answers, compiled and interpreted."""

import numpy as np
import pytest

from gdmpi import jit
from gdmpi.bits import count_ones, lowest_one
from gdmpi.jit.kernels import running


@jit.kernel
def _counted(words, ones, lowest):
    for i in range(len(words)):
        ones[i], lowest[i] = count_ones(words[i]) - 64, lowest_one(words[i])


@pytest.mark.parametrize("how", ["compiled", "interpreted"])
def test_bits_are_counted(how):
    drawn = np.random.default_rng(0).integers(2**64, size=50, dtype=np.uint64).tolist()
    words = [0, 2**64 - 1, *(1 << bit for bit in range(64)), *drawn]
    ones, lowest = np.empty(len(words)), np.empty(len(words))
    with running(how):
        _counted(np.array(words, np.uint64), ones, lowest)
    # A count is signed, so the difference does not wrap round.
    assert ones.tolist() == [word.bit_count() - 64 for word in words]
    assert lowest.tolist() == [(word & -word).bit_length() - 1 if word else 64 for word in words]
