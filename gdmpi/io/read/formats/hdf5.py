"""Finding the graph in an HDF5 file: gdmpi's own, or a user's table of edges or sparse matrix.

A table is an array, a data frame of pandas', or an array of MATLAB's, which is stored on its side.
"""

import posixpath
import re
from dataclasses import replace
from typing import Any

from gdmpi.errors import InputError
from gdmpi.graph.csr import BlockGraph
from gdmpi.io.hdf5.frames import is_frame, open_frame
from gdmpi.io.hdf5.links import Item, broken_link, is_group, look_up, walk
from gdmpi.io.hdf5.matlab import MatlabVector, as_meant, matlab_class
from gdmpi.io.hdf5.own_graph import read_own_graph
from gdmpi.io.hdf5.reader import SIGNATURE, Hdf5File, is_hdf5, open_hdf5, plain
from gdmpi.io.options import ReadOptions
from gdmpi.io.read.edges import reject_options, shown
from gdmpi.io.read.format import COLUMN_OPTIONS, Format, Probe
from gdmpi.io.read.stored_arrays import Beside, Table, is_edge_table, read_edge_array, read_table
from gdmpi.io.read.stored_matrices import MATRIX_ARRAYS, is_sparse_matrix, read_sparse_matrix
from gdmpi.io.read.stores import Store
from gdmpi.io.read.tables.requested import requested
from gdmpi.io.saved.extras import stored_coordinates, stored_label_type

_MATLAB_MATRIX_ARRAYS = {"indptr": "jc", "indices": "ir", "data": "data"}
_SHAPE_ATTRIBUTES = ("shape", "h5sparse_shape")
_FORM_ATTRIBUTES = ("format", "h5sparse_format", "encoding-type")
_WEIGHT_ARRAYS = ("weights", "weight", "edge_weight", "edge_weights")
_EDGES_NAME = re.compile(r"(?<![a-z])(edges?|links?|arcs)(_?list|_?index)?$", re.IGNORECASE)
_NAMES_SHOWN = 12


def read_hdf5(probe: Probe) -> BlockGraph:
    comm, input, options = probe.comm, probe.input, probe.options
    with open_hdf5(comm, input.parts[0].path, None) as file:
        file.path = input.name
        if file.format is not None and options.dataset is None:
            file.require(["gdmpi-graph"])
            reject_options(input.name, "a gdmpi graph", options, *COLUMN_OPTIONS)
            graph = read_own_graph(file, options.weighted, options.directed)
            graph.coordinates = stored_coordinates(file, graph.blocks)
            graph.label_type = stored_label_type(file, graph.labels)
            return graph
        with file.reading():
            item, notes = _choose(file, options.dataset)
            read = _read_array
            if is_group(item.found):
                read = _read_frame if is_frame(item.found) else _read_matrix
        graph = read(file, Store(comm, f"{input.name} ({item.path!r})", {}, file.reading), item, options)
    graph.notes += notes
    graph.reading = replace(graph.reading, dataset=item.path)
    return graph


def _read_array(file: Hdf5File, store: Store, item: Item, options: ReadOptions) -> BlockGraph:
    with file.reading():
        dataset = file.checked(item.found, item.path)
        if matlab_class(dataset) == "char" or "MATLAB_object_decode" in dataset.attrs:
            raise InputError(
                f"{store.name}: this is MATLAB text or an object; save the edges as a numeric array"
            )
        array, beside = as_meant(dataset), _weights_beside(file, item)
    file.check_text(dataset)
    return read_edge_array(store, array, options, beside)


def _weights_beside(file: Hdf5File, item: Item) -> Beside | None:
    """Beside the dataset itself, or else behind another link beside the link to it."""
    import h5py

    own, linking = item.found.parent, file.handle[posixpath.dirname(item.path)]
    links = [
        name for name in _WEIGHT_ARRAYS if not isinstance(linking.get(name, getlink=True), h5py.HardLink)
    ]
    for group, name in [(own, name) for name in _WEIGHT_ARRAYS] + [(linking, name) for name in links]:
        if getattr(found := group.get(name), "shape", None):
            found = file.checked(found, name)
            is_vector = matlab_class(found) and found.ndim == 2 and 1 in found.shape
            return Beside(name, MatlabVector(found) if is_vector else found)
    return None


def _read_matrix(file: Hdf5File, store: Store, item: Item, options: ReadOptions) -> BlockGraph:
    group = item.found
    with file.reading():
        matlab = "MATLAB_sparse" in group.attrs
        names = _MATLAB_MATRIX_ARRAYS if matlab else dict(zip(MATRIX_ARRAYS, MATRIX_ARRAYS, strict=True))
        arrays = {
            part: file.checked(group[name], posixpath.join(item.path, name))
            for part, name in names.items()
            if getattr(group.get(name), "shape", None)
        }
        if not is_sparse_matrix(arrays):
            raise InputError(
                f"{store.name}: the matrix is empty, or its parts are not arrays or are in missing files"
            )
        shape = (
            (int(group.attrs["MATLAB_sparse"]), len(arrays["indptr"]) - 1) if matlab else _matrix_shape(group)
        )
        forms = [plain(group.attrs.get(name)) for name in _FORM_ATTRIBUTES]
        if getattr(group.get("format"), "shape", None) == ():
            forms.append(plain(group["format"][()]))
    by_columns = matlab or any(str(form).startswith("csc") for form in forms)
    return read_sparse_matrix(store._replace(arrays=arrays), shape, options, by_columns, 1 if matlab else 0)


def _read_frame(file: Hdf5File, store: Store, item: Item, options: ReadOptions) -> BlockGraph:
    with file.reading():
        frame = open_frame(file, item.found, item.path)
    readable = {name: column for name, column in frame.columns.items() if column}
    wanted = [column for column in requested(options) if column is not None]
    pickled = [name for name in frame.columns if name not in readable]
    if pickled and (options.columns is None or not all(column in readable for column in wanted)):
        raise InputError(
            f"{store.name}: pandas pickled the column {shown(pickled[0])}, and gdmpi does not unpickle; "
            'save with to_hdf(..., format="table") or to_parquet, or name other columns with --columns'
        )
    table = Table(
        list(readable), frame.length, len(readable), lambda rows: [get(rows) for get in readable.values()]
    )
    return read_table(store, table, options)


def _matrix_shape(group: Any) -> Any:
    if getattr(group.get("shape"), "shape", None) == (2,):
        return group["shape"][:]
    return next((group.attrs[name] for name in _SHAPE_ATTRIBUTES if name in group.attrs), None)


def _is_whole(found: Any) -> bool:
    """Whether this is a group whose datasets only mean something together."""
    return is_group(found) and (is_frame(found) or "MATLAB_sparse" in found.attrs or is_sparse_matrix(found))


def _choose(file: Hdf5File, wanted: str | None) -> tuple[Item, list[str]]:
    """The graph, and notes on what else it could have been."""
    named = None if wanted is None else look_up(file, wanted)
    if named and (_is_whole(named.found) or hasattr(named.found, "shape")):
        return named, []
    items = list(walk(file, _is_closed))
    broken = [broken_link(file, item.path) for item in items if item.found is None][:1]
    wholes = [item for item in items if _is_whole(item.found)]
    datasets = [item for item in items if hasattr(item.found, "shape")]
    inside = {whole.path for whole in wholes}
    tables = [
        item for item in datasets if posixpath.dirname(item.path) not in inside and _is_table(item.found)
    ]
    # Coordinates have the shape of an edge list too, but are not integers. MATLAB's integers are floats.
    # So are the ends in an array that also holds weights, which only its name tells from coordinates.
    likely = wholes + [item for item in tables if _has_integers(item.found) or _EDGES_NAME.search(item.path)]
    likely = likely or tables
    if wanted is None and len(likely) == 1:
        return likely[0], broken
    names = ", ".join(shown(item.path) for item in (likely or datasets)[:_NAMES_SHOWN]) or "no datasets"
    if wanted is not None:
        problem = f"{shown(wanted)} is neither a dataset nor a group with indptr and indices"
    elif likely:
        problem = "several datasets could be the graph"
    elif broken:
        raise InputError(f"{file.path}: {broken[0]}; put that file beside this one")
    else:
        problem = "no graph was found: neither an (m, 2) dataset of edges nor a group with indptr and indices"
    raise InputError(f"{file.path}: {problem}; the file has {names}; choose with --dataset")


def _is_closed(group: Item) -> bool:
    """MATLAB keeps its own affairs in groups such as #refs#."""
    return is_frame(group.found) or group.path.startswith("/#")


def _is_table(dataset: Any) -> bool:
    return (
        bool(dataset.shape)
        and matlab_class(dataset) not in ("char", "cell")
        and is_edge_table(as_meant(dataset))
    )


def _has_integers(dataset: Any) -> bool:
    if dataset.dtype.kind == "f" and matlab_class(dataset):
        return bool((dataset[:2, :2] % 1 == 0).all())
    return dataset.dtype.kind != "f"


def _is_hdf5(probe: Probe) -> bool:
    """The signature may come after a block of the user's own."""
    comm, part = probe.comm, probe.input.parts[0]
    return part.start.startswith(SIGNATURE) or comm.broadcast(
        comm.rank == 0 and not part.compression and is_hdf5(part.path)
    )


HDF5 = Format(
    ("hdf5",), "HDF5", _is_hdf5, read_hdf5, (*COLUMN_OPTIONS, "dataset"), binary=True, random_access=True
)
