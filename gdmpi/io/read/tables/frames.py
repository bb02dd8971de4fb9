"""Tables in memory: data frames of pandas, Polars or Arrow, and arrays of records."""

from collections.abc import Sequence
from dataclasses import replace
from itertools import chain
from typing import Any, NamedTuple

from gdmpi.errors import InputError
from gdmpi.io.options import ReadOptions
from gdmpi.io.read.describe.columns import Columns, choose_columns
from gdmpi.io.read.describe.matrix_shapes import has_names_of_a_matrix
from gdmpi.io.read.describe.sample import SAMPLED_ROWS, Sample, sampled_values
from gdmpi.parallel.comm import Comm


class Frame(NamedTuple):
    names: list[str]
    columns: list[Any]
    leading: tuple[int, int] | None = None
    labels: Sequence[Any] = ()  # of the columns, as the frame's own library knows them


def is_lazy(edges: Any) -> bool:
    """A lazy frame of Polars, which warns when it is asked for its columns."""
    return type(edges).__name__ == "LazyFrame"


def is_table(edges: Any) -> bool:
    return (
        is_lazy(edges)
        or hasattr(edges, "columns")
        or bool(getattr(getattr(edges, "dtype", None), "names", None))
    )


def frame_of(table: Any, guessing: bool) -> Frame:
    """The table's columns, followed by the levels of any index that holds more than row numbers."""
    if not hasattr(table, "iloc"):
        keys = list(
            getattr(table, "column_names", table.columns) if hasattr(table, "columns") else table.dtype.names
        )
        frame = Frame(list(map(str, keys)), [table[key] for key in keys], labels=keys)
    else:
        width, index = len(table.columns), table.index
        frame = Frame(
            list(map(str, table.columns)),
            [table.iloc[:, i] for i in range(width)],
            labels=list(table.columns),
        )
        if guessing:
            _refuse_adjacency(frame, index)
        if index.nlevels > 1 or index.name is not None or index.dtype.kind == "O":
            names = [f"level_{i}" if name is None else str(name) for i, name in enumerate(index.names)]
            # An index that was also kept as a column adds nothing.
            levels = [i for i, name in enumerate(names) if name not in frame.names]
            frame.names.extend(names[i] for i in levels)
            frame.columns.extend(index.get_level_values(i) for i in levels)
            if levels[:2] == [0, 1]:
                frame = frame._replace(leading=(width, width + 1))
    if len(frame.names) < 2:
        raise InputError(f"edges: a table of edges needs two columns, and this has {len(frame.names)}")
    if guessing and len(frame.columns[0]) == len(frame.names) - 1 > 2:
        _refuse_adjacency(Frame(frame.names[1:], frame.columns[1:]), sampled_values(frame.columns[0]))
    return frame


def choose_in_frames(comm: Comm, frame: Frame | None, options: ReadOptions) -> Columns | None:
    """The choice for this rank's table, from the first rows of all tables with its columns. Collective."""
    shapes = comm.allgather((frame.names, len(frame.columns[0])) if frame else ([], 0))
    alike = [rank for rank, shape in enumerate(shapes) if frame and shape[0] == frame.names]
    wanted = SAMPLED_ROWS - sum(shapes[rank][1] for rank in alike if rank < comm.rank)
    with comm.agreeing():
        first = [sampled_values(column)[:wanted] for column in frame.columns] if frame and wanted > 0 else []
    shares = comm.allgather(Sample.of([], first).cells)
    with comm.agreeing():
        if frame is None:
            return None
        pieces = zip(*(shares[rank] for rank in alike if shares[rank]), strict=True)
        rows = sum(shapes[rank][1] for rank in alike)
        sample = Sample.of(frame.names, [chain(*column) for column in pieces], rows)
        return choose_columns("edges", replace(sample, leading=frame.leading), _by_labels(frame, options))


def _by_labels(frame: Frame, options: ReadOptions) -> ReadOptions:
    """A column labeled 2 is what `weight=2` means. `columns` count from 1 unless one of them is 0."""

    def number(wanted: Any) -> Any:
        places = [at for at, label in enumerate(frame.labels) if label == wanted]
        return places[0] + 1 if len(places) == 1 and wanted is not None else wanted

    columns = options.columns
    if columns is not None and not isinstance(columns, str) and any(isinstance(c, int) for c in columns):
        if 0 not in columns:
            return options
        columns = list(map(number, columns))
    return replace(options, columns=columns, weight_column=number(options.weight_column))


def _refuse_adjacency(frame: Frame, row_names: Any) -> None:
    if has_names_of_a_matrix(frame.names, row_names, frame.columns):
        raise InputError(
            "edges: the rows and the columns have the same names, so this is an adjacency matrix, not a "
            "table of edges; use gdmpi.from_scipy(frame.to_numpy()), or networkx.from_pandas_adjacency to "
            "keep the names"
        )
