"""Parquet files, alone or as a folder of parts. The ranks share out the row groups."""

import contextlib
from collections.abc import Iterator
from typing import Any

import numpy as np

from gdmpi.arrays import Array
from gdmpi.errors import GdmpiError, InputError
from gdmpi.graph.build import PIECE_EDGES
from gdmpi.graph.csr import BlockGraph
from gdmpi.graph.limits import require_room
from gdmpi.io.read.array_edges import ArrayEdges
from gdmpi.io.read.describe.columns import choose_columns
from gdmpi.io.read.describe.sample import SAMPLED_ROWS, Sample, sampled_values
from gdmpi.io.read.edges import shown
from gdmpi.io.read.format import COLUMN_OPTIONS, Format, Probe
from gdmpi.io.read.inputs import Input, Part
from gdmpi.io.read.text_columns import coded_ends


def read_parquet(probe: Probe) -> BlockGraph:
    comm, input, options = probe.comm, probe.input, probe.options
    found = []
    with comm.agreeing():
        for index in range(comm.rank, len(input.parts), comm.size):
            with opened_parquet(input.parts[index]) as file:
                sizes = [file.metadata.row_group(group).num_rows for group in range(file.num_row_groups)]
                found.append((index, file.schema_arrow.names, sizes))
    described = sorted(entry for own in comm.allgather(found) for entry in own)
    names = described[0][1]
    if len(names) < 2:
        raise InputError(f"{input.name}: a table of edges needs two columns, and this has {len(names)}")
    with comm.agreeing():
        sample = _sample(input, names, described) if comm.rank == 0 else None
    chosen = choose_columns(input.name, comm.broadcast(sample), options)
    wanted = [names[column] for column in (*chosen.ends, chosen.weight) if column is not None]
    wanted += [names[chosen.ways.column]] if chosen.ways else []
    groups = []
    for index, columns, sizes in described:
        if missing := [name for name in wanted if columns.count(name) != 1]:
            raise InputError(f"{input.parts[index].name}: there must be one column named {shown(missing[0])}")
        groups += [
            (input.parts[index], group, sum(sizes[:group])) for group, size in enumerate(sizes) if size
        ]
    require_room(comm, input.name, 0, sum(sum(sizes) for _, _, sizes in described))
    edges = ArrayEdges(input.name, options.weighted, directed=options.directed, bipartite=options.bipartite)
    with comm.agreeing():
        for part, group, row in groups[comm.rank :: comm.size]:
            with opened_parquet(part) as file:
                for batch in file.iter_batches(PIECE_EDGES, [group], wanted, use_threads=False):
                    tails, heads, *others = map(batch.column, wanted)
                    weights = None if chosen.weight is None else _values(others[0])
                    if coded := coded_ends(tails, heads):
                        edges.add_coded(coded, weights, row, part.name)
                    else:
                        edges.add(_values(tails), _values(heads), weights, row, part.name)
                    if chosen.ways:
                        edges.add_ways(chosen.ways, _values(others[-1]), row, part.name)
                    row += len(batch)
    return chosen.describe(edges.graph(comm))


def _sample(input: Input, names: list[str], described: list[tuple[int, list[str], list[int]]]) -> Sample:
    columns: list[list[Any]] = [[] for _ in names]
    for index in (index for index, own, sizes in described if own == names and any(sizes)):
        with opened_parquet(input.parts[index]) as file:
            batch = next(file.iter_batches(SAMPLED_ROWS, use_threads=False))
        for values, column in zip(columns, batch.columns, strict=True):
            values += sampled_values(column)
        if len(columns[0]) >= SAMPLED_ROWS:
            break
    return Sample.of(names, columns, sum(sum(sizes) for _, _, sizes in described))


def _values(column: Any) -> Array:
    # Nulls would turn integers into floats.
    if column.null_count:
        return np.fromiter(column.to_pylist(), object, len(column))
    return column.to_numpy(zero_copy_only=False)


@contextlib.contextmanager
def opened_parquet(part: Part) -> Iterator[Any]:
    try:
        import pyarrow
        import pyarrow.parquet
    except ImportError:
        raise InputError(f"{part.name}: reading Parquet needs pyarrow: pip install pyarrow") from None
    try:
        with open(part.path, "rb") as stream, pyarrow.parquet.ParquetFile(stream) as file:
            yield file
    except GdmpiError:
        raise
    except (OSError, ValueError, pyarrow.ArrowException) as error:
        cause = " ".join(str(error).split())
        raise InputError(
            f"{part.name}: the Parquet file is damaged or truncated ({cause!r}); copy it again"
        ) from None


def _is_parquet(probe: Probe) -> bool:
    after = probe.start[4:5]
    return probe.start.startswith(b"PAR1") and after < b"\x20" and after != b"\t"


PARQUET = Format(
    ("parquet",),
    "Parquet",
    _is_parquet,
    read_parquet,
    COLUMN_OPTIONS,
    binary=True,
    random_access=True,
    parts=True,
)
