"""Running a reader's parser over all the text, on all ranks, and finding the true line of a fault.

Ranks take byte ranges of plain files, and whole compressed parts if there are enough. Otherwise rank 0
streams the text and deals out the chunks. A rank counts the lines in each run of chunks that it parses,
and the runs are added up in order. Nothing is kept of a chunk but what the parser found in it.
"""

from collections.abc import Callable, Iterable, Iterator
from itertools import islice
from typing import Generic, NamedTuple, TypeVar

import numpy as np

from gdmpi import activity
from gdmpi.arrays import Array, starts_of
from gdmpi.errors import InputError, ResourceError
from gdmpi.graph.blocks import Blocks
from gdmpi.graph.limits import job_memory
from gdmpi.io.read.text.chunks import chunks, even_work, file_offset, is_seekable, line_start, open_text
from gdmpi.io.read.text.rows import Fault, Rows, count_lines
from gdmpi.io.read.text.source import Position, TextSource
from gdmpi.io.read.text.tally import Key, LineError, Run, Scanned, Tally
from gdmpi.io.read.text.tokens import COMPLETE, Dialect
from gdmpi.wording import counted

__all__ = ["LineError", "QuoteFault", "Scanned", "scan"]

T = TypeVar("T")

CHUNK_BYTES = 1 << 18
_DEALT_BYTES = 64 << 20
_CHUNKS_PER_RANK = 12
# About how long rank 0 takes to produce a chunk, where parsing one takes 1.
_STREAMING_COST = {"": 0.05, ".zst": 0.3, ".gz": 0.4, ".xz": 2.0, ".bz2": 4.0}
# Once the edges fill this share of the memory, the part read so far is trusted to stand for the rest.
_TELLING_SHARE = 0.25


class QuoteFault(Fault):
    """May only mean that a rank's byte range ended inside a quoted field."""


class _Chunk(NamedTuple):
    key: Key
    text: bytes
    failure: Exception | None = None  # in place of the text


class _Span(NamedTuple):
    part: int
    start: int
    stop: int = 2**63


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
        names, first_lines = [part.name for part in self._parts], [origin.lines + 1 for origin in origins]
        self._tally: Tally[T] = Tally(source.comm, names, first_lines)
        self._memory = job_memory(source.comm)
        self._held = self._chunks_parsed = 0
        self._share_read = 0.0

    def by_ranges(self, seekable: bool) -> Scanned[T]:
        comm = self._comm

        def watched(own: Iterable[_Chunk]) -> Iterator[_Chunk]:
            for chunk in own:
                activity.report("reading", self._share_read)
                self._require_room(self._held * comm.size)
                yield chunk

        share = self._share() if seekable else None
        with comm.agreeing():
            spans = self._byte_ranges(share) if share else self._whole_parts()[comm.rank :: comm.size]
            runs = self._parse_all(watched(self._chunks(spans, CHUNK_BYTES)))
        self._tally.add(runs)
        return self._tally.scanned

    def by_dealing(self) -> Scanned[T]:
        """Rank 0 takes fewer chunks, and gets the next hand ready while the others parse."""
        comm = self._comm
        cost = _STREAMING_COST[self._parts[0].compression]
        fewer = max(round(_CHUNKS_PER_RANK * (1 - cost * (comm.size - 1)) / (1 + cost)), 0)
        shares = starts_of([fewer if comm.size > 1 else 1] + [_CHUNKS_PER_RANK] * (comm.size - 1))
        full = int(shares[-1])
        stream = self._chunks(
            self._whole_parts() if comm.rank == 0 else [], min(CHUNK_BYTES, _DEALT_BYTES // full)
        )
        own: list[_Chunk] = []
        while True:
            with comm.agreeing():
                runs = self._parse_all(own)
                hand = list(islice(stream, full))
            self._tally.add(runs)
            held = comm.sum(self._held)
            own, dealt = self._deal(hand, shares)
            if not dealt:
                return self._tally.scanned
            activity.report(f"reading past {counted(self._tally.lines, 'line')}", self._share_read)
            self._require_room(held)

    def _deal(self, hand: list[_Chunk], shares: Array) -> tuple[list[_Chunk], int]:
        """This rank's part of rank 0's hand, and how many chunks that had."""
        comm = self._comm
        listed = [(chunk.key, len(chunk.text), chunk.failure) for chunk in hand]
        listed, self._share_read = comm.broadcast((listed, self._share_read))
        shares = np.minimum(shares, len(listed))
        places = starts_of([size for _, size, _ in listed])
        leaving = np.frombuffer(b"".join(chunk.text for chunk in hand[shares[1] :]), np.uint8)
        sizes = [0, *np.diff(places[shares[1:]])] if comm.rank == 0 else [0] * comm.size
        text = comm.exchange(leaving, sizes)[0]
        if comm.rank == 0:
            return hand[: shares[1]], len(listed)
        first, stop = shares[comm.rank : comm.rank + 2]
        texts = np.split(text, places[first + 1 : stop] - places[first])
        own = zip(listed[first:stop], texts, strict=False)
        return [_Chunk(key, text.tobytes(), failure) for (key, _, failure), text in own], len(listed)

    def _whole_parts(self) -> list[_Span]:
        return [_Span(part, origin.offset) for part, origin in enumerate(self._origins)]

    def _sizes(self) -> list[int]:
        return [
            max(part.size - origin.offset, 0) for part, origin in zip(self._parts, self._origins, strict=True)
        ]

    def _share(self) -> Blocks:
        """Of the parts laid end to end. Collective."""
        comm, total, cuts = self._comm, sum(self._sizes()), None
        if comm.size == 1 or len(self._parts) > 1 or total < comm.size * CHUNK_BYTES:
            return Blocks.even(comm, total)
        with comm.agreeing():
            if comm.rank == 0:
                cuts = even_work(self._parts[0], self._origins[0].offset, comm.size)
        return Blocks(comm, comm.broadcast(cuts))

    def _byte_ranges(self, share: Blocks) -> list[_Span]:
        """This rank's share, moved to the starts of lines."""
        before, spans = 0, []
        for index, size in enumerate(self._sizes()):
            low, high = max(share.first - before, 0), min(share.stop - before, size)
            if low < high:
                part, origin = self._parts[index], self._origins[index].offset
                start, stop = (line_start(part, origin + at) if at else origin for at in (low, high))
                if start < stop:
                    spans.append(_Span(index, start, stop))
            before += size
        return spans

    def _chunks(self, spans: list[_Span], size: int) -> Iterator[_Chunk]:
        encoding = self._source.options.encoding
        sizes = [min(stop - start, self._parts[part].size) for part, start, stop in spans]
        before = starts_of(sizes).tolist()
        for index, (part, start, stop) in enumerate(spans):
            key, first = Key(part, start, 0), start if is_seekable(self._parts[part], encoding) else 0
            try:
                with open_text(self._parts[part], encoding, start) as stream:
                    for text in chunks(stream, self._dialect, size, stop - start):
                        read = min(file_offset(stream) - first, sizes[index])
                        self._share_read = (before[index] + read) / before[-1]
                        yield _Chunk(key, text)
                        key = key._replace(number=key.number + 1)
            except (Fault, InputError) as failure:
                yield _Chunk(key, b"", failure.with_traceback(None))
                return

    def _parse_all(self, own: Iterable[_Chunk]) -> list[Run]:
        """Up to the first failure."""
        runs: list[Run] = []
        for chunk in own:
            if not runs or runs[-1].key.part != chunk.key.part:
                runs.append(Run(chunk.key))
            runs[-1].failure = chunk.failure or self._take(chunk, runs[-1])
            if runs[-1].failure:
                break
        return runs

    def _take(self, chunk: _Chunk, run: Run) -> Exception | None:
        rows = Rows(chunk.text, self._dialect, chunk.key)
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
            run.lines += count_lines(chunk.text, fault.place)
            return fault.with_traceback(None)
        if not self._chunks_parsed or not _is_empty(result):
            self._tally.keep(run, result)
        self._held += sum(array.nbytes for array in _values(result) if isinstance(array, np.ndarray))
        self._chunks_parsed += 1
        run.extend(rows.tokens.lines, len(rows), rows.remarks)
        return None

    def _require_room(self, held: int) -> None:
        """`held` is the size of the results on all ranks."""
        whole = held / self._share_read if self._share_read else held
        # The estimate must pass the limit twice over, since some parts compress better than others.
        if held > self._memory or (held > _TELLING_SHARE * self._memory and whole > 2 * self._memory):
            raise ResourceError(
                f"{self._source.name}: the edges need more than this job's {self._memory / 2**30:,.1f} GiB "
                f"of memory, as those in its first {self._share_read:.0%} take {held / 2**30:,.1f} GiB; "
                "use more nodes, or more memory"
            )


def _values(result: object) -> tuple[object, ...]:
    return result if isinstance(result, tuple) else (result,)


def _is_empty(result: object) -> bool:
    """Whether it is arrays without entries, beside None or counts of zero."""
    arrays = [value for value in _values(result) if isinstance(value, np.ndarray)]
    others = [value for value in _values(result) if not isinstance(value, np.ndarray)]
    return bool(arrays) and not any(map(len, arrays)) and not any(others)
