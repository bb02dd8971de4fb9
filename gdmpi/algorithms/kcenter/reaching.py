"""The centers that it takes to reach all demand at any distance, or why k cannot. All is collective.

Sites in one component, or strong component, reach the same vertices, so one stands for all. It is a *top*
if no site elsewhere reaches it, and only tops are of use. A top is needed if its own component has demand
that no fixed center reaches. Any demand that is still left, which takes directions, is a covering problem.
"""

import numpy as np

from gdmpi.algorithms.components import find_components
from gdmpi.algorithms.kcenter.request import Request
from gdmpi.algorithms.kcenter.trial import Trial
from gdmpi.algorithms.kcenter.witnesses import Witnesses
from gdmpi.algorithms.strong.components import StrongComponents
from gdmpi.arrays import Array, unreached
from gdmpi.engine.catchments import NO_SOURCE, Catchments, nearest_sources
from gdmpi.errors import InputError
from gdmpi.graph.grouping import Grouping
from gdmpi.graph.limits import MAX_PATH_LENGTH
from gdmpi.jit import kernel
from gdmpi.wording import counted

# The least k is NP-hard to find, and there are no bounds to stop with. So the search gives up after some
# seconds' work, in entries read; or after this many sweeps, once k is known to be too small.
_MOST_WORK, _MOST_WITNESSES = 5_000_000_000, 1024


def needed_centers(request: Request, k: int, nearest: Catchments | None) -> tuple[Array, int]:
    """At most k centers, the fixed among them; and the number of components. `nearest` is from all places."""
    graph = request.graph
    is_reached = np.ones(graph.owned, np.bool_) if nearest is None else nearest.source != NO_SOURCE
    _require_served(request, request.is_demand & ~is_reached)
    if graph.directed:
        strong = StrongComponents(graph)
        groups, count, inward = strong.groups, strong.count, graph.facing(not request.reverse)
        name, is_reached = graph.halo.extend(strong.name), graph.halo.extend(is_reached)
        is_entered = (
            groups.sum(_is_entered(inward.offsets, inward.neighbors, name, is_reached))[groups.index] > 0
        )
    else:
        components = find_components(graph)
        name = components.decomposition.by_vertex(components.lowest_vertex)
        groups, count = Grouping(graph.blocks, name.astype(np.uint32)), components.count
        is_entered = np.zeros(graph.owned, np.bool_)
    vertices = np.arange(graph.blocks.first, graph.blocks.stop)
    is_top = groups.best(request.is_site.astype(np.int64), vertices) & request.is_site & ~is_entered
    is_needy = request.is_demand & (request.from_fixed == unreached(graph.distance_type))
    is_needed = is_top & (groups.sum(is_needy)[groups.index] > 0)
    centers = np.union1d(request.fixed, graph.comm.concatenate(vertices[is_needed]))
    least = len(centers)
    if graph.directed and request.demand is not None:
        rest = Request(
            graph, centers, graph.comm.concatenate(vertices[is_top]), request.demand, request.reverse
        )
        more, fewest = _cover_rest(rest, k - least)
        centers, least = np.union1d(centers, more), least + fewest
    if len(centers) > k:
        raise _too_few(request, k, least, len(centers))
    return centers, count


def _require_served(request: Request, is_lost: Array) -> None:
    graph = request.graph
    if lost := graph.comm.sum(int(np.count_nonzero(is_lost))):
        first = graph.comm.min(
            int((np.flatnonzero(is_lost) + graph.blocks.first).min(initial=graph.vertices))
        )
        (label,) = graph.labels_of([first]).tolist()
        others = f", nor {counted(lost - 1, 'other')}" if lost > 1 else ""
        way = "from it to" if request.reverse else "to it from"
        raise InputError(
            f"no site can serve vertex {label!r}{others}: no path leads {way} any site or fixed center; "
            "add a site, or leave it out of the demand"
        )


def _too_few(request: Request, k: int, least: int, enough: int) -> InputError:
    fixed = f", the {len(request.fixed):,} fixed included" if len(request.fixed) else ""
    if least == enough:
        need = f"the least k that reaches all demand is {least:,}{fixed}"
    else:
        need = f"the best way found to reach all demand takes {enough:,}{fixed}, and any takes {least:,}"
    cure = "raise k, ask for less demand, or leave out the stray vertices with --largest-component"
    if k < len(request.fixed):
        cure = f"k counts the fixed centers, so for {k:,} new ones ask for {k + len(request.fixed):,}"
    return InputError(f"k is {k:,}, but {need}; {cure}")


def _cover_rest(request: Request, spare: int) -> tuple[Array, int]:
    """Sites for what the fixed centers leave: at most `spare`, or else few. Also a number that it takes."""
    graph, kind, witnesses = request.graph, request.graph.distance_type, Witnesses(request)
    is_needy = request.is_demand & (request.from_fixed == unreached(kind))
    if not graph.comm.any(is_needy.any()):
        return request.fixed[:0], 0
    assert request.sites is not None
    owners = nearest_sources(graph, request.sites, request.reverse).source[is_needy]
    best, least = request.sites[np.unique(graph.comm.concatenate(np.unique(owners)))], 1
    work, anywhere = 0, min(MAX_PATH_LENGTH[kind.kind], unreached(kind).item() - 1)
    while len(best) > max(least, spare) and (least <= spare or len(witnesses.vertices) < _MOST_WITNESSES):
        count, trial = spare if least <= spare else (least + len(best)) // 2, Trial(witnesses, anywhere)
        for _ in trial.steps(best[:count], 0, _MOST_WORK - work):
            pass
        work += trial.work + graph.vertices + graph.edges
        if trial.is_impossible:
            least = count + 1
        elif trial.sites is None:
            break
        elif lost := request.unserved(request.assign(np.union1d(request.fixed, trial.sites)), count + 1):
            witnesses.add(lost, None)
            work += len(lost) * (graph.vertices + graph.edges)
        else:
            best = trial.sites
    return best, least


@kernel
def _is_entered(offsets: Array, neighbors: Array, name: Array, is_reached: Array) -> Array:
    """Whether an arc comes to each owned vertex from a reached one in another component."""
    found = np.zeros(len(offsets) - 1, np.bool_)
    for vertex in range(len(found)):
        for tail in neighbors[offsets[vertex] : offsets[vertex + 1]]:
            found[vertex] |= is_reached[tail] and name[tail] != name[vertex]
    return found
