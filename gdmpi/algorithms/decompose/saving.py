"""Saving clusters."""

from dataclasses import asdict
from typing import Any

import numpy as np

from gdmpi.algorithms.decompose.decomposition import Decomposition
from gdmpi.arrays import Array
from gdmpi.io.columns import Labels
from gdmpi.io.write.by_vertex import save_by_suffix, write_result_file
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
    centres = decomposition.by_vertex(graph.labels[decomposition.centres - graph.blocks.first])
    # A vertex with no center in reach has the depth -1.
    centre = Labels(centres, np.where(decomposition.depth < 0, -1, np.arange(graph.owned, dtype=np.int32)))

    def as_hdf5() -> None:
        own = {
            "cluster": decomposition.cluster,
            "depth": decomposition.depth,
            "centers": decomposition.centres,
        }
        write_result_file(graph, path, file_format, own | more_datasets, figures, options["seed"], options)

    save_by_suffix(graph, path, {"center": centre, "depth": decomposition.depth}, as_hdf5)
