"""Taking the member or the sheet that the user names, or asking for one."""

from collections.abc import Sequence

from gdmpi.errors import InputError
from gdmpi.io.read.bundles.stores import Entry

_NAMES_SHOWN = 20


def choose(
    source: str, entries: Sequence[Entry], graphs: list[Entry], wanted: str | None, kind: str
) -> Entry:
    """`kind` is "member" or "sheet", as in the flag. A member may be named without its folders."""
    if wanted is None:
        if len(graphs) == 1:
            return graphs[0]
        if graphs:
            raise InputError(
                f"{source}: several {kind}s could be the graph; choose with --{kind}: {_listed(graphs)}"
            )
        if not entries:
            raise InputError(f"{source}: it is empty, so the graph has no vertices")
        raise InputError(f"{source}: no {kind} looks like a graph; choose with --{kind}: {_listed(entries)}")
    name = wanted.removeprefix("./")
    found = [entry for entry in entries if entry.name == name]
    found = found or [entry for entry in entries if f"/{entry.name}".lower().endswith(f"/{name}".lower())]
    if len(found) == 1:
        return found[0]
    problem = f"several {kind}s are" if found else f"no {kind} is"
    raise InputError(
        f"{source}: {problem} named {wanted!r}; --{kind} takes one of: {_listed(found or entries)}"
    )


def _listed(entries: Sequence[Entry]) -> str:
    names = ", ".join(repr(entry.name[-200:]) for entry in entries[:_NAMES_SHOWN])
    return names if len(entries) <= _NAMES_SHOWN else f"{names} and {len(entries) - _NAMES_SHOWN:,} more"
