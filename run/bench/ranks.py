"""Check that more ranks are never slower: two beside one, 16 by the critical path, and over a slow link.

Times leave out reading, and are the least of runs that take turns. The link needs what run/two-hosts needs,
and takes minutes for each large graph.
"""

import argparse
import contextlib
import json
import sys
import tempfile
import time
from collections.abc import Callable, Iterator, Sequence
from pathlib import Path
from typing import NamedTuple

import numpy as np

import gdmpi
from bench.critical_path import modelled_report
from bench.hosts import obstacle, two_hosts, unwind_on_signals
from bench.launch import CHECKOUT, TimedOut, answering, checkout_of, launcher
from bench.tables import markdown, size

_WORKER = (sys.executable, Path(__file__).with_name("ranks_worker.py"))
_QUESTIONS = ("diameter", "eccentricity", "search", "kcenter", "decompose")
_PARTS = ("ranks", "path", "link")
# A short job takes more turns, until it has run this long in all.
_ENOUGH_SECONDS, _MOST_TURNS = 1.5, 12


class Job(NamedTuple):
    question: str
    path: str
    weighted: bool
    settings: dict[str, str]

    @property
    def graph(self) -> str:
        return Path(self.path).stem


def _jobs(paths: Sequence[Path], questions: Sequence[str]) -> list[Job]:
    return [Job(ask, str(path), path.stem.endswith("weighted"), {}) for path in paths for ask in questions]


def _saved(folder: Path, name: str, edges: np.ndarray, weights: np.ndarray | None = None) -> Path:
    if not (path := folder / f"{name}.h5").exists():
        gdmpi.from_edges(edges, weights, weighted=weights is not None).save(path)
    return path


def _graphs(sources: Sequence[Path], folder: Path) -> Iterator[Path]:
    """The files in HDF5, and a band: each vertex joined to the next five, with shuffled labels."""
    for source in sources:
        if not (path := folder / f"{source.name.removeprefix('USA-road-d.').split('.')[0]}.h5").exists():
            gdmpi.read(source).save(path)
        yield path
    rng = np.random.default_rng(0)
    order = rng.permutation(200_000)
    band = np.vstack([np.column_stack((order[:-step], order[step:])) for step in range(1, 6)])
    yield _saved(folder, "band-weighted", band, rng.integers(1, 100, len(band)))


def _atlases(source: Path, folder: Path) -> Iterator[Path]:
    edges = np.load(source)
    lengths = np.ceil(np.random.default_rng(0).lognormal(6.5, 1, len(edges))).astype(np.int64)
    yield _saved(folder, "atlas", edges)
    yield _saved(folder, "atlas-shuffled", np.random.default_rng(0).permutation(edges.max() + 1)[edges])
    yield _saved(folder, "atlas-weighted", edges, lengths)


def _two_beside_one(jobs: Sequence[Job], release: Path | None, turns: int) -> str:
    rivals = [(1, CHECKOUT), (2, CHECKOUT), *([(1, release)] if release else [])]
    with contextlib.ExitStack() as stack:
        workers = [
            stack.enter_context(
                answering([*launcher(ranks), *_WORKER], {"PYTHONPATH": str(package), "HYDRA_BINDING": "core"})
            )
            for ranks, package in rivals
        ]
        rows = [_row(job, *_least_milliseconds(job, workers, turns)) for job in jobs]
    header = ["graph", "question", "1 rank, ms", "2 ranks, ms", "speed-up", "within 1.1 times + 5 ms"]
    return markdown([*header, *(["1 rank over the release"] if release else [])], rows, text_columns=2)


def _least_milliseconds(job: Job, workers: Sequence[Callable[[str], str]], turns: int) -> list[float]:
    times: list[list[float]] = []
    while len(times) < turns or (np.sum(times) < _ENOUGH_SECONDS and len(times) < _MOST_TURNS):
        times.append([float(ask(json.dumps(job))) for ask in workers])
    return (1e3 * np.min(times, axis=0)).tolist()


def _row(job: Job, one: float, two: float, *before: float) -> list[object]:
    is_within = "yes" if two <= 1.1 * one + 5 else "NO"
    return [job.graph, job.question, one, two, one / two, is_within, *(one / then for then in before)]


def _critical_paths(source: str, turns: int) -> str:
    reports = [
        [modelled_report("diameter", source, "--exact", ranks=ranks) for ranks in (1, 16)]
        for _ in range(turns)
    ]
    runs, paths = (
        reports[0],
        np.min([[run["seconds"]["critical_path"] for run in turn] for turn in reports], axis=0).tolist(),
    )
    rows = [
        [source, run["ranks"], run["rounds"], size(run["bytes_sent"]), path, paths[0] / path]
        for run, path in zip(runs, paths, strict=True)
    ]
    return markdown(["graph", "ranks", "rounds", "sent", "critical path s (model)", "speed-up (model)"], rows)


def _over_a_slow_link(jobs: Sequence[Job], turns: int) -> str:
    rows = []
    with two_hosts(delay=1) as hosts:

        def timed(some: Sequence[Job], timeout: float) -> list[float]:
            return list(map(float, hosts.run([*_WORKER, *map(json.dumps, some)], timeout=timeout).split()))

        for job in jobs:
            both = [job, job._replace(settings={"GDMPI_METHOD": "whole"})]
            began, times = time.monotonic(), timed(both * turns, 3600)
            starting = (time.monotonic() - began - sum(times)) / turns
            (own, whole), none = np.reshape(times, (turns, 2)).min(axis=0).tolist(), None
            with contextlib.suppress(TimedOut):  # It has lost to the whole copy by then.
                (none,) = timed([job._replace(settings={"GDMPI_COPY_BYTES": "0"})], 2 * starting + whole)
            rows.append([job.graph, job.question, own, whole, none, own / min(whole, none or whole)])
    header = ["graph", "question", "planned, s", "whole copy, s", "no copies, s", "planned over the better"]
    return markdown(header, rows, text_columns=2)


def _arguments() -> argparse.Namespace:
    parser = argparse.ArgumentParser(prog="run/ranks", description=__doc__)
    parser.add_argument("graphs", nargs="*", type=Path, metavar="GRAPH")
    parser.add_argument("--atlas", type=Path, metavar="FILE.npy", help="the edges of a large road network")
    parser.add_argument("--release", metavar="COMMIT", help="also time that commit on one rank")
    parser.add_argument("--parts", nargs="+", choices=_PARTS, default=_PARTS)
    parser.add_argument("--questions", nargs="+", choices=_QUESTIONS, default=_QUESTIONS)
    parser.add_argument("--only", nargs="+", metavar="NAME", help="of the graphs, as the tables name them")
    parser.add_argument("--turns", type=int, default=3, metavar="N", help="at least (default %(default)s)")
    parser.add_argument("--keep", type=Path, metavar="FOLDER", help="keep the converted graphs there")
    return parser.parse_args()


def main() -> None:
    arguments = _arguments()
    unwind_on_signals()
    with contextlib.ExitStack() as stack:
        folder = (arguments.keep or Path(stack.enter_context(tempfile.TemporaryDirectory()))).resolve()
        folder.mkdir(exist_ok=True)
        release = stack.enter_context(checkout_of(arguments.release)) if arguments.release else None
        paths = [
            *_graphs(arguments.graphs, folder),
            *(_atlases(arguments.atlas, folder) if arguments.atlas else ()),
        ]
        jobs = _jobs(
            [path for path in paths if path.stem in (arguments.only or [path.stem])], arguments.questions
        )
        if "ranks" in arguments.parts:
            print(_two_beside_one(jobs, release, arguments.turns), end="\n\n", flush=True)
        if "path" in arguments.parts:
            print(_critical_paths("rmat:22", arguments.turns), end="\n\n", flush=True)
        if "link" in arguments.parts:
            print(obstacle(delayed=True) or _over_a_slow_link(jobs, arguments.turns))


if __name__ == "__main__":
    main()
