"""Choosing the columns of a table that hold the two ends and the weight."""

import re
import unicodedata
from collections.abc import Sequence
from typing import NamedTuple

from gdmpi.errors import InputError, OptionError
from gdmpi.io.options import ReadOptions
from gdmpi.io.read.edges import UNUSED_WEIGHTS, no_weights, shown

# Names are matched in lower case, with everything but letters and digits removed.
_THING = "(?:node|vertex|vert|user|person|protein|gene|page|author|actor|station|stop|airport|city|point|n|v)"
_FILLER = f"(?:{_THING}|id|idx|index|name|label|no|num|code|key)"
_SOURCE = "source|src|from|origin|orig"
_TARGET = "target|tgt|trg|dst|dest|destination|to|sink"


def _either_side(words: str) -> re.Pattern[str]:
    return re.compile(f"{_FILLER}{{0,2}}(?:{words}){_FILLER}{{0,3}}")


_CERTAIN_PAIR = (_either_side(_SOURCE), _either_side(_TARGET))
_PAIRS = [
    _CERTAIN_PAIR,
    (re.compile(f"start{_FILLER}{{1,2}}"), re.compile(f"end{_FILLER}{{1,2}}")),
    (re.compile(f"{_FILLER}{{1,2}}[1aui](?:id)?"), re.compile(f"{_FILLER}{{1,2}}[2bvj](?:id)?")),
    *(
        (_either_side(first), _either_side(second))
        for first, second in [
            ("u", "v"),
            ("i", "j"),
            ("head", "tail"),
            ("subject", "object"),
            ("sender", "receiver|recipient"),
            ("parent", "child"),
            ("follower", "followee|followed"),
            ("citing", "cited"),
            ("row", "col|column"),
        ]
    ),
]
_TYPICAL = re.compile(
    f"(?:{_FILLER}|{_SOURCE}|{_TARGET}|start|end|friend|neighbou?r|follower|item|first|second|left|right"
    "|col|column){1,3}[012ab]?"
)
_UNIT = "(?:in)?(?:m|km|mi|miles|met(?:er|re)s|kilomet(?:er|re)s|s|sec|seconds|min|minutes|h|hours|ms)"
_WEIGHT_NAMES = [
    re.compile(f"(?:edge)?weights?(?:{_UNIT})?"),
    re.compile(f"(?:edge)?(?:w|wt|length|len|distance|dist|cost|value|duration|traveltime)(?:{_UNIT})?"),
    re.compile("km|miles|met(?:er|re)s|kilomet(?:er|re)s|seconds|minutes|hours"),
]
_NEVER_AN_END = re.compile(
    r"|unnamed\d*|index|indexlevel\d|(?:row|object|su|f|g)id|(?:edge|link)(?:id|no)?|timestamp|time|date|year|type"
)
# What pandas, R and Spark call columns that have no names.
_NUMBERED = re.compile(r"|(?:v|x|c|col|column)?\d+")
# Neo4j's `:START_ID(Person)` and `weight:float`.
_NEO4J_END = re.compile(r".*:(?:(start)|end)_id(?:\((.*)\))?", re.IGNORECASE)
_NEO4J_TYPE = re.compile(r":(?:int|long|short|float|double)$", re.IGNORECASE)
_NAMES_SHOWN = 12


class Columns(NamedTuple):
    ends: tuple[int, int]
    weight: int | None  # None unless weights were asked for
    notes: list[str]


def simplified(name: str) -> str:
    if end := _NEO4J_END.fullmatch(name):
        return "source" if end[1] else "target"
    name = _NEO4J_TYPE.sub("", name)
    return "".join(filter(str.isalnum, unicodedata.normalize("NFKC", name).casefold()))


def named_ends(names: Sequence[str], certain: bool = False) -> tuple[int, int] | None:
    """The leftmost pair of columns named as an edge's ends; if `certain`, only as source and target."""
    simple, found = [simplified(name) for name in names], []
    for pair in [_CERTAIN_PAIR] if certain else _PAIRS:
        # Of `source_name` and `source`, the shorter is the end itself.
        sides = [[(len(name), i) for i, name in enumerate(simple) if side.fullmatch(name)] for side in pair]
        if all(sides) and min(sides[0]) != min(sides[1]):
            found.append((min(sides[0])[1], min(sides[1])[1]))
    return min(found, key=min, default=None)


def is_typical_name(name: str) -> bool:
    return bool(_TYPICAL.fullmatch(simplified(name)))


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


def choose_columns(source: str, names: Sequence[str], width: int, options: ReadOptions) -> Columns:
    """Choose among `width` columns, of which the first have `names` (or none has)."""
    first, second, weight = (
        None if column is None else _position(source, names, width, column) for column in requested(options)
    )
    notes = []
    if first is not None and second is not None:
        ends = (first, second)
    elif pair := named_ends(names):
        ends = pair
        if len({found[2] for end in ends if (found := _NEO4J_END.fullmatch(names[end]))}) > 1:
            notes.append("the two ends have different ID spaces, but equal labels were read as one vertex")
    else:
        ends = _leading_ends(source, names, weight)
        if len(names) > 2:
            chosen = " and ".join(shown(names[end]) for end in ends)
            notes.append(f"the edges were read from the columns {chosen}; --columns chooses others")
    if ends[0] == ends[1] or weight in ends:
        raise OptionError(f"{source}: one column is used twice; check --columns and --weight-column")
    candidates = [weight] if weight is not None else _weight_candidates(names, width, ends)
    if not options.weighted:
        return Columns(ends, None, notes + [UNUSED_WEIGHTS] * bool(candidates))
    if len(candidates) == 1:
        return Columns(ends, candidates[0], notes)
    if max(width, len(names)) <= 2:
        raise no_weights(source)
    raise InputError(
        f"{source}: {'several columns could hold the weights' if candidates else 'no column holds weights'}"
        f"{_listing(names)}; choose one with --weight-column, or leave out --weighted"
    )


def find_name(names: Sequence[str], wanted: str) -> list[int]:
    """The columns of exactly this name, or else of this name in another case or spacing."""
    exact = [i for i, name in enumerate(names) if name == wanted]
    return exact or [i for i, name in enumerate(names) if simplified(name) == simplified(wanted) != ""]


def _name_or_number(column: str | int | None) -> str | int | None:
    if column is None:
        return None
    text = str(column).strip()
    if not re.fullmatch(r"-?[0-9]{1,18}", text):
        return text
    if int(text) < 1:
        raise OptionError(f"--columns and --weight-column count columns from 1, so {text} is not a column")
    return int(text)


def _position(source: str, names: Sequence[str], width: int, column: str | int) -> int:
    if isinstance(column, int):
        if column > max(width, len(names)):
            raise InputError(
                f"{source}: there is no column {column}, only {width}; check --columns and --delimiter"
            )
        return column - 1
    found = find_name(names, column)
    if len(found) != 1:
        raise InputError(
            f"{source}: {'several columns are' if found else 'no column is'} named {shown(column)}"
            f"{_listing(names)}; --columns and --weight-column also take numbers from 1"
        )
    return found[0]


def _leading_ends(source: str, names: Sequence[str], weight: int | None) -> tuple[int, int]:
    if len(names) < 2:
        return (0, 1)
    simple = [simplified(name) for name in names]
    free = [
        i
        for i, name in enumerate(simple)
        if i != weight
        and not any(pattern.fullmatch(name) for pattern in _WEIGHT_NAMES[: 1 + (len(names) > 2)])
        and not (len(names) > 2 and _NEVER_AN_END.fullmatch(name))
    ]
    if [simple[i] for i in free[1:3]] == ["start", "end"]:
        del free[0]
    # A leading `id` may number the edges or name one of the ends.
    if len(free) < 2 or (len(free) > 2 and simple[free[0]] == "id"):
        raise InputError(
            f"{source}: cannot tell which two columns hold the ends of the edges{_listing(names)}; "
            "name them with --columns A,B"
        )
    return (free[0], free[1])


def _weight_candidates(names: Sequence[str], width: int, ends: tuple[int, int]) -> list[int]:
    for pattern in _WEIGHT_NAMES:
        if found := [
            i for i, name in enumerate(names) if i not in ends and pattern.fullmatch(simplified(name))
        ]:
            return found
    if len(names) > max(ends) + 1 and all(_NUMBERED.fullmatch(simplified(name)) for name in names):
        return [max(ends) + 1]
    return [2] if len(names) <= 2 < width and 2 not in ends else []


def _listing(names: Sequence[str]) -> str:
    if not names:
        return " (the columns have no names)"
    listed = ", ".join(map(shown, names[:_NAMES_SHOWN])) + ", ..." * (len(names) > _NAMES_SHOWN)
    return f" (the columns are {listed})"
