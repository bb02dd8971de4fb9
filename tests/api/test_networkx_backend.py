"""NetworkX finds the backend through an entry point, so these tests run in processes of their own."""

import collections
import os
import random
import re
import warnings
from fractions import Fraction

import networkx as nx
import pytest

from tests.support import ROOT, environment, python

SCALE = int(os.environ.get("GDMPI_TEST_SCALE", "1"))
FUNCTIONS = ("diameter", "radius", "eccentricity", "center", "periphery", "average_shortest_path_length")


@pytest.fixture
def installed(tmp_path):
    """The environment of a process that sees this checkout's entry points, whatever is installed."""
    tables = re.findall(
        r'^\[project\.entry-points\."(.*)"\]\n(.*)', (ROOT / "pyproject.toml").read_text(), re.M
    )
    record = tmp_path / "gdmpi-0.dist-info"
    record.mkdir()
    (record / "METADATA").write_text("Name: gdmpi\nVersion: 0\n")
    (record / "entry_points.txt").write_text("".join(f"[{a}]\n{b}\n" for a, b in tables).replace('"', ""))
    return {"PYTHONPATH": os.pathsep.join([str(tmp_path), environment()["PYTHONPATH"]])}


def test_importing_networkx_loads_nothing_of_gdmpi(installed):
    program = "import sys, networkx as nx; print('gdmpi' in nx.config.backends, 'gdmpi' in sys.modules)"
    assert python("-c", program, env=installed).stdout == "True False\n"


@pytest.mark.slow
def test_networkxs_own_tests_pass_with_gdmpi_as_their_backend(installed, tmp_path):
    modules = ("algorithms.tests.test_distance_measures", "algorithms.shortest_paths.tests.test_generic")
    chosen = "(TestDistance or TestWeightedDistance or TestAverageShortestPathLength)"
    if SCALE == 1:
        # One test makes 16,000 calls, over 500 random graphs. Ten of those graphs stay.
        chosen += " and (not on_off_consistency or 11-0] or 18-1])"
    done = python(
        *("-m", "pytest", "-q", "-x", "--pyargs", *(f"networkx.{module}" for module in modules)),
        *("-k", chosen),
        *("-p", "no:cacheprovider", "--log-file=calls.log", "--log-file-level=DEBUG"),
        env={**installed, "NETWORKX_TEST_BACKEND": "gdmpi", "NETWORKX_FALLBACK_TO_NX": "1"},
        cwd=tmp_path,
    )
    assert done.returncode == 0, done.stdout
    log = (tmp_path / "calls.log").read_text()
    answered = collections.Counter(re.findall(r"Using backend 'gdmpi' for call to '(\w+)'", log))
    answered.subtract(re.findall(r"Backend 'gdmpi' raised when calling '(\w+)'", log))
    print(done.stdout.splitlines()[-1], dict(answered))
    assert all(answered[name] >= 5 for name in FUNCTIONS), answered


def random_graph(seed):
    draw = random.Random(seed)
    graph = draw.choice([nx.Graph, nx.DiGraph, nx.MultiGraph, nx.MultiDiGraph])()
    nodes = [
        draw.choice([number, str(number), (number, "x")]) for number in range(draw.choice([0, 1, 2, 9, 40]))
    ]
    draw.shuffle(nodes)
    graph.add_nodes_from(nodes)
    if draw.random() < 0.7:
        nx.add_cycle(graph, nodes)
    lengths = draw.choice([range(4), range(1, 1000), (0.1, 0.2, 0.3, 0.7)])
    for _ in nodes:
        graph.add_edge(draw.choice(nodes), draw.choice(nodes), km=draw.choice(lengths))
    return graph


def outcome(function, graph, **options):
    try:
        return function(graph, **options)
    except (nx.NetworkXException, ValueError) as error:
        return repr(error)


def compare_searches(graph, draw, weight):
    sources = draw.sample(list(graph), min(len(graph), 3))
    for given, cutoff in [
        (sources, None),
        (set(sources), draw.choice([0, 0.6, 2, 500])),
        ([*sources, 99], 1),
    ]:
        options = {"sources": given, "cutoff": cutoff, "weight": weight}
        found = outcome(nx.multi_source_dijkstra_path_length, graph, backend="gdmpi", **options)
        assert found == outcome(nx.multi_source_dijkstra_path_length, graph, **options)
        assert isinstance(found, str) or list(found.values()) == sorted(found.values())
    expected = outcome(nx.voronoi_cells, graph, center_nodes=sources, weight=weight)
    found = outcome(nx.voronoi_cells, graph, center_nodes=sources, weight=weight, backend="gdmpi")
    if weight is None or not sources:
        assert found == expected
        return
    # By weight NetworkX breaks ties as its heap happens to, so any nearest center will do.
    assert (set(found), found.get("unreachable")) == (set(expected), expected.get("unreachable"))
    assert sum(map(len, found.values())) == len(graph)
    least = nx.multi_source_dijkstra_path_length(graph, sources, weight=weight)
    for center in sources:
        own = nx.single_source_dijkstra_path_length(graph, center, weight=weight)
        assert center in found[center] and all(own[node] == least[node] for node in found[center])


def compare_with_networkx():
    warnings.simplefilter("error", UserWarning)
    for seed in range(40 * SCALE):
        graph = random_graph(seed)
        calls = [(name, {}) for name in FUNCTIONS]
        calls += [("eccentricity", {"v": v}) for v in (*list(graph)[:1], list(graph)[1:4], 99)]
        weight, some = "km" if seed % 3 else None, list(graph)[1:3]
        calls += [("wiener_index", {}), ("barycenter", {}), ("barycenter", {"attr": "total"})]
        calls = [(name, {**options, "weight": weight}) for name, options in calls]
        for name, choices in [
            ("closeness_centrality", [{}, {"wf_improved": False}, *({"u": u} for u in some)]),
            ("harmonic_centrality", [{}, {"nbunch": some}, {"sources": some}]),
        ]:
            calls += [(name, {**options, "distance": weight}) for options in choices]
        for name, options in [*calls, ("global_efficiency", {})]:
            expected = outcome(getattr(nx, name), graph, **options)
            found = outcome(getattr(nx, name), graph, backend="gdmpi", **options)
            if isinstance(expected, list):
                assert sorted(found, key=repr) == sorted(expected, key=repr), (seed, name)
            elif isinstance(expected, str):
                assert found == expected, (seed, name)
            else:
                assert found == pytest.approx(expected, rel=1e-12), (seed, name)

        compare_searches(graph, random.Random(seed), "km" if seed % 3 else None)

    graph = nx.path_graph(3)
    assert nx.diameter(graph, weight="km", backend="gdmpi") == 2
    graph[0][1]["km"] = 5
    assert nx.diameter(graph, weight="km", backend="gdmpi") == 6
    for length in (-1, None, float("nan"), float("inf"), Fraction(1, 3), 2**70, "5"):
        graph[0][1]["km"] = length
        with pytest.raises(NotImplementedError):
            nx.diameter(graph, weight="km", backend="gdmpi")
    with pytest.raises(NotImplementedError):
        nx.diameter(graph, weight=lambda u, v, attributes: 1, backend="gdmpi")


@pytest.mark.slow
def test_the_backend_keeps_networkxs_meaning(installed):
    program = (
        f"import runpy, sys; runpy.run_path({__file__!r})['compare_with_networkx']();"
        "assert 'mpi4py.MPI' not in sys.modules"
    )
    done = python("-c", program, env=installed)
    assert done.returncode == 0, done.stderr
