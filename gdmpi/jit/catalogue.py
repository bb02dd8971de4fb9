"""Which signatures gdmpi uses, and in which kinds of run. `run/catalogue` writes the file.

It says what `gdmpi compile` builds, and what a first run is going to need, so that its ranks or cores can
compile side by side. If it is out of date, that costs time only.
"""

from collections import Counter
from collections.abc import Collection, Iterable
from functools import cache
from pathlib import Path
from typing import NamedTuple

FILE = Path(__file__).with_name("catalogue.txt")
_HEADER = (
    "# Written by run/catalogue. The runs; then the signatures, with a bit for each run that uses one.\n"
)
_LIKELY_SHARE = 1 / 5


class Run(NamedTuple):
    traits: frozenset[str]  # the command, its flags, and "ranks" if there were several
    graph: str


Catalogue = dict[Run, set[str]]


def traits_of(words: Iterable[str], ranks: int) -> frozenset[str]:
    return frozenset([*words, "ranks"] if ranks > 1 else words)


@cache
def read() -> Catalogue:
    catalogue: Catalogue = {}
    for line in FILE.read_text(encoding="utf-8").splitlines()[1:]:
        kind, first, second = line.split("\t")
        if kind == "run":
            catalogue[Run(frozenset(first.split()), second)] = set()
        else:
            users = int(second, 16)
            for place, signatures in enumerate(catalogue.values()):
                if users >> place & 1:
                    signatures.add(first)
    return catalogue


def write(catalogue: Catalogue) -> None:
    runs = sorted(catalogue, key=lambda run: (sorted(run.traits), run.graph))
    lines = [f"run\t{' '.join(sorted(run.traits))}\t{run.graph}\n" for run in runs]
    for signature in sorted(everything(catalogue)):
        users = sum(1 << place for place, run in enumerate(runs) if signature in catalogue[run])
        lines.append(f"kernel\t{signature}\t{users:x}\n")
    FILE.write_text(_HEADER + "".join(lines), encoding="utf-8")


def everything(catalogue: Catalogue) -> set[str]:
    return set().union(*catalogue.values())


def expected(catalogue: Catalogue, traits: frozenset[str], seen: Collection[str]) -> set[str]:
    """What a run with these traits will surely use, given the signatures that it has used so far.

    That is what the runs most like it have in common: those of the same command, which tell what it
    computes, and those of any command, which tell how its file is read.
    """
    return _in_common(_alike(catalogue, traits), seen) | _in_common(list(catalogue.values()), seen)


def likely(catalogue: Catalogue, traits: frozenset[str]) -> list[str]:
    """What a good share of the runs most like this one use."""
    runs = _alike(catalogue, traits)
    uses = Counter(signature for used in runs for signature in used)
    return sorted(signature for signature, count in uses.items() if count >= _LIKELY_SHARE * len(runs))


def _alike(catalogue: Catalogue, traits: frozenset[str]) -> list[set[str]]:
    known = traits & frozenset().union(*(run.traits for run in catalogue))
    if not known - {"ranks"}:
        return []
    nearest = min(len(run.traits ^ known) for run in catalogue)
    return [used for run, used in catalogue.items() if len(run.traits ^ known) == nearest]


def _in_common(runs: list[set[str]], seen: Collection[str]) -> set[str]:
    matches = [sum(signature in used for signature in seen) for used in runs]
    most = max(matches, default=0)
    best = [used for used, count in zip(runs, matches, strict=True) if count == most]
    return set.intersection(*best) if best else set()
