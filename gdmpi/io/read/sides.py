"""Bipartite input, in which each of the two columns names its own kind of vertex."""

import numpy as np

from gdmpi.arrays import Array
from gdmpi.graph.labels import compact, label_range, number_integers, number_texts
from gdmpi.io.read.edges import EdgePieces
from gdmpi.parallel.comm import Comm

PREFIXED = (
    "some labels name vertices of both kinds, so the first kind's start with 1: and the second's with 2:"
)
LARGEST_SHIFTED = 2**62


def shifted_note(shift: int) -> str:
    return f"the graph is bipartite, so {shift} was added to the labels in the second column"


def separate_sides(comm: Comm, pieces: EdgePieces, always: bool = False) -> list[str]:
    """Rename the labels if one occurs on both sides, or `always`. Returns the notes. Collective."""
    if not always and not _share_labels(comm, pieces):
        return []
    ends = pieces.ends
    low, high = label_range(comm, ends)
    if pieces.texts is None and low >= 0 and high < LARGEST_SHIFTED:
        last = label_range(comm, [piece[:, 0] for piece in ends])[1]
        shift = last + 1 if low == 0 else last
        for index, piece in enumerate(ends):
            ends[index] = compact(piece + np.array([0, shift]))
        return [shifted_note(shift)]
    first, second = sides = [_used(pieces, side) for side in range(2)]
    for index, piece in enumerate(ends):
        places = (np.searchsorted(first, piece[:, 0]), np.searchsorted(second, piece[:, 1]) + len(first))
        ends[index] = np.stack(places, axis=1).astype(np.uint32)
    labels = sides if pieces.texts is None else [pieces.texts[side] for side in sides]
    renamed = [f"{number}:{label}" for number, side in enumerate(labels, 1) for label in side.tolist()]
    pieces.texts = np.array(renamed, object)
    return [PREFIXED]


def _used(pieces: EdgePieces, side: int) -> Array:
    return np.unique(
        np.concatenate([np.empty(0, np.int64), *(np.unique(piece[:, side]) for piece in pieces.ends)])
    )


def _share_labels(comm: Comm, pieces: EdgePieces) -> bool:
    def distinct(labels: Array) -> int:
        if pieces.texts is None:
            return number_integers(comm, [compact(labels)]).vertices
        return number_texts(comm, pieces.texts[labels], []).vertices

    first, second = _used(pieces, 0), _used(pieces, 1)
    return distinct(np.union1d(first, second)) < distinct(first) + distinct(second)
