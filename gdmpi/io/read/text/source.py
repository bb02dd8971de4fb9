"""A text input with its first lines, from which every rank works out the same layout."""

import re
from dataclasses import dataclass, replace
from typing import NamedTuple

from gdmpi import activity
from gdmpi.errors import InputError
from gdmpi.io.options import ReadOptions
from gdmpi.io.read.inputs import Input, Part
from gdmpi.io.read.text.chunks import LINE_END, MAX_LINE_BYTES, chunks, file_offset, open_text
from gdmpi.io.read.text.rows import Fault, Rows, count_lines
from gdmpi.io.read.text.tokens import Dialect
from gdmpi.parallel.comm import Comm

SAMPLE_ROWS = 400
_HEAD_ROWS = 2100  # enough for the choice of columns
_HEAD_CHUNK_BYTES = 1 << 14
# The head holds this much of blank lines, and as much of comments. It leaves out the rest of them.
_IDLE_BYTES = 1 << 18
_CONTENT_LINE = re.compile(rb"[\r\n][ \t]*(?![#%]|c\s)\S")


class Position(NamedTuple):
    """A place in a part's UTF-8 text, and the number of lines before it."""

    offset: int = 0
    lines: int = 0


class _Gap(NamedTuple):
    """Blank lines and comments that are left out of the head, at a place where no row begins."""

    place: int
    size: int
    lines: int


class _Head(NamedTuple):
    text: bytes
    complete: bool
    gaps: tuple[_Gap, ...]


@dataclass(frozen=True)
class TextSource:
    comm: Comm
    input: Input
    options: ReadOptions
    origins: list[Position]  # where each part begins, after --skip-lines
    head: bytes  # the first part's first lines, from its origin
    complete: bool  # whether the head is all there is
    gaps: tuple[_Gap, ...] = ()

    @property
    def name(self) -> str:
        return self.input.name

    def streamed(self) -> "TextSource":
        """The same input, for rank 0 alone to read from start to end."""
        return replace(self, input=replace(self.input, shared=False))

    def part(self, index: int) -> "TextSource":
        """One part as an input of its own. Raises on this rank alone."""
        part, origin = self.input.parts[index], self.origins[index]
        input = replace(self.input, parts=[part])
        return TextSource(self.comm, input, self.options, [origin], *_read_head(part, self.options, origin))

    def sample(self, dialect: Dialect) -> Rows:
        return Rows(self.head, dialect)

    def position(self, place: int) -> Position:
        """Of a place in the head."""
        left_out = sum(gap.size for gap in self.gaps if gap.place < place)
        return Position(self.origins[0].offset + place + left_out, self.line(place) - 1)

    def line(self, place: int) -> int:
        left_out = sum(gap.lines for gap in self.gaps if gap.place < place)
        return self.origins[0].lines + count_lines(self.head, place) + left_out + 1

    def after(self, place: int) -> int:
        """The place where the next line begins."""
        found = LINE_END.search(self.head, place)
        return found.end() if found else len(self.head)

    def lines_before(self, place: int) -> list[str]:
        """The lines of the head up to this place that are not blank."""
        lines = (line.decode(errors="replace").strip("\ufeff \t") for line in self.head[:place].splitlines())
        return [line for line in lines if line]

    def error(self, place: int, message: str) -> InputError:
        return InputError(f"{self.input.parts[0].name}, line {self.line(place)}: {message}")


def open_source(comm: Comm, input: Input, options: ReadOptions) -> TextSource:
    """Collective."""
    found = None
    with comm.agreeing():
        if comm.rank == 0:
            origins = [_skip_lines(part, options) for part in input.parts]
            found = (origins, *_telling_head(input.parts, options, origins))
    origins, first, head = comm.broadcast(found)
    input = replace(input, parts=input.parts[first:] + input.parts[:first])
    origins = origins[first:] + origins[:first]
    return TextSource(
        comm, input, options, origins, head.text, head.complete and len(origins) == 1, head.gaps
    )


def _telling_head(parts: list[Part], options: ReadOptions, origins: list[Position]) -> tuple[int, _Head]:
    """The first part that shows the layout, and its head. An empty partition has at most the header."""
    head = _read_head(parts[0], options, origins[0])
    for index in range(1, len(parts)):
        rows = _content_lines(head.text)
        if rows > 1 or (rows and not head.complete):
            return index - 1, head
        following = _read_head(parts[index], options, origins[index])
        if rows and not following.text.startswith(head.text):
            return index - 1, head
        head = following
    return len(parts) - 1, head


def _content_lines(text: bytes) -> int:
    return 0 if text.isspace() else len(_CONTENT_LINE.findall(b"\n" + text))


def _skip_lines(part: Part, options: ReadOptions) -> Position:
    offset = lines = 0
    if options.skip_lines:
        with open_text(part, options.encoding) as stream:
            try:
                for chunk in chunks(stream, Dialect(), _HEAD_CHUNK_BYTES):
                    for found in LINE_END.finditer(chunk):
                        lines += 1
                        if lines == options.skip_lines:
                            return Position(offset + found.end(), lines)
                    offset += len(chunk)
            except Fault as fault:
                raise InputError(f"{part.name}, line {lines + 1}: {fault.message}") from None
    return Position(offset, lines)


def _read_head(part: Part, options: ReadOptions, origin: Position) -> _Head:
    head, rows, seen = bytearray(), 0, 0
    gaps: dict[int, _Gap] = {}
    idle = {True: 0, False: 0}  # the bytes so far in chunks without rows, by whether they are blank
    # The last chunk of a gap is kept, for a comment that names the columns.
    last = b""
    with open_text(part, options.encoding, origin.offset) as stream:
        try:
            for chunk in chunks(stream, Dialect(), _HEAD_CHUNK_BYTES):
                enough = rows > _HEAD_ROWS or (rows > 1 and seen > MAX_LINE_BYTES >> 4)
                if enough or len(head) > MAX_LINE_BYTES:
                    return _Head(bytes(head), False, tuple(gaps.values()))
                found, blank = _content_lines(chunk), chunk.isspace()
                rows, seen = rows + found, seen + len(chunk)
                if not found:
                    idle[blank] += len(chunk)
                if found or idle[blank] <= _IDLE_BYTES:
                    head += last + chunk
                    last = b""
                    continue
                place, size, lines = gaps.get(len(head), (len(head), 0, 0))
                gaps[place] = _Gap(place, size + len(last), lines + count_lines(last, len(last)))
                last = chunk
                activity.report("skipping blank lines and comments", file_offset(stream) / part.size)
        except Fault as fault:
            head += last
            line = origin.lines + count_lines(head, len(head)) + sum(gap.lines for gap in gaps.values()) + 1
            raise InputError(f"{part.name}, line {line}: {fault.message}") from None
    return _Head(bytes(head), not gaps, tuple(gaps.values()))
