"""Results as pandas data frames."""

from typing import Any

import numpy as np

from gdmpi.api.nodes import Nodes
from gdmpi.errors import OutputError
from gdmpi.io.columns import Column, Labels, cells
from gdmpi.parallel.comm import Comm


def vertex_frame(comm: Comm, columns: dict[str, Column], nodes: Nodes | None = None) -> Any:
    """The whole table on every rank, from each rank's rows. Collective.

    `nodes` stand in for the labels in columns of `Labels`.
    """
    with comm.agreeing():
        try:
            import pandas
        except ImportError:
            raise OutputError("to_pandas needs pandas: pip install pandas") from None
    whole = {}
    for name, column in columns.items():
        values, empty = cells(column)
        if comm.size > 1:
            values, empty = comm.concatenate(values), comm.concatenate(empty)
        if isinstance(column, Labels) and nodes is not None and not empty.all():
            values = nodes.array(values)
        if not empty.any():
            whole[name] = values
        elif isinstance(column, Labels) and values.dtype.kind in "iu":
            # As floats, large labels would be rounded.
            whole[name] = pandas.arrays.IntegerArray(values, empty)
        else:
            whole[name] = np.where(empty, np.array(None if values.dtype.hasobject else np.nan), values)
    return pandas.DataFrame(whole)
