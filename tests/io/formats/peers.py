"""Seeded graphs as NetworkX and igraph save them, and the form in which graphs are compared."""

import csv
import random
import warnings
from typing import NamedTuple

import networkx as nx
import numpy as np

from tests.io.graph_files import contents

PLAIN = ["Zürich", "東京", "a,b", "x;y", "=1+1", "007", "7", "-3", "1.0", "1e3", "NaN", "it's", "a&b", "<b>"]
PLAIN += ["#tag", "%", "]", "[x", "&amp;", "e\u0301", "\u00e9", "😀", "source", "back\\", "a:", str(2**70)]
SPACED = ["New York", 'say "hi" now', "a # b", "*Edges 1", "no\u00a0break"]
BROKEN = ["two\nlines", "tab\there", " padded "]


class Known(NamedTuple):
    labels: list
    edges: list  # (tail, head, weight), with no loops or repeats
    directed: bool

    def expected(self, weighted, directed, name=lambda label: label):
        """The sorted labels and every arc's weight, as gdmpi should read them with these options."""
        arcs = {}
        for tail, head, weight in self.edges:
            for pair in [(tail, head)] + ([] if directed and self.directed else [(head, tail)]):
                pair = tuple(map(name, pair))
                arcs[pair] = min(arcs.get(pair, weight), weight) if weighted else None
        return sorted(map(name, self.labels)), arcs


def seeded(seed, odd):
    rng = random.Random(seed)
    count = rng.randint(4, 12)
    if rng.random() < 0.3:
        labels = rng.sample([*range(-3, 40), 2**40, 2**63 - 1], count)
    else:
        labels = ["word", *rng.sample(odd, count)]
    directed, decimal = rng.random() < 0.5, rng.random() < 0.5
    pairs = {tuple(rng.sample(labels[:-1], 2)): None for _ in range(rng.randint(3, 20))}
    pairs = [pair for pair in pairs if directed or pair[::-1] not in pairs or pair < pair[::-1]]
    weights = [
        rng.choice([rng.randint(1, 999) / 8, 2e-7, 3]) if decimal else rng.randint(2, 99) for _ in pairs
    ]
    return Known(labels, [(*pair, weight) for pair, weight in zip(pairs, weights, strict=True)], directed)


def arcs_of(graph):
    """A distributed graph in the form of `Known.expected`, on every rank."""
    if not graph.directed:
        labels, edges = contents(graph)
        return labels, edges | {pair[::-1]: weight for pair, weight in edges.items()}
    labels = graph.comm.concatenate(graph.labels).tolist()
    tails = np.repeat(np.arange(graph.blocks.first, graph.blocks.stop), graph.degrees()).tolist()
    heads = graph.slot_vertices()[graph.neighbors[: len(tails)]].tolist()
    weights = graph.weights.tolist() if graph.weighted else [None] * len(tails)
    own = [((labels[t], labels[h]), weight) for t, h, weight in zip(tails, heads, weights, strict=True)]
    return labels, dict(arc for arcs in graph.comm.allgather(own) for arc in arcs)


def as_networkx(known):
    graph = nx.DiGraph() if known.directed else nx.Graph()
    graph.add_nodes_from(known.labels)
    graph.add_weighted_edges_from(known.edges)
    return graph


def by_networkx(write):
    return lambda known, path: write(as_networkx(known), path)


def by_igraph(format):
    def write(known, path):
        import igraph

        ends = [(known.labels.index(tail), known.labels.index(head)) for tail, head, _ in known.edges]
        graph = igraph.Graph(len(known.labels), ends, known.directed)
        graph.vs["name"] = list(map(str, known.labels))
        graph.es["weight"] = [weight for _, _, weight in known.edges]
        with warnings.catch_warnings():
            warnings.simplefilter("ignore")
            graph.write(str(path), format=format)

    return write


def write_matrix(known, path):
    """As pandas saves `networkx.to_pandas_adjacency`."""
    matrix = nx.to_numpy_array(as_networkx(known)).tolist()
    with open(path, "w", newline="", encoding="utf-8") as file:
        rows = [[label, *row] for label, row in zip(known.labels, matrix, strict=True)]
        csv.writer(file).writerows([["", *known.labels], *rows])


class Writer(NamedTuple):
    write: object
    format: str
    labels: list  # those that the format can hold
    has_weights: bool = True
    says_direction: bool = True


WRITERS = {
    "networkx.graphml": Writer(by_networkx(nx.write_graphml), "graphml", PLAIN + SPACED + BROKEN),
    "networkx.gexf": Writer(by_networkx(nx.write_gexf), "gexf", PLAIN + SPACED + BROKEN),
    "networkx.gml": Writer(by_networkx(nx.write_gml), "gml", PLAIN + SPACED + BROKEN),
    "networkx.net": Writer(by_networkx(nx.write_pajek), "pajek", PLAIN + SPACED),
    "networkx.txt": Writer(by_networkx(nx.write_adjlist), "adjlist", PLAIN, False, False),
    "networkx.lines": Writer(
        by_networkx(nx.write_multiline_adjlist), "multiline-adjlist", PLAIN + SPACED, True, False
    ),
    "pandas.csv": Writer(write_matrix, "matrix", PLAIN + SPACED),
    "igraph.graphml": Writer(by_igraph("graphml"), "graphml", PLAIN + SPACED + BROKEN),
    "igraph.gml": Writer(by_igraph("gml"), "gml", PLAIN + SPACED + BROKEN),
    "igraph.net": Writer(by_igraph("pajek"), "pajek", PLAIN + SPACED + BROKEN),
    "igraph.lgl": Writer(
        by_igraph("lgl"), "lgl", [word for word in PLAIN if word.isascii() and "#" not in word], True, False
    ),
}
