"""A file that rank 0 reads from start to end, as a series of batches of vertices and edges."""

import math
from abc import ABC, abstractmethod
from collections.abc import Callable, Iterator
from dataclasses import dataclass, field
from typing import NamedTuple

import numpy as np

from gdmpi.arrays import Array
from gdmpi.errors import InputError
from gdmpi.io.options import ReadOptions
from gdmpi.io.read.documents.packed import integers, unpack
from gdmpi.io.read.edges import CLOSED, shown
from gdmpi.io.read.inputs import Part
from gdmpi.io.read.text.chunks import chunks, open_text
from gdmpi.io.read.text.rows import Fault, count_lines
from gdmpi.io.read.text.tokens import Dialect

# What edges call a vertex by: an array of integers, or packed texts.
Ids = Array | bytes

AS_THE_GRAPH = 0  # beside ONE_WAY and BOTH_WAYS
BLOCK_BYTES = 1 << 18
MAX_DEPTH = 256
MAX_ITEM_BYTES = 16 << 20
MAX_ATTRIBUTES = 10_000
# As in a table, a weight written as 12.0 is an integer while sums of such weights are far from overflow.
_LARGEST_WHOLE_DECIMAL = 2**31


class Batch(NamedTuple):
    vertices: Ids = b""
    names: bytes = b""  # packed, one for each of `vertices`, empty where it has none; or none at all
    ends: Ids = b""  # each edge's tail, then its head
    weights: Array | None = None
    ways: Array | int = AS_THE_GRAPH  # for each edge, or for all
    points: Array | None = None  # for each of `vertices`, as `points_of` gives them


@dataclass
class Findings:
    """What a document has shown so far, apart from its vertices and edges."""

    weight: str | None = None  # the name of what the weights are taken from
    attributes: dict[str, None] = field(default_factory=dict)  # the names of the edges' values, in order
    undirected: bool = False  # how to read edges that run AS_THE_GRAPH
    declares_arcs: bool = True  # whether a one-way edge is meant as one, and is not just written once
    declares_vertices: bool = True
    misdeclared: str = ""  # the error, if the file's writer lists each vertex exactly once
    weighed: bool = False  # whether any edge has the weight
    unweighed: str = ""  # where the first edge without it is
    crs: str | None = None  # the coordinate system of the vertices' x and y
    notes: list[str] = field(default_factory=list)


class Document(ABC):
    """One reading of a file. Its methods run on rank 0 alone, and raise there alone."""

    declares_arcs = True  # until the file shows otherwise
    names_weights = True  # whether the weights have a name in the file
    unit_weights = False  # whether the format says that an edge without its `weight` has the weight 1
    is_always_weighted = False  # whether that holds even if no edge gives one

    def __init__(self, part: Part, options: ReadOptions, weight: str | None, room: int) -> None:
        """`weight` is the attribute to take weights from, and `room` the most vertices that fit."""
        self.part, self.options, self.room = part, options, room
        self.found = Findings(weight, declares_arcs=self.declares_arcs)

    @abstractmethod
    def batches(self) -> Iterator[Batch]: ...

    def where(self, line: int) -> str:
        return f"{self.part.name}, line {line}"

    def error(self, line: int, message: str) -> InputError:
        return InputError(f"{self.where(line)}: {message}")

    def note(self, text: str) -> None:
        if text not in self.found.notes:
            self.found.notes.append(text)

    def saw_attribute(self, name: str) -> None:
        if len(self.found.attributes) < MAX_ATTRIBUTES:
            self.found.attributes[name] = None

    def whole_lines(self, dialect: Dialect | None = None) -> Iterator[tuple[int, bytes]]:
        """The text in chunks of whole lines, each with the number of its first line."""
        line = 1
        with open_text(self.part, self.options.encoding) as stream:
            try:
                for chunk in chunks(stream, dialect or Dialect(), BLOCK_BYTES):
                    if (zero := chunk.find(b"\0")) >= 0:
                        raise self.error(line + count_lines(chunk, zero), "a zero byte; the file is damaged")
                    skipped = max(self.options.skip_lines - line + 1, 0)
                    kept = b"".join(chunk.splitlines(keepends=True)[skipped:]) if skipped else chunk
                    if kept:
                        yield line + skipped, kept.removeprefix(b"\xef\xbb\xbf")
                    line += count_lines(chunk, len(chunk))
            except Fault as fault:
                raise self.error(line, fault.message) from None

    def decoded(self, text: bytes) -> str:
        """These formats are older than UTF-8, and many of their files are in a Western code page."""
        try:
            return text.decode()
        except UnicodeDecodeError:
            self.note("labels that are not UTF-8 were read as cp1252; --encoding names another encoding")
        return "\0".join(map(_western, text.split(b"\0")))

    def require_room(self, line: int, vertices: int) -> None:
        if vertices > self.room:
            raise self.error(line, f"{vertices:,} vertices pass the {self.room:,} that this job can hold")

    def weights(self, packed: bytes, is_loop: Callable[[int], bool], line_of: Callable[[int], int]) -> Array:
        """int64 if all are whole, else float64. An empty text stands for an edge that gives no weight."""
        values = integers(packed)
        if values is not None and values.min(initial=0) >= 0:
            self.found.weighed |= bool(len(values))
            return values
        texts = unpack(packed)
        try:
            values = np.fromiter(map(float, texts), np.float64, len(texts))
        except ValueError:
            values = np.fromiter(map(_number, texts), np.float64, len(texts))
        self.found.weighed |= any(map(bytes.strip, texts))
        for edge in np.flatnonzero(~(values >= 0) | np.isinf(values)).tolist():
            text, values[edge] = texts[edge].strip().decode(errors="replace"), 1
            if is_loop(edge):
                continue
            if text.lower().lstrip("+") in ("inf", "infinity"):
                values[edge] = CLOSED
                continue
            if text:
                problem = "is negative; weights must be zero or more"
                if not _number(texts[edge]) < 0:
                    problem = "is not a finite number; correct it, or see --weight-column"
                raise self.error(line_of(edge), f"the weight {shown(text)} {problem}")
            self.found.unweighed = self.found.unweighed or self.where(line_of(edge))
        if values.max(initial=0) <= _LARGEST_WHOLE_DECIMAL and (values == np.floor(values)).all():
            return values.astype(np.int64)
        return values


def _number(text: bytes) -> float:
    """graph-tool writes its doubles in hexadecimal."""
    try:
        return float.fromhex(text.decode()) if b"0x" in text else float(text)
    except (ValueError, OverflowError):
        return math.nan


def _western(text: bytes) -> str:
    for encoding in ("utf-8", "cp1252"):
        try:
            return text.decode(encoding)
        except UnicodeDecodeError:
            continue
    return text.decode("latin-1")
