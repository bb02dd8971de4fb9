"""Numbering labels in ascending order, when each rank has seen some of them and none sees all.

Both functions take a list of arrays and replace each with the uint32 vertex numbers, in the same shape.
"""

import unicodedata
from typing import NamedTuple

import numpy as np

from gdmpi.arrays import Array, starts_of
from gdmpi.bits import count_ones
from gdmpi.graph.blocks import Blocks
from gdmpi.graph.interning import LabelTable
from gdmpi.jit import kernel
from gdmpi.parallel.comm import Comm
from gdmpi.parallel.routing import Route

# A bitmap of the labels' range is used while it costs a rank no more than a byte for each label it saw.
_BITS_PER_LABEL = 8
_SMALL_RANGE = 1 << 16
_SAMPLES_PER_RANK = 64
# Labels are held as int64, or as text. These other types are remembered, and given back in Parquet.
LABEL_TYPES = ("int8", "int16", "int32", "uint8", "uint16", "uint32", "uint64")


class Numbering(NamedTuple):
    vertices: int
    labels: Array | int  # this rank's part of the ascending labels, or the first if they are consecutive
    merged: int = 0  # text labels that differed from another only in how accents are encoded


def compact(labels: Array) -> Array:
    """Integer labels in the narrowest type that `number_integers` takes."""
    narrow = labels.size == 0 or (labels.min() >= 0 and labels.max() < 2**32)
    return labels.astype(np.uint32 if narrow else np.int64, order="C")


def label_range(comm: Comm, pieces: list[Array]) -> tuple[int, int]:
    """The least and greatest integer on any rank; (0, -1) if there is none. Collective."""
    own = [int(extreme) for piece in pieces if piece.size for extreme in (piece.min(), piece.max())]
    extremes = [value for pair in comm.allgather((min(own), max(own)) if own else ()) for value in pair]
    return min(extremes, default=0), max(extremes, default=-1)


def number_integers(comm: Comm, pieces: list[Array]) -> Numbering:
    """`pieces` hold labels, as `compact` returns them. Collective."""
    low, high = label_range(comm, pieces)
    seen = comm.sum(sum(piece.size for piece in pieces))
    if high - low < max(_SMALL_RANGE, _BITS_PER_LABEL * seen // comm.size):
        return _number_by_bitmap(comm, pieces, low, high - low + 1)
    table = LabelTable()
    with comm.agreeing():
        for index, piece in enumerate(pieces):
            pieces[index] = table.add_integers(piece.reshape(-1)).reshape(piece.shape)
    return _renumber(pieces, *_sort_distinct(comm, table.integers()))


def number_texts(comm: Comm, texts: Array, pieces: list[Array], merge_accents: bool = True) -> Numbering:
    """`pieces` hold positions in `texts`, this rank's str objects. Collective.

    Python orders str by code point, which is also the order of their UTF-8 bytes.
    """
    numbers, blocks, labels = _sort_distinct(comm, texts)
    composed = _composed_twins(comm, texts, labels) if merge_accents else None
    if composed is None:
        return _renumber(pieces, numbers, blocks, labels)
    numbering = _renumber(pieces, *_sort_distinct(comm, composed))
    return numbering._replace(merged=blocks.total - numbering.vertices)


def _renumber(pieces: list[Array], numbers: Array, blocks: Blocks, labels: Array) -> Numbering:
    for index, piece in enumerate(pieces):
        pieces[index] = numbers[piece]
    return Numbering(blocks.total, labels)


def _sort_distinct(comm: Comm, values: Array) -> tuple[Array, Blocks, Array]:
    """A sample sort. Returns each value's number, and the blocks of the sorted distinct values."""
    stride = max(comm.sum(len(values)) // (_SAMPLES_PER_RANK * comm.size), 1)
    samples = np.sort(comm.concatenate(values[::stride]))
    splitters = samples[np.arange(1, comm.size) * len(samples) // comm.size] if len(samples) else samples
    route = Route(comm, np.searchsorted(splitters, values))
    arrivals = route.send(values)
    if values.dtype.hasobject:
        labels, positions = _distinct_texts(arrivals)
    else:
        labels, positions = np.unique(arrivals, return_inverse=True)
    blocks = Blocks.of(comm, len(labels))
    return route.reply((positions + blocks.first).astype(np.uint32)), blocks, labels


def _distinct_texts(texts: Array) -> tuple[Array, Array]:
    """As `np.unique` with its inverse. Python's own sort is quicker, and far quicker on sorted runs."""
    order = np.array(sorted(range(len(texts)), key=texts.tolist().__getitem__), np.int64)
    ordered, is_new = texts[order], np.ones(len(texts), np.bool_)
    is_new[1:] = ordered[1:] != ordered[:-1]
    positions = np.empty(len(texts), np.int64)
    positions[order] = np.cumsum(is_new) - 1
    return ordered[is_new], positions


def _composed_twins(comm: Comm, texts: Array, labels: Array) -> Array | None:
    """The texts, with each replaced by its composed (NFC) form if that is a label too; None if none is."""
    suspects = [] if all(map(str.isascii, texts)) else enumerate(texts)
    odd = np.array([i for i, text in suspects if not unicodedata.is_normalized("NFC", text)], np.int64)
    if not comm.any(len(odd)):
        return None
    forms = np.array([unicodedata.normalize("NFC", text) for text in texts[odd]], object)
    firsts = comm.allgather(labels[:1])
    holders = np.flatnonzero(list(map(len, firsts)))
    route = Route(comm, holders[np.searchsorted(np.concatenate(firsts)[1:], forms, side="right")])
    asked = route.send(forms)
    known = route.reply(np.searchsorted(labels, asked, side="right") > np.searchsorted(labels, asked))
    if not comm.any(known.any()):
        return None
    composed = texts.copy()
    composed[odd[known]] = forms[known]
    return composed


def _number_by_bitmap(comm: Comm, pieces: list[Array], low: int, span: int) -> Numbering:
    present = np.zeros(span // 64 + 1, np.uint64)
    for piece in pieces:
        _mark(piece.reshape(-1), low, present)
    present = comm.reduce("or", present)
    counts = np.bitwise_count(present)
    vertices = int(counts.sum())
    if vertices == span:
        for index, piece in enumerate(pieces):
            # Every difference has 32 bits, so the higher ones do not matter.
            pieces[index] = piece.astype(np.uint32, copy=False)
            pieces[index] -= np.uint32(low % 2**32)
        return Numbering(vertices, low)
    before = starts_of(counts)
    for index, piece in enumerate(pieces):
        pieces[index] = piece if piece.dtype == np.uint32 else np.empty(piece.shape, np.uint32)
        _count_below(piece.reshape(-1), low, present, before, pieces[index].reshape(-1))
    words = Blocks.even(comm, len(present))
    bits = np.unpackbits(present[words.first : words.stop].astype("<u8").view(np.uint8), bitorder="little")
    return Numbering(vertices, np.flatnonzero(bits) + 64 * words.first + low)


@kernel
def _mark(labels: Array, low: int, present: Array) -> None:
    for label in labels:
        present[np.uint64((label - low) >> 6)] |= np.uint64(1) << np.uint64((label - low) & 63)


@kernel
def _count_below(labels: Array, low: int, present: Array, before: Array, numbers: Array) -> None:
    one = np.uint64(1)
    for i in range(len(labels)):
        word, bit = np.uint64((labels[i] - low) >> 6), np.uint64((labels[i] - low) & 63)
        numbers[i] = before[word] + count_ones(present[word] & ((one << bit) - one))
