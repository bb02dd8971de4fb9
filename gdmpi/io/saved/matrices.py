"""The HDF5 file of a matrix of distances."""

import numpy as np

from gdmpi.arrays import Array
from gdmpi.graph.limits import require_memory
from gdmpi.io.hdf5 import open_hdf5
from gdmpi.io.write.matrices import MATRIX, MatrixHead
from gdmpi.parallel.comm import Comm


def read_matrix(path: str) -> tuple[MatrixHead, Array]:
    with open_hdf5(Comm(), path, [MATRIX]) as file:
        sources, targets = file.read("sources"), file.read("targets")
        if any(
            side.ndim != 1 or side.dtype.kind not in "iuO" or not len(side) for side in (sources, targets)
        ):
            raise file.damaged("its sources or targets have the wrong type or shape")
        head = MatrixHead(sources, targets, file.attributes)
        if file.shape("distance") != head.shape:
            raise file.damaged("'distance' has the wrong shape")
        require_memory(Comm(), f"{path}: its distances", 8 * len(sources) * len(targets))
        values = file.read("distance")
        if values.dtype != np.float64 or not values.min() >= 0:
            raise file.damaged("'distance' holds something that is no distance")
    return head, values
