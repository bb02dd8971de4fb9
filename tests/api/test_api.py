import doctest
import importlib
import inspect
import itertools
import os
import pkgutil
import re

import networkx as nx
import numpy as np
import pytest

import gdmpi
import gdmpi.api
from tests.support import on_ranks, python


@pytest.mark.parametrize("module", [found.name for found in pkgutil.iter_modules(gdmpi.api.__path__)])
def test_the_examples_in_docstrings_run(module):
    assert doctest.testmod(importlib.import_module(f"gdmpi.api.{module}")).failed == 0


def test_every_public_name_exists_and_is_documented():
    assert all(getattr(gdmpi, name).__doc__ for name in gdmpi.__all__)


def test_every_parameter_is_described():
    public = [getattr(gdmpi, name) for name in gdmpi.__all__]
    functions = [thing for thing in public if inspect.isfunction(thing)]
    for kind in filter(inspect.isclass, public):
        methods = inspect.getmembers(kind, lambda each: inspect.isfunction(each) or inspect.ismethod(each))
        functions += [m for name, m in methods if name[0] != "_" and m.__module__.startswith("gdmpi")]
    assert len(functions) > 30
    for function in functions:
        described = re.findall(r"^ {4}(\w+): \S", inspect.getdoc(function) or "", re.MULTILINE)
        assert described == [name for name in inspect.signature(function).parameters if name != "self"], (
            function
        )


def test_importing_the_package_loads_nothing_heavy():
    done = python(
        "-c", "import sys, gdmpi.cli.main; print({'numpy', 'numba', 'mpi4py', 'h5py'} & set(sys.modules))"
    )
    assert done.stdout.strip() == "set()"


def test_a_networkx_graph_keeps_its_labels(capsys):
    peer = nx.les_miserables_graph()
    for weight in (None, "weight"):
        graph = gdmpi.from_networkx(peer, weighted=weight is not None)
        result = gdmpi.diameter(graph)
        assert result.upper == nx.diameter(peer, weight=weight)
        assert nx.shortest_path_length(peer, *result.endpoints, weight=weight) == result.lower
        assert gdmpi.radius(graph).center in nx.center(peer, weight=weight)
    assert capsys.readouterr() == ("", "")


def test_bad_arguments_raise_the_librarys_errors():
    graph = gdmpi.read("path:5")
    with pytest.raises(gdmpi.OptionError, match="NetworkX"):
        gdmpi.diameter(5)
    for options in ({"method": "hadi"}, {"sweeps": 1.5}, {"clusters": 0}, {"quotient": "x"}, {"seed": None}):
        with pytest.raises(gdmpi.OptionError, match=next(iter(options))):
            gdmpi.diameter(graph, **options)
    for call, words in [
        (lambda: gdmpi.diameter(graph, progress="yes"), "progress"),
        (lambda: gdmpi.read("path:5", comm="world"), "communicator"),
        (lambda: gdmpi.diameter(graph, checkpoint=5), "checkpoint must be"),
        (lambda: graph.save(None), "path must be"),
        (lambda: gdmpi.Graph([(0, 1)]), "from_edges"),
        (lambda: gdmpi.DistanceOracle(graph), "build"),
    ]:
        with pytest.raises(gdmpi.OptionError, match=words):
            call()
    for name, words in [("grid:10", "generators are mesh"), ("mesh", "like mesh:1000")]:
        with pytest.raises(gdmpi.InputError, match=words):
            gdmpi.read(name)


def test_every_algorithm_can_keep_the_largest_component(tmp_path):
    graph, only = gdmpi.from_edges([(0, 1), (1, 2), (7, 8)]), {"largest_component": True}
    assert gdmpi.diameter(graph, **only).components == gdmpi.radius(graph, **only).components == 1
    assert gdmpi.kcenter(graph, 1, **only).centers.tolist() == [1]
    assert (
        gdmpi.distances(graph, **only).pairs_within[0]
        == gdmpi.DistanceOracle.build(graph, **only).vertices
        == 3
    )
    gdmpi.decompose(graph, **only).save(tmp_path / "clusters.h5")
    gdmpi.verify(graph, tmp_path / "clusters.h5", **only)


def test_options_that_had_no_effect_get_a_note():
    graph = gdmpi.from_edges([(0, 1), (2, 3), (4, 5)])
    assert gdmpi.decompose(graph, clusters=1).notes[0].startswith("made 3 clusters, not 1")
    assert gdmpi.decompose(graph, clusters=3).notes == gdmpi.diameter(graph, method="bfs").notes == ()
    assert "no effect" in gdmpi.diameter(graph, method="bfs", sweeps=5).notes[0]


def test_an_outputs_content_matches_its_name(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    graph = gdmpi.from_edges([("p", "sp", 1), ("sp", "q", 2)], weighted=True)
    clusters, oracle = gdmpi.kcenter(graph, 1), gdmpi.DistanceOracle.build(graph)
    for thing, name in [
        (graph, "a.gr"),
        (graph, "-"),
        (clusters, "a.json"),
        (clusters, "a.gz"),
        (oracle, "a.csv"),
    ]:
        with pytest.raises(gdmpi.OutputError):
            thing.save(name)
    assert os.listdir() == []
    clusters.save("a.tsv")
    assert (tmp_path / "a.tsv").read_text().splitlines()[:2] == ["vertex\tcenter\tdepth", "p\tsp\t1"]
    graph.save("b.tsv")
    assert gdmpi.diameter(gdmpi.read("b.tsv", weighted=True)).upper == 3


def use_two_communicators():
    from mpi4py import MPI

    half = MPI.COMM_WORLD.rank % 2
    comm = MPI.COMM_WORLD.Split(half)
    graph = gdmpi.read(f"mesh:{20 + half}", comm=comm)
    assert gdmpi.diameter(graph).upper == 38 + 2 * half
    clusters = gdmpi.decompose(graph, clusters=12)
    assert comm.allreduce(len(clusters.depth)) == graph.vertices
    assert comm.allgather(clusters.centers.tolist()) == [clusters.centers.tolist()] * comm.size
    whole = clusters.depth.gather()
    assert (
        np.flatnonzero(whole == 0).tolist() == clusters.centers.tolist() if comm.rank == 0 else whole is None
    )

    names = ["a" * length for length in range(1, 9)]
    texts = gdmpi.from_edges(list(itertools.pairwise(names)), comm=comm).labels.astype(str).gather()
    assert comm.rank > 0 or texts.tolist() == names

    for call, words in [
        (lambda: gdmpi.read(f"path:{10 + comm.rank}", comm=comm), "source is 'path:10' on rank 0"),
        (lambda: gdmpi.kcenter(graph, (5, "5")[comm.rank]), "k is 5"),
        (lambda: gdmpi.from_edges(None, columns=(1, 2 + comm.rank), comm=comm), "columns"),
        (lambda: gdmpi.diameter(graph, seed=comm.rank), "seed is 0 on rank 0"),
        (lambda: gdmpi.kcenter(graph, 2, method=("paper", "nonsense")[comm.rank]), "method"),
        (lambda: (gdmpi.radius, gdmpi.decompose)[comm.rank](graph), "function is radius"),
        (lambda: clusters.save(f"/nowhere/{comm.rank}.h5"), "path"),
    ]:
        with pytest.raises(gdmpi.OptionError, match=words):
            call()

    assert gdmpi.diameter(graph, exact=(True, 1)[comm.rank], seed=(3, np.int8(3))[comm.rank]).exact

    def fail_on_one_rank(bounds):
        if comm.rank == 1:
            raise KeyError

    with pytest.raises(KeyError if comm.rank == 1 else gdmpi.GdmpiError):
        gdmpi.diameter(graph, progress=fail_on_one_rank)


def use_settings_of_one_rank():
    from mpi4py import MPI

    if MPI.COMM_WORLD.rank == 0:
        os.environ.update(GDMPI_PULL="always", GDMPI_EXCHANGE_LIMIT="7")
    return gdmpi.diameter(gdmpi.read("mesh:12")).upper


@pytest.mark.each_mpi
def test_settings_that_reach_only_rank_zero_hold_for_all():
    assert on_ranks(2, use_settings_of_one_rank) == 22


def test_calls_are_collective_over_any_communicator():
    on_ranks(4, use_two_communicators)
