"""Renews gdmpi/jit/catalogue.txt, by watching which signatures the workloads use.

With commands as arguments it runs only theirs, and keeps the rest of the list.
"""

import contextlib
import importlib
import io
import json
import os
import re
import sys
import tempfile
from collections import defaultdict
from pathlib import Path
from unittest import mock

from gdmpi import jit
from gdmpi.cli.job import Job
from gdmpi.cli.main import build_parser
from gdmpi.cli.signals import Signals
from gdmpi.errors import GdmpiError
from gdmpi.jit import ahead, catalogue
from gdmpi.jit.catalogue import Tags
from gdmpi.jit.identity import names_in
from gdmpi.jit.kernels import Helper, Kernel
from gdmpi.jit.signatures import OUTDATED, example_call, kernel_name, signature_of
from gdmpi.parallel.launch import connect
from tests import jobs
from tests.jit import workloads
from tests.jit.workloads import Run
from tests.support import ROOT, on_ranks


def perform(parser, run):
    """What the command prints as JSON, or the error with which it refuses."""
    with mock.patch.dict(os.environ, run.settings), contextlib.redirect_stdout(io.StringIO()) as printed:
        comm = connect()
        if comm.rank == 0:
            Path("search.h5").unlink(missing_ok=True)
        comm.barrier()
        arguments = parser.parse_args([*run.words, "--quiet", "--json"])
        try:
            arguments.run(Job(comm, arguments, Signals()), arguments)
        except GdmpiError as refusal:
            return refusal
    return printed.getvalue()


def _observe(parser, run):
    """For reading and for computing: the task of a usual run, the facts, and what any rank used."""
    used = defaultdict(set)

    def note(kernel, arguments):
        used[ahead.plan].add(signature_of(kernel, arguments))

    with jit.running("compiled", note):
        is_usual = not isinstance(perform(parser, run), GdmpiError) and run.is_usual
    everyones = defaultdict(set)
    for plan, signatures in (pair for own in connect().allgather(dict(used)) for pair in own.items()):
        everyones[plan] |= signatures
    for plan, signatures in everyones.items():
        task = "read" if plan.task == "read" else workloads.task_of(run.command)
        yield task if is_usual else None, sorted(plan.facts), sorted(signatures)


def _public_runs():
    """Real files reach corners of the readers, and real graphs those of the engine."""
    for listing in sorted(Path(os.environ.get("GDMPI_DATA") or os.devnull).glob("**/expected.json")):
        for case in json.loads(listing.read_text()):
            path = listing.parent / case["path"]
            command = "diameter G --sweeps 12" if path.stat().st_size > 1 << 19 else "convert G graph.h5"
            yield Run(command, [str(path), *case.get("args", ())])


def observe_all(folder, commands=(), only_small=False):
    """In a folder that all ranks share."""
    comm, parser = connect(), build_parser()
    os.chdir(folder)
    if comm.rank == 0 and not os.listdir():
        workloads.write_inputs(only_small)
    comm.barrier()
    runs = list(workloads.small_runs(comm.size))
    if not only_small:
        runs += [*workloads.larger_runs(comm.size), *(_public_runs() if comm.size == 1 else ())]
    chosen = [run for run in runs if not commands or run.words[0] in commands]
    return [stage for run in chosen for stage in _observe(parser, run)]


def tagged(observed):
    """A signature's conditions are the facts of all its usual users.

    Its tasks are those that use it in at least half of their runs that meet the conditions: on two cores,
    compiling it in vain costs as much as compiling it late. A task's own users may add conditions.
    """
    usual = [(task, frozenset(facts), set(used)) for task, facts, used in observed if task]
    found = {signature: Tags() for _, _, used in observed for signature in used}
    for signature in set().union(*(used for _, _, used in usual)):
        users = [(task, facts) for task, facts, used in usual if signature in used]
        conditions, tasks = frozenset.intersection(*(facts for _, facts in users)), set()
        for task in {task for task, _ in users}:
            own = frozenset.intersection(*(facts for user, facts in users if user == task))
            for needed in (conditions, own):
                runs = [used for user, facts, used in usual if user == task and needed <= facts]
                if 2 * sum(signature in used for used in runs) >= len(runs):
                    tasks.add("+".join([task, *sorted(needed - conditions)]))
                    break
        found[signature] = Tags(frozenset(tasks), conditions)
    return found


def fits(signature):
    """Whether its kernel exists, and takes that many arguments."""
    try:
        kernel, arguments = example_call(signature)
        return isinstance(kernel, Kernel) and kernel.plain.__code__.co_argcount == len(arguments)
    except OUTDATED:
        return False


def merged(old, new, commands):
    """Old lines stay if no run reached their kernel, or if only some `commands` ran."""
    reached = set(map(kernel_name, new))
    result = dict(new)
    for signature, tags in old.items():
        if (commands or kernel_name(signature) not in reached) and fits(signature):
            tasks = frozenset(task for task in tags.tasks if re.split("[/+]", task)[0] not in commands)
            now = new.get(signature, Tags())
            conditions = tags.conditions & now.conditions if now.tasks else tags.conditions
            result[signature] = Tags(tasks | now.tasks, conditions) if tasks else now
    return result


def all_helpers():
    """Every kernel and helper of the package."""
    for path in sorted((ROOT / "gdmpi").rglob("*.py")):
        if "gdmpi.jit import" in path.read_text(encoding="utf-8") and path.parent.name != "jit":
            module = importlib.import_module(".".join(path.relative_to(ROOT).with_suffix("").parts))
            helpers = [value for value in vars(module).values() if isinstance(value, Helper)]
            yield from (helper for helper in helpers if helper.plain.__module__ == module.__name__)


def left_out(signatures):
    """The kernels that no run calls, directly or through other kernels."""
    listed = set(map(kernel_name, signatures))
    kernels = [helper for helper in all_helpers() if isinstance(helper, Kernel)]
    reached = [kernel for kernel in kernels if kernel.name in listed]
    for caller in reached:
        used = map(caller.plain.__globals__.get, names_in(caller.plain.__code__))
        reached += [value for value in used if isinstance(value, Helper) and value not in reached]
    return [kernel.name for kernel in kernels if kernel not in reached]


def main(commands):
    data = os.environ.get("GDMPI_DATA") and os.path.abspath(os.environ["GDMPI_DATA"])
    env = {"GDMPI_DATA": data, "GDMPI_KERNELS": "compiled", "GDMPI_SPREAD": "always"}
    with tempfile.TemporaryDirectory() as folder:
        observed = on_ranks(2, observe_all, folder, commands, env=env, timeout=3600)
        observed += on_ranks(1, observe_all, folder, commands, env=env, timeout=3600)
        jobs.end_all()
    found = merged(catalogue.read(), tagged(observed), commands)
    catalogue.write(found)
    print(f"{len(found)} signatures")
    for name in left_out(found):
        print(f"no run uses {name}: add one to tests/jit/workloads.py, or add its line by hand")


if __name__ == "__main__":
    main(sys.argv[1:])
