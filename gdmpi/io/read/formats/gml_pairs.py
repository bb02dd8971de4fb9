"""Cutting GML text into its pairs of a key and a value."""

from typing import NamedTuple

import numpy as np

from gdmpi.arrays import Array
from gdmpi.jit import inline, kernel

SOUND, STRAY_BRACKET, NO_KEY, NO_VALUE, TOO_DEEP = range(5)
# The depth of a vertex's or an edge's own pairs: inside `graph [` and `node [`.
RECORD_DEPTH = 2

_LF, _CR, _SPACE, _QUOTE, _HASH, _OPEN, _CLOSE, _UNDERSCORE, _LETTER_A, _LETTER_Z = b'\n\r "#[]_az'


class Pairs(NamedTuple):
    """The pairs down to those in a record's own lists, such as `graphics`.

    A list's value is empty, and a string's is without its quotes.
    """

    key_starts: Array
    key_stops: Array
    starts: Array
    stops: Array
    depths: Array
    is_list: Array


class Cut(NamedTuple):
    pairs: Pairs
    stop: int  # where the last whole record ends, or where the fault is
    depth: int  # at that place
    status: int


def cut_pairs(data: Array, depth: int, max_depth: int) -> Cut:
    """`data` starts between two records, inside `depth` lists."""
    table = np.empty((len(Pairs._fields), len(data) // 2 + 1), np.int32)
    count, stop, depth, status = _cut(data, depth, max_depth, table)
    return Cut(Pairs(*table[:, :count].astype(np.int64)), int(stop), int(depth), int(status))


@inline
def _next_token(data: Array, at: int) -> int:
    while at < len(data):
        if data[at] == _HASH:
            comment = at
            while at < len(data) and data[at] != _LF and data[at] != _CR:
                at += 1
            if at == len(data):
                return -comment - 1
        elif data[at] > _SPACE:
            break
        else:
            at += 1
    return at


@inline
def _word_end(data: Array, at: int) -> int:
    while at < len(data) and data[at] > _SPACE:
        if data[at] == _OPEN or data[at] == _CLOSE or data[at] == _QUOTE:
            break
        at += 1
    return at


@kernel
def _cut(data: Array, depth: int, max_depth: int, table: Array) -> tuple[int, int, int, int]:
    at = count = whole_count = whole_stop = 0
    whole_depth = depth
    while True:
        # A negative place stands for a comment that the data ends in.
        key = _next_token(data, at)
        if depth < RECORD_DEPTH:
            whole_count, whole_stop, whole_depth = count, max(key, -key - 1), depth
        if key < 0 or key == len(data):
            break
        if data[key] == _CLOSE:
            if depth == 0:
                return 0, key, depth, STRAY_BRACKET
            at, depth = key + 1, depth - 1
            continue
        if data[key] != _UNDERSCORE and not _LETTER_A <= data[key] | 32 <= _LETTER_Z:
            return 0, key, depth, NO_KEY
        key_stop = _word_end(data, key)
        start = _next_token(data, key_stop)
        if start < 0 or start == len(data):
            break
        if data[start] == _CLOSE:
            return 0, key, depth, NO_VALUE
        is_list = data[start] == _OPEN
        if is_list:
            stop, at = start, start + 1
        elif data[start] == _QUOTE:
            start = stop = start + 1
            while stop < len(data) and data[stop] != _QUOTE:
                stop += 1
            at = stop + 1
        else:
            stop = at = _word_end(data, start)
        if stop == len(data):
            break
        if depth <= RECORD_DEPTH + 1:
            table[0, count], table[1, count], table[2, count] = key, key_stop, start
            table[3, count], table[4, count], table[5, count] = stop, depth, is_list
            count += 1
        if is_list:
            depth += 1
            if depth > max_depth:
                return 0, key, depth, TOO_DEEP
    return whole_count, whole_stop, whole_depth, SOUND
