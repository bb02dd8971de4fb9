"""Saving a decomposition."""

from dataclasses import asdict

from gdmpi.algorithms.decompose.decomposition import Decomposition
from gdmpi.io.columns import Labels
from gdmpi.io.saved.by_vertex import DECOMPOSITION
from gdmpi.io.write.by_vertex import save_by_suffix, write_result_file
from gdmpi.options import Clustering


def save_decomposition(found: Decomposition, options: Clustering, path: str) -> None:
    """Collective."""
    graph, figures = found.graph, {"steps": found.steps}

    def as_hdf5() -> None:
        datasets = {
            "cluster": found.cluster,
            "depth": found.depth,
            "centers": found.centres,
            "radii": found.radii,
            "quotient/edges": found.edges.pairs,
            "quotient/weights": found.edges.weights,
        }
        write_result_file(graph, path, DECOMPOSITION, datasets, figures, options.seed, asdict(options))

    centres = found.by_vertex(graph.labels[found.centres - graph.blocks.first])
    save_by_suffix(graph, path, {"center": Labels(centres), "depth": found.depth}, as_hdf5)
