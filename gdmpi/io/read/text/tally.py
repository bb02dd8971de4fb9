"""Adding up what the ranks found in their chunks of a text, in the order of the input."""

from dataclasses import dataclass, field
from typing import Generic, NamedTuple, TypeVar

from gdmpi.errors import InputError
from gdmpi.io.read.text.rows import Fault, Remark
from gdmpi.parallel.comm import Comm

T = TypeVar("T")


class LineError(InputError):
    """A fault, with its file and line."""

    def __init__(self, where: str, fault: Fault) -> None:
        super().__init__(where, fault)
        self.where = where
        self.fault = fault

    def __str__(self) -> str:
        return f"{self.where}: {self.fault.message}"


class Key(NamedTuple):
    """Orders the chunks as in the input."""

    part: int
    offset: int
    number: int


@dataclass
class Run:
    """Chunks that follow each other in one part, and that one rank parsed."""

    key: Key  # of the first
    lines: int = 0  # in all of them, or before the failure
    rows: int = 0
    remarks: dict[str, Remark] = field(default_factory=dict)
    failure: Exception | None = None

    def extend(self, lines: int, rows: int, remarks: dict[str, Remark]) -> None:
        _add_remarks(self.remarks, remarks, self.lines, "")
        self.lines += lines
        self.rows += rows


@dataclass
class Scanned(Generic[T]):
    results: list[T]  # of this rank's chunks; after the first, those with nothing in them are left out
    rows_before: list[int]  # for each of them, in the whole input
    rows: int
    remarks: dict[str, Remark]


class Tally(Generic[T]):
    def __init__(self, comm: Comm, names: list[str], first_lines: list[int]) -> None:
        """There is a name, and the number of the first line to be scanned, for each part."""
        self._comm, self._names, self._next_lines = comm, names, first_lines
        self._waiting: dict[Key, list[tuple[int, T]]] = {}
        self.scanned: Scanned[T] = Scanned([], [], 0, {})
        self.lines = 0

    def keep(self, run: Run, result: T) -> None:
        """The result of the chunk with which the run is about to be extended."""
        self._waiting.setdefault(run.key, []).append((run.rows, result))

    def add(self, own: list[Run]) -> None:
        """Append every rank's runs to what is scanned, or raise the first failure. Collective."""
        scanned, runs = self.scanned, [run for runs in self._comm.allgather(own) for run in runs]
        for run in sorted(runs, key=lambda run: run.key):
            name, line = self._names[run.key.part], self._next_lines[run.key.part]
            if isinstance(run.failure, Fault):
                raise LineError(f"{name}, line {line + run.lines}", run.failure)
            if run.failure:
                raise run.failure
            _add_remarks(scanned.remarks, run.remarks, line, name)
            for rows_before, result in self._waiting.pop(run.key, ()):
                scanned.results.append(result)
                scanned.rows_before.append(scanned.rows + rows_before)
            self._next_lines[run.key.part] += run.lines
            self.lines += run.lines
            scanned.rows += run.rows


def _add_remarks(remarks: dict[str, Remark], later: dict[str, Remark], line: int, file: str) -> None:
    """The `later` ones count their lines from this one."""
    for kind, remark in later.items():
        first = remarks.get(kind, Remark(line + remark.line, remark.text, 0, file))
        remarks[kind] = first._replace(times=first.times + remark.times)
