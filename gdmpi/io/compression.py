"""Compressed streams: known by their first bytes when read, and by their extension when written."""

import bz2
import gzip
import io
import lzma
import os
import re
import zlib
from collections.abc import Callable
from typing import IO, Any

try:
    from isal import igzip, isal_zlib

    _GzipReader: Any = igzip.IGzipFile
    _InflateError: Any = isal_zlib.error
except ImportError:  # ISA-L inflates several times as fast, but is not built for every processor.
    _GzipReader, _InflateError = gzip.GzipFile, zlib.error

SUFFIXES = (".gz", ".bz2", ".xz", ".zst")
# What the decompressors raise for a damaged or truncated archive.
STREAM_ERRORS = (OSError, EOFError, zlib.error, _InflateError, lzma.LZMAError)

_SIGNATURES = {
    ".gz": rb"\x1f\x8b",
    ".bz2": rb"BZh[1-9](1AY&SY|\x17rE8P\x90)",
    ".xz": rb"\xfd7zXZ\x00",
    ".zst": rb"\x28\xb5\x2f\xfd|[\x50-\x5f]\x2a\x4d\x18",
}
# A zstd block of a few bytes can hold 128 KiB, so small inputs keep the output bounded.
_ZSTD_INPUT_BYTES = 4096
_ZSTD_WINDOW_BYTES = 2**31
_INPUT_BYTES = 1 << 16


def split_suffix(path: str) -> tuple[str, str]:
    """The path without its compression suffix, and that suffix in lower case or ""."""
    stem, suffix = os.path.splitext(path)
    return (stem, suffix.lower()) if suffix.lower() in SUFFIXES else (path, "")


def compression_of(start: bytes) -> str:
    """The suffix of the compression that these first bytes show, or ""."""
    return next((suffix for suffix, signature in _SIGNATURES.items() if re.match(signature, start)), "")


def decompressing(file: IO[bytes], suffix: str) -> Any:
    """The content of all the file's streams, one after another. Its `fileno` is the file's."""
    if suffix == ".gz":
        return _GzipReader(fileobj=file, mode="rb")
    if suffix == ".zst":
        return io.BufferedReader(_ZstdReader(file))
    return io.BufferedReader(_JoinedStreams(file, bz2.BZ2Decompressor if suffix == ".bz2" else _xz_decoder))


def _xz_decoder() -> lzma.LZMADecompressor:
    return lzma.LZMADecompressor(lzma.FORMAT_XZ)


def compressing(file: IO[bytes], suffix: str) -> Any:
    """A writer that leaves `file` open when it closes. The levels favor speed."""
    if suffix == ".gz":
        return gzip.GzipFile("", "wb", 4, file, mtime=0)
    if suffix == ".bz2":
        return bz2.BZ2File(file, "wb")
    if suffix == ".xz":
        return lzma.LZMAFile(file, "wb", preset=1)
    import zstandard

    return zstandard.ZstdCompressor(write_checksum=True).stream_writer(file, closefd=False)


class _Decompressed(io.RawIOBase):
    def __init__(self, file: IO[bytes]) -> None:
        self._file = file

    def readable(self) -> bool:
        return True

    def fileno(self) -> int:
        return self._file.fileno()


class _JoinedStreams(_Decompressed):
    """Python's readers of xz and bz2 take padding, or a later stream that starts damaged, for the end."""

    def __init__(self, file: IO[bytes], new_decoder: Callable[[], Any]) -> None:
        super().__init__(file)
        self._new_decoder = new_decoder
        self._decoder = new_decoder()

    def readinto(self, buffer: Any) -> int:
        data = b""
        while not data:
            packed = b""
            if self._decoder.eof:
                if not (packed := self._after_padding(self._decoder.unused_data)):
                    return 0
                self._decoder = self._new_decoder()
            elif self._decoder.needs_input and not (packed := self._file.read(_INPUT_BYTES)):
                raise EOFError("the last stream is incomplete")
            data = self._decoder.decompress(packed, len(buffer))
        buffer[: len(data)] = data
        return len(data)

    def _after_padding(self, packed: bytes) -> bytes:
        while not (rest := packed.lstrip(b"\0")) and (packed := self._file.read(_INPUT_BYTES)):
            pass
        return rest


class _ZstdReader(_Decompressed):
    """zstandard's own reader takes a truncated frame for the end of the data."""

    def __init__(self, file: IO[bytes]) -> None:
        import zstandard

        super().__init__(file)
        self._damaged = zstandard.ZstdError
        self._decompressor = zstandard.ZstdDecompressor(max_window_size=_ZSTD_WINDOW_BYTES)
        self._frame = self._decompressor.decompressobj()
        self._ready = memoryview(b"")

    def readinto(self, buffer: Any) -> int:
        while not self._ready:
            packed = (self._frame.eof and self._frame.unused_data) or self._file.read(_ZSTD_INPUT_BYTES)
            if self._frame.eof:
                if not packed:
                    return 0
                self._frame = self._decompressor.decompressobj()
            elif not packed:
                raise EOFError("the last frame is incomplete")
            try:
                self._ready = memoryview(self._frame.decompress(packed))
            except self._damaged as error:
                raise OSError(str(error)) from None
        size = min(len(buffer), len(self._ready))
        buffer[:size], self._ready = self._ready[:size], self._ready[size:]
        return size
