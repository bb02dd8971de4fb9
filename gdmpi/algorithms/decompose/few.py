"""The decomposition that a user asks for, which may be of very few clusters.

CLUSTER needs a τ of 1 or more for its guarantee, and that gives some log² n clusters. With fewer, a phase
plants a center or two at random, and the radius can be worse than that of one cluster. So few clusters are
the cells of k centers instead, which are chosen from the many of a finer run.
"""

from gdmpi.algorithms.decompose.cluster import log2
from gdmpi.algorithms.decompose.decomposition import Decomposition
from gdmpi.algorithms.decompose.methods import decompose, note_count
from gdmpi.algorithms.kcenter.refined import Refining
from gdmpi.graph.csr import BlockGraph
from gdmpi.options import Clustering


def decompose_well(graph: BlockGraph, options: Clustering) -> Decomposition:
    wanted, few = options.clusters, min(log2(graph.vertices) ** 2, graph.vertices)
    if options.method != "cluster" or wanted is None or wanted > few:
        return decompose(graph, options)
    refining = Refining(graph, int(wanted), options.seed, corrections=2)
    found = refining.best()[0]
    found.method, found.steps, found.notes = options.method, refining.clusters.steps, refining.thinning.notes
    note_count(found, options)
    return found
