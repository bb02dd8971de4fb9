"""Tables in memory: data frames of pandas, Polars or Arrow, and arrays of records."""

from dataclasses import replace
from itertools import chain
from typing import Any, NamedTuple

from gdmpi.errors import InputError
from gdmpi.io.options import ReadOptions
from gdmpi.io.read.describe.columns import Columns, choose_columns
from gdmpi.io.read.describe.sample import SAMPLED_ROWS, Sample, sampled_values
from gdmpi.parallel.comm import Comm


class Frame(NamedTuple):
    names: list[str]
    columns: list[Any]
    leading: tuple[int, int] | None = None


def is_table(edges: Any) -> bool:
    return hasattr(edges, "columns") or bool(getattr(getattr(edges, "dtype", None), "names", None))


def frame_of(table: Any, guessing: bool) -> Frame:
    """The table's columns, followed by the levels of any index that holds more than row numbers."""
    if not hasattr(table, "iloc"):
        keys = list(
            getattr(table, "column_names", table.columns) if hasattr(table, "columns") else table.dtype.names
        )
        frame = Frame(list(map(str, keys)), [table[key] for key in keys])
    else:
        width, index = len(table.columns), table.index
        frame = Frame(list(map(str, table.columns)), [table.iloc[:, i] for i in range(width)])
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
        return choose_columns("edges", replace(sample, leading=frame.leading), options)


def _refuse_adjacency(frame: Frame, row_names: Any) -> None:
    size = len(frame.names)
    if size < 2 or len(row_names) != size or set(map(str, row_names)) != set(frame.names):
        return
    # Two or three edges in a frame without names have such a shape too.
    if size <= 3 and frame.names == list(map(str, range(size))):
        rows = [sampled_values(column) for column in frame.columns]
        is_binary = all(value in (0, 1) for row in rows for value in row)
        is_hollow = not any(rows[i][i] for i in range(size))
        # Either reading of two rows of zeros and ones is the one edge.
        if (size == 2 and is_binary) or not (is_binary or is_hollow):
            return
    raise InputError(
        "edges: the rows and the columns have the same names, so this is an adjacency matrix, not a table of "
        "edges; use gdmpi.from_scipy(frame.to_numpy()), or networkx.from_pandas_adjacency to keep the names"
    )
