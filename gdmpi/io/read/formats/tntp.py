"""The TNTP network files of transport planners: `<TAG> value` lines, and then a table of one-way links."""

import re
from collections.abc import Iterator
from itertools import chain

from gdmpi.errors import InputError
from gdmpi.io.read.describe.weights import choose_weight
from gdmpi.io.read.documents.assembly import document_format
from gdmpi.io.read.documents.document import Batch, Document
from gdmpi.io.read.documents.lines import Lines, numbers_from_one
from gdmpi.io.read.text.rows import first_of

_TAG = rb"<(?:number of (?:zones|nodes|links)|first thru node)>"
_START = re.compile(rb"(?:\s|[~#][^\r\n]*[\r\n]|<[A-Z ]+>[^\r\n]*[\r\n])*?" + _TAG, re.IGNORECASE)
_METADATA = re.compile(r"<([^>]*)>\s*(\d{1,18}\b)?")
_STANDARD_NAMES = "init_node term_node capacity length free_flow_time b power speed toll link_type"
_SEPARATORS = (r"\s*\t\s*", r"\s{2,}", r"\s+", r"(?i)\s+(?!\s|node\b|flow\b|time\b|limit\b|\()")
_LENGTH = re.compile("length|distance", re.IGNORECASE)
_TAIL = re.compile(r"(init|tail|from|source|start|a)([ _]?node)?", re.IGNORECASE)


class Tntp(Document):
    def batches(self) -> Iterator[Batch]:
        self.found.declares_vertices = False
        self._metadata: dict[str, int] = {}
        self._headers: list[str] = []
        chunks = self.whole_lines()
        top = self._read_metadata(chunks)
        vertices, declared = (self._metadata.get(f"NUMBER OF {name}") for name in ("NODES", "LINKS"))
        self.require_room(1, vertices or 0)
        links, width, column, in_range = 0, 0, None, True
        for line, chunk in chain(top, chunks):
            lines = Lines(self, line, chunk.replace(b";", b" ").replace(b"~", b" # "))
            if not len(rows := lines.rows):
                continue
            if not width:
                width = int(rows.widths[0])
                column = self._weight_column(width)
            # A short row may have been cut inside a number.
            if (row := first_of(rows.widths < min(width, max(column or 0, 1) + 2))) is not None:
                raise lines.error(row, f"the link has {rows.widths[row]} fields, where the first has {width}")
            ends = lines.ends()
            links += len(ends)
            in_range &= bool(ends.min() >= 1 and ends.max() <= (vertices or 0))
            weights = None if column is None else lines.weights(rows.column(column), ends[:, 0] == ends[:, 1])
            yield Batch(ends=ends.ravel(), weights=weights)
        self._judge_counts(declared, links, bool(vertices) and not in_range)
        if in_range:
            yield from map(Batch, numbers_from_one(vertices or 0))

    def _read_metadata(self, chunks: Iterator[tuple[int, bytes]]) -> list[tuple[int, bytes]]:
        """Returns what is left of the chunk in which the links start."""
        for first_line, chunk in chunks:
            lines = chunk.splitlines(keepends=True)
            for index, raw in enumerate(lines):
                text = raw.decode(errors="replace").strip()
                if text[:1].isdigit():
                    return [(first_line + index, b"".join(lines[index:]))]
                if text.lower().startswith(("origin ", "origin\t", "<total od flow>")):
                    raise InputError(
                        f"{self.part.name}: this TNTP file lists trips; name the network, NAME_net.tntp"
                    )
                if (tag := _METADATA.match(text)) and tag[2] and len(self._metadata) < 100:
                    self._metadata[tag[1].upper()] = int(tag[2])
                elif header := text[tag.end() if tag else 0 :].strip("~; \t"):
                    self._headers = [header, *self._headers[:3]]
        return []

    def _weight_column(self, width: int) -> int | None:
        splits = (re.split(gap, header) for header in self._headers for gap in _SEPARATORS)
        fitting = [names for names in splits if len(names) == width and not names[0].isdigit()]
        headers = [names for names in fitting if _LENGTH.search("".join(names))]
        headers += [names for names in fitting if _TAIL.fullmatch(names[0])]
        names = headers[0] if headers else _STANDARD_NAMES.split()[:width]
        if self.options.weighted and not headers and width < len(_STANDARD_NAMES.split()):
            self.note("no header names the columns, so they were taken to be in TNTP's usual order")
        for name in names[2:]:
            self.saw_attribute(name)
        wanted = self.options.weight_column
        if not self.options.weighted:
            return None
        if str(wanted).isdecimal() and 2 < int(str(wanted)) <= len(names):
            wanted = names[int(str(wanted)) - 1]
        elif wanted is None:
            wanted = next((name for name in names if _LENGTH.match(name)), None)
        elif wanted not in names and wanted in (standard := _STANDARD_NAMES.split()[2:width]):
            wanted = names[standard.index(str(wanted)) + 2]
        self.found.weight = choose_weight(self.part.name, names[2:], wanted)
        return names.index(self.found.weight, 2)

    def _judge_counts(self, declared: int | None, links: int, out_of_range: bool) -> None:
        if declared is not None and links < declared:
            raise InputError(
                f"{self.part.name}: {declared:,} links are declared, but {links:,} follow; "
                "the file is truncated, or <NUMBER OF LINKS> needs correcting"
            )
        if declared is not None and links > declared:
            self.note(f"{declared:,} links are declared, but {links:,} follow; all were read")
        if out_of_range:
            self.note("the links do not keep to 1 to <NUMBER OF NODES>, so the vertices are those they name")
        if (first := self._metadata.get("FIRST THRU NODE", 1)) > 1:
            self.note(f"paths may pass through the zones below vertex {first}, which traffic may not")


TNTP = document_format("tntp", "TNTP", lambda probe: bool(_START.match(probe.opening)), Tntp, "weight_column")
