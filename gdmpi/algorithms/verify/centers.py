"""Checking that k centers keep to their constraints. The lower bound would take the whole search again."""

from typing import NamedTuple

import numpy as np

from gdmpi.algorithms.verify.audit import Audit
from gdmpi.arrays import Array, Distance
from gdmpi.graph.blocks import Blocks
from gdmpi.parallel.routing import Route

SETS = ("fixed", "sites", "demand")


class Asked(NamedTuple):
    """What the caller says of the request. The file must agree, and supplies the rest."""

    sets: dict[str, Array]  # global numbers, the same on every rank
    reverse: bool = False


def check_constraints(
    audit: Audit, asked: Asked, is_centre: Array, is_reached: Array, depth: Array
) -> Distance:
    """Arrays are by owned vertex. Returns the radius: the greatest depth of the demand."""
    is_fixed, is_site, is_demand = (_members(audit, asked, name) for name in SETS)
    audit.forbid(is_fixed & ~is_centre, lambda slot: f"{audit.vertex(slot)} is fixed, but is no center")
    audit.forbid(
        is_centre & ~is_fixed & ~is_site, lambda slot: f"{audit.vertex(slot)} is a center, but is no site"
    )
    audit.forbid(is_demand & ~is_reached, lambda slot: f"{audit.vertex(slot)} needs a center, but has none")
    radius, attributes = audit.graph.comm.max(depth[is_demand].max(initial=0)), audit.file.attributes
    stated, lower = attributes.get("radius", radius), attributes.get("lower", 0)
    if not isinstance(stated, int | float) or stated != radius:
        raise audit.fault(f"its radius is {radius}, not {stated}")
    if not isinstance(lower, int | float) or not 0 <= lower <= radius:
        raise audit.fault(f"its lower bound of {lower} cannot hold for a radius of {radius}")
    if np.any(attributes.get("exact", False)) and lower != radius:
        raise audit.fault(f"it claims to be exact, but has the bounds {lower} and {radius}")
    return radius


def _members(audit: Audit, asked: Asked, name: str) -> Array:
    """Which owned vertices are in the file's set. Without one, none is fixed, and all are the others."""
    blocks, saved = audit.graph.blocks, name in audit.file
    is_member = np.full(blocks.count, not saved and name != "fixed")
    if saved:
        entries = Blocks.even(blocks.comm, audit.rows(name))
        if not 1 <= entries.total <= blocks.total:
            raise audit.fault(f"{name!r} has {entries.total:,} entries for {blocks.total:,} vertices")
        vertices = audit.read_numbers(name, entries, blocks.total, lambda i: f"entry {entries.first + i}")
        is_member[Route(blocks.comm, blocks.owners(vertices)).send(vertices) - blocks.first] = True
    if name in asked.sets:
        is_given = np.zeros(blocks.count, np.bool_)
        is_given[blocks.local(asked.sets[name])] = True
        audit.forbid(
            is_given != is_member,
            lambda slot: (
                f"it was saved for other --{name}: {audit.vertex(slot)} is "
                f"{'not ' * bool(is_given[slot])}among them in the file"
            ),
        )
    return is_member
