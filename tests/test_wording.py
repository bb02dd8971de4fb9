import random
from decimal import Decimal

import pytest

from gdmpi.wording import at_least, at_most, between, number


@pytest.mark.parametrize(
    "value, text",
    [
        (16.700000000000003, "16.7"),
        (12.0, "12"),
        (0.0, "0"),
        (1200.0, "1200"),
        (1234567.891, "1234567.891"),
        (123456789012345.0, "123456789012345"),
        (2**62 + 1, "4611686018427387905"),
        (1.5e300, "1.5e+300"),
        (2.5e-9, "2.5e-9"),
        (float("inf"), "inf"),
    ],
)
def test_numbers_are_written_for_people(value, text):
    assert number(value) == text


def test_printed_bounds_still_hold_and_are_close():
    assert between(12.499999999977241, 12.500000000022759) == "between 12.49999 and 12.50001"
    random.seed(0)
    for _ in range(2000):
        value = random.random() * 10.0 ** random.randint(-30, 30)
        lower, upper = at_least(value), at_most(value)
        assert Decimal(lower) <= Decimal(repr(value)) <= Decimal(upper)
        assert float(upper) - float(lower) <= 1.01e-6 * value
