"""Allowing for rounding where distances are floats. Whole numbers pass through unchanged."""

from gdmpi.arrays import Distance

# Sums of the same weights in another order differ in their last bits, which must not count as longer paths.
_SLACK = 2.0**-40


def with_slack(distance: Distance, vertices: int) -> Distance:
    """The greatest bound that still counts as equal to this distance. The longer a path, the more it errs."""
    if isinstance(distance, float):
        return distance + abs(distance) * (_SLACK + vertices * 2.0**-53)
    return distance


def rounded_up(upper: Distance, vertices: int) -> Distance:
    """An upper bound that holds in whatever order a path's weights are added."""
    return upper * (1 + 2 * _SLACK + vertices * 2.0**-52) if isinstance(upper, float) else upper


def rounded_down(lower: Distance, vertices: int) -> Distance:
    return lower * (1 - 2 * _SLACK - vertices * 2.0**-52) if isinstance(lower, float) else lower
