"""Finding the graph in an HDF5 file: gdmpi's own, or a user's edge dataset or sparse matrix."""

import posixpath
from typing import Any

from gdmpi.errors import InputError
from gdmpi.graph.csr import BlockGraph
from gdmpi.io.hdf5.own_graph import read_own_graph
from gdmpi.io.hdf5.reader import SIGNATURE, Hdf5File, is_hdf5, open_hdf5
from gdmpi.io.read.edges import reject_options, shown
from gdmpi.io.read.format import COLUMN_OPTIONS, Format, Probe
from gdmpi.io.read.stored_arrays import (
    Store,
    is_edge_table,
    is_sparse_matrix,
    read_edge_table,
    read_sparse_matrix,
)

_MATRIX_ARRAYS = ("indptr", "indices", "row", "col", "coords", "data", "weights")
_SHAPE_ATTRIBUTES = ("shape", "h5sparse_shape")
_WEIGHT_ARRAYS = ("weights", "weight", "edge_weight", "edge_weights")
_NAMES_SHOWN = 12


def read_hdf5(probe: Probe) -> BlockGraph:
    comm, input, options = probe.comm, probe.input, probe.options
    with open_hdf5(comm, input.parts[0].path, None) as file:
        file.path = input.name
        if file.format is not None and options.dataset is None:
            file.require(["gdmpi-graph"])
            reject_options(input.name, "a gdmpi graph", options, "columns", "weight_column")
            return read_own_graph(file, options.weighted, options.directed)
        arrays: dict[str, Any] = {}
        with file.reading():
            found = _choose(file, options.dataset)
            is_matrix = hasattr(found, "keys")
            group = found if is_matrix else found.parent
            for name in _MATRIX_ARRAYS if is_matrix else _WEIGHT_ARRAYS:
                if getattr(group.get(name), "shape", None):
                    arrays[name] = file.dataset(posixpath.join(group.name, name))
            if is_matrix and not is_sparse_matrix(arrays):
                raise file.damaged(f"the parts of the matrix {found.name} are not arrays")
            shape = _matrix_shape(group) if is_matrix else None
            table = None if is_matrix else file.dataset(found.name)
            store = Store(comm, f"{input.name} ({found.name!r})", arrays, file.reading)
        if is_matrix:
            return read_sparse_matrix(store, shape, options)
        file.check_text(table)
        return read_edge_table(store, table, options, next(iter(arrays.values()), None))


def _matrix_shape(group: Any) -> Any:
    if getattr(group.get("shape"), "shape", None) == (2,):
        return group["shape"][:]
    return next((group.attrs[name] for name in _SHAPE_ATTRIBUTES if name in group.attrs), None)


def _choose(file: Hdf5File, wanted: str | None) -> Any:
    import h5py

    if wanted is not None:
        found = file.handle.get(wanted or "/")
        if isinstance(found, h5py.Dataset) or (isinstance(found, h5py.Group) and is_sparse_matrix(found)):
            return found
    everything = [file.handle]
    file.handle.visititems(lambda _, item: everything.append(item))
    matrices = [item for item in everything if isinstance(item, h5py.Group) and is_sparse_matrix(item)]
    datasets = [item for item in everything if isinstance(item, h5py.Dataset)]
    tables = [item for item in datasets if item.shape and is_edge_table(item) and item.parent not in matrices]
    # Coordinates have the shape of an edge list too, but are not integers.
    likely = matrices + [item for item in tables if item.dtype.kind != "f"] or tables
    if wanted is None and len(likely) == 1:
        return likely[0]
    names = ", ".join(shown(str(item.name)) for item in (likely or datasets)[:_NAMES_SHOWN]) or "no datasets"
    if wanted is not None:
        problem = f"{shown(wanted)} is neither a dataset nor a group with indptr and indices"
    elif likely:
        problem = "several datasets could be the graph"
    else:
        problem = "no graph was found: neither an (m, 2) dataset of edges nor a group with indptr and indices"
    raise InputError(f"{file.path}: {problem}; the file has {names}; choose with --dataset")


def _is_hdf5(probe: Probe) -> bool:
    """The signature may come after a block of the user's own."""
    comm, part = probe.comm, probe.input.parts[0]
    return part.start.startswith(SIGNATURE) or comm.broadcast(
        comm.rank == 0 and not part.compression and is_hdf5(part.path)
    )


HDF5 = Format(
    ("hdf5",), "HDF5", _is_hdf5, read_hdf5, (*COLUMN_OPTIONS, "dataset"), binary=True, random_access=True
)
