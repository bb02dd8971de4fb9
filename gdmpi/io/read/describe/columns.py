"""Choosing the columns that hold the two ends and the weight, in a table of any kind."""

import re
import shlex
from collections.abc import Sequence
from dataclasses import replace
from itertools import islice
from typing import NamedTuple

from gdmpi.errors import InputError, OptionError
from gdmpi.graph.csr import BlockGraph
from gdmpi.io.options import ReadOptions
from gdmpi.io.read.describe.ends import BY_NAMES, BY_OPTION, Ends, find_ends
from gdmpi.io.read.describe.matrix_shapes import is_matrix
from gdmpi.io.read.describe.names import Pair, find_name
from gdmpi.io.read.describe.sample import Sample, listed
from gdmpi.io.read.describe.sense import doubts_about_ends, doubts_about_weight
from gdmpi.io.read.describe.ways import Ways, find_ways
from gdmpi.io.read.describe.weights import weight_columns
from gdmpi.io.read.edges import UNUSED_WEIGHTS, no_weights, shown
from gdmpi.io.read.tables.requested import requested
from gdmpi.reading import Reading

_ROWS_SHOWN = 3


class Columns(NamedTuple):
    ends: Pair
    weight: int | None  # None unless weights were asked for
    notes: list[str]
    reading: Reading
    ways: Ways | None = None  # None unless directions were asked for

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
    found = (
        _ends(source, sample, weight, options.format is None)
        if first is None or second is None
        else Ends([(first, second)], BY_OPTION)
    )
    ends, notes = found.likely[0], doubts_about_ends(sample, found)
    if ends[0] == ends[1] or weight in ends:
        raise OptionError(f"{source}: one column is used twice; check --columns and --weight-column")
    ways, remarks = find_ways(sample, ends) if options.directed else (None, [])
    reading = Reading(ends=(sample.title(ends[0]), sample.title(ends[1])), evidence=found.evidence)
    candidates = [weight] if weight is not None else weight_columns(sample, ends, options.weighted)
    if weight is None and ways:
        candidates = [column for column in candidates if column != ways.column]
    if not options.weighted:
        return Columns(ends, None, notes + remarks + [UNUSED_WEIGHTS] * bool(candidates), reading, ways)
    if len(candidates) == 1:
        notes += doubts_about_weight(sample, candidates[0]) if weight is None else []
        reading = replace(reading, weight=sample.title(candidates[0]))
        return Columns(ends, candidates[0], notes + remarks, reading, ways)
    if sample.width <= 2:
        raise no_weights(source)
    problem, example = "no column holds weights, as times and ids are none", " with --weight-column"
    if candidates:
        problem = "several columns could hold the weights"
        example = f", as in --weight-column {_spelled(sample, candidates[:1])}"
    raise InputError(f"{source}: {problem}{_listing(sample)}; choose one{example}, or leave out --weighted")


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


def _ends(source: str, sample: Sample, weight: int | None, unsure: bool) -> Ends:
    found, rows = find_ends(sample, weight), len(sample.cells[0]) if sample.cells else 0
    if found.evidence != BY_NAMES and unsure and is_matrix(sample):
        raise InputError(
            f"{source}: this looks like a dense adjacency matrix, not a list of edges; read its text with "
            "--format matrix (and --bipartite if it is not square), or pass it to gdmpi.from_scipy; "
            "to read two of its columns as edges, use --columns 1,2"
        )
    if sample.whole and rows in (2, 3) and sample.width > 2 * rows + 2 and not sample.is_named:
        raise InputError(
            f"{source}: each of the few long rows may hold one end of all the edges{_listing(sample)}; "
            "transpose the table, or to read each row as an edge, use --columns 1,2"
        )
    if found.evidence:
        return found
    guesses = " or ".join(f"--columns {_spelled(sample, pair)}" for pair in dict.fromkeys(found.likely))
    raise InputError(
        f"{source}: cannot tell which two columns hold the ends of the edges{_listing(sample)}; "
        f"name them, as in {guesses or '--columns A,B'}"
    )


def _spelled(sample: Sample, columns: Sequence[int]) -> str:
    """As a flag takes them: by name where that is safe, and otherwise by number."""
    names = [str(sample.title(column)) for column in columns]
    usable = all(
        re.fullmatch(r"[^\W\d_][^,]{,39}", name)
        and name.isprintable()
        and find_name(sample.names, name) == [at]
        for name, at in zip(names, columns, strict=True)
    )
    return shlex.quote(",".join(names)) if usable else ",".join(str(column + 1) for column in columns)


def _listing(sample: Sample) -> str:
    names = f"the columns are {listed(sample.names)}" if sample.names else "the columns have no names"
    rows = list(islice(zip(*sample.cells, strict=False), _ROWS_SHOWN))
    return f" ({names}; the first row is {', then '.join(map(listed, rows))})" if rows else f" ({names})"
