"""Lists of each vertex's neighbors: on one line, or on a line each as NetworkX and LGL have them."""

import csv
import re
from abc import abstractmethod
from collections.abc import Iterator

from gdmpi.arrays import Array
from gdmpi.errors import InputError
from gdmpi.io.read.describe.shapes import WEIGHTED_NEIGHBOR, has_weighted_neighbors
from gdmpi.io.read.documents.assembly import document_format
from gdmpi.io.read.documents.document import Batch, Document
from gdmpi.io.read.documents.packed import pack
from gdmpi.io.read.edges import no_weights, shown
from gdmpi.io.read.format import Probe

# NetworkX writes three lines of comments, and quotes nothing. After them, `#` is part of a label.
_NETWORKX_TOP = re.compile(rb"#[^\r\n]*\r?\n# GMT [^\r\n]*\r?\n#")
_NETWORKX_TOP_LINES = 3
_COMMENT = re.compile(r"^(?:[#%]|// ).*|[ \t]#.*")
_BLANKS = re.compile("[ \t\u00a0]+")
_ATTRIBUTE = re.compile(r"""['"]([^'"]{1,200})['"]: (?:np\.\w+\()?['"]?([^,})'"]*)""")
_DELIMITERS = {"tab": "\t", "\\t": "\t", "space": ""}
# `a: b, c` and `a -> b c`. Numbers need no space after the colon, and may have a tab in its place.
_HEADED = re.compile(r"(.+?)(?: ?:|[ \t]+->)(?:[ \t]+(.*))?")
_NUMBERED = re.compile(r"(\d+)(?: ?:|\t|[ \t]*->)([\d, \t]*)")
_BRACKETED = re.compile(r"[\[{](.*)[\]}],?")
_QUOTED = re.compile(r"""(['"])(.*)\1""")
_NUMBER = re.compile(r"[-+]?[\d.]+(e[-+]?\d+)?", re.IGNORECASE)
_SAMPLED_LINES = 1000
_OTHER_DELIMITER = (
    "NetworkX gives each vertex one line, and this file does not read so; name its --delimiter, "
    "or, if labels hold spaces, save the graph with another"
)


class _Lists(Document):
    declares_arcs = False
    has_comments = True

    def batches(self) -> Iterator[Batch]:
        self._delimiter = _DELIMITERS.get(self.options.delimiter or "", self.options.delimiter or "")
        self._from_networkx = bool(_NETWORKX_TOP.match(self.part.start))
        self.found.declares_vertices = self._from_networkx
        self.found.misdeclared = f"{self.part.name}: {_OTHER_DELIMITER}"
        skipped = _NETWORKX_TOP_LINES if self._from_networkx else 0
        self._in_utf8: set[bool] = set()
        self._lines: list[int] = []  # of the edges
        is_sampled = False
        for first, chunk in self.whole_lines():
            self._vertices: list[str] = []
            self._ends: list[str] = []
            self._weights: list[str] = []
            self._lines.clear()
            texts = []
            for line, raw in enumerate(chunk.splitlines(), first):
                text = self._decoded_line(line, raw.strip(b" \t\x1a"))
                if self.has_comments and not self._from_networkx:
                    text = _COMMENT.sub("", text).rstrip(" \t")
                if text and line > skipped:
                    texts.append((line, text))
            if texts and not is_sampled:
                is_sampled = True
                self.sample([text for _, text in texts[:_SAMPLED_LINES]])
            for line, text in texts:
                self.take(line, text)
            if self._vertices or self._ends:
                yield Batch(pack(self._vertices), b"", pack(self._ends), self._parsed_weights())
        self.finish()

    def _decoded_line(self, line: int, raw: bytes) -> str:
        """A label is known only by its text, so it must be decoded in the same way on every line."""
        text = self.decoded(raw)
        if not raw.isascii():
            self._in_utf8.add(text.encode() == raw)
            if len(self._in_utf8) > 1:
                raise self.error(line, "only some lines are in UTF-8; correct them, or name the --encoding")
        return text

    def sample(self, texts: list[str]) -> None:
        """Called with the first lines, before any is taken."""

    @abstractmethod
    def take(self, line: int, text: str) -> None: ...

    def add_edge(self, line: int, tail: str, head: str, weight: str) -> None:
        self._ends += (tail, head)
        self._weights.append(weight)
        self._lines.append(line)

    def finish(self) -> None:
        """Called after the last line."""

    def _parsed_weights(self) -> Array | None:
        if not self.options.weighted:
            return None
        ends = self._ends
        return self.weights(
            pack(self._weights), lambda at: ends[2 * at] == ends[2 * at + 1], self._lines.__getitem__
        )


class AdjacencyList(_Lists):
    """`a b c` or `a: b, c` gives the edges from a to b and from a to c; `a b,3 c,4` also their weights."""

    _is_spaced = False  # whether a line has shown that spaces separate the labels
    _head: re.Pattern[str] | None = None  # what sets each line's vertex apart from its neighbors
    _gap = re.compile("")  # between those neighbors
    _has_edges = _has_delimiters = _has_weights = names_weights = False

    def sample(self, texts: list[str]) -> None:
        """One line cannot show whether a colon or a space is part of a label."""
        if self._from_networkx or self._delimiter not in ("", ",", ";"):
            return
        self._has_weights = not self._delimiter and has_weighted_neighbors(texts)
        for head in () if self._has_weights else (_NUMBERED, _HEADED):
            matches = list(map(head.fullmatch, texts))
            lone = [text for text, match in zip(texts, matches, strict=True) if not match]
            found = list(filter(None, matches))
            if not found or any(re.search(r"[,;\s]", text) for text in lone):
                continue
            if any(re.search(r"[,;\t]", match[1]) for match in found):
                continue
            has_spaces = any(" " in match[1] or "," in (match[2] or "") for match in found)
            gap = self._delimiter or ("," if has_spaces else r"[ \t,]")
            self._head, self._gap = head, re.compile(r"[ \t,]" if head is _NUMBERED else gap)
            return

    def finish(self) -> None:
        if self._has_delimiters and not self._has_edges:
            raise InputError(self.found.misdeclared)

    def take(self, line: int, text: str) -> None:
        if self._has_weights:
            return self._take_pairs(line, text)
        if self.options.weighted:
            raise no_weights(self.part.name)
        vertex, *neighbours = self._fields(line, text)
        self._vertices.append(vertex)
        ends = [vertex] * (2 * len(neighbours))
        ends[1::2] = neighbours
        self._ends += ends
        self._has_edges |= bool(ends)
        if self._from_networkx and not self._has_edges and not self._delimiter:
            self._has_delimiters |= bool(re.search(r"[,;|\t]", vertex))

    def _take_pairs(self, line: int, text: str) -> None:
        vertex, *pairs = text.split()
        self._vertices.append(vertex := vertex.removesuffix(":"))
        self.saw_attribute("weight")
        for pair in pairs:
            if not (found := WEIGHTED_NEIGHBOR.fullmatch(pair)):
                raise self.error(line, f"expected a neighbor and its weight, as in 7,2.5, not {shown(pair)}")
            self.add_edge(line, vertex, found[1], found[2])

    def _fields(self, line: int, text: str) -> list[str]:
        if self._from_networkx:
            return text.split(self._delimiter or " ")
        if self._head and (headed := self._head.fullmatch(text)):
            rest = headed[2] or ""
            if listed := _BRACKETED.fullmatch(rest):
                rest = listed[1]
            labels = (field.strip(" \t") for field in (headed[1], *self._gap.split(rest)))
            return [quoted[2] if (quoted := _QUOTED.fullmatch(label)) else label for label in labels if label]
        if not self._delimiter and (colon := re.match(r'([^ \t"]+?) ?:(?:[ \t]|$)', text)):
            return [colon[1], *filter(None, re.split(r"[ \t,]+", text[colon.end() :]))]
        if not self._delimiter and '"' not in text:
            if re.search("[,;]", text) and not self._is_spaced and self.options.delimiter is None:
                raise self.error(line, f"name the --delimiter of {shown(text)}: a character, or space")
            self._is_spaced = True
            return list(filter(None, _BLANKS.split(text))) or [text]
        try:
            row = text if self._delimiter else text.replace("\t", " ")
            fields = next(csv.reader([row], delimiter=self._delimiter or " ", skipinitialspace=True))
        except (csv.Error, TypeError, ValueError):
            raise self.error(line, "the line cannot be cut into labels; check --delimiter") from None
        if not fields[0].strip():
            raise self.error(line, f"expected a vertex at the start of {shown(text)}")
        return [field.strip(" \t") for field in fields if field.strip(" \t")]


class MultilineList(_Lists):
    """A line `a 2` gives a vertex and its number of neighbors. Each follows, as in `b {'weight': 3}`."""

    _vertex, _awaited, _line = "", 0, 0

    def take(self, line: int, text: str) -> None:
        gap = self._delimiter or " "
        if not self._awaited:
            self._vertex, _, count = text.rpartition(gap)
            if not self._vertex or not re.fullmatch("[0-9]{1,18}", count):
                raise self.error(
                    line,
                    f"expected a vertex and its number of neighbors, but found {shown(text)}; "
                    "check --delimiter",
                )
            self._vertices.append(self._vertex)
            self._awaited, self._line = int(count), line
            return
        neighbour, _, rest = text.partition(gap + "{")
        if rest and not rest.endswith("}"):
            raise self.error(line, "the braces are not closed, so the file may be truncated")
        values = dict(_ATTRIBUTE.findall(rest))
        fields = text.split(gap)
        if not rest and len(fields) == 2 and _NUMBER.fullmatch(fields[1]):
            neighbour, values = fields[0], {"weight": fields[1]}
        for name in values:
            self.saw_attribute(name)
        self.add_edge(line, self._vertex, neighbour, values.get(self.found.weight, ""))
        self._awaited -= 1

    def finish(self) -> None:
        if self._awaited:
            raise self.error(self._line, "not all of this vertex's neighbors follow; the file is truncated")


class Lgl(_Lists):
    """A line `# a` gives a vertex. Each neighbor follows on its own line, perhaps with a weight."""

    has_comments = names_weights = False
    _vertex = ""

    def take(self, line: int, text: str) -> None:
        self.found.undirected = True
        first, *rest = _BLANKS.split(text)
        if first == "#" and len(rest) == 1:
            self._vertex = rest[0]
            self._vertices.append(self._vertex)
        elif self._vertex and len(rest) <= 1:
            if rest:
                self.saw_attribute("weight")
            self.add_edge(line, self._vertex, first, "".join(rest))
        else:
            raise self.error(
                line, f"expected `# vertex`, or a neighbor and its weight, but found {shown(text)}"
            )


def _is_from_networkx(probe: Probe) -> bool:
    return bool(_NETWORKX_TOP.match(probe.opening))


def _is_multiline(probe: Probe) -> bool:
    """Only that kind of list has braces."""
    return _is_from_networkx(probe) and bool(re.search(rb"[ ,;|\t]\{('.*)?\}\r?\n", probe.opening))


def _is_list(probe: Probe) -> bool:
    return probe.options.columns is None and (probe.input.suffix == ".adjlist" or _is_from_networkx(probe))


_OPTIONS = ("delimiter", "skip_lines")
MULTILINE = document_format(
    "multiline-adjlist", "multiline adjacency list", _is_multiline, MultilineList, *_OPTIONS, "weight_column"
)
ADJACENCY_LIST = document_format("adjlist", "adjacency list", _is_list, AdjacencyList, *_OPTIONS)
LGL = document_format("lgl", "LGL", lambda probe: probe.input.suffix == ".lgl", Lgl)
