"""The vertices that wait in a weighted search: near and far piles, before a heap.

An entry is a vertex with its distance as a key, and goes stale when the vertex comes nearer. Entries up
to a threshold lie in the NEAR queue. The others lie unsorted in the FAR pile, which is scanned whenever
the threshold moves. Once scans have cost more than sorting would, the pile is emptied into the HEAP. So
ordinary weights never reach the heap, and no weights cost much more than it.
"""

import numpy as np

from gdmpi.arrays import Array, Scalar
from gdmpi.engine.frontier import ONE, ZERO, prefetch
from gdmpi.jit import borrowing, kernel

# The rows of `keys` and `items`, which are equally long. FOUND holds what the latest batch improved.
NEAR, FAR, HEAP, FOUND = range(4)


@borrowing
def heap_push(keys: Array, items: Array, size: Scalar, key: Scalar, item: Scalar) -> None:
    """Put an entry at position `size` of the heap, or above."""
    hole = size
    while hole:
        parent = (hole - ONE) >> ONE
        if keys[HEAP, parent] <= key:
            break
        keys[HEAP, hole], items[HEAP, hole] = keys[HEAP, parent], items[HEAP, parent]
        hole = parent
    keys[HEAP, hole], items[HEAP, hole] = key, item


@borrowing
def heap_pop(keys: Array, items: Array, size: Scalar) -> None:
    """Remove the least entry of a heap that then has `size`."""
    hole, child = ZERO, ONE
    while child < size:
        child += np.uint64(keys[HEAP, child + ONE] < keys[HEAP, child])
        if child == size:
            break
        keys[HEAP, hole], items[HEAP, hole] = keys[HEAP, child], items[HEAP, child]
        hole, child = child, child + child + ONE
    heap_push(keys, items, hole, keys[HEAP, size], items[HEAP, size])


@borrowing
def draw_near(
    keys: Array, items: Array, far: Scalar, threshold: Scalar, infinite: Scalar
) -> tuple[Scalar, Scalar, Scalar]:
    """Start the queue with the pile's entries up to the threshold; return both sizes and the pile's least."""
    near = kept = ZERO
    least = infinite
    for i in range(far):
        key, item = keys[FAR, i], items[FAR, i]
        keys[NEAR, near], items[NEAR, near] = key, item
        keys[FAR, kept], items[FAR, kept] = key, item
        near += np.uint64(key <= threshold)
        kept += np.uint64(key > threshold)
        least = min(least, key if key > threshold else infinite)
    return near, kept, least


@borrowing
def empty_into_heap(keys: Array, items: Array, distance: Array, far: Scalar, heaped: Scalar) -> Scalar:
    for i in range(far):
        prefetch(distance, items[FAR, min(i + np.uint64(16), far - ONE)])
        if distance[items[FAR, i]] == keys[FAR, i]:
            heap_push(keys, items, heaped, keys[FAR, i], items[FAR, i])
            heaped += ONE
    return heaped


@borrowing
def least_waiting(
    keys: Array, items: Array, distance: Array, far: Scalar, heaped: Scalar, infinite: Scalar
) -> tuple[Scalar, Scalar]:
    """The least key that is not stale, and the heap's new size."""
    while heaped and distance[items[HEAP, 0]] != keys[HEAP, 0]:
        heaped -= ONE
        heap_pop(keys, items, heaped)
    least = keys[HEAP, 0] if heaped else infinite
    for i in range(far):
        if keys[FAR, i] < least and distance[items[FAR, i]] == keys[FAR, i]:
            least = keys[FAR, i]
    return least, heaped


@kernel
def gather_fresh(keys: Array, items: Array, distance: Array, far: int, heaped: int) -> int:
    """Move the heap into the pile, without any stale entries; return the pile's size."""
    kept = 0
    for row, size in ((FAR, far), (HEAP, heaped)):
        for i in range(size):
            key, item = keys[row, i], items[row, i]
            keys[FAR, kept], items[FAR, kept] = key, item
            kept += int(distance[item] == key)
    return kept
