"""The MPI program behind run/paper. It runs experiments on one connected graph, and prints them as JSON.

python -m bench.paper_worker GRAPH PLAN
"""

import itertools
import json
import math
import sys
import time
from collections.abc import Callable
from functools import partial
from statistics import median_low
from typing import Any

import numpy as np

from gdmpi.algorithms.decompose.cluster import tau_for
from gdmpi.algorithms.decompose.methods import decompose
from gdmpi.algorithms.extremes.questions import diameter
from gdmpi.algorithms.hadi import distance_distribution
from gdmpi.graph.blocks import Blocks
from gdmpi.graph.build import graph_from_rows
from gdmpi.graph.csr import ROW_PADDING, BlockGraph
from gdmpi.graph.generators import generate
from gdmpi.hashing import stream
from gdmpi.io.options import ReadOptions
from gdmpi.io.read.sources import load_graph
from gdmpi.options import Clustering, Effort, Sketching
from gdmpi.parallel.comm import Traffic
from gdmpi.parallel.launch import connect

Figures = dict[str, Any]

# Tuning lands within 7% of its aim, so this gives MPX the paper's "comparable but larger" number.
_MPX_ADVANTAGE = 1.08
_STEPS_BETWEEN_CLOCKS = 8


class _OutOfTime(Exception):
    pass


def with_chain(graph: BlockGraph, length: int, anchor: int) -> BlockGraph:
    """The graph with a path of `length` new vertices hung on `anchor`. The last rank gets them."""
    if length == 0:
        return graph
    comm, old = graph.comm, graph.vertices
    degrees, neighbors = graph.degrees(), graph.slot_vertices()[graph.neighbors[: graph.offsets[-1]]]
    for slot in graph.blocks.local(np.array([anchor])):
        neighbors = np.insert(neighbors, graph.offsets[slot + 1], old)
        degrees[slot] += 1
    if comm.rank == comm.size - 1:
        path = np.append(anchor, np.arange(old, old + length + 1))
        neighbors = np.append(
            neighbors, np.column_stack((path[:-2], path[2:])).ravel()[:-1].astype(np.uint32)
        )
        degrees = np.append(degrees, [2] * (length - 1) + [1])
    blocks = Blocks.of(comm, len(degrees))
    offsets, neighbors = np.append(0, degrees.cumsum()), np.pad(neighbors, (0, ROW_PADDING))
    return graph_from_rows("chain", blocks, offsets, neighbors, None, np.arange(blocks.first, blocks.stop))


def _timed(graph: BlockGraph, work: Callable[[], Figures]) -> Figures:
    comm = graph.comm
    comm.barrier()
    comm.traffic, began = Traffic(), time.perf_counter()
    figures = work()
    rounds, seconds = comm.traffic.rounds, time.perf_counter() - began
    return {**figures, "rounds": rounds, "seconds": comm.max(seconds)}


def _clustering(graph: BlockGraph, method: str, clusters: int, seed: int) -> Figures:
    found = decompose(graph, Clustering(method, clusters, seed=seed))
    return {"clusters": found.clusters.total, "quotient_edges": found.edge_count, "radius": found.radius}


def _estimate(graph: BlockGraph, seed: int, clusters: int | None = None, tau: float | None = None) -> Figures:
    result = diameter(graph, Clustering(clusters=clusters, tau=tau, seed=seed), Effort(sweeps=0))
    assert result.decomposition is not None and result.paper is not None
    sizes = {key: getattr(result.decomposition, key) for key in ("clusters", "quotient_edges", "steps")}
    return {**sizes, "estimate": result.paper.weighted_upper}


def _bfs(graph: BlockGraph, seed: int) -> Figures:
    result = diameter(graph, Clustering("bfs", seed=seed), Effort())
    return {"steps": result.lower, "estimate": result.upper}


def _hadi(graph: BlockGraph, registers: int, limit: float) -> Figures:
    """There is no estimate if the time runs out."""
    deadline, steps = time.perf_counter() + limit, itertools.count(1)

    def watch(part: int, parts: int, distance: int) -> None:
        if next(steps) % _STEPS_BETWEEN_CLOCKS == 0:
            late = graph.comm.any(time.perf_counter() > deadline)
            graph.comm.traffic.rounds -= 1  # That round was ours, not HADI's.
            if late:
                raise _OutOfTime

    try:
        estimate = distance_distribution(graph, Sketching(registers), watch).diameter_estimate
    except _OutOfTime:
        estimate = None
    return {"steps": next(steps) - 1, "estimate": estimate}


class Experiments:
    """Each figure is the median over the plan's seeds, except HADI's, which has one run."""

    def __init__(self, graph: BlockGraph, plan: dict[str, Any]) -> None:
        self.graph, self.plan, self.printed = graph, plan, plan["printed"]
        self.lower, self.upper = plan.get("diameter") or self._true_diameter()
        self.is_small = self.lower <= plan["small_diameter_per_log2_vertices"] * math.log2(graph.vertices)

    def _true_diameter(self) -> tuple[Any, Any]:
        deadline = time.perf_counter() + 3 * self.plan["time_limit"]
        result = diameter(
            self.graph, Clustering(), Effort(exact=True), watch=lambda _: time.perf_counter() > deadline
        )
        return result.lower, result.upper

    def _medians(self, run: Callable[[int], Figures]) -> Figures:
        runs = [run(seed) for seed in range(self.plan["seeds"])]
        return {key: median_low(run[key] for run in runs) for key in runs[0]}

    def _aim(self, granularity: str) -> int:
        if self.printed and granularity in self.printed["estimates"]:
            return self.printed["estimates"][granularity]["clusters"]
        share = self.graph.vertices // self.plan["vertices_per_cluster"][granularity]
        return max(share, self.plan["least_clusters"])

    def clustering(self) -> Figures:
        def run(method: str, aim: int) -> Figures:
            aim = self.printed["clustering"][method]["clusters"] if self.printed else aim
            return self._medians(partial(_clustering, self.graph, method, aim))

        ours = run("cluster", self._aim("small_diameter" if self.is_small else "large_diameter"))
        return {"cluster": ours, "mpx": run("mpx", math.ceil(_MPX_ADVANTAGE * ours["clusters"]))}

    def estimates(self) -> Figures:
        return {
            granularity: self._medians(partial(_estimate, self.graph, clusters=self._aim(granularity)))
            for granularity in ("coarser", "finer")
        }

    def _cluster_and_bfs(self, graph: BlockGraph) -> Figures:
        # A fixed τ, since tuning to a number of clusters would time several decompositions.
        tau = tau_for(self._aim("finer"), self.graph.vertices)
        return {
            "cluster": self._medians(lambda seed: _timed(graph, partial(_estimate, graph, seed, tau=tau))),
            "bfs": self._medians(lambda seed: _timed(graph, partial(_bfs, graph, seed))),
        }

    def race(self) -> Figures:
        hadi = partial(_hadi, self.graph, self.plan["hadi_registers"], self.plan["time_limit"])
        return {**self._cluster_and_bfs(self.graph), "hadi": _timed(self.graph, hadi)}

    def chains(self) -> list[Figures]:
        anchor = int(stream(0, "chain")) % self.graph.vertices
        return [
            {"diameters": times, **self._cluster_and_bfs(with_chain(self.graph, times * self.lower, anchor))}
            for times in (self.plan["chains"] if self.is_small else [])
        ]


def main() -> None:
    comm, plan = connect(), json.loads(sys.argv[2])
    # As in the paper, no rank holds the graph. With a copy, BFS would need no rounds at all.
    comm.settings["GDMPI_COPY_BYTES"] = "0"
    if {"race", "chains"} & set(plan["run"]):
        # Kernels are loaded or compiled on first use, which must not be timed.
        for name in ("mesh:12", "rmat:8"):
            Experiments(generate(comm, name), plan | {"printed": None, "seeds": 1, "diameter": (1, 1)}).race()
    graph = load_graph(comm, sys.argv[1], ReadOptions())
    experiments = Experiments(graph, plan)
    figures = {
        "vertices": graph.vertices,
        "edges": graph.edges,
        "diameter": (experiments.lower, experiments.upper),
    }
    figures |= {name: getattr(experiments, name)() for name in plan["run"]}
    if comm.rank == 0:
        print(json.dumps(figures))


if __name__ == "__main__":
    main()
