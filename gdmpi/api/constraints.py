"""The sets that constrain k centers, as Python callers give them."""

from collections.abc import Iterator, Sized
from typing import Any

from gdmpi.api.arguments import require_same
from gdmpi.api.nodes import Nodes
from gdmpi.api.sets import vertices_of
from gdmpi.arrays import Array
from gdmpi.graph.csr import BlockGraph


def given_sets(graph: BlockGraph, nodes: Nodes, fixed: Any, sites: Any, demand: Any) -> dict[str, Array]:
    """The global numbers of those that are not None. An empty list of fixed centers is none. Collective."""
    if isinstance(fixed, Iterator):
        fixed = list(fixed)
    if (
        isinstance(fixed, Sized)
        and getattr(fixed, "shape", None) != ()
        and not len(fixed)
        and not nodes.has(fixed)
    ):
        fixed = None
    named = {"fixed": fixed, "sites": sites, "demand": demand}
    sets = {name: given for name, given in named.items() if given is not None}
    require_same(graph.comm, "constraints", **{"list of sets given": list(sets)})
    return {name: vertices_of(graph, nodes, name, given) for name, given in sets.items()}
