"""The checks of a result file, in order. The first that fails is reported, at its lowest vertex."""

from typing import NamedTuple

import numpy as np

from gdmpi.algorithms.verify.audit import Audit
from gdmpi.algorithms.verify.centers import SETS, Asked, check_constraints
from gdmpi.algorithms.verify.paths import check_nearest, check_paths
from gdmpi.algorithms.verify.summaries import Namer, check_quotient, check_radii
from gdmpi.arrays import Array, Distance
from gdmpi.errors import InputError, VerificationError
from gdmpi.graph.blocks import Blocks
from gdmpi.graph.csr import BlockGraph
from gdmpi.graph.fingerprint import fingerprint
from gdmpi.graph.limits import MAX_PATH_LENGTH
from gdmpi.io.hdf5 import open_hdf5
from gdmpi.parallel.comm import Comm
from gdmpi.parallel.routing import Route

DECOMPOSITION, KCENTER = "gdmpi-decomposition", "gdmpi-kcenter"


class Verified(NamedTuple):
    format: str
    clusters: int
    radius: Distance
    constraints: tuple[str, ...] = ()  # which of "fixed", "sites" and "demand" the file has
    valid: bool = True


def require_result(comm: Comm, path: str) -> None:
    """Raise unless the file opens as a result, which is worth knowing before a large graph is read."""
    with open_hdf5(comm, path, (DECOMPOSITION, KCENTER)):
        pass


def verify(graph: BlockGraph, path: str, asked: Asked) -> Verified:
    """Raises InputError if the file does not open as a result, and VerificationError for any other fault."""
    with open_hdf5(graph.comm, path, (DECOMPOSITION, KCENTER)) as file:
        try:
            return _check(Audit(graph, file), asked)
        except InputError as error:
            raise VerificationError(str(error)) from None


def _check(audit: Audit, asked: Asked) -> Verified:
    graph, is_kcenter = audit.graph, audit.file.format == KCENTER
    _check_identity(audit)
    reverse = bool(np.any(audit.file.attributes.get("reverse", False)))
    if asked.reverse and graph.directed and not reverse:
        raise audit.fault("it was saved without --reverse (reverse=True); leave that out here too")
    if asked.sets and not is_kcenter:
        raise audit.fault("it is a decomposition, which has no fixed centers, sites or demand")
    clusters = Blocks.even(graph.comm, audit.rows("centers"))
    if not 1 <= clusters.total <= graph.vertices:
        raise audit.fault(f"it has {clusters.total:,} centers for {graph.vertices:,} vertices")
    # Only a vertex outside the demand may be out of reach.
    least = -1 if is_kcenter and "demand" in audit.file else 0
    cluster = audit.read_numbers("cluster", graph.blocks, clusters.total, audit.vertex, least)
    depth = audit.read_lengths("depth", graph.blocks, audit.vertex, cluster < 0)
    audit.forbid(
        depth > MAX_PATH_LENGTH[depth.dtype.kind],
        lambda slot: f"{audit.vertex(slot)} has depth {depth[slot]}, which no path has",
    )
    is_centre, name = _check_centres(audit, clusters, cluster, depth)
    cluster, depth = graph.halo.extend(cluster), graph.halo.extend(depth)
    check_paths(audit, cluster, depth, is_centre, reverse)
    if not is_kcenter:
        check_radii(audit, clusters, name, cluster, depth)
        check_quotient(audit, clusters, name, cluster, depth)
        return Verified(audit.file.format, clusters.total, graph.comm.max(depth.max(initial=0)))
    check_nearest(audit, cluster >= 0, depth, reverse)
    radius = check_constraints(
        audit, asked, *(own[: graph.owned] for own in (is_centre, cluster >= 0, depth))
    )
    return Verified(KCENTER, clusters.total, radius, tuple(name for name in SETS if name in audit.file))


def _check_identity(audit: Audit) -> None:
    """The file is about this graph, read in the same way."""
    graph, attributes = audit.graph, audit.file.attributes
    weighted, stated = attributes.get("weighted"), attributes.get("fingerprint")
    if not isinstance(weighted, int) or not isinstance(stated, str):
        raise audit.fault("its attributes 'weighted' and 'fingerprint' are missing or damaged")
    directed = bool(np.any(attributes.get("directed", False)))
    for name, then, now in (("weighted", weighted, graph.weighted), ("directed", directed, graph.directed)):
        if then and not now:
            raise audit.fault(f"it was saved with --{name} ({name}=True); give that here too")
        if now and not then:
            raise audit.fault(f"it was saved without --{name} ({name}=True); leave that out here too")
    true, vertices = fingerprint(graph), audit.rows("labels")
    if stated != true and vertices != graph.vertices:
        cure = (
            "if it was saved with --largest-component, give that here too"
            if vertices < graph.vertices
            else "if it was saved without --largest-component, leave that out here too"
        )
        raise audit.fault(f"it is for a graph of {vertices:,} vertices, not {graph.vertices:,}; {cure}")
    if stated != true:
        raise audit.fault(f"it is for another graph: its fingerprint is {stated[:32]}, not {true}")
    labels = audit.read("labels", graph.blocks, "OS" if graph.labels.dtype.hasobject else "iu")
    audit.forbid(
        labels != graph.labels,
        lambda slot: (
            f"{audit.vertex(slot)} has the label {labels[slot : slot + 1].tolist()[0]!r} in the file"
        ),
    )


def _check_centres(audit: Audit, clusters: Blocks, cluster: Array, depth: Array) -> tuple[Array, Namer]:
    """Each center is in its cluster, at depth 0. Returns which slots are centers, and names for clusters."""
    graph = audit.graph
    centres = audit.read_numbers(
        "centers", clusters, graph.vertices, lambda i: f"cluster {clusters.first + i}"
    )
    route = Route(graph.comm, graph.blocks.owners(centres))
    slots = route.send(centres) - graph.blocks.first
    labels, homes, depths = (route.reply(values[slots]) for values in (graph.labels, cluster, depth))

    def name(place: int) -> str:
        return f"cluster {clusters.first + place} (around vertex {labels[place : place + 1].tolist()[0]!r})"

    audit.forbid(
        homes != np.arange(clusters.first, clusters.stop),
        lambda i: f"the center of {name(i)} lies in cluster {homes[i]}",
    )
    audit.forbid(depths != 0, lambda i: f"the center of {name(i)} has depth {depths[i]}, not 0")
    is_centre = np.zeros(graph.slots, np.bool_)
    is_centre[slots] = True
    return is_centre, name
