"""WebGraph's BV format, against a writer that shares no code with the reader."""

import random
import re

import pytest

from gdmpi.errors import InputError
from gdmpi.io.read.formats import webgraph
from gdmpi.parallel.comm import Comm
from gdmpi.parallel.launch import connect
from tests.io.formats.bv_writer import DEFAULT_CODES, bv_files, coded, random_lists
from tests.io.formats.peers import arcs_of
from tests.io.graph_files import read, save
from tests.support import on_ranks


def test_the_writer_gives_the_codes_of_the_paper():
    assert [coded(value, "GAMMA", 3) for value in (0, 1, 4)] == ["1", "010", "00101"]
    assert [coded(value, "DELTA", 3) for value in (0, 1, 7)] == ["1", "0100", "00100000"]
    assert [coded(value, "ZETA", 3) for value in (0, 1, 6, 7)] == ["100", "1010", "1111", "0100000"]


def read_seeded(folder, seeds, patch=setattr):
    comm = connect()
    for seed in range(seeds):
        rng = random.Random(seed)
        patch(webgraph, "PIECE_EDGES", rng.choice([5, 1 << 20]))
        lists = random_lists(rng)
        flags = {field: rng.choice(["UNARY", "GAMMA", "DELTA", "ZETA"]) for field in DEFAULT_CODES}
        settings = (rng.choice([0, 1, 7]), rng.choice([0, 2, 4]), rng.randint(1, 7))
        files = bv_files(rng, lists, *settings, **dict(rng.sample(sorted(flags.items()), seed % 7)))
        paths = [
            save(comm, f"{folder}/web.{end}", data)
            for end, data in zip(("graph", "properties"), files, strict=True)
        ]
        arcs = {(tail, head): None for tail, heads in enumerate(lists) for head in heads if head != tail}
        assert arcs_of(read(comm, rng.choice(paths), directed=True)) == (list(range(len(lists))), arcs), seed


def test_seeded_graphs_in_every_code(tmp_path, monkeypatch):
    read_seeded(tmp_path, 40, monkeypatch.setattr)


@pytest.mark.slow
def test_seeded_graphs_on_three_ranks(tmp_path):
    on_ranks(3, read_seeded, tmp_path, 6)


@pytest.mark.parametrize("counted_alike", [True, False])
def test_the_code_of_the_blocks_may_also_be_that_of_their_count(tmp_path, counted_alike):
    for seed in range(10):
        lists = random_lists(rng := random.Random(seed))
        data, properties = bv_files(
            rng, lists, BLOCKS="DELTA", BLOCK_COUNT="DELTA" if counted_alike else "GAMMA"
        )
        (tmp_path / "web.graph").write_bytes(data)
        (tmp_path / "web.properties").write_bytes(re.sub(rb" \| BLOCK_COUNT_\w+", b"", properties))
        arcs = {(tail, head): None for tail, heads in enumerate(lists) for head in heads if head != tail}
        assert arcs_of(read(Comm(), tmp_path / "web.graph", directed=True))[1] == arcs, seed


@pytest.mark.parametrize(
    ("old", "new", "cut", "message"),
    [
        (b"flags=", b"flags=RESIDUALS_NIBBLE", 0, "the code 'NIBBLE' for residuals"),
        (b"flags=", b"flags=BLOCK_COUNT_GOLOMB", 0, "the code 'GOLOMB' for block count"),
        (b"BVGraph\nv", b"EFGraph\nv", 0, "graph class 'EFGraph'"),
        (b"version=0", b"endianness=little", 0, "endianness 'little'"),
        (b"nodes=", b"n=", 0, "nodes=3"),
        (b"arcs=", b"arcs=1", 0, "belongs to another graph"),
        (b"", b"", 1, "truncated"),
        (b"", b"", 40, "truncated"),
        (b"graphclass", None, 0, "download both"),
    ],
)
def test_what_cannot_be_read_is_named(tmp_path, old, new, cut, message):
    lists, properties = bv_files(random.Random(0), random_lists(random.Random(0)))
    (tmp_path / "web.graph").write_bytes(lists[: len(lists) - cut])
    if new is not None:
        (tmp_path / "web.properties").write_bytes(properties.replace(old, new))
    with pytest.raises(InputError, match=message):
        read(Comm(), tmp_path / "web.graph")
