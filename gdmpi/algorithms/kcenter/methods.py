"""k-center from end to end: a quick answer, and then the search that improves and proves it."""

import math

import numpy as np

from gdmpi.algorithms.checkpoint import Checkpoint
from gdmpi.algorithms.decompose.cluster import log2
from gdmpi.algorithms.decompose.methods import decompose
from gdmpi.algorithms.driver import drive
from gdmpi.algorithms.kcenter.cells import padded
from gdmpi.algorithms.kcenter.constrained import constrained
from gdmpi.algorithms.kcenter.placed import Placed
from gdmpi.algorithms.kcenter.proof import SAVED_TABLES, Proof, request_digest
from gdmpi.algorithms.kcenter.refined import Refining, assignment_of, cells_of, isolated, lower_bound
from gdmpi.algorithms.kcenter.request import Request
from gdmpi.algorithms.kcenter.thinning import Thinning
from gdmpi.algorithms.watch import Watch
from gdmpi.errors import InputError
from gdmpi.hashing import stream, uniforms
from gdmpi.options import Clustering, Effort, Placement
from gdmpi.wording import counted

# Measured on roads: with fewer sweeps than this for each center, the search gains next to nothing.
_LEAST_SWEEPS_PER_CENTER = 4


def kcenter(request: Request, options: Placement, effort: Effort, watch: Watch | None = None) -> Placed:
    graph, k = request.graph, int(options.k)
    options.require_possible(not request.is_plain, effort)
    _require_room(request, k)
    if options.method == "paper":
        return _paper(request, k, options)
    checkpoint = None
    if effort.checkpoint is not None:
        checkpoint = Checkpoint(graph, effort.checkpoint, options.seed, "gdmpi-kcenter-checkpoint")
    notes: list[str] = []
    if checkpoint and (saved := checkpoint.load((), SAVED_TABLES)):
        if not np.array_equal(saved.tables["request"], request_digest(request, k)):
            raise InputError(
                f"{effort.checkpoint}: this checkpoint belongs to another k, or to other constraints; "
                "name a new file, or delete this one"
            )
        proof = Proof.resumed(request, saved)
    elif request.is_plain:
        proof, notes = _refined(request, k, options.seed)
    else:
        proof = Proof(request, *constrained(request, k))
    proof.budget = effort.most_work(graph.vertices + graph.edges)
    can_gain = proof.budget >= _LEAST_SWEEPS_PER_CENTER * (k - len(request.fixed))
    stopped = False
    if can_gain and not effort.tolerates(proof.bounds.lower, proof.bounds.upper):
        # The search keeps to the default budget by itself, since much of its work is no sweep.
        stopped = drive(
            graph, proof, effort if proof.budget == math.inf else Effort(exact=True), watch, checkpoint
        )
    elif checkpoint:
        checkpoint.save(proof.state(), proof.bounds)
    bounds = proof.bounds
    return Placed(request, options, proof.best, bounds.lower, proof.components, notes, bounds.sweeps, stopped)


def _require_room(request: Request, k: int) -> None:
    vertices = request.graph.vertices
    if request.sites is not None and k > len(request.places):
        raise InputError(
            f"k is {k:,}, but the sites and fixed centers are only "
            f"{counted(len(request.places), 'vertex', 'vertices')}; lower k, or allow more sites"
        )
    # With constraints, a k below 1 gets the least that would do.
    if k > vertices or (k < 1 and request.is_plain):
        raise InputError(f"k is {k:,}, but must be from 1 to the number of vertices, {vertices:,}")


def _refined(request: Request, k: int, seed: int) -> tuple[Proof, list[str]]:
    refining = Refining(request.graph, k, seed)
    refining.thinning.require_enough(k)
    cells, lower = refining.best()
    return Proof(request, assignment_of(cells), lower, refining.thinning.components), refining.thinning.notes


def _paper(request: Request, k: int, options: Placement) -> Placed:
    """CLUSTER's centers, merged down to k or padded with random vertices."""
    graph = request.graph
    tau = k / log2(graph.vertices) ** 2
    thinning = Thinning(decompose(graph, Clustering(tau=tau, seed=options.seed)))
    thinning.require_enough(k)
    # The guarantee needs a τ of at least the number of components, which the first run has now counted.
    if (components := thinning.components - isolated(graph)) > max(tau, 1):
        thinning = Thinning(decompose(graph, Clustering(tau=components, seed=options.seed)))
    draws = uniforms(stream(options.seed, "padding"), np.arange(graph.blocks.first, graph.blocks.stop))
    cells = cells_of(graph, padded(request, thinning.merged(k), k, draws))
    return Placed(
        request, options, assignment_of(cells), lower_bound(cells, k), thinning.components, thinning.notes
    )
