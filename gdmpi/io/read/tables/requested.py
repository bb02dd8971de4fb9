"""The columns that the user names."""

import re

from gdmpi.errors import OptionError
from gdmpi.io.options import ReadOptions


def requested(options: ReadOptions) -> list[str | int | None]:
    """The two ends and the weight as the user gave them: a name, a number from 1, or None."""
    given = options.columns.split(",") if isinstance(options.columns, str) else options.columns
    if given is not None and len(given) not in (2, 3):
        raise OptionError(
            "--columns takes two columns, or three with the weight, such as source,target or 1,2,4"
        )
    wanted: list[str | int | None] = [*(given or (None, None)), None][:3]
    if options.weight_column is not None:
        wanted[2] = options.weight_column
    return [_name_or_number(column) for column in wanted]


def _name_or_number(column: str | int | None) -> str | int | None:
    if column is None:
        return None
    text = str(column).strip()
    if not re.fullmatch(r"-?[0-9]{1,18}", text):
        return text
    if int(text) < 1:
        raise OptionError(f"--columns and --weight-column count columns from 1, so {text} is not a column")
    return int(text)
