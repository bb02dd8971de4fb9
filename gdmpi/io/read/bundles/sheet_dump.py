"""A program that turns the workbook on its standard input into lines of JSON.

Each sheet is an object with its name, followed by a list for each row. It runs as a process of its own
because the library ends its process on some damaged files, and on a sheet that outgrows the memory.
"""

import contextlib
import functools
import io
import json
import re
import resource
import sys
import zipfile
from xml.etree.ElementTree import XML, Element

MEMORY_BYTES = 4 << 30

# Three decimals after so few digits would look like thousands in text.
_LIKE_THOUSANDS = re.compile(r"[1-9]\d{,2}\.\d{3}")
_CELL = re.compile(rb"<(?:\w+:)?c\s([^>]*?)(?<!/)>(.*?)</(?:\w+:)?c>", re.DOTALL)
_PLACE = re.compile(rb"""\br=["']([A-Z]+)(\d+)""")
_VALUE = re.compile(rb"<(?:\w+:)?v>([^<]+)")
_ERROR, _TEXT = (re.compile(rb"""\bt=["'](?:%b)["']""" % kind) for kind in (b"e", b"str|inlineStr"))


def _spelled(cell: object) -> str:
    """Spreadsheets hold every number as a float."""
    if isinstance(cell, float) and _LIKE_THOUSANDS.fullmatch(str(cell)):
        return f"{cell}0"
    return str(int(cell) if isinstance(cell, float) and cell.is_integer() and abs(cell) <= 2**53 else cell)


def _errors(content: bytes, name: str) -> dict[tuple[int, int], str]:
    """By row and column, the cells of a sheet that failed or were never computed.

    The library gives them as empty, which in a matrix would mean no edge.
    """
    if not zipfile.is_zipfile(io.BytesIO(content)):
        return {}
    with zipfile.ZipFile(io.BytesIO(content)) as archive:
        if "xl/workbook.xml" not in archive.namelist():
            return (
                _open_document_errors(archive.read("content.xml"), name)
                if "content.xml" in archive.namelist()
                else {}
            )
        book, links = (
            XML(archive.read(f"xl/{path}")) for path in ("workbook.xml", "_rels/workbook.xml.rels")
        )
        sheet = next(tag for tag in book.iterfind(".//{*}sheet") if tag.get("name") == name)
        key = next(value for attribute, value in sheet.items() if attribute.endswith("}id"))
        target = next(link.attrib["Target"] for link in links if link.get("Id") == key)
        text = archive.read(target.lstrip("/") if target.startswith(("/", "xl/")) else f"xl/{target}")
    found = {}
    for cell in _CELL.finditer(text) if _ERROR.search(text) or re.search(rb"[<:]f[ >]", text) else ():
        value, place = _VALUE.search(cell[2]), _PLACE.search(cell[1])
        is_uncomputed = not (value or _TEXT.search(cell[1])) and re.search(rb"[<:]f[ >]", cell[2])
        if place and (is_uncomputed or _ERROR.search(cell[1])):
            column = functools.reduce(lambda number, letter: 26 * number + letter - 64, place[1], 0)
            found[int(place[2]) - 1, column - 1] = value[1].decode() if value else "#VALUE!"
    return found


def _open_document_errors(text: bytes, name: str) -> dict[tuple[int, int], str]:
    """Of rows or cells that repeat, the first is enough."""

    def value(tag: Element, key: str) -> list[str]:
        return [found for attribute, found in tag.items() if attribute.endswith(f"}}{key}")]

    found, row = {}, 0
    tables = XML(text).iterfind(".//{*}table") if b'value-type="error"' in text else ()
    for cells in (
        tag for table in tables if value(table, "name") == [name] for tag in table.iterfind(".//{*}table-row")
    ):
        column = 0
        for cell in cells:
            if "error" in value(cell, "value-type"):
                found[row, column] = "#VALUE!"
            column += int([*value(cell, "number-columns-repeated"), "1"][0])
        row += int([*value(cells, "number-rows-repeated"), "1"][0])
    return found


def main() -> None:
    with contextlib.suppress(OSError, ValueError):
        resource.setrlimit(resource.RLIMIT_AS, (MEMORY_BYTES, MEMORY_BYTES))
        resource.setrlimit(resource.RLIMIT_CORE, (0, 0))
    import python_calamine as calamine

    content = sys.stdin.buffer.read()
    workbook = calamine.CalamineWorkbook.from_filelike(io.BytesIO(content))
    for about in workbook.sheets_metadata:
        print(json.dumps({"name": about.name, "hidden": about.visible != calamine.SheetVisibleEnum.Visible}))
        if about.typ != calamine.SheetTypeEnum.WorkSheet:
            continue
        sheet = workbook.get_sheet_by_name(about.name)
        (top, left), rows = sheet.start or (0, 0), sheet.to_python()
        for (row, column), error in _errors(content, about.name).items():
            if 0 <= row - top < len(rows) and 0 <= column - left < len(rows[0]):
                rows[row - top][column - left] = error
        # Empty rows at the top stay, so that a line's number is its row's.
        print("[]\n" * top, end="")
        for cells in rows:
            print(json.dumps(list(map(_spelled, cells))))


if __name__ == "__main__":
    main()
