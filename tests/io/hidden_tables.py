"""Known graphs, hidden in tables among decoy columns with names that mean nothing."""

import datetime
import string

import networkx as nx


def word(rng, length=6):
    return "".join(rng.choices(string.ascii_lowercase, k=length)).title()


def known_edges(rng):
    """Pairs of numbers from 0, in one of the orders that real lists have."""
    size, seed = rng.choice([12, 20, 40, 100, 300]), rng.randrange(2**31)
    graph = rng.choice(
        [
            lambda: nx.gnm_random_graph(size, int(size * rng.choice([1.3, 2, 4])), seed),
            lambda: nx.barabasi_albert_graph(size, rng.choice([1, 2, 3]), seed),
            lambda: nx.watts_strogatz_graph(size, 4, 0.2, seed),
            lambda: nx.convert_node_labels_to_integers(nx.grid_2d_graph(4, size // 4)),
            lambda: nx.compose(nx.path_graph(size), nx.gnm_random_graph(size, size // 4, seed)),
        ]
    )()
    edges = list(graph.edges)
    if rng.random() < 0.5:
        edges = [edge if rng.random() < 0.5 else edge[::-1] for edge in edges]
    if rng.random() < 0.6:
        rng.shuffle(edges)
    return size, edges


def labels(rng, size):
    return rng.choice(
        [
            lambda: list(range(size)),
            lambda: rng.sample(range(1, size + 1), size),
            lambda: rng.sample(range(10**6), size),
            lambda: [f"n{number}" for number in range(size)],
            lambda: [word(rng, 8) for _ in range(size)],
        ]
    )()


def decoy(rng, rows):
    first, kinds = rng.choice([0, 1, 1000]), [word(rng, 4) for _ in range(rng.randint(2, 6))]
    most = rng.choice([5, 9, 50, 100, 1000, 10**6])
    day = datetime.date(2020, 1, 1)
    cell = rng.choice(
        [
            lambda row: first + row,
            lambda row: f"R{first + row:05}",
            lambda row: day + datetime.timedelta(rng.randrange(400)),
            lambda row: 1_600_000_000 + 977 * row,
            lambda row: rng.randint(1990, 2024),
            lambda row: rng.choice(kinds),
            lambda row: kinds[row % len(kinds)],
            lambda row: rng.randint(1, most),
            lambda row: round(rng.uniform(0, most), 2),
            lambda row: f"{word(rng)} {word(rng)}",
            lambda row: first,
        ]
    )
    return [cell(row) for row in range(rows)]


def hidden_table(rng):
    """The names, the columns, and the two of them that hold the ends."""
    size, edges = known_edges(rng)
    spelled = labels(rng, size)
    columns = [[spelled[edge[side]] for edge in edges] for side in range(2)]
    columns += [decoy(rng, len(edges)) for _ in range(rng.randint(1, 4))]
    order = rng.sample(range(len(columns)), len(columns))
    return [word(rng) for _ in order], [columns[i] for i in order], (order.index(0), order.index(1))


def customary_table(rng):
    """Columns that start with the ends, perhaps of two kinds of vertex, followed by a weight and a time."""
    size, edges = known_edges(rng)
    spelled = labels(rng, size)
    shape = rng.choice(["any", "any", "two kinds", "two kinds", "tree", "path", "star"])
    if shape == "two kinds":
        items = rng.choice([range(size), range(size, 2 * size), [word(rng) for _ in range(size // 2)]])
        edges = {(rng.randrange(size), rng.randrange(len(items))) for _ in range(3 * size)}
        pairs = [(spelled[user], items[item]) for user, item in rng.choice([sorted, list])(edges)]
    else:
        parent = {"tree": rng.randrange, "path": lambda child: child - 1, "star": lambda child: 0}.get(shape)
        edges = [(child, parent(child)) for child in range(1, size)] if parent else edges
        step = rng.choice([1, -1])
        pairs = [(spelled[tail], spelled[head])[::step] for tail, head in edges]
    most = rng.choice([1, 5, 10, 100, 1000])
    weight = rng.choice([lambda: rng.randint(1, most), lambda: rng.randint(1, most), lambda: rng.random()])
    columns = [*map(list, zip(*pairs, strict=True)), [weight() for _ in pairs]]
    if rng.random() < 0.5:
        start = rng.choice([0, 10**9])
        columns.append(rng.choice([sorted, list])(start + rng.randrange(10**5) for _ in pairs))
    return columns
