"""Runs of every command, reader, kind of weight and path through the engine, to learn which signatures exist.

As a program, this renews gdmpi/jit/catalogue.txt. A kernel that no run reaches needs a new run here.
"""

import contextlib
import gc
import importlib
import io
import json
import os
import sys
import tempfile
from pathlib import Path
from unittest import mock

import numpy as np

from gdmpi import jit
from gdmpi.cli import flags
from gdmpi.cli.job import Job
from gdmpi.cli.main import build_parser
from gdmpi.cli.signals import Signals
from gdmpi.errors import GdmpiError
from gdmpi.jit import catalogue
from gdmpi.jit.kernels import Helper, Kernel
from gdmpi.jit.signatures import signature_of
from gdmpi.parallel.launch import connect
from tests.support import on_ranks

# G stands for the graph, and its flags.
ANY_GRAPH = (
    "diameter G",
    "diameter G --path --sweeps 12 --checkpoint search.h5",
    "diameter G --method bfs --sweeps 8",
    "radius G",
    "eccentricity G --sweeps 200 -o out.csv",
    "search G 1 2 -o out.csv",
    "distances G --method sample --samples 70",
    "info G --largest-component",
    "convert G graph.h5",
    "info graph.h5",
)
UNDIRECTED = (
    "diameter G --method cluster2 --sweeps 0",
    "diameter G --quotient spanner --sweeps 0",
    "diameter G --quotient squaring --clusters 20 --sweeps 0",
    "decompose G --method mpx -o out.csv",
    "decompose G -o out.h5",
    "verify G out.h5",
    "kcenter G -k 40 --method paper",
    "kcenter G -k 40 -o out.h5",
    "verify G out.h5",
    "oracle build G -o oracle.h5",
    "oracle query oracle.h5 1 2",
)
BY_HOPS = ("distances G --method hadi --registers 64",)
SMALL_ONLY = ("distances G --exact", "distances G", "eccentricity G -o out.h5", "convert G graph.txt")
# What ranks do when they cannot each hold a copy of the graph, or of its quotient.
WITHOUT_ROOM = {"GDMPI_COPY_BYTES": "0", "GDMPI_QUOTIENT_BYTES": "0"}
WITHOUT_ROOM_COMMANDS = (*ANY_GRAPH[:7], *BY_HOPS, "kcenter G -k 40", "oracle build G -o oracle.h5")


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


def _write_inputs():
    rng = np.random.default_rng(0)
    shapes = {"town": _street_map(rng, 7), "roads": _street_map(rng, 70), "social": _hubs(rng, 3000)}
    shapes |= {"citations": _citations(rng, 900), "dense": rng.integers(0, 500, (12000, 2))}
    shapes["rings"] = np.column_stack(
        (np.arange(4020), np.roll(np.arange(4020).reshape(20, -1), 1, 1).ravel())
    )
    for name, ends in shapes.items():
        np.savetxt(f"{name}.txt", np.column_stack((ends, rng.integers(1, 900, len(ends)))), "%d")
        np.savetxt(f"{name}-real.txt", np.column_stack((ends, rng.random(len(ends)))), "%d %d %.3f")
    ends = rng.permutation(400**2)[_street_map(rng, 400)]
    np.save("scattered.npy", np.column_stack((ends, rng.integers(1, 900, len(ends)))))
    np.save("scattered-real.npy", np.column_stack((ends, rng.random(len(ends)))))
    town = np.loadtxt("town.txt", np.int64)
    forms = {
        "named.csv": '"a ""{0}""","a ""{1}""",{2}.5\n',
        "attributes.txt": "{0} {1} {{'weight': {2}}}\n",
        "sparse.txt": "{0}000000007 {1}000000007 {2}\n",
    }
    for name, form in forms.items():
        Path(name).write_text("".join(form.format(*row) for row in town))
    for dtype in ("i4", "u4", "i8", "f8"):
        np.save(f"{dtype}.npy", town.astype(dtype))
    return [*forms, "i4.npy", "u4.npy", "i8.npy", "f8.npy"]


def _made_up_runs(files, ranks):
    """Each is a command, its graph with flags, and its settings."""
    for shape in ("town", "roads", "social"):
        graphs = (f"{shape}.txt", f"{shape}.txt --weighted", f"{shape}-real.txt --weighted")
        for graph in graphs[:1] if shape == "social" else graphs:
            shared = (*ANY_GRAPH, *BY_HOPS, *(SMALL_ONLY if shape == "town" else ()))
            yield from ((command, graph, {}) for command in (*shared, *UNDIRECTED))
            yield from ((command, f"{graph} --directed", {}) for command in shared)
            for command in WITHOUT_ROOM_COMMANDS if ranks > 1 and shape != "roads" else ():
                yield from ((command, graph + flag, WITHOUT_ROOM) for flag in ("", " --directed"))
    for flag in ("", " --weighted"):
        for ending in (".txt", "-real.txt") if flag else (".txt",):
            yield from ((command, f"citations{ending}{flag} --directed", {}) for command in ANY_GRAPH[:5])
            yield from ((command, f"dense{ending}{flag}", {}) for command in (ANY_GRAPH[0], *UNDIRECTED[3:8]))
    yield "kcenter G -k 3", "path:70000", {}
    # Searches renumber this one. The planner's own choice depends on the ranks, so each way is forced too.
    for graph in ("scattered.npy", "scattered.npy --weighted", "scattered-real.npy --weighted"):
        for settings in ({}, {"GDMPI_METHOD": "regions"}, {"GDMPI_METHOD": "blocks"}) if ranks > 1 else ({},):
            yield from (("diameter G --sweeps 12", graph + flag, settings) for flag in ("", " --directed"))
            yield from ((command, graph, settings) for command in ("diameter G", "kcenter G -k 40"))
    for graph in ("torus:121", "rings.txt", "rings.txt --weighted", "rings-real.txt --weighted"):
        yield "diameter G", graph, {}
    for name in files:
        for flag in ("", " --weighted", " --directed", " --bipartite"):
            yield from ((command, name + flag, {}) for command in (*ANY_GRAPH[-2:], "decompose G -o out.h5"))
    for generator in ("mesh:300", "path:70000", "rmat:14", "rgg:3000", "expander:3000"):
        for command in (ANY_GRAPH[0], ANY_GRAPH[2], ANY_GRAPH[4].replace("200", "20"), ANY_GRAPH[5]):
            yield from ((command, generator + flag, {}) for flag in ("", " --directed"))


def _public_runs(folder):
    for listing in sorted(Path(folder).glob("**/expected.json")):
        for case in json.loads(listing.read_text()):
            path = listing.parent / case["path"]
            is_large = path.stat().st_size > 1 << 19
            yield "diameter G", [str(path), *case.get("args", ())], {}
            if "--directed" in case.get("args", ()):
                yield "radius G --time-limit 0", [str(path), *case["args"]], {}
            for flag in () if is_large else ("", "--weighted", "--directed"):
                yield "convert G graph.h5", [str(path), *case.get("args", ()), *flag.split()], {}


def _observe(parser, command, graph, settings):
    """Return the run's traits, and what it used on any rank. Many of these combinations are refused."""
    used = set()
    words = [part for word in command.split() for part in (graph if word == "G" else [word])]
    with mock.patch.dict(os.environ, settings):
        comm = connect()
    if comm.rank == 0:
        Path("search.h5").unlink(missing_ok=True)
    comm.barrier()
    arguments = parser.parse_args([*words, "--quiet"])
    watched = jit.running("compiled", lambda kernel, values: used.add(signature_of(kernel, values)))
    with watched, contextlib.redirect_stdout(io.StringIO()), contextlib.suppress(GdmpiError):
        arguments.run(Job(comm, arguments, Signals()), arguments)
    traits = catalogue.traits_of([*flags.chosen(arguments), *settings], comm.size) - {"quiet"}
    return traits, set().union(*comm.allgather(used))


def observe_all(folder, public, only):
    """In a folder that all ranks share. `public` is a folder of real graphs, or None.

    `only` picks the runs whose graph starts with it.
    """
    comm, parser = connect(), build_parser()
    os.chdir(folder)
    files = comm.broadcast(_write_inputs() if comm.rank == 0 else None)
    runs = [
        (command, graph.split(), settings) for command, graph, settings in _made_up_runs(files, comm.size)
    ]
    runs = [run for run in (*runs, *(_public_runs(public) if public else ())) if run[1][0].startswith(only)]
    observed = []
    for command, graph, settings in runs:
        traits, used = _observe(parser, command, graph, settings)
        name = Path(graph[0]).name
        observed.append((sorted(traits), f"public {name}" if name != graph[0] else name, sorted(used)))
    # A job freezes what exists, and HDF5 crashes at exit if a virtual dataset was never freed.
    gc.unfreeze()
    gc.collect()
    return observed


def observed_catalogue(folder, public=None, only="", rank_counts=(1, 2)):
    found = {}
    for ranks in rank_counts:
        for traits, graph, used in on_ranks(ranks, observe_all, folder, public, only, timeout=3600):
            found.setdefault(catalogue.Run(frozenset(traits), graph), set()).update(used)
    return found


def main():
    public = os.environ.get("GDMPI_DATA") and os.path.abspath(os.environ["GDMPI_DATA"])
    with tempfile.TemporaryDirectory() as folder:
        found = observed_catalogue(folder, public)
    if not public:
        print("GDMPI_DATA is not set, so the runs on public graphs are kept as they were", file=sys.stderr)
        names = {kernel.name for kernel in all_kernels()}
        kept = {run: used for run, used in catalogue.read().items() if run.graph.startswith("public ")}
        found |= {run: {one for one in used if one.split()[0] in names} for run, used in kept.items()}
    distinct = {(run.traits, frozenset(used)): run for run, used in found.items() if used}
    catalogue.write({run: found[run] for run in distinct.values()})
    print(f"{len(catalogue.everything(found))} signatures from {len(distinct)} runs")
    for name in left_out(found):
        print(f"no run uses {name}")


def all_kernels():
    package = catalogue.FILE.parent.parent
    for path in sorted(package.rglob("*.py")):
        if "\n@kernel\n" in path.read_text(encoding="utf-8"):
            module = importlib.import_module(".".join(path.relative_to(package.parent).with_suffix("").parts))
            kernels = [value for value in vars(module).values() if isinstance(value, Kernel)]
            yield from (kernel for kernel in kernels if kernel.plain.__module__ == module.__name__)


def left_out(found):
    """The kernels that no run calls, directly or through other kernels."""
    listed = {signature.split()[0] for signature in catalogue.everything(found)}
    kernels = list(all_kernels())
    reached = [kernel for kernel in kernels if kernel.name in listed]
    for caller in reached:
        used = map(caller.plain.__globals__.get, caller.plain.__code__.co_names)
        reached += [value for value in used if isinstance(value, Helper) and value not in reached]
    return [kernel.name for kernel in kernels if kernel not in reached]


if __name__ == "__main__":
    main()
