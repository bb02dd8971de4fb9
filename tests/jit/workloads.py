"""Runs that reach every kernel. run/catalogue learns the signatures from them, and tests check the rules.

A new command needs one line in COMMANDS, where G stands for the graph and its flags. It is tried with every
kind of weight, with and without directions, and may refuse some. A command's first line should be its
usual use, since that says what a first run compiles ahead. A new reader needs a file in `write_inputs`.
"""

from pathlib import Path
from typing import NamedTuple

import numpy as np

from gdmpi.engine.methods import METHODS

# Each line has its options: "small" keeps it to the smallest graph, "large" adds the largest, and "shared"
# repeats it on ranks that hold no copies and with each of the engine's methods.
COMMANDS = {
    "diameter G": "large shared",
    "diameter G --path --sweeps 12 --checkpoint search.h5": "shared",
    "diameter G --method bfs --sweeps 8": "",
    "diameter G --method cluster2 --sweeps 0": "",
    "diameter G --quotient spanner --sweeps 0": "small",
    "diameter G --quotient squaring --clusters 20 --sweeps 0": "small",
    "radius G": "shared",
    "eccentricity G --sweeps 200 -o out.csv": "shared",
    "eccentricity G -o out.h5": "small",
    "search G 1 2 -o out.csv": "large shared",
    "nearest G --sources 1,2,3 -o out.csv": "large shared",
    "matrix G --sources 1,2,3 --targets 2,4 -o out.csv": "shared",
    "closeness G -o out.csv": "shared",
    "closeness G --samples 70": "shared",
    "distances G --method sample --samples 70": "shared",
    "distances G --method hadi --registers 64": "shared",
    "distances G --exact": "small",
    "distances G": "small",
    "summary G -o out.csv": "small",
    "decompose G -o out.h5": "",
    "verify G out.h5": "",
    "decompose G --method mpx -o out.csv": "",
    "kcenter G -k 40 --sweeps 100 -o kcenter.h5": "shared",
    "kcenter G -k 2 --fixed 1 --sites 2,3 --demand 0,1,2,3,4,5,6 --sweeps 20": "small",
    "verify G kcenter.h5": "small",
    "kcenter G -k 40 --method paper": "",
    "oracle build G -o oracle.h5": "shared",
    "oracle query oracle.h5 1 2": "small",
    "info G --largest-component": "",
    "convert G graph.h5": "",
    "info graph.h5": "small",
    "convert G graph.txt": "small",
}
# Graphs that reach a kernel which the usual ones do not, each with its commands.
SPECIAL = {
    "citations --directed": ("diameter G", "radius G", "eccentricity G --sweeps 200"),
    "dense": ("diameter G", "kcenter G -k 40"),
    "mesh:10": ("kcenter G -k 23 --exact",),
    "rings": ("diameter G",),
    "torus:121": ("diameter G",),
    "path:70000": ("diameter G", "diameter G --directed", "eccentricity G --sweeps 20", "kcenter G -k 3"),
    "mesh:300": ("diameter G --directed", "eccentricity G --sweeps 20"),
    "rmat:14": ("diameter G", "diameter G --directed", "eccentricity G --sweeps 20"),
    "rgg:3000": ("diameter G",),
    "expander:3000": ("diameter G", "diameter G --directed"),
}
READING = ("convert G graph.h5", "decompose G -o out.h5")
# What ranks do when they cannot each hold a copy of the graph, or of its quotient.
WITHOUT_ROOM = {"GDMPI_COPY_BYTES": "0", "GDMPI_QUOTIENT_BYTES": "0"}
WEIGHTS = (".txt", ".txt --weighted", "-real.txt --weighted")
SMALL_FILES = {
    "named.csv": '"a ""{0}""","a ""{1}""",{2}.5\n',
    "attributes.txt": "{0} {1} {{'weight': {2}}}\n",
    "sparse.txt": "{0}000000007 {1}000000007 {2}\n",
}
ARRAY_TYPES = ("i4", "u4", "i8", "f8")


class Run(NamedTuple):
    command: str
    graph: str | list  # with its flags
    settings: dict = {}  # noqa: RUF012
    is_usual: bool = False  # whether it shows what a large run of this command needs

    @property
    def words(self):
        graph = self.graph.split() if isinstance(self.graph, str) else self.graph
        return [part for word in self.command.split() for part in (graph if word == "G" else [word])]


def _street_map(rng, side):
    """A grid with some streets missing, so that it has odd degrees and a few small components."""
    cell = np.arange(side * side).reshape(side, side)
    pairs = ((cell[:, :-1], cell[:, 1:]), (cell[:-1], cell[1:]))
    ends = np.vstack([np.column_stack((one.ravel(), other.ravel())) for one, other in pairs])
    ends = ends[(rng.random(len(ends)) < 0.8) | (ends[:, 0] < 4)]
    return np.vstack((ends, ends[rng.random(len(ends)) < 0.8, ::-1]))


def _hubs(rng, vertices):
    tails = np.tile(np.arange(vertices), 4)
    ends = np.column_stack((tails, (vertices * rng.random(len(tails)) ** 3).astype(np.int64)))
    return np.vstack((ends, [[vertices, vertices + 1]]))


def _citations(rng, vertices):
    tails = np.repeat(np.arange(1, vertices), 3)
    ends = np.column_stack((tails, (tails * rng.random(len(tails)) ** 0.2).astype(np.int64)))
    return np.vstack((ends, ends[ends[:, 0] - ends[:, 1] < 4, ::-1]))


def write_inputs(only_small=False):
    """In the working folder."""
    rng = np.random.default_rng(0)
    shapes = {"town": _street_map(rng, 7)}
    if not only_small:
        rings = np.arange(4020).reshape(20, -1)
        shapes |= {"roads": _street_map(rng, 70), "social": _hubs(rng, 3000)}
        shapes |= {"citations": _citations(rng, 900), "dense": rng.integers(0, 500, (12000, 2))}
        shapes["rings"] = np.column_stack((rings.ravel(), np.roll(rings, 1, 1).ravel()))
        shapes["scattered"] = rng.permutation(400**2)[_street_map(rng, 400)]  # Searches renumber this one.
    for name, ends in shapes.items():
        whole = rng.integers(1, 900, len(ends)).tolist()
        for ending, form in ((".txt", "{} {} {}\n"), ("-real.txt", "{} {} 0.{}\n")):
            Path(name + ending).write_text("".join(map(form.format, *ends.T.tolist(), whole)))
    town = np.loadtxt("town.txt", np.int64)
    for name, form in SMALL_FILES.items():
        Path(name).write_text("".join(form.format(*row) for row in town))
    for dtype in ARRAY_TYPES:
        np.save(f"{dtype}.npy", town.astype(dtype))
    nodes = "".join(f"node [ id {vertex} ]\n" for vertex in range(49))
    edges = "".join("edge [ source {} target {} weight {} ]\n".format(*row) for row in town)
    Path("town.gml").write_text(f"graph [\n{nodes}{edges}]\n")


def _kinds(shape):
    return [f"{shape}{weights}{flag}" for weights in WEIGHTS for flag in ("", " --directed")]


def _forced(ranks):
    return [*({"GDMPI_METHOD": method.name} for method in METHODS), WITHOUT_ROOM] if ranks > 1 else []


def task_of(command):
    """Its name in the catalogue."""
    name, *words = command.split()
    return f"{name}/{words[words.index('--method') + 1]}" if "--method" in words else name


def small_runs(ranks):
    for graph in _kinds("town"):
        yield from (Run(command, graph) for command in COMMANDS)
        for command in (command for command, options in COMMANDS.items() if "shared" in options):
            yield from (Run(command, graph, settings) for settings in _forced(ranks))
    for name in (*SMALL_FILES, *(f"{dtype}.npy" for dtype in ARRAY_TYPES), "town.gml"):
        for flag in ("", " --weighted", " --directed", " --bipartite"):
            yield from (Run(command, name + flag) for command in READING)


def larger_runs(ranks):
    usual = {task_of(command): command for command in reversed(COMMANDS)}.values()
    for command, options in COMMANDS.items():
        if "small" in options:
            continue
        graphs = (
            [*_kinds("roads"), "social.txt", "social.txt --directed"] if command in usual else ["social.txt"]
        )
        largest = [f"scattered{weights}" for weights in WEIGHTS] if "large" in options else []
        yield from (Run(command, graph, is_usual=command in usual) for graph in graphs + largest)
        if ranks > 1 and "shared" in options:
            yield Run(command, "social.txt", WITHOUT_ROOM)
    for weights in WEIGHTS if ranks > 1 else ():
        yield Run("diameter G --sweeps 12", f"scattered{weights}", {"GDMPI_METHOD": "regions"})
    for graph, commands in SPECIAL.items():
        shape, _, flags = graph.partition(" ")
        for named in [graph] if ":" in shape else [f"{shape}{weights} {flags}" for weights in WEIGHTS]:
            yield from (Run(command, named) for command in commands)
