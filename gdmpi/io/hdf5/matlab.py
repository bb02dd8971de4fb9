"""Arrays in MATLAB's files of version 7.3, which are HDF5 with the axes the other way round."""

from typing import Any

from gdmpi.arrays import Array
from gdmpi.io.hdf5.reader import plain


class _MatlabArray:
    """A dataset as MATLAB shows it."""

    def __init__(self, dataset: Any) -> None:
        self._dataset, self.dtype, self.shape = dataset, dataset.dtype, dataset.shape[::-1]

    def __getitem__(self, index: Any) -> Array:
        return self._dataset[index[::-1] if isinstance(index, tuple) else (slice(None), index)].T


class MatlabVector:
    """MATLAB stores a list as a row or a column."""

    def __init__(self, dataset: Any) -> None:
        self._dataset, self.dtype, self.shape = dataset, dataset.dtype, (dataset.size,)

    def __getitem__(self, rows: slice) -> Array:
        return self._dataset[0, rows] if self._dataset.shape[0] == 1 else self._dataset[rows, 0]


def matlab_class(dataset: Any) -> str | None:
    return plain(dataset.attrs.get("MATLAB_class"))


def as_meant(dataset: Any) -> Any:
    return _MatlabArray(dataset) if matlab_class(dataset) and dataset.ndim == 2 else dataset
