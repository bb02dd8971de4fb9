"""The strongly connected components of rows that one process holds whole (after Tarjan, and Pearce)."""

import numpy as np

from gdmpi.arrays import Array, signed
from gdmpi.jit import kernel

_UNSEEN, _PLACED = 0, 2**31 - 1


@kernel
def ordered_components(offsets: Array, neighbors: Array) -> tuple[Array, Array]:
    """The vertices listed by component, and where each component starts in that list.

    A component comes after all those that it leads to.
    """
    vertices = len(offsets) - 1
    low = np.zeros(vertices, np.int32)  # the earliest visit known to be reachable, while not placed
    # The list grows from the front, and the vertices that wait for their component from the back.
    order, starts = np.empty(vertices, np.int32), np.zeros(vertices + 1, np.int32)
    path, visit = np.empty(vertices, np.int32), np.empty(vertices, np.int32)
    resume = np.empty(vertices, np.int64)
    visits, placed, waiting, count = 0, 0, vertices, 0
    for root in range(vertices):
        if low[root] != _UNSEEN:
            continue
        visits += 1
        depth, low[root] = 0, visits
        path[0], visit[0], resume[0] = root, visits, offsets[root]
        while depth >= 0:
            vertex = signed(path[depth])
            entry, stop, least = resume[depth], offsets[vertex + 1], low[vertex]
            while entry < stop and low[neighbors[np.uint64(entry)]] != _UNSEEN:
                least = min(least, low[neighbors[np.uint64(entry)]])
                entry += 1
            low[vertex] = least
            if entry < stop:
                head, resume[depth] = signed(neighbors[entry]), entry
                visits, depth = visits + 1, depth + 1
                low[head], path[depth], visit[depth], resume[depth] = visits, head, visits, offsets[head]
                continue
            waiting -= 1
            order[waiting] = vertex
            if least == visit[depth]:
                while waiting < vertices and low[order[waiting]] >= least:
                    order[placed], low[order[waiting]] = order[waiting], _PLACED
                    placed, waiting = placed + 1, waiting + 1
                count += 1
                starts[count] = placed
            depth -= 1
    return order, starts[: count + 1]


@kernel
def least_in_component(order: Array, starts: Array, values: Array) -> Array:
    """For each vertex, the least of the values of its component."""
    least = np.empty_like(values)
    for component in range(len(starts) - 1):
        value = values[order[starts[component]]]
        for place in range(starts[component], starts[component + 1]):
            value = min(value, values[order[place]])
        for place in range(starts[component], starts[component + 1]):
            least[order[place]] = value
    return least
