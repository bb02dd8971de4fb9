"""A command's flags are keywords of its function, and its JSON keys are attributes of the result."""

import inspect
import pickle

import networkx as nx
import pandas as pd
import pytest

import gdmpi
from reference_pages import commands
from tests.support import COSTS, gdmpi_json

# For each command, its further words and the same as arguments. No function has these flags, or that key.
CALLS = {
    "diameter": ("--path", {"path": True}),
    "radius": ("", {}),
    "eccentricity": ("", {}),
    "closeness": ("--top 2", {"top": 2}),
    "distances": ("", {}),
    "decompose": ("", {}),
    "kcenter": ("-k 2", {"k": 2}),
    "search": ("a d", {"source": "a", "target": "d"}),
    "nearest": ("--sources a,d", {"sources": ["a", "d"]}),
    "matrix": ("--sources a,d -o out.csv", {"sources": ["a", "d"]}),
    "summary": ("", {}),
    "oracle build": ("-o out.h5", {}),
}
ABOUT_OUTPUT = {"help", "version", "json", "quiet", "output", "coordinates", "file_bytes"}


def function_of(command):
    return gdmpi.DistanceOracle.build if command == "oracle build" else getattr(gdmpi, command)


@pytest.fixture
def table(tmp_path):
    (tmp_path / "t.csv").write_text("A title\nfrom;to;p;q;w\nx;y;a;b;5\nx;z;b;c;6\ny;z;c;d;7\n")
    return str(tmp_path / "t.csv")


@pytest.mark.parametrize("command", [*CALLS, "verify"])
def test_flags_are_keywords(command):
    flags = {action.dest for action in commands()[command]._actions if action.option_strings}
    assert flags - ABOUT_OUTPUT - set(inspect.signature(function_of(command)).parameters) == set()


@pytest.mark.parametrize("command", CALLS)
def test_keys_are_described_attributes_with_the_same_values(command, table, tmp_path):
    words, arguments = CALLS[command]
    reading = ["--weighted", "--columns", "p,q,w", "--skip-lines", "1"]
    printed = gdmpi_json(*command.split(), table, *words.split(), *reading, cwd=tmp_path)
    result = function_of(command)(table, weighted=True, columns="p,q,w", skip_lines=1, **arguments)
    described = " ".join(kind.__doc__ or "" for kind in type(result).__mro__)
    for key in printed.keys() - ABOUT_OUTPUT:
        value = getattr(result, key)
        assert key in described or getattr(type(result), key).__doc__, key
        if key in COSTS:
            assert value is not None, key
        elif isinstance(printed[key], int | float | str | dict) and (command, key) != ("search", "source"):
            assert printed[key] in (value, getattr(value, "__dict__", None)), key


def test_columns_of_a_frame():
    frame = pd.DataFrame({"from": [0, 0, 0], "to": [1, 1, 1], "p": [1, 2, 3], "q": [2, 3, 4], "w": [5, 6, 7]})
    assert gdmpi.diameter(frame, columns=["p", "q"], weight="w").value == 18


def test_a_keyword_that_would_be_ignored_is_refused(table):
    with pytest.raises(TypeError, match="colums"):
        gdmpi.diameter(table, colums="p,q")
    with pytest.raises(TypeError, match="colums"):
        gdmpi.diameter(gdmpi.read("path:3"), colums="p,q")
    for graph in (gdmpi.read("path:3"), nx.path_graph(3)):
        with pytest.raises(gdmpi.OptionError, match="columns"):
            gdmpi.diameter(graph, columns="p,q")
    with pytest.raises(gdmpi.OptionError, match="both"):
        gdmpi.diameter(table, weight="w", weight_column="p")


def test_costs_are_kept_but_not_compared():
    first, second = gdmpi.distances("path:9"), gdmpi.distances("path:9")
    assert first == second
    assert pickle.loads(pickle.dumps(first)).seconds == first.seconds
