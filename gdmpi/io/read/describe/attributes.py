"""Which of the named values on a document's edges is the weight."""

import re
from collections.abc import Iterable

from gdmpi.errors import InputError
from gdmpi.io.read.describe.names import find_name, named_weights, simplified
from gdmpi.io.read.edges import no_weights, shown

# A street's length comes before its travel time, as OSMnx saves both.
_LENGTH = re.compile("length|distance")
_NAMES_SHOWN = 12


def likely_weights(names: Iterable[str]) -> list[str]:
    listed = list(names)
    found = [listed[at] for at in named_weights(listed, ())]
    return [name for name in found if _LENGTH.match(simplified(name))] or found


def choose_weight(source: str, names: Iterable[str], wanted: str | int | None) -> str:
    """`wanted` is the user's --weight-column."""
    listed = list(names)
    if not listed:
        raise no_weights(source)
    found = (
        likely_weights(listed) if wanted is None else [listed[at] for at in find_name(listed, str(wanted))]
    )
    if len(found) == 1:
        return found[0]
    if found:
        problem = "several attributes could hold the weights"
    elif wanted is None:
        problem = "no attribute is named like a weight"
    else:
        problem = f"no edge has the attribute {shown(str(wanted))}"
    listing = ", ".join(map(shown, listed[:_NAMES_SHOWN]))
    if len(listed) > _NAMES_SHOWN:
        listing += ", ..."
    raise InputError(
        f"{source}: {problem} (the edges have {listing}); "
        "choose one with --weight-column, or leave out --weighted"
    )
