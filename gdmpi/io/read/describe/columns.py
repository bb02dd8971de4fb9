"""Choosing the columns that hold the two ends and the weight, in a table of any kind."""

import re
import shlex
from collections.abc import Sequence
from dataclasses import replace
from typing import NamedTuple

from gdmpi.errors import InputError, OptionError
from gdmpi.graph.csr import BlockGraph
from gdmpi.io.options import ReadOptions
from gdmpi.io.read.describe.ends import BY_NAMES, BY_OPTION, BY_POSITION, find_ends
from gdmpi.io.read.describe.names import (
    Pair,
    are_numbered,
    could_name_a_weight,
    find_name,
    id_spaces,
    mentions_a_weight,
    named_weights,
)
from gdmpi.io.read.describe.sample import DECIMAL, INTEGER, MANY_ROWS, Sample
from gdmpi.io.read.edges import UNUSED_WEIGHTS, no_weights, shown
from gdmpi.reading import Reading

_NAMES_SHOWN = 12


class Columns(NamedTuple):
    ends: Pair
    weight: int | None  # None unless weights were asked for
    notes: list[str]
    reading: Reading

    def describe(self, graph: BlockGraph) -> BlockGraph:
        """Record the choice on the graph that was read by it."""
        graph.notes[:0] = self.notes
        found = self.reading
        graph.reading = replace(graph.reading, ends=found.ends, weight=found.weight, evidence=found.evidence)
        return graph


def choose_columns(source: str, sample: Sample, options: ReadOptions) -> Columns:
    """The user's choice, or else what the names and the values show. Where they are unclear, an error."""
    first, second, weight = (
        None if column is None else _position(source, sample, column) for column in requested(options)
    )
    if first is not None and second is not None:
        ends, evidence = (first, second), BY_OPTION
    else:
        ends, evidence = _ends(source, sample, weight)
    if ends[0] == ends[1] or weight in ends:
        raise OptionError(f"{source}: one column is used twice; check --columns and --weight-column")
    notes = _doubts(sample, ends, evidence)
    candidates = [weight] if weight is not None else _weight_candidates(sample, ends, options.weighted)
    reading = Reading(ends=(sample.title(ends[0]), sample.title(ends[1])), evidence=evidence)
    if not options.weighted:
        return Columns(ends, None, [*notes, UNUSED_WEIGHTS] if candidates else notes, reading)
    if len(candidates) == 1:
        title = sample.title(candidates[0])
        if weight is None and isinstance(title, str) and not _calls_a_weight(sample, title):
            notes.append(
                f"the weights were read from the column {shown(title)}; --weight-column chooses another"
            )
        return Columns(ends, candidates[0], notes, replace(reading, weight=title))
    if sample.width <= 2:
        raise no_weights(source)
    raise InputError(
        f"{source}: {'several columns could hold the weights' if candidates else 'no column holds weights'}"
        f"{_listing(sample)}; choose one with --weight-column, or leave out --weighted"
    )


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


def _position(source: str, sample: Sample, column: str | int) -> int:
    if isinstance(column, int):
        if column > sample.width:
            raise InputError(
                f"{source}: there is no column {column}, only {sample.width}; check --columns and --delimiter"
            )
        return column - 1
    found = find_name(sample.names, column)
    if len(found) != 1:
        raise InputError(
            f"{source}: {'several columns are' if found else 'no column is'} named {shown(column)}"
            f"{_listing(sample)}; --columns and --weight-column also take numbers from 1"
        )
    return found[0]


def _ends(source: str, sample: Sample, weight: int | None) -> tuple[Pair, str]:
    likely, evidence = find_ends(sample, weight)
    if evidence != BY_NAMES and _is_matrix(sample):
        raise InputError(
            f"{source}: this looks like a matrix of zeros and ones, not a list of edges; "
            "read it with --format matrix (and --bipartite if it is not square), "
            "or to read two of its columns as edges, use --columns 1,2"
        )
    if evidence:
        return likely[0], evidence
    guesses = " or ".join(_suggestion(sample, pair) for pair in likely) or "--columns A,B"
    raise InputError(
        f"{source}: cannot tell which two columns hold the ends of the edges{_listing(sample)}; "
        f"name them, as in {guesses}"
    )


def _is_matrix(sample: Sample) -> bool:
    """An incidence matrix, or one between two kinds of vertex. The first column may name the rows."""
    binary = [column.counts.keys() <= {"0", "1", "-1"} for column in sample.columns[: len(sample.cells)]]
    varied = sum(len(column.counts) > 1 for column in sample.columns[1:4])
    least_varied = 2 if any(binary[:1]) else 3
    return all(binary[1:]) and varied >= least_varied and len(sample.cells[0]) >= 3


def _doubts(sample: Sample, ends: Pair, evidence: str) -> list[str]:
    if evidence == BY_NAMES and len(id_spaces([sample.names[end] for end in ends])) > 1:
        return ["the two ends have different ID spaces, but equal labels were read as one vertex"]
    if evidence in (BY_NAMES, BY_OPTION) or sample.width <= 2:
        return []
    first, second, third = sample.columns[:3]
    counts_rows = first.numbers_rows and not second.numbers_rows and len(first.cells) >= MANY_ROWS
    if ends == (0, 1) and counts_rows and second.kind == third.kind and not named_weights(sample.names, ends):
        return ["the first column counts the lines; if it is a row index, use --columns 2,3"]
    if evidence == BY_POSITION and len(sample.names) > 2 and not sample.commented:
        chosen = " and ".join(shown(sample.names[end]) for end in ends)
        return [f"the edges were read from the columns {chosen}; --columns chooses others"]
    if evidence == BY_POSITION and third.counts and third.kind not in (INTEGER, DECIMAL):
        return ["the edges were read from the first two columns; --columns chooses others"]
    return []


def _weight_candidates(sample: Sample, ends: Pair, wanted: bool) -> list[int]:
    """By name; or in a list without names the next column; or else whatever holds amounts."""
    names, columns = sample.names, sample.columns
    if found := named_weights(names, ends):
        return found
    others = [i for i in range(sample.width) if i not in ends]
    numeric = [i for i in others if columns[i].kind in (INTEGER, DECIMAL)]
    if found := [i for i in numeric if i < len(names) and mentions_a_weight(names[i])]:
        return found
    following = max(ends) + 1
    nameless = len(names) <= 2 or sample.commented or are_numbered(names)
    if nameless and following in others and (following == 2 or (names and following in numeric)):
        # If it does not hold numbers, reading it says so, with the line.
        return [following] if wanted or following in numeric or not columns[following].counts else []
    amounts = [
        i for i in numeric if not columns[i].is_time and (i >= len(names) or could_name_a_weight(names[i]))
    ]
    short = len(columns[0].cells) < MANY_ROWS
    amounts = [i for i in amounts if not columns[i].numbers_rows or (short and i > min(ends))]
    return amounts if wanted or nameless else []


def _calls_a_weight(sample: Sample, name: str) -> bool:
    return bool(named_weights([name], ())) or mentions_a_weight(name) or are_numbered(sample.names)


def _suggestion(sample: Sample, pair: Pair) -> str:
    titles = [sample.title(end) for end in pair]
    spelled = ",".join(map(str, titles))
    usable = all(
        isinstance(title, int) or (_passes_for_a_name(title) and find_name(sample.names, title) == [end])
        for title, end in zip(titles, pair, strict=True)
    )
    return f"--columns {shlex.quote(spelled) if usable else f'{pair[0] + 1},{pair[1] + 1}'}"


def _passes_for_a_name(name: str) -> bool:
    """Whether --columns would take this for a name."""
    return name.isprintable() and "," not in name and name[0].isalpha() and len(name) <= 40


def _listing(sample: Sample) -> str:
    names = f"the columns are {_listed(sample.names)}" if sample.names else "the columns have no names"
    row = [cells[0] for cells in sample.cells if cells]
    return f" ({names}; the first row is {_listed(row)})" if row else f" ({names})"


def _listed(texts: Sequence[str]) -> str:
    listed = ", ".join(map(shown, texts[:_NAMES_SHOWN]))
    return f"{listed}, ..." if len(texts) > _NAMES_SHOWN else listed
