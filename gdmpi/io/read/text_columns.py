"""Columns of text ids, numbered by Arrow's dictionaries, so that Python sees each distinct id once."""

from typing import Any, NamedTuple

import numpy as np

from gdmpi.arrays import Array, starts_of


class Coded(NamedTuple):
    ends: Array  # (count, 2) positions in `texts`
    texts: Any  # an Arrow array of the distinct ids


def coded_ends(tails: Any, heads: Any) -> Coded | None:
    """For two columns of pandas, Polars or Arrow. None unless all their cells are text fit for labels."""
    if not (_may_be_text(tails) and _may_be_text(heads)):
        return None
    try:
        import pyarrow
        import pyarrow.compute
    except ImportError:
        return None
    try:
        sides = [_text_chunks(column) for column in (tails, heads)]
        if not all(sides):
            return None
        codes, texts = _encoded(sides[0] + sides[1])
        texts.validate(full=True)
    except (pyarrow.ArrowException, TypeError, ValueError, OverflowError):
        return None
    if pyarrow.compute.any(pyarrow.compute.match_substring_regex(texts, r"^$|\x00")).as_py():
        return None
    return Coded(np.stack(np.split(codes, 2), axis=1), texts)


def merged(pieces: list[Coded]) -> Array:
    """The distinct ids of all pieces, ascending, as str objects. The pieces' ends are renumbered in place."""
    import pyarrow.compute

    if len(pieces) == 1:
        codes, texts = None, pieces[0].texts
    else:
        codes, texts = _encoded([piece.texts for piece in pieces])
    # Python sorts a sorted list in one pass.
    order = pyarrow.compute.sort_indices(texts).to_numpy()
    places = np.empty(len(order), np.uint32)
    places[order] = np.arange(len(order), dtype=np.uint32)
    places = places if codes is None else places[codes]
    for piece, start in zip(pieces, starts_of([len(piece.texts) for piece in pieces]), strict=False):
        piece.ends[...] = places[start:].take(piece.ends)
    return texts.take(order).to_numpy(zero_copy_only=False)


def _may_be_text(column: Any) -> bool:
    """Told without importing Arrow, which a table of numbers does not need."""
    kind = str(getattr(column, "dtype", getattr(column, "type", ""))).lower()
    return any(word in kind for word in ("str", "object", "categor", "dictionary", "enum", "utf8"))


def _text_chunks(column: Any) -> list[Any]:
    """None of them if the column has a gap, or holds anything else."""
    import pyarrow

    if hasattr(column, "to_arrow"):
        column = column.to_arrow()
    elif not isinstance(column, pyarrow.Array | pyarrow.ChunkedArray):
        column = pyarrow.array(column)
    kind = column.type.value_type if pyarrow.types.is_dictionary(column.type) else column.type
    if kind not in (pyarrow.string(), pyarrow.large_string(), pyarrow.string_view()):
        return []
    column = column.cast(pyarrow.large_string())
    return [] if column.null_count or not len(column) else list(getattr(column, "chunks", [column]))


def _encoded(chunks: list[Any]) -> tuple[Array, Any]:
    import pyarrow

    # The chunks of the answer share one dictionary.
    coded = pyarrow.chunked_array(chunks).dictionary_encode().chunks
    return np.concatenate([chunk.indices.to_numpy() for chunk in coded]).view(np.uint32), coded[-1].dictionary
