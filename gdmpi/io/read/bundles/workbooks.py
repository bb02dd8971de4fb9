"""Excel and OpenDocument workbooks. A sheet is read as the same table would be from a CSV file."""

import contextlib
import importlib.util
import json
import re
import subprocess
import tempfile
from collections.abc import Iterator
from dataclasses import replace
from itertools import islice, takewhile
from typing import IO

from gdmpi.children import start_script
from gdmpi.errors import InputError
from gdmpi.graph.csr import BlockGraph
from gdmpi.io.read.bundles import sheet_dump
from gdmpi.io.read.bundles.archives import ZIP_SIGNATURES
from gdmpi.io.read.bundles.choosing import choose
from gdmpi.io.read.bundles.stores import Entry, Zip
from gdmpi.io.read.bundles.vertex_tables import listed_labels, with_listed_vertices
from gdmpi.io.read.describe.contents import sort_out
from gdmpi.io.read.edges import reject_options, shown
from gdmpi.io.read.format import Finish, Probe
from gdmpi.io.read.inputs import Part
from gdmpi.io.read.tables.cells import as_csv

_OLD_EXCEL_SIGNATURE = b"\xd0\xcf\x11\xe0\xa1\xb1\x1a\xe1"
_OPEN_DOCUMENT = b"mimetypeapplication/vnd.oasis.opendocument.spreadsheet"
_EXCEL_MEMBERS = {"xl/workbook.xml", "xl/workbook.bin"}
_SAMPLE_ROWS = 50


def is_workbook(probe: Probe) -> bool:
    if not probe.start.startswith(ZIP_SIGNATURES):
        return probe.start.startswith(_OLD_EXCEL_SIGNATURE)
    names: set[str] = set()
    with contextlib.suppress(InputError):  # The readers of archives report it.
        if probe.comm.rank == 0:
            names.update(Zip(probe.input.parts[0]).names())
    is_open_document = _OPEN_DOCUMENT in probe.start or names >= {"mimetype", "content.xml"}
    return probe.comm.broadcast(is_open_document or bool(names & _EXCEL_MEMBERS))


def open_workbook(probe: Probe, stack: contextlib.ExitStack) -> tuple[Probe, Finish]:
    """Collective."""
    comm, options, choice = probe.comm, probe.options, None
    reject_options(probe.name, "workbook input", options, "dataset", "encoding", "delimiter", "member")
    with comm.agreeing():
        if comm.rank == 0:
            dump = stack.enter_context(_dumped(probe.input.parts[0]))
            choice = _choose(probe.name, dump, options.sheet)
    sheet, vertices = comm.broadcast(choice)

    def rows_of(sheet: Entry) -> Iterator[list[str]]:
        yield from _rows(dump, sheet.place)

    def finish(graph: BlockGraph) -> BlockGraph:
        found = replace(graph.reading, format="workbook", title="workbook", sheet=sheet.name)
        graph.reading = replace(found, delimiter=None, encoding=None)
        if vertices is None or options.bipartite:
            return graph
        return with_listed_vertices(graph, vertices.name, listed_labels(rows_of(vertices), graph))

    inner = replace(options, sheet=None, format="matrix" if options.format == "matrix" else None)
    return as_csv(
        comm, stack, f"{probe.name}, sheet {shown(sheet.name)}", lambda: rows_of(sheet), inner
    ), finish


@contextlib.contextmanager
def _dumped(part: Part) -> Iterator[IO[bytes]]:
    if importlib.util.find_spec("python_calamine") is None:
        raise InputError(f"{part.name}: reading a workbook needs a library: pip install python-calamine")
    if part.compression:
        raise InputError(f"{part.name}: this workbook is compressed again; decompress it first")
    with part.opened() as file, tempfile.TemporaryFile() as dump:
        with start_script(sheet_dump.__file__, stdin=file, stdout=dump, stderr=subprocess.PIPE) as child:
            try:
                said = child.communicate()[1].decode(errors="replace").strip()
            finally:
                child.kill()
        if child.returncode:
            problem = f"is damaged, or needs a password ({shown(said.rpartition(': ')[2])})"
            if re.search("memory|capacity overflow|cell limit", said, re.IGNORECASE):
                problem = f"passes gdmpi's limit of {sheet_dump.MEMORY_BYTES >> 30} GiB for a sheet's cells"
            raise InputError(f"{part.name}: the workbook {problem}; save the sheet as CSV")
        yield dump


def _choose(name: str, dump: IO[bytes], wanted: str | int | None) -> tuple[Entry, Entry | None]:
    """The sheet of edges, and the sheet of vertices if there is one."""
    dump.seek(0)
    headings = [(json.loads(line), dump.tell()) for line in iter(dump.readline, b"") if line.startswith(b"{")]
    sheets, shown_sheets = [], []
    for heading, place in headings:
        rows = islice(filter(any, _rows(dump, place)), _SAMPLE_ROWS)
        sample = "".join("\t".join(" ".join(cell.split()) for cell in row) + "\n" for row in rows)
        sheets.append(Entry(heading["name"], len(sample), sample.encode(errors="replace"), place))
        if not heading["hidden"] and "\t" in sample:
            shown_sheets.append(sheets[-1])
        elif not heading["hidden"] and sample:
            shown_sheets.append(
                sheets[-1]._replace(start="_".join(sample.split(" ")).encode(errors="replace"))
            )
    contents = sort_out(shown_sheets)
    by_number = {str(number): sheet for number, sheet in enumerate(sheets, 1)}
    text = None if wanted is None else str(wanted)
    if text in by_number and text not in [sheet.name for sheet in sheets]:
        sheet = by_number[text]
    else:
        sheet = choose(name, sheets, contents.graphs, text, "sheet")
    tables = [table for table in contents.vertex_tables if table.name != sheet.name]
    return sheet, tables[0] if len(tables) == 1 else None


def _rows(dump: IO[bytes], place: int) -> Iterator[list[str]]:
    dump.seek(place)
    return map(json.loads, takewhile(lambda line: line.startswith(b"["), dump))
