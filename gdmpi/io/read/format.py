"""What every format supplies: how it is recognized, and how it is read."""

import re
from collections.abc import Callable
from dataclasses import dataclass
from functools import cached_property

from gdmpi.errors import InputError
from gdmpi.graph.csr import BlockGraph
from gdmpi.io.options import ReadOptions
from gdmpi.io.read.inputs import Input
from gdmpi.io.read.text.chunks import encoding_of, open_text
from gdmpi.io.read.text.rows import Rows
from gdmpi.io.read.text.source import TextSource, open_source
from gdmpi.io.read.text.tokens import Dialect
from gdmpi.parallel.comm import Comm

TEXT_OPTIONS = ("encoding", "skip_lines")
COLUMN_OPTIONS = ("columns", "weight_column", "bipartite")
TABLE_OPTIONS = (*COLUMN_OPTIONS, "header", "delimiter")

_LEADING_COMMENTS = re.compile(rb"(\xef\xbb\xbf)?(\s*([#%]|//)[^\r\n]*)*\s*")
_CONTROL_BYTES = re.compile(rb"[\x00-\x08\x0e-\x19\x1c-\x1e]")

# What a folder, an archive or a workbook adds to the graph that was read from it.
Finish = Callable[[BlockGraph], BlockGraph]


@dataclass(frozen=True)
class Format:
    """Both functions are collective, and give the same answer on every rank."""

    names: tuple[str, ...]  # for --format; the first is the one reported
    title: str  # for people
    recognises: Callable[["Probe"], bool]  # by content; not asked of a text format that the user names
    read: Callable[["Probe"], BlockGraph | None]  # None if, unnamed, it proves to be something else
    takes: tuple[str, ...] = TEXT_OPTIONS  # which of the options for some formats apply
    binary: bool = False  # known by its signature, which --format cannot overrule
    random_access: bool = False  # every rank opens the file itself, so it cannot be compressed
    parts: bool = False  # a folder of such files is one graph


@dataclass(frozen=True)
class Probe:
    """An input that the formats look at in turn. The costlier views are made once, when first needed."""

    comm: Comm
    input: Input
    options: ReadOptions

    @property
    def name(self) -> str:
        return self.input.name

    @property
    def start(self) -> bytes:
        """The first kilobyte, decompressed."""
        return self.input.parts[0].start

    @cached_property
    def opening(self) -> bytes:
        """The first 64 KiB as UTF-8, however long the lines are. Collective."""
        opening = b""
        with self.comm.agreeing():
            if self.comm.rank == 0:
                with open_text(self.input.parts[0], self.options.encoding) as stream:
                    opening = stream.read(1 << 16).removeprefix(b"\xef\xbb\xbf")
        return self.comm.broadcast(opening)

    @cached_property
    def text(self) -> TextSource:
        """The input as UTF-8 text, with its first few hundred lines. Collective."""
        controls = len(_CONTROL_BYTES.findall(self.start))
        most_in_text = max(len(self.start) // 20, 2)
        if (
            b"\0" in self.start
            and controls > most_in_text
            and encoding_of(self.input.parts[0], self.options.encoding) == "utf-8"
            and self.options.delimiter is None
        ):
            raise InputError(
                f"{self.name}: this is neither text nor a binary format that gdmpi reads; "
                "if it is text, name its --encoding"
            )
        return open_source(self.comm, self.input, self.options)

    @cached_property
    def rows(self) -> Rows:
        """The first lines, split at white space. Collective."""
        return self.text.sample(Dialect())

    def opens_with(self, pattern: bytes) -> bool:
        """Whether the text below any comments starts with this regular expression, in any case."""
        comments = _LEADING_COMMENTS.match(self.text.head[: 1 << 16])
        opening = self.text.head[comments.end() if comments else 0 :][:4096]
        return re.match(pattern, opening, re.IGNORECASE) is not None
