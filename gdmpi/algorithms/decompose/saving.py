"""Saving clusters as HDF5, or as a table of text."""

from dataclasses import asdict
from typing import Any

from gdmpi.algorithms.decompose.decomposition import Decomposition
from gdmpi.arrays import Array
from gdmpi.io.hdf5 import provenance, write_hdf5
from gdmpi.io.saved.by_vertex import map_datasets
from gdmpi.io.write.graphs import write_table
from gdmpi.io.write.names import clusters_separator
from gdmpi.io.write.output import check_output
from gdmpi.options import Clustering


def save_decomposition(decomposition: Decomposition, options: Clustering, path: str) -> None:
    datasets = {
        "radii": decomposition.radii,
        "quotient/edges": decomposition.edges.pairs,
        "quotient/weights": decomposition.edges.weights,
    }
    save_clusters(
        decomposition, path, "gdmpi-decomposition", asdict(options), datasets, {"steps": decomposition.steps}
    )


def save_clusters(
    decomposition: Decomposition,
    path: str,
    file_format: str,
    options: dict[str, Any],
    more_datasets: dict[str, Array],
    figures: dict[str, Any],
) -> None:
    """Write each vertex's cluster and depth. `options` includes the seed. Collective."""
    graph = decomposition.graph
    check_output(graph.comm, path, [graph.source] if graph.source else [])
    if (separator := clusters_separator(path)) is not None:
        centre_labels = decomposition.by_vertex(graph.labels[decomposition.centres - graph.blocks.first])
        columns = (graph.labels, centre_labels, decomposition.depth)
        write_table(graph.comm, path, ("vertex", "center", "depth"), columns, separator)
        return
    datasets = {
        "labels": graph.labels,
        "cluster": decomposition.cluster,
        "depth": decomposition.depth,
        "centers": decomposition.centres,
        **map_datasets(graph),
    }
    attributes = {**provenance(graph, options["seed"], options), "source": graph.source or ""}
    write_hdf5(graph.comm, path, file_format, {**datasets, **more_datasets}, attributes | figures)
