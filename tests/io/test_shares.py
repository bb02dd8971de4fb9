"""How the ranks share the lines of a large text file."""

import numpy as np

import gdmpi
from gdmpi.io.read.inputs import open_part
from gdmpi.io.read.text.chunks import even_work
from tests.support import on_ranks


def edges_in(path):
    return gdmpi.read(path).edges


def test_short_lines_make_short_shares_and_none_is_lost(tmp_path):
    short = b"".join(b"%d %d\n" % (vertex, vertex + 1) for vertex in range(400_000))
    long = b"".join(b"%d %d\n" % (10**15 + vertex, 10**15 + vertex + 1) for vertex in range(250_000))
    (path := tmp_path / "edges.txt").write_bytes(text := short + long)
    with open_part(str(path)) as part:
        cuts = even_work(part, 0, 4)
    assert (cuts[0], cuts[-1]) == (0, len(text))

    def most_lines(cuts):
        return max(text.count(b"\n", *cuts[share : share + 2]) for share in range(4))

    assert most_lines(cuts.tolist()) < 0.8 * most_lines(np.linspace(0, len(text), 5, dtype=int).tolist())
    assert on_ranks(3, edges_in, path) == 650_000
