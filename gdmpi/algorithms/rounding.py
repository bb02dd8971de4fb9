"""Allowing for rounding where distances are floats. Whole numbers pass through unchanged."""

from typing import Any

import numpy as np

from gdmpi.arrays import Distance

# Sums of the same weights in another order differ in their last bits, which must not count as longer paths.
_SLACK = 2.0**-40


def with_slack(distance: Distance, vertices: int) -> Distance:
    """The greatest bound that still counts as equal to this distance. The longer a path, the more it errs."""
    if isinstance(distance, float):
        # A product, so that a kernel that multiplies by the slack of 1.0 gets the very same number.
        return distance * (1.0 + (_SLACK + vertices * 2.0**-53))
    return distance


def rounded_up(upper: Distance, vertices: int) -> Distance:
    """An upper bound that holds in whatever order a path's weights are added."""
    return upper * (1 + 2 * _SLACK + vertices * 2.0**-52) if isinstance(upper, float) else upper


def rounded_down(lower: Distance, vertices: int) -> Distance:
    return lower * (1 - 2 * _SLACK - vertices * 2.0**-52) if isinstance(lower, float) else lower


def outwards(lower: Any, upper: Any, vertices: int) -> tuple[Any, Any]:
    """Bounds as they may be shown, numbers or arrays: equal if they have met, and else rounded apart."""
    if np.asarray(upper).dtype.kind != "f":
        return lower, upper
    have_met = upper <= lower * with_slack(1.0, vertices)
    low = np.where(have_met, lower, lower * rounded_down(1.0, vertices))
    high = np.where(have_met, lower, upper * rounded_up(1.0, vertices))
    return (low, high) if low.ndim else (low.item(), high.item())
