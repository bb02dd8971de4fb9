"""Numbers above a list of edges that may give its size: `n m`, `n n m`, or a count or two on lines alone."""

from typing import NamedTuple

from gdmpi.io.read.describe.sample import MANY_ROWS


class SizeLines(NamedTuple):
    numbers: list[int]
    place: int  # in the head, of the first of these lines
    below: int  # and of what follows them
    stands_out: bool  # whether they are unlike the rows in width, so that they can hardly be an edge
    is_alone: bool = False  # whether each number has its own line

    def vertices(self, edges: int, low: int, high: int) -> int | None:
        """How many they declare, 0 if they count only the edges, or None if they do not fit the rows below.

        The labels there are integers from `low` to `high`; or text, and then `low` is negative.
        """
        numbers, used = self.numbers, high + 1 - (low > 0)
        if self.is_alone and edges in numbers:
            others = [number for number in numbers if number != edges] or numbers[1:]
            return 0 if not others or low < 0 else others[0] if others[0] >= used else None
        if self.is_alone:
            # A count above that of the rows may be of edges that are lost.
            fits = len(numbers) == 1 and low >= 0 and (numbers[0] == used or used < numbers[0] < edges)
            return numbers[0] if fits else None
        if self.is_spelled_out(edges, used):
            return used
        others = numbers[1:] if numbers[0] == edges and len(numbers) == 3 else numbers[:-1]
        counts = edges == numbers[-1] or (len(numbers) == 3 and edges == numbers[0])
        return others[0] if counts and len(set(others)) == 1 and low >= 0 and others[0] >= high else None

    def is_spelled_out(self, edges: int, used: int) -> bool:
        """`vertices edges`, perhaps with a parameter, where the labels end just at that many vertices."""
        return self.numbers[:2] == [used, edges] and edges > used

    def is_evident(self, vertices: int, edges: int, low: int, high: int) -> bool:
        """The edges of a path in reverse order also start with two numbers near their count."""
        fits = self.is_spelled_out(edges, high + 1 - (low > 0)) or (vertices <= high + 1 < edges - 1)
        return self.stands_out or (edges >= MANY_ROWS and (fits or len(self.numbers) == 3))
