"""Random graphs, plain-Python writers for every format, and the graph that a reader should return."""

import bz2
import gzip
import lzma
from pathlib import Path

import numpy as np
import pytest

from gdmpi.errors import GdmpiError
from gdmpi.io.options import ReadOptions
from gdmpi.io.read.files import read_graph

WORDS = ["Zürich", "東京", "New York", 'say "hi"', "a,b", "x;y", "two\nlines", "#tag", "=1+1", "007", "Ωmega"]


def zstd(data):
    import zstandard

    return zstandard.compress(data)


COMPRESSORS = {".gz": gzip.compress, ".bz2": bz2.compress, ".xz": lzma.compress, ".zst": zstd}


def simple_graph(edges, vertices=()):
    """The sorted labels, and the lightest weight (or None) of each pair that is not a loop."""
    pairs = {}
    for tail, head, *weight in edges:
        if tail != head:
            pairs.setdefault((min(tail, head), max(tail, head)), []).extend(weight)
    labels = {*vertices, *(label for edge in edges for label in edge[:2])}
    order = sorted(labels, key=lambda label: label.encode() if isinstance(label, str) else label)
    return order, {pair: min(weights, default=None) for pair, weights in pairs.items()}


def contents(graph):
    """A distributed graph in the form of `simple_graph`, on every rank."""
    labels = graph.comm.concatenate(graph.labels).tolist()
    tails = np.repeat(np.arange(graph.blocks.first, graph.blocks.stop), graph.degrees()).tolist()
    heads = graph.slot_vertices()[graph.neighbors[: len(tails)]].tolist()
    weights = graph.weights.tolist() if graph.weighted else [None] * len(tails)
    arcs = {}
    for own in graph.comm.allgather(list(zip(tails, heads, weights, strict=True))):
        arcs.update({(labels[tail], labels[head]): weight for tail, head, weight in own})
    assert all(arcs[head, tail] == weight for (tail, head), weight in arcs.items())
    assert (graph.vertices, 2 * graph.edges) == (len(labels), len(arcs))
    assert all(notes == graph.notes for notes in graph.comm.allgather(graph.notes))
    return labels, {pair: weight for pair, weight in arcs.items() if pair[0] < pair[1]}


def on_root(comm, action):
    """Change files on rank 0 while no rank reads them."""
    comm.barrier()
    if comm.rank == 0:
        action()
    comm.barrier()


def save(comm, path, content):
    def write():
        Path(path).parent.mkdir(parents=True, exist_ok=True)
        Path(path).write_bytes(content.encode() if isinstance(content, str) else content)

    on_root(comm, write)
    return str(path)


def read(comm, path, **options):
    return read_graph(comm, str(path), ReadOptions(**options))


def refusal(comm, action, kind=GdmpiError):
    """The message of the error that `action` raises, which must be the same on every rank."""
    with pytest.raises(kind) as caught:
        action()
    assert len(set(comm.allgather(str(caught.value)))) == 1
    return str(caught.value)


def random_weight(rng, kind):
    if kind == "integer":
        return rng.choice([0, rng.randrange(100), rng.randrange(2**54)])
    return rng.choice(
        [0.0, rng.random(), rng.random() * 10.0 ** rng.randint(-30, 30), round(rng.random(), 2)]
    )


def random_edges(rng, labels, weights=None):
    """With loops and repeats. `weights` is None, "integer" or "float"."""
    pairs = [(rng.choice(labels), rng.choice(labels)) for _ in range(rng.randint(1, 3 * len(labels)))]
    return [(*pair, random_weight(rng, weights)) if weights else pair for pair in pairs]


def random_labels(rng, kind):
    count = rng.randint(2, 40)
    if kind == "text":
        return [f"{rng.choice(WORDS)}{rng.choice(['', 'x', number])}" for number in range(count)]
    if kind == "wide":
        return [-(2**63), 2**63 - 1, *(rng.randrange(-(2**63), 2**63) for _ in range(count))]
    low = rng.choice([0, 1, -20, 2**40, 2**63 - 2000, -(2**63)])
    return rng.sample(range(low, low + count * (1 if kind == "dense" else 40)), count)


def lines_of(rng, rows, separator=" ", comment=None):
    """Rows as text, with stray blanks, comments and one kind of line end."""
    lines = []
    for row in rows:
        if comment and rng.random() < 0.1:
            lines.append(f'{comment} a comment, with 1 2 and a " in it')
        lines.append(rng.choice(["", "", " "]) + separator.join(map(str, row)) + rng.choice(["", "", "  "]))
    end = rng.choice(["\n", "\r\n", "\r"])
    return end.join(lines) + (rng.choice([end, "", end * 3]) if lines[-1].strip() else end)


def quoted(label):
    return '"' + label.replace('"', '""') + '"' if isinstance(label, str) else label


def edge_list(rng, edges):
    rows = [(quoted(tail), quoted(head), *rest) for tail, head, *rest in edges]
    return f"# Nodes: 0 Edges: {len(edges)}\n" + lines_of(rng, rows, rng.choice([" ", "\t", "   "]), "#")


def table(rng, edges):
    """With a header, extra columns, and the columns in any order."""
    names = [*rng.choice([("source", "target"), ("Src", "DST"), ("from_id", "to_id")]), "Weight"][
        : len(edges[0])
    ]
    rows = [(*names, "remark")] + [
        (quoted(u), quoted(v), *w, quoted(rng.choice(WORDS))) for u, v, *w in edges
    ]
    order = rng.sample(range(len(rows[0])), len(rows[0]))
    return lines_of(rng, [[row[i] for i in order] for row in rows], rng.choice(",;\t|"), "#")


def dimacs(rng, vertices, edges):
    problem, tag = ("sp", ["a"]) if len(edges[0]) == 3 else rng.choice([("edge", ["e"]), ("tw", [])])
    return lines_of(rng, [("p", problem, vertices, len(edges)), *([*tag, *edge] for edge in edges)], " ", "c")


def matrix_market(rng, vertices, edges):
    banner = f"%%MatrixMarket matrix coordinate {'real' if len(edges[0]) == 3 else 'pattern'} general\n"
    return banner + lines_of(rng, [(vertices, vertices, len(edges)), *edges], " ", "%")


def metis(rng, vertices, edges):
    pairs, weighted = simple_graph(edges)[1], len(edges[0]) == 3
    has_size, constraints = rng.random() < 0.2, rng.choice([0, 0, 1, 3])
    rows = [[rng.randint(1, 9) for _ in range(has_size + constraints)] for _ in range(vertices)]
    for (tail, head), weight in pairs.items():
        rows[tail - 1] += [head, weight][: 1 + weighted]
        rows[head - 1] += [tail, weight][: 1 + weighted]
    code = f"{has_size:d}{constraints > 0:d}{weighted:d}"
    size = [vertices, len(pairs), rng.choice([code, int(code)]), constraints]
    return lines_of(
        rng, [size[: 4 if constraints > 1 else 3 if int(code) else rng.randint(2, 3)], *rows], " ", "%"
    )
