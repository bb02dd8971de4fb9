"""Saving a loaded result again."""

from functools import partial

from gdmpi.io.hdf5 import write_hdf5
from gdmpi.io.saved.by_vertex import SavedSearch
from gdmpi.io.saved.extras import coordinate_datasets, extra_attributes
from gdmpi.io.saved.vertices import SavedVertices
from gdmpi.io.write.by_vertex import save_by_suffix
from gdmpi.io.write.geojson import Line


def save_again(saved: SavedVertices, path: str) -> None:
    assert saved.contents is not None
    file_format, datasets, attributes = saved.contents
    datasets = datasets | coordinate_datasets(saved.coordinates)
    attributes = attributes | extra_attributes(saved.coordinates, saved.label_type)
    as_hdf5 = partial(write_hdf5, saved.comm, path, file_format, datasets, attributes)
    line = Line(saved.path, saved.distance) if isinstance(saved, SavedSearch) and saved.path else None
    save_by_suffix(saved, path, saved.table_columns(), as_hdf5, line)
