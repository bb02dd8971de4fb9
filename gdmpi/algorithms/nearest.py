"""Each vertex's nearest source, as a table with the figures that sum it up."""

import numpy as np

from gdmpi.algorithms.tallies import total
from gdmpi.arrays import Array, Distance, with_gaps
from gdmpi.engine.catchments import NO_SOURCE, nearest_sources
from gdmpi.engine.search import farthest
from gdmpi.graph.csr import BlockGraph
from gdmpi.io.columns import Labels
from gdmpi.io.vertex_table import Picture, VertexTable
from gdmpi.wording import counted


def nearest(graph: BlockGraph, sources: Array, within: Distance | None, reverse: bool) -> VertexTable:
    """`sources` are global numbers, the same on all ranks. Collective."""
    reverse = reverse and graph.directed
    source, distance = nearest_sources(graph, sources, reverse, within)
    [(radius, vertex)], labels = farthest(graph, [distance]), graph.labels_of(sources)
    finite = distance[source != NO_SOURCE]
    reached = graph.comm.sum(len(finite))
    figures = {
        "sources": len(sources),
        "reached": reached,
        "radius": np.asarray(radius).item(),
        "farthest": graph.labels_of([vertex]).item(),
        "mean": float(total(graph.comm, finite) / reached),
        "within": within,
        "reverse": reverse,
    }
    title = f"Distance {'to' if reverse else 'from'} the nearest of {counted(len(sources), 'source')}"
    return VertexTable(
        graph,
        "gdmpi-nearest",
        {"source": Labels(labels, source), "distance": with_gaps(distance)},
        figures,
        picture=Picture(title, "distance", marked=labels, marked_as="sources"),
    )
