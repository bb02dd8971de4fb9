"""Mutated files of every format give a graph or one of gdmpi's errors."""

import os
import random
from pathlib import Path

import pytest

from gdmpi.errors import GdmpiError
from gdmpi.graph import limits
from gdmpi.io.read.documents import document, markup
from gdmpi.io.read.formats import gml
from gdmpi.parallel.comm import Comm
from tests.io.formats import downloads
from tests.io.formats.bv_writer import bv_files, random_lists
from tests.io.formats.peers import WRITERS, arcs_of, seeded
from tests.io.formats.samples import READABLE
from tests.io.graph_files import read
from tests.support import on_ranks

SCALE = int(os.environ.get("GDMPI_TEST_SCALE", "1"))
PIECES = [bytes([byte]) for byte in b"\0\n\r\t ,;\"'#%*[]<>/&~:{}.-e019\xef\xff"]
PIECES += [
    b"9" * 19,
    b"9" * 45,
    b"1e999",
    b"&#0;",
    b"&#xD800;",
    b"\n*Matrix\n",
    b"\n*Vertices 2 9\n",
    b"\0" * 9,
]
OPTIONS = [{}, {"weighted": True}, {"directed": True}, {"encoding": "utf-16"}, {"bipartite": True}]
OPTIONS += [{"format": name} for name in ("graphml", "gml", "pajek", "tntp", "matrix", "adjlist", "lgl")]


def mutated(rng, content):
    content = bytearray(content)
    for _ in range(rng.randint(1, 3)):
        at, other = rng.randint(0, len(content)), rng.randint(0, len(content))
        piece = rng.choice([rng.choice(PIECES), rng.randbytes(1), b"", content[other : other + 30]])
        content[at : at + rng.choice([0, len(piece), len(piece), 5, len(content) * (rng.random() < 0.3)])] = (
            piece
        )
    return bytes(content)


def texts(folder):
    samples = [(downloads.as_bytes(content), dict(*options)) for content, _, _, *options in READABLE]
    for name, writer in WRITERS.items():
        writer.write(seeded(1, writer.labels), path := Path(folder, name))
        samples.append((path.read_bytes(), {"format": writer.format}))

    def sample(rng):
        content, options = rng.choice(samples)
        return {"input": mutated(rng, content)}, options | rng.choice(OPTIONS[:3]) | rng.choice(
            [{}, *OPTIONS]
        )

    return sample


def webgraphs(folder):
    def sample(rng):
        names = ("input.graph", "input.properties")
        files = dict(
            zip(names, bv_files(rng, random_lists(rng), RESIDUALS=rng.choice(["ZETA", "DELTA"])), strict=True)
        )
        name = rng.choice([*names, names[0]])
        return files | {name: mutated(rng, files[name])}, rng.choice(OPTIONS[:3:2])

    return sample


def archives(folder):
    def sample(rng):
        files = dict(rng.choice(list(downloads.DOWNLOADS.values()))[0])
        pack = rng.choice([downloads.zipped, downloads.tarred, lambda files: downloads.tarred(files, "xz")])
        if rng.random() < 0.5:
            return {"input": mutated(rng, pack(files).rstrip(b"\0")) + bytes(rng.choice([0, 2000]))}, {}
        name = rng.choice(list(files))
        return {"input": pack(files | {name: mutated(rng, downloads.as_bytes(files[name]))})}, {}

    return sample


def workbooks(folder):
    import zipfile

    Path(folder, "book").write_bytes(
        downloads.workbook(Edges=[["u", "v"], [1, 2], [2, "x"]], Nodes=[["id"], [1]])
    )
    with zipfile.ZipFile(Path(folder, "book")) as book:
        files = {name: book.read(name) for name in book.namelist()}

    def sample(rng):
        name = rng.choice([name for name in files if name.startswith("xl/") and "theme" not in name])
        return {"input": downloads.zipped(files | {name: mutated(rng, files[name])})}, {}

    return sample


def fuzz(folder, counts):
    """Returns how many graphs each kind of file gave."""
    limits.MAX_VERTICES = 10_000  # Keeps a mutated size from being slow.
    graphs = []
    for kind, count in zip((texts, webgraphs, archives, workbooks), counts, strict=True):
        sample = kind(folder)
        graphs.append(0)
        for seed in range(count):
            document.BLOCK_BYTES = markup.BLOCK_BYTES = gml.BLOCK_BYTES = [90, 1 << 18][seed % 2]
            files, options = sample(random.Random(seed))
            for name, content in files.items():
                Path(folder, name).write_bytes(content)
            try:
                graphs[-1] += bool(arcs_of(read(Comm(), Path(folder, min(files)), **options))[0])
            except GdmpiError:
                pass
            except Exception as error:
                raise AssertionError(f"{kind.__name__}, seed {seed}, {options}: {files}"[:2000]) from error
    return graphs


@pytest.mark.slow
def test_mutated_files(tmp_path):
    """Interpreted, so that a kernel that reads out of bounds raises an error."""
    counts = [count * SCALE for count in (800, 60, 200, 20)]
    assert all(on_ranks(1, fuzz, tmp_path, counts, env={"GDMPI_KERNELS": "interpreted"}))
