"""Compressed and very long text: nothing is lost, and only edges take memory."""

import bz2
import gzip
import lzma
import random
import tracemalloc
from functools import partial

import numpy as np
import pytest
import zstandard

from gdmpi import activity
from gdmpi.errors import InputError, ResourceError
from gdmpi.graph import limits
from gdmpi.io.read.in_memory import graph_from_edges
from gdmpi.io.read.text import scan
from gdmpi.parallel.comm import Comm
from gdmpi.parallel.launch import connect
from tests.io.graph_files import contents, read, refusal, save, simple_graph
from tests.support import on_ranks, python

PACKERS = {
    "gz": partial(gzip.compress, mtime=0),
    "bz2": bz2.compress,
    "xz": partial(lzma.compress, preset=0),
    "zst": zstandard.ZstdCompressor(write_checksum=True).compress,
}
EDGES = [(i, i + 1) for i in range(1, 600)]


def lines_of(edges):
    return "".join(f"{u} {v}\n" for u, v in edges).encode()


def read_joined_streams(folder):
    comm, text, rng = connect(), lines_of(EDGES), random.Random(1)
    scan.CHUNK_BYTES = 200
    for suffix, pack in PACKERS.items():
        path = f"{folder}/edges.txt.{suffix}"
        first, second = pack(text[:2001]), pack(text[2001:])
        for padding in [b""] if suffix == "zst" else [b"", bytes(4), bytes(200_000)]:
            save(comm, path, pack(b"") + first + padding + pack(b"") + second + padding)
            assert contents(read(comm, path)) == simple_graph(EDGES), suffix
        flipped = (0, 1, rng.randrange(20, len(second) - 20))
        damaged = [second[:at] + bytes([second[at] ^ 16]) + second[at + 1 :] for at in flipped]
        for rest in [*damaged, second[:3], second[:-1], second + b"601 602\n"]:
            save(comm, path, first + rest)
            assert refusal(comm, partial(read, comm, path), InputError).startswith(path)
        save(comm, path, first + pack(text[2001:] + b"\n7\n"))
        assert f"line {len(EDGES) + 2}:" in refusal(comm, partial(read, comm, path))
    return True


@pytest.mark.parametrize("ranks", [1, pytest.param(3, marks=pytest.mark.slow)])
def test_every_stream_is_read_or_the_file_is_refused(tmp_path, ranks):
    assert on_ranks(ranks, read_joined_streams, tmp_path)


def test_gzip_is_read_without_the_fast_library():
    program = (
        "import gzip, io, sys; sys.modules['isal'] = None\n"
        "from gdmpi.io.compression import decompressing\n"
        "print(decompressing(io.BytesIO(gzip.compress(b'1 ') + gzip.compress(b'2')), '.gz').read())"
    )
    assert python("-c", program).stdout == "b'1 2'\n"


@pytest.mark.parametrize("idle", [b"\n", b" \r\n", b"# nothing\n"])
def test_lines_are_counted_past_long_stretches_without_edges(tmp_path, idle):
    count = 700_000 // len(idle)
    stretch = idle * count
    for top in (b"", b"%%MatrixMarket matrix coordinate pattern general\n"):
        if top:
            stretch = stretch.replace(b"#", b"%")
        size = b"600 600 599\n" if top else lines_of(EDGES[:1])
        text = top + stretch + size + stretch + lines_of(EDGES)
        assert contents(read(Comm(), save(Comm(), tmp_path / "edges", text))) == simple_graph(EDGES)
        with pytest.raises(InputError, match=f"line {text.count(10) + 1}:"):
            read(Comm(), save(Comm(), tmp_path / "edges", text + b"7\n"))


@pytest.mark.slow
@pytest.mark.parametrize("idle", [b"\n", b"#nothing_at_all_is_in_this_line\n"])
def test_blank_lines_and_comments_take_no_memory(tmp_path, monkeypatch, idle):
    monkeypatch.setattr(scan, "CHUNK_BYTES", 1 << 14)
    megabyte, peaks = gzip.compress(idle * (2**20 // len(idle))), []
    for size in (6, 6, 30):
        parts = [gzip.compress(lines_of(EDGES[:500])), gzip.compress(lines_of(EDGES[500:]))]
        path = save(Comm(), tmp_path / "edges.gz", b"".join(megabyte * size + part for part in parts))
        tracemalloc.start()
        edges = read(Comm(), path).edges
        peaks.append(tracemalloc.get_traced_memory()[1])
        tracemalloc.stop()
        assert edges == len(EDGES)
    assert peaks[2] < peaks[1] + 100_000


def test_a_stream_that_cannot_fit_is_refused_early_and_shows_progress(tmp_path, monkeypatch):
    rng, shares = random.Random(0), []
    block = gzip.compress(lines_of((rng.randrange(9), rng.randrange(9)) for _ in range(20_000)))
    path = save(Comm(), tmp_path / "edges.gz", block * 200)
    monkeypatch.setattr(scan, "job_memory", lambda comm: 8 * 20_000 * 200 // 3)
    with activity.listening(lambda _, share: shares.append(share)), pytest.raises(ResourceError, match="GiB"):
        read(Comm(), path)
    assert len(shares) > 2 and shares == sorted(shares) and 0 < shares[-1] < 0.2


@pytest.mark.slow
def test_repeats_that_would_swamp_one_stage_are_refused(monkeypatch):
    """Only a graph this large is built in the most stages."""
    spread = np.stack(np.tril_indices(4200, -1), axis=1, dtype=np.int32)
    monkeypatch.setattr(limits, "job_memory", lambda comm: 12 * len(spread))
    assert graph_from_edges(Comm(), spread).edges == len(spread)
    with pytest.raises(ResourceError, match="busiest vertices"):
        graph_from_edges(Comm(), np.tile(np.int32([[1, 2], [1, 3]]), (len(spread) // 2, 1)))
