"""Random graphs in every text format, with rank and chunk boundaries falling anywhere."""

import random
import struct
from pathlib import Path

import pytest

from gdmpi.graph.fingerprint import fingerprint
from gdmpi.io.options import ReadOptions
from gdmpi.io.read.in_memory import graph_from_edges
from gdmpi.io.read.text import scan
from gdmpi.io.write.graphs import write_graph
from gdmpi.parallel.comm import Comm
from gdmpi.parallel.launch import connect
from tests.io import graph_files as files
from tests.io.graph_files import contents, on_root, read, refusal, save, simple_graph
from tests.support import on_ranks


def stored(comm, rng, folder, text):
    suffix, compress = rng.choice([("", bytes)] * 4 + list(files.COMPRESSORS.items()))
    scan.CHUNK_BYTES = rng.choice([7, 50, 1 << 18] if comm.size == 1 else [60, 1 << 18])
    encoding = rng.choice(["utf-8"] * 4 + ["utf-8-sig", "utf-16", "utf-32"])
    return save(comm, f"{folder}/graph{rng.choice(['', suffix])}", compress(text.encode(encoding)))


def read_random_files(folder, seeds):
    comm = connect()
    for seed in range(seeds):
        rng = random.Random(seed)
        weights = rng.choice([None, "integer", "float"])
        writer = [files.edge_list, files.table, files.dimacs, files.matrix_market, files.metis][seed % 5]
        if writer in (files.edge_list, files.table):
            labels = files.random_labels(rng, rng.choice(["dense", "sparse", "wide", "text"]))
            edges, vertices = files.random_edges(rng, labels, weights), ()
            text = writer(rng, edges)
        else:
            vertices = range(1, rng.randint(2, 40))
            edges = files.random_edges(rng, vertices, weights)
            text = writer(rng, len(vertices), edges)
        path = stored(comm, rng, folder, text)
        assert contents(read(comm, path, weighted=bool(weights))) == simple_graph(edges, vertices), seed
        assert contents(read(comm, path)) == simple_graph([edge[:2] for edge in edges], vertices), seed
    return seeds


def read_bare_edge_lists(folder, seeds):
    """With no comment to say so, a first edge must not pass for a METIS header or a size."""
    comm = connect()
    for seed in range(seeds):
        rng = random.Random(seed)
        edges = files.random_edges(rng, range(rng.randint(0, 1), rng.randint(4, 12)))
        edges = [(*edge, rng.choice([1, 1, 10, 2])) for edge in edges] if seed % 2 else edges
        # Blank lines at the end could make it a valid METIS file, whose last vertices are isolated.
        path = save(comm, f"{folder}/graph.txt", files.lines_of(rng, edges).rstrip())
        assert contents(read(comm, path, weighted=bool(seed % 2))) == simple_graph(edges), seed
    return seeds


def find_faulty_lines(folder, seeds):
    comm = connect()
    for seed in range(seeds):
        rng = random.Random(seed)
        top, good, bad = [
            (["# a comment", "", "1 2 3"], "4 5 6", ["7", "1 2", "1 2 -3", "1 2 nan", "1 2 1e999"]),
            (["source,target,weight", '"a\nb",c,1'], '"d\n\ne",f,2.5', ["x,,1", "x,y,n/a", "x,y,z,1"]),
            (["c roads", "p sp 9 99"], "a 1 2 3", ["a 1 10 3", "a 0 1 3", "a 1 x 3", "a 1 2", "z 1 2 3"]),
            (["%%MatrixMarket matrix coordinate real general", "9 9 99"], "1 2 .5", ["1 2 nan", "1.5 2 1"]),
        ][seed % 4]
        above = "\n".join(top + [good] * rng.randint(3, 60)) + "\n"
        text = above + "\n".join(rng.choice([good] * 3 + bad if row else bad) for row in range(3))
        text += f"\n{good}" * rng.randint(10, 60)
        path = stored(comm, rng, folder, text.replace("\n", rng.choice(["\n", "\r\n", "\r"])))
        message = refusal(comm, lambda path=path: read(comm, path, weighted=True))
        assert message.startswith(f"{path}, line {above.count(chr(10)) + 1}: "), (seed, message)
    return seeds


def write_and_read_back(folder, seeds):
    comm = connect()
    awkward = [
        "source",
        "target",
        "'=a",
        "-b",
        " c ",
        "%d",
        "// e",
        "\\",
        '\\"f',
        "g\rh",
        "\ufeffi",
        "p",
        "<html",
    ]
    for seed in range(seeds):
        rng = random.Random(seed)
        labels = files.random_labels(rng, rng.choice(["dense", "sparse", "wide", "text"]))
        labels = rng.choice(
            [labels, labels, awkward, ["1", "1.0", "2", "NA"], ["1", "2", "a", "b"], ["source", "target"]]
        )
        weights = rng.choice([None, "integer", "float"])
        edges = files.random_edges(rng, labels, weights)[: rng.choice([0, 5, 200])]
        graph = graph_from_edges(
            comm, edges[comm.rank :: comm.size], None, labels, ReadOptions(bool(weights))
        )
        name = ["g.h5", "g.txt", "g.csv", "g.tsv", "g.txt.gz", "g.CSV.zst", "g.bz2", "g.csv.xz"][seed % 8]
        write_graph(graph, f"{folder}/{name}")
        again = read(comm, f"{folder}/{name}", weighted=bool(weights))
        assert contents(again) == contents(graph) == simple_graph(edges, labels), seed
        alone = graph_from_edges(Comm(), edges, None, labels, ReadOptions(bool(weights)))
        assert fingerprint(again) == fingerprint(graph) == fingerprint(alone), seed
    return seeds


@pytest.mark.slow
@pytest.mark.parametrize(("ranks", "seeds"), [(1, 200), (3, 32)])
@pytest.mark.parametrize("check", [read_random_files, find_faulty_lines, write_and_read_back])
def test_random_files(tmp_path, check, ranks, seeds):
    assert on_ranks(ranks, check, tmp_path, seeds) == seeds


def read_across_quoted_lines(folder):
    for padding in range(1, 30):
        path = f"{folder}/{padding}.csv"
        text = f'source,target\n{"a" * padding},b\n"c\nd,e\nf,g\nh,i\nj",b\n'
        on_root(connect(), lambda path=path, text=text: Path(path).write_text(text))
        graph = read(connect(), path)
        assert (graph.vertices, graph.edges) == (3, 2)


@pytest.mark.slow
def test_lines_inside_quotes_are_not_labels_on_any_rank(tmp_path):
    on_ranks(3, read_across_quoted_lines, tmp_path)


@pytest.mark.slow
def test_bare_edge_lists(tmp_path):
    assert on_ranks(1, read_bare_edge_lists, tmp_path, 1000) == 1000


def test_decimal_weights_are_correctly_rounded(tmp_path):
    rng, comm = random.Random(1), Comm()
    doubles = [abs(struct.unpack("d", rng.randbytes(8))[0]) for _ in range(2000)]
    texts = [f"{value:.{rng.randint(0, 25)}e}" for value in doubles if value < 1e300]
    texts += ["9007199254740993", "9007199254740993.000000001", "2.2250738585072011e-308", "5e-324", "1e-400"]
    texts += [".5", "5.", "+1.5", "1E3", "0.1", "123456789012345678901234567890.0", "-0.0", "0.000e99"]
    path = save(comm, tmp_path / "g", "".join(f"0 {i + 1} {text}\n" for i, text in enumerate(texts)))
    assert read(comm, path, weighted=True).weights[: len(texts)].tolist() == list(map(float, texts))


def test_the_fingerprint_tells_graphs_apart():
    graphs = [
        ([(1, 2), (2, 3)], False),
        ([(1, 2), (1, 3)], False),
        ([(1, 2), (2, 4)], False),
        ([(1, 2), (2, 3), (4, 4)], False),
        ([("1", "2"), ("2", "3")], False),
        ([("1", "2"), ("2", "33")], False),
        ([(1, 2, 1), (2, 3, 2)], True),
        ([(1, 2, 2), (2, 3, 1)], True),
        ([(1, 2, 2), (2, 3, 1.5)], True),
    ]
    prints = {
        fingerprint(graph_from_edges(Comm(), edges, options=ReadOptions(weighted)))
        for edges, weighted in graphs
    }
    assert len(prints) == len(graphs)
