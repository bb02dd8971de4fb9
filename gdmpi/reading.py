"""How an input was understood. The user is shown this, so that a misreading cannot pass unseen."""

import json
from dataclasses import dataclass
from typing import Any

_DELIMITER_NAMES = {"\t": "tabs", " ": "spaces", ";": "semicolons", ",": "commas"}
_USUAL_DELIMITERS = {"csv": ",", "tsv": "\t"}


@dataclass(frozen=True)
class Reading:
    """The format of an input, and the choices made in reading it. What does not apply is None.

    A column is given by its name, or by its number from 1 if it has none.

    >>> print(Reading("csv", "CSV", ends=("from", "to"), weight="km"))
    CSV; ends "from" and "to"; weight "km"
    """

    format: str = ""  # as --format names it
    title: str = ""  # the format, for people
    ends: tuple[str | int, str | int] | None = None
    weight: str | int | None = None  # the column or attribute, if weights are used
    header: bool | None = None  # whether a line of the file names the columns
    delimiter: str | None = None  # " " stands for any white space
    encoding: str | None = None
    member: str | None = None  # of an archive
    sheet: str | None = None  # of a workbook
    dataset: str | None = None  # of an HDF5 or .npz file
    evidence: str | None = None  # why these columns were taken for the ends

    def to_dict(self) -> dict[str, Any]:
        """The `reading` key of a command's JSON."""
        keys = {name: value for name, value in vars(self).items() if value is not None and name != "title"}
        if self.ends is not None:
            keys["ends"] = list(self.ends)
        return keys

    def __str__(self) -> str:
        parts = [self.title or self.format]
        if self.delimiter not in (None, _USUAL_DELIMITERS.get(self.format, " ")):
            parts[0] += f" with {_DELIMITER_NAMES.get(str(self.delimiter)) or _quoted(str(self.delimiter))}"
        if self.encoding not in (None, "utf-8"):
            parts[0] += f", in {self.encoding}"
        for kind in ("member", "sheet", "dataset"):
            if (name := getattr(self, kind)) is not None:
                parts.append(f"{kind} {_quoted(name)}")
        if self.ends is not None:
            if all(isinstance(end, int) for end in self.ends):
                parts.append(f"ends in columns {self.ends[0]} and {self.ends[1]}")
            else:
                parts.append(f"ends {_column(self.ends[0])} and {_column(self.ends[1])}")
        if self.weight is not None:
            parts.append(f"weight {_column(self.weight)}")
        return "; ".join(parts)


GENERATED = Reading("generator", "a generated graph")


def _column(column: str | int) -> str:
    return f"in column {column}" if isinstance(column, int) else _quoted(column)


def _quoted(text: str) -> str:
    return json.dumps(text, ensure_ascii=False)
