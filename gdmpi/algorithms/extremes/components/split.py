"""Cutting the pairs of a graph into parts.

A *core* is a component that holds an eighth of the edges' ends. It is swept where it lies, by the rounds of
a goal. The other pairs are searched at the cost of what each search reaches.
"""

import numpy as np

from gdmpi.algorithms.components import Components
from gdmpi.algorithms.extremes.components.carrying import SpreadPairs
from gdmpi.algorithms.extremes.components.cores import component_core, joined_core
from gdmpi.algorithms.extremes.components.medium import MediumComponents
from gdmpi.algorithms.extremes.components.moved import SmallComponents, UnjoinedPairs
from gdmpi.algorithms.extremes.components.unjoined import Unjoined
from gdmpi.algorithms.extremes.parts import Part
from gdmpi.algorithms.extremes.record import Found, Record, Step
from gdmpi.algorithms.extremes.rounds import Goal
from gdmpi.algorithms.extremes.rules.runs import hub_of, is_ring
from gdmpi.algorithms.strong.components import StrongComponents
from gdmpi.arrays import Array, unreached

# A byte has a bit for each core.
_MOST_CORES = 8


def _core_names(record: Record, components: Components | StrongComponents, ends: Array) -> list[int]:
    graph = record.graph
    is_core = components.is_leader & (ends * _MOST_CORES >= max(2 * graph.edges, 1))
    return graph.comm.concatenate(components.leader[is_core]).tolist()


def split_undirected(
    record: Record,
    goal: type[Goal],
    components: Components,
    uppers: Array,
    far_clusters: tuple[int, ...] = (),
) -> list[Part]:
    """`uppers` bounds the diameter of each owned cluster's component. Collective."""
    graph, comm = record.graph, record.graph.comm
    if components.count == 1:
        return [goal(record, component_core(record, components, 0, uppers, far_clusters))]
    ends = components.total(graph.degrees())
    names = _core_names(record, components, ends)
    parts: list[Part] = [
        goal(record, component_core(record, components, name, uppers, far_clusters)) for name in names
    ]
    is_rest = (uppers > 0) & ~np.isin(components.leader, names)
    if record.sweeps:
        is_rest &= components.total(record.lower < record.upper if record.every else record.is_target) > 0
    is_small = ends + components.size <= record.limits.small
    has_small, has_medium = comm.max(
        np.array([(is_rest & kind).any() for kind in (is_small, ~is_small)], np.int8)
    )

    def members(chosen: Array) -> tuple[Array, Array, Array]:
        slots = components.members(chosen)
        return (
            slots,
            components.at(slots, components.leader),
            components.at(slots, uppers).astype(record.kind),
        )

    if has_small:
        parts.append(SmallComponents(record, *members(is_rest & is_small)))
    if has_medium:
        parts.append(MediumComponents(record, goal, *members(is_rest & ~is_small)))
    return parts


def split_directed(record: Record, goal: type[Goal], components: StrongComponents) -> list[Part] | None:
    """Sweep a hub of each core both ways, to see what it joins. None if too few sweeps are allowed.

    A ring is no core: its distances are known without the pair rule, which would need half its vertices.
    """
    graph = record.graph
    names = _core_names(record, components, components.total(graph.degrees() + graph.facing(True).degrees()))
    insides = [inside for name in names if not is_ring(graph, inside := components.leader == name)]
    hubs = [hub_of(graph, np.flatnonzero(inside)) for inside in insides]
    # A resumed search repeats these sweeps, which count once.
    record.sweeps -= min(record.sweeps, 2 * len(hubs))
    found = record.sweep(Step(hubs, hubs))
    if len(found.pivots) < len(hubs):
        return None
    parts: list[Part] = []
    reaches, is_reached = np.zeros((2, graph.owned), np.uint8)
    for bit, (hub, inside) in enumerate(zip(hubs, insides, strict=True)):
        ahead, behind = found.ahead[hub], found.behind[hub]
        is_target, is_source = (
            sweep.distance != unreached(sweep.distance.dtype) for sweep in (ahead, behind)
        )
        reaches |= is_source.view(np.uint8) << bit
        is_reached |= is_target.view(np.uint8) << bit
        sides = np.flatnonzero(is_source), np.flatnonzero(is_target)
        parts.append(goal(record, joined_core(record, inside, *sides, Found({hub: ahead}, {hub: behind}))))
    unjoined = Unjoined.of(graph, reaches, is_reached)
    if unjoined.can_gather():
        return [*parts, UnjoinedPairs(record, unjoined)]
    return [*parts, SpreadPairs(record, components, unjoined)]
