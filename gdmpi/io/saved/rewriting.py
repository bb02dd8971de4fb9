"""Saving a loaded result again."""

from gdmpi.io.hdf5 import write_hdf5
from gdmpi.io.saved.by_vertex import SavedClusters, SavedSearch, SavedVertices
from gdmpi.io.write.by_vertex import write_vertex_rows
from gdmpi.io.write.graphs import write_table
from gdmpi.io.write.names import clusters_separator
from gdmpi.io.write.output import check_output
from gdmpi.parallel.comm import Comm


def save_again(saved: SavedVertices, path: str) -> None:
    comm, contents = Comm(), saved.contents
    assert contents is not None
    check_output(comm, path, [saved.source] if saved.source else [])
    if (separator := clusters_separator(path)) is None:
        write_hdf5(comm, path, *contents)
    elif isinstance(saved, SavedClusters):
        columns = (saved.labels, saved.labels[saved.centres][saved.cluster], saved.depth)
        write_table(comm, path, ("vertex", "center", "depth"), columns, separator)
    else:
        names = ["distance"] if isinstance(saved, SavedSearch) else ["eccentricity", "lower", "upper"]
        write_vertex_rows(
            comm, path, saved.labels, {name: contents.datasets[name] for name in names}, separator
        )
