"""Points and commas in weights. `1,234` has two readings, so they are judged over the whole input."""

from gdmpi.errors import InputError
from gdmpi.io.read.text.rows import Remark


def thousands_mark(remarks: dict[str, Remark], delimiter: str) -> str:
    """ "point" or "comma", if the input shows that this mark separates thousands in weights like 1,234."""
    for mark, other in (("comma", "point"), ("point", "comma")):
        if f"grouped {mark}" in remarks and not _marks_decimals(remarks, mark, other):
            if _marks_decimals(remarks, other, mark):
                return mark
            foreign = mark != _usual_decimal_mark(delimiter) and f"grouped {other}" not in remarks
            telling = delimiter == "," or f"padded {mark}" in remarks or remarks[f"grouped {mark}"].times >= 3
            if foreign and telling and _among_wholes(remarks):
                return mark
    return ""


def decimal_mark_notes(remarks: dict[str, Remark], delimiter: str = "") -> list[str]:
    """Refuse weights that still have two readings."""
    notes = []
    for mark, other in (("comma", "point"), ("point", "comma")):
        if (doubtful := remarks.get(f"grouped {mark}")) is None:
            continue
        mixed = _marks_decimals(remarks, other, mark) or f"grouped {other}" in remarks
        proven = _marks_decimals(remarks, mark, other)
        usual = mark == _usual_decimal_mark(delimiter)
        # Whoever writes 5 without decimals does not write 1.2 as 1.200.
        odd = _among_wholes(remarks) and (f"padded {mark}" in remarks or not usual)
        if mixed or (not proven and (odd or (mark == "comma" and not usual))):
            raise InputError(
                f"{doubtful.where}: the {mark} in the weight {doubtful.text} could mark decimals or "
                "thousands; write the weights with a decimal point and without thousands separators"
            )
        if mark == "point" and not proven and (_among_wholes(remarks) or not usual):
            notes.append(f"points in weights, as in {doubtful.text}, were read as decimal points")
    if comma := remarks.get("comma") or remarks.get("grouped comma"):
        notes.append(f"commas in weights, as in {comma.text}, were read as decimal commas")
    if separated := remarks.get("separated"):
        notes.append(f"weights such as {separated.text} were read as having thousands separators")
    return notes


def _usual_decimal_mark(delimiter: str) -> str:
    """Where the comma marks decimals, spreadsheets put semicolons between the fields."""
    return "comma" if delimiter == ";" else "point"


def _marks_decimals(remarks: dict[str, Remark], mark: str, other: str) -> bool:
    return not remarks.keys().isdisjoint((mark, f"separated {mark}", f"thousands {other}"))


def _among_wholes(remarks: dict[str, Remark]) -> bool:
    """Whether the weights without a mark are as if all were whole, with their thousands separated."""
    return "whole" in remarks and "unseparated" not in remarks
