"""A text file as a series of UTF-8 chunks, each of which holds whole rows."""

import codecs
import contextlib
import io
import os
import re
from collections.abc import Iterator
from typing import IO, Any

import numpy as np

from gdmpi.arrays import Array
from gdmpi.errors import OptionError
from gdmpi.io.read.inputs import Part
from gdmpi.io.read.text.rows import Fault
from gdmpi.io.read.text.tokens import OPEN_QUOTE, Dialect, tokenize

MAX_LINE_BYTES = 64 << 20
LINE_END = re.compile(rb"\r\n?|\n")
TOO_LONG = (
    f"the line, or a quoted field in it, passes gdmpi's limit of {MAX_LINE_BYTES >> 20} MiB; "
    "write the graph with one edge on each line"
)

_BLOCK_BYTES = 1 << 16
# One probe stands for a span that takes thousands of times as long to parse.
_PROBE_BYTES, _PROBED_SPAN, _MOST_PROBES = 1 << 11, 1 << 22, 256
# In bytes. Measured on edge lists, whose lines make nearly all of the time.
_LINE_COST = 128
_BYTE_ORDER_MARKS = {
    codecs.BOM_UTF32_LE: "utf-32",
    codecs.BOM_UTF32_BE: "utf-32",
    codecs.BOM_UTF16_LE: "utf-16",
    codecs.BOM_UTF16_BE: "utf-16",
    codecs.BOM_UTF8: "utf-8",
}
# What cannot be decoded becomes the byte 0xFF: harmless in a comment, and reported with its line in a label.
codecs.register_error("gdmpi-invalid", lambda error: ("\udcff", getattr(error, "end", 0)))


def encoding_of(part: Part, requested: str | None) -> str:
    """A byte-order mark decides, then the user, then the zero bytes of unmarked UTF-16."""
    try:
        b"\0\0\0\0".decode(requested or "utf-8", "gdmpi-invalid")
    except (LookupError, ValueError):
        raise OptionError(f"--encoding {requested!r} is not known; try cp1252, latin-1 or utf-16") from None
    for mark, encoding in _BYTE_ORDER_MARKS.items():
        if part.start.startswith(mark):
            return encoding
    even, odd = (part.start[side::2].count(0) / max(len(part.start), 1) for side in range(2))
    if requested:
        name = codecs.lookup(requested).name.removesuffix("-sig")
        if name in ("utf-16", "utf-32"):
            return name + ("-be" if part.start[0] == 0 else "-le")
        return name
    if max(even, odd) > 0.25 and min(even, odd) < 0.02:
        return "utf-16-be" if even > odd else "utf-16-le"
    return "utf-8"


def is_seekable(part: Part, encoding: str | None) -> bool:
    """Whether ranks can each take a byte range of the part."""
    return not part.compression and encoding_of(part, encoding) == "utf-8"


@contextlib.contextmanager
def open_text(part: Part, encoding: str | None, offset: int = 0) -> Iterator[IO[bytes]]:
    """The part as UTF-8, from this offset in it."""
    with part.opened() as stream:
        if is_seekable(part, encoding):
            stream.seek(offset)
        else:
            if (found := encoding_of(part, encoding)) != "utf-8":
                stream = io.BufferedReader(_Transcoder(stream, found))
            for skipped in range(0, offset, _BLOCK_BYTES):
                stream.read(min(_BLOCK_BYTES, offset - skipped))
        yield stream


def file_offset(stream: IO[bytes]) -> int:
    """How much of the file behind a stream has been read, before any decompressing."""
    return os.lseek(stream.fileno(), 0, os.SEEK_CUR)


def line_start(part: Part, offset: int) -> int:
    """The first offset from this one on that begins a line. Gives up beyond the longest line."""
    with part.opened() as file:
        for at in range(offset - 1, min(offset + MAX_LINE_BYTES + _BLOCK_BYTES, part.size), _BLOCK_BYTES):
            found = LINE_END.search(os.pread(file.fileno(), _BLOCK_BYTES + 1, at))
            if found and found.start() < _BLOCK_BYTES:
                return at + found.end()
    return min(offset + MAX_LINE_BYTES + _BLOCK_BYTES, part.size)


def even_work(part: Part, start: int, shares: int) -> Array:
    """Cuts of the bytes from `start` on, counted from there, into shares that take about as long to parse.

    Lines cost more than bytes, and those of a sorted list grow longer with its labels.
    """
    size = part.size - start
    bounds = np.linspace(0, size, min(size // _PROBED_SPAN + 1, _MOST_PROBES) + 1)
    with part.opened() as file:
        middles = (start + (bounds[:-1] + bounds[1:]) // 2).astype(np.int64).tolist()
        lines = np.array([os.pread(file.fileno(), _PROBE_BYTES, at).count(b"\n") for at in middles])
    work = np.cumsum([0, *(lines * _LINE_COST + _PROBE_BYTES)])
    return np.interp(np.linspace(0, work[-1], shares + 1), work, bounds).round().astype(np.int64)


def chunks(stream: IO[bytes], dialect: Dialect, chunk_bytes: int, total: int = 2**63) -> Iterator[bytes]:
    """Cut up the next `total` bytes of the stream. Every chunk ends with a line end."""
    pending = b""
    while block := stream.read(min(max(chunk_bytes, min(len(pending), MAX_LINE_BYTES // 8)), total)):
        total -= len(block)
        pending += block
        # A final CR may be the first half of a CRLF.
        end = max(pending.rfind(b"\n"), pending.rfind(b"\r", 0, -1)) + 1
        if dialect.has_text and pending.find(dialect.quote.encode(), 0, end) >= 0:
            tokens = tokenize(np.frombuffer(bytearray(pending[:end]), np.uint8), dialect)
            end = tokens.end if tokens.status == OPEN_QUOTE else end
        if len(pending) > MAX_LINE_BYTES and not (end and LINE_END.search(pending, 0, MAX_LINE_BYTES + 1)):
            raise Fault(0, TOO_LONG)
        if end:
            yield pending[:end]
            pending = pending[end:]
    if pending:
        yield pending if pending.endswith((b"\n", b"\r")) else pending + b"\n"


class _Transcoder(io.RawIOBase):
    def __init__(self, stream: IO[bytes], encoding: str) -> None:
        self._stream = stream
        self._decoder = codecs.getincrementaldecoder(encoding)("gdmpi-invalid")
        self._ready = memoryview(b"")

    def readable(self) -> bool:
        return True

    def fileno(self) -> int:
        return self._stream.fileno()

    def readinto(self, buffer: Any) -> int:
        while not self._ready:
            block = self._stream.read(_BLOCK_BYTES)
            self._ready = memoryview(self._decoder.decode(block, not block).encode(errors="surrogateescape"))
            if not block:
                break
        size = min(len(buffer), len(self._ready))
        buffer[:size], self._ready = self._ready[:size], self._ready[size:]
        return size
