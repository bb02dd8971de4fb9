"""Mutated files give a graph or one of gdmpi's errors, and no kernel indexes out of bounds."""

import random
from pathlib import Path

import numpy as np
import pytest

from gdmpi.errors import GdmpiError
from gdmpi.graph import limits
from gdmpi.io.read.text import scan
from gdmpi.parallel.comm import Comm
from tests.io.graph_files import contents, read
from tests.io.test_array_files import array_writers
from tests.io.test_text_forms import READABLE, REFUSED
from tests.support import on_ranks

PIECES = [
    *(bytes([byte]) for byte in b'\0\n\r\t ,;|"\\#%.-+e019acp\xef\xff'),
    b"9" * 19,
    b"9" * 45,
    b"e-400",
    b'""',
]
OPTIONS = [
    {"weighted": True},
    {"header": True},
    {"header": False},
    {"columns": "3,1"},
    {"columns": "source,target"},
    {"skip_lines": 1},
    {"delimiter": ","},
    {"encoding": "utf-16"},
    {"encoding": "cp932"},
    *({"format": name} for name in ("metis", "dimacs", "mtx", "edgelist")),
]


def mutated(rng, content):
    content = bytearray(content)
    for _ in range(rng.randint(1, 4)):
        at = rng.randint(0, len(content))
        piece = rng.choice([rng.choice(PIECES), rng.choice(PIECES), rng.randbytes(1), b"", content[:at][-9:]])
        content[at : at + rng.choice([0, 1, len(piece), 5, len(content) * (rng.random() < 0.2)])] = piece
    return content


def fuzz(folder, first, count):
    comm, path, graphs = Comm(), Path(folder, "input.npz"), 0
    limits.MAX_VERTICES = 10_000  # Keeps a mutated size from being slow.
    seeds = [
        (text.encode() if isinstance(text, str) else text, options)
        for text, options, *_ in READABLE + REFUSED
    ]
    # The HDF5 library parses its own files, and is not under test.
    for write, _ in array_writers(5, [(0, 1, 2), (1, 2, 3), (2, 3, 0), (4, 3, 1)])[:8]:
        write(path)
        seeds.append((path.read_bytes(), {}))
    for seed in range(first, first + count):
        rng = random.Random(seed)
        content, options = rng.choice(seeds)
        path.write_bytes(mutated(rng, content))
        scan.CHUNK_BYTES = rng.choice([16, 1000])
        try:
            with np.errstate(all="raise"):
                graph = read(comm, path, **{**options, **rng.choice([{}, rng.choice(OPTIONS)])})
            graphs += bool(contents(graph)[0])
        except GdmpiError:
            pass
        except Exception as error:
            raise AssertionError(f"seed {seed}: {path.read_bytes()[:300]}") from error
    return graphs


@pytest.mark.exhaustive
@pytest.mark.slow
def test_mutated_files(tmp_path):
    assert on_ranks(1, fuzz, tmp_path, 0, 2000, env={"NUMBA_BOUNDSCHECK": "1"}) > 200
