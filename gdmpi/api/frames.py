"""Results as pandas data frames."""

from typing import Any

import numpy as np

from gdmpi.arrays import Array
from gdmpi.errors import OutputError
from gdmpi.parallel.comm import Comm


def vertex_frame(comm: Comm, columns: dict[str, Array]) -> Any:
    """The whole table on every rank, from each rank's rows. Collective."""
    with comm.agreeing():
        try:
            import pandas
        except ImportError:
            raise OutputError("to_pandas needs pandas: pip install pandas") from None
    whole = {name: np.asarray(column) for name, column in columns.items()}
    if comm.size > 1:
        whole = {name: comm.concatenate(column) for name, column in whole.items()}
    return pandas.DataFrame(whole)
