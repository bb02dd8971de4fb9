"""The list of signatures, catalogue.txt: what `gdmpi compile` builds, and what each kind of run will need.

If it is out of date, that costs time only.
"""

from collections.abc import Collection, Iterable
from functools import cache
from pathlib import Path
from typing import NamedTuple

FILE = Path(__file__).with_name("catalogue.txt")
_HEADER = """\
# Every signature that gdmpi compiles, one to a line. Edit it by hand, or renew it with run/catalogue.
#
#     KERNEL(TYPES) | TASKS | CONDITIONS
#
# `gdmpi compile` builds every line. A first large run builds ahead those that name its task, if it meets
# all their conditions. A task is `read`, a command, or command/method, and may add conditions of its own:
# diameter+hops. The conditions are:
#     alone, ranks                 one process, or several
#     text                         the file that is being read
#     hops, weighted, whole, real  the weights
#     directed, undirected
#     thin, dense                  at most three edges for each vertex, as in roads and meshes, or more
"""


class Tags(NamedTuple):
    tasks: frozenset[str] = frozenset()
    conditions: frozenset[str] = frozenset()

    def apply_to(self, task: str, facts: Collection[str]) -> bool:
        listed = (words.split("+") for words in self.tasks)
        return any(name == task and self.conditions.union(own).issubset(facts) for name, *own in listed)


Catalogue = dict[str, Tags]


@cache
def read() -> Catalogue:
    catalogue = {}
    for line in FILE.read_text(encoding="utf-8").splitlines():
        signature, *tags = line.partition("#")[0].split("|")
        if signature.strip():
            catalogue[signature.strip()] = Tags(*(frozenset(words.split()) for words in tags))
    return catalogue


def write(catalogue: Catalogue) -> None:
    lines, module = [_HEADER], ""
    for signature, tags in sorted(catalogue.items()):
        earlier, module = module, signature.partition("(")[0].rpartition(".")[0]
        columns = [signature, *(_listed(words) for words in tags if words and tags.tasks)]
        lines.append("\n" * (module != earlier) + " | ".join(columns) + "\n")
    FILE.write_text("".join(lines), encoding="utf-8")
    read.cache_clear()


def _listed(words: Iterable[str]) -> str:
    return " ".join(sorted(words))


def expected(task: str, facts: Collection[str]) -> list[str]:
    """The signatures that a run is likely to use. A method that no line names is the default one."""
    if not any(task in tags.tasks for tags in read().values()):
        task = task.partition("/")[0]
    return [name for name, tags in read().items() if tags.apply_to(task, facts)]
