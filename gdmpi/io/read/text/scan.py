"""Running a reader's parser over all the text, on all ranks, and finding the true line of a fault.

Ranks take byte ranges of plain files, and whole compressed parts if there are enough. Otherwise rank 0
streams the text and deals out the chunks. Each chunk's lines are counted, and added up at the end.
"""

from collections.abc import Callable, Iterator
from dataclasses import dataclass, field
from itertools import islice
from typing import Generic, NamedTuple, TypeVar

import numpy as np

from gdmpi.errors import InputError, ResourceError
from gdmpi.graph.blocks import Blocks
from gdmpi.graph.limits import job_memory
from gdmpi.io.read.text.chunks import chunks, is_seekable, line_start, open_text
from gdmpi.io.read.text.rows import Fault, Remark, Rows, count_lines
from gdmpi.io.read.text.source import Position, TextSource
from gdmpi.io.read.text.tokens import COMPLETE, Dialect

T = TypeVar("T")

CHUNK_BYTES = 1 << 18
_DEALT_BYTES = 64 << 20
# What an edge takes while it waits for the rest of the file.
_BYTES_PER_ROW = 8


class LineError(InputError):
    """A fault, with its file and line."""

    def __init__(self, where: str, fault: Fault) -> None:
        super().__init__(where, fault)
        self.where = where
        self.fault = fault

    def __str__(self) -> str:
        return f"{self.where}: {self.fault.message}"


class QuoteFault(Fault):
    """May only mean that a rank's byte range ended inside a quoted field."""


class _Key(NamedTuple):
    """Orders the chunks as in the input."""

    part: int
    offset: int
    number: int


@dataclass
class _Report:
    key: _Key
    lines: int = 0  # in the chunk, or before its fault
    rows: int = 0
    remarks: dict[str, Remark] = field(default_factory=dict)
    failure: Exception | None = None


@dataclass
class Scanned(Generic[T]):
    results: list[T]  # of this rank's chunks
    rows_before: list[int]  # for each of them, in the whole input
    rows: int
    remarks: dict[str, Remark]


def scan(source: TextSource, start: int, dialect: Dialect, parse: Callable[[Rows], T]) -> Scanned[T]:
    """Parse everything from a place in the head on. Raises the first fault in the input. Collective."""
    comm, parts = source.comm, source.input.parts
    origins = [source.position(start), *source.origins[1:]]
    seekable = all(is_seekable(part, source.options.encoding) for part in parts)
    run = _Scan(source, origins, dialect, parse)
    if source.input.shared and (seekable or len(parts) >= comm.size):
        return run.by_ranges(seekable)
    return run.by_dealing()


class _Scan(Generic[T]):
    def __init__(
        self, source: TextSource, origins: list[Position], dialect: Dialect, parse: Callable[[Rows], T]
    ) -> None:
        self._source, self._comm, self._parts = source, source.comm, source.input.parts
        self._origins, self._dialect, self._parse = origins, dialect, parse
        self._reports: list[_Report] = []
        self._results: dict[_Key, T] = {}
        self._memory = job_memory(source.comm)
        self._rows = 0
        self._failed = False

    def by_ranges(self, seekable: bool) -> Scanned[T]:
        with self._comm.agreeing():
            spans = (
                self._byte_ranges() if seekable else self._whole_parts()[self._comm.rank :: self._comm.size]
            )
            for key, chunk in self._chunks(spans, CHUNK_BYTES):
                if not self._take(key, chunk):
                    break
        return self._finish()

    def by_dealing(self) -> Scanned[T]:
        comm = self._comm
        stream = self._chunks(
            self._whole_parts() * (comm.rank == 0), min(CHUNK_BYTES, _DEALT_BYTES // comm.size)
        )
        while True:
            with comm.agreeing():
                hand = list(islice(stream, comm.size))
            keys = comm.broadcast([key for key, _ in hand])
            sizes = [len(chunk) for _, chunk in hand] + [0] * (comm.size - len(hand))
            own = comm.exchange(np.frombuffer(b"".join(chunk for _, chunk in hand), np.uint8), sizes)[0]
            with comm.agreeing():
                if comm.rank < len(keys):
                    self._take(keys[comm.rank], own.tobytes())
            if comm.any(self._failed) or len(keys) < comm.size:
                return self._finish()

    def _whole_parts(self) -> list[tuple[int, int, int]]:
        return [(part, origin.offset, 2**63) for part, origin in enumerate(self._origins)]

    def _byte_ranges(self) -> list[tuple[int, int, int]]:
        """This rank's even share of the parts laid end to end, moved to the starts of lines."""
        sizes = [
            max(part.size - origin.offset, 0) for part, origin in zip(self._parts, self._origins, strict=True)
        ]
        share, before, spans = Blocks.even(self._comm, sum(sizes)), 0, []
        for index, size in enumerate(sizes):
            low, high = max(share.first - before, 0), min(share.stop - before, size)
            if low < high:
                part, origin = self._parts[index], self._origins[index].offset
                start, stop = (line_start(part, origin + at) if at else origin for at in (low, high))
                spans += [(index, start, stop)] * (start < stop)
            before += size
        return spans

    def _chunks(self, spans: list[tuple[int, int, int]], size: int) -> Iterator[tuple[_Key, bytes]]:
        for part, start, stop in spans:
            key = _Key(part, start, 0)
            try:
                with open_text(self._parts[part], self._source.options.encoding, start) as stream:
                    for chunk in chunks(stream, self._dialect, size, stop - start):
                        yield key, chunk
                        key = key._replace(number=key.number + 1)
            except (Fault, InputError) as failure:
                self._fail(key, 0, failure)
                return

    def _take(self, key: _Key, chunk: bytes) -> bool:
        rows = Rows(chunk, self._dialect, key)
        fault: Fault | None = None
        if rows.tokens.status != COMPLETE:
            fault = QuoteFault(
                rows.tokens.end, 'a quote is not closed; the file is truncated, or needs "" there'
            )
        # A parser checks one thing at a time, so the rows above a fault may hold an earlier one.
        while True:
            try:
                result = self._parse(rows if fault is None else rows[rows.places < fault.place])
                break
            except Fault as earlier:
                fault = earlier
        if fault is not None:
            self._fail(key, count_lines(chunk, fault.place), fault)
            return False
        self._results[key] = result
        self._reports.append(_Report(key, rows.tokens.lines, len(rows), rows.remarks))
        self._rows += len(rows)
        if self._rows * _BYTES_PER_ROW * self._comm.size > self._memory:
            raise ResourceError(
                f"{self._source.name}: the edges need more than this job's {self._memory / 2**30:,.1f} GiB "
                "of memory; use more nodes, or more memory"
            )
        return True

    def _fail(self, key: _Key, lines: int, failure: Exception) -> None:
        self._reports.append(_Report(key, lines, failure=failure.with_traceback(None)))
        self._failed = True

    def _finish(self) -> Scanned[T]:
        reports = [report for own in self._comm.allgather(self._reports) for report in own]
        lines = [origin.lines + 1 for origin in self._origins]
        scanned: Scanned[T] = Scanned([], [], 0, {})
        for report in sorted(reports, key=lambda report: report.key):
            name, line = self._parts[report.key.part].name, lines[report.key.part]
            if isinstance(report.failure, Fault):
                raise LineError(f"{name}, line {line + report.lines}", report.failure)
            if report.failure:
                raise report.failure
            for kind, remark in report.remarks.items():
                first = scanned.remarks.get(kind, Remark(line + remark.line, remark.text, 0, name))
                scanned.remarks[kind] = first._replace(times=first.times + remark.times)
            if report.key in self._results:
                scanned.results.append(self._results.pop(report.key))
                scanned.rows_before.append(scanned.rows)
            lines[report.key.part] += report.lines
            scanned.rows += report.rows
        return scanned
