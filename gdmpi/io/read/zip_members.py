"""The bytes of a zip file's members, at any place.

No two streams share a ZipFile, and none seeks in one: Python 3.12.1 and 3.13.0 then read another member.
"""

import contextlib
import functools
import struct
import zipfile
import zlib
from typing import IO

from gdmpi.graph.blocks import Blocks
from gdmpi.io.read.stores import Store

_LOCAL_HEADER = struct.Struct("<26xHH")  # ends with the lengths of the name and the extra field
_BLOCK_BYTES = 1 << 20
_MOST_LANES = 64
_CRC_POLYNOMIAL = 0xEDB88320


class PlainBytes:
    """A file from `start` on."""

    def __init__(self, file: IO[bytes], start: int = 0) -> None:
        self._file, self._start = file, start

    def read(self, place: int, size: int, lane: int = 0) -> bytes:
        self._file.seek(self._start + place)
        return self._file.read(size)


class PackedBytes:
    """A compressed member. Each `lane` is a stream of its own, which is cheap to read from start to end."""

    def __init__(self, path: str, member: zipfile.ZipInfo, stack: contextlib.ExitStack) -> None:
        self._path, self._member, self._stack = path, member, stack
        self._lanes: dict[int, tuple[IO[bytes], int, bytes]] = {}

    def read(self, place: int, size: int, lane: int = 0) -> bytes:
        lane = min(lane, _MOST_LANES)
        # The last short read is kept, since the first rows are read twice.
        stream, at, recent = self._lanes.get(lane, (None, 0, b""))
        if stream is None or place < at - len(recent):
            archive = self._stack.enter_context(zipfile.ZipFile(self._path))
            stream, at, recent = self._stack.enter_context(archive.open(self._member)), 0, b""
        while at < place and (skipped := len(stream.read(min(place - at, _BLOCK_BYTES)))):
            at, recent = at + skipped, b""
        known = recent[len(recent) - (at - place) :] if place < at else b""
        data = known + stream.read(max(size - len(known), 0))
        self._lanes[lane] = (stream, place + len(data), data if len(data) <= _BLOCK_BYTES else b"")
        return data[:size]


def stored_bytes(file: IO[bytes], member: zipfile.ZipInfo) -> PlainBytes:
    """Of a member that is not compressed."""
    file.seek(member.header_offset)
    lengths = _LOCAL_HEADER.unpack(file.read(_LOCAL_HEADER.size))
    return PlainBytes(file, member.header_offset + _LOCAL_HEADER.size + sum(lengths))


def require_checksum(store: Store, content: PlainBytes, member: zipfile.ZipInfo) -> None:
    """Each rank sums its share of a stored member. Collective."""
    share, crc = Blocks.even(store.comm, member.file_size), 0
    with store.reading():
        for at in range(share.first, share.stop, _BLOCK_BYTES):
            crc = zlib.crc32(content.read(at, min(_BLOCK_BYTES, share.stop - at)), crc)
    parts = store.comm.allgather(_followed_by(crc, share.total - share.stop))
    with store.reading():
        if functools.reduce(int.__xor__, parts) != member.CRC:
            raise zipfile.BadZipFile(f"wrong checksum of {member.filename}")


def _followed_by(crc: int, size: int) -> int:
    """A part's term in the CRC-32 of a whole with `size` more bytes: its own times x to the power 8 size."""
    factor = 1 << 23  # x⁸, with the constant term in the top bit
    while size:
        if size & 1:
            crc = _product(crc, factor)
        factor, size = _product(factor, factor), size >> 1
    return crc


def _product(left: int, right: int) -> int:
    product = 0
    for bit in reversed(range(32)):
        if left >> bit & 1:
            product ^= right
        right = right >> 1 ^ (_CRC_POLYNOMIAL if right & 1 else 0)
    return product
