"""A program that turns the workbook on its standard input into lines of JSON.

Each sheet is an object with its name, followed by a list for each row. It runs as a process of its own
because the library ends its process on some damaged files, and on a sheet that outgrows the memory.
"""

import contextlib
import json
import resource
import sys

MEMORY_BYTES = 4 << 30


def _spelled(cell: object) -> str:
    """Spreadsheets hold every number as a float."""
    return str(int(cell) if isinstance(cell, float) and cell.is_integer() and abs(cell) <= 2**53 else cell)


def main() -> None:
    with contextlib.suppress(OSError, ValueError):
        resource.setrlimit(resource.RLIMIT_AS, (MEMORY_BYTES, MEMORY_BYTES))
        resource.setrlimit(resource.RLIMIT_CORE, (0, 0))
    import python_calamine as calamine

    workbook = calamine.CalamineWorkbook.from_filelike(sys.stdin.buffer)
    for about in workbook.sheets_metadata:
        print(json.dumps({"name": about.name, "hidden": about.visible != calamine.SheetVisibleEnum.Visible}))
        if about.typ != calamine.SheetTypeEnum.WorkSheet:
            continue
        sheet = workbook.get_sheet_by_name(about.name)
        # Empty rows at the top stay, so that a line's number is its row's.
        print("[]\n" * (sheet.start or (0, 0))[0], end="")
        for row in sheet.to_python():
            print(json.dumps(list(map(_spelled, row))))


if __name__ == "__main__":
    main()
