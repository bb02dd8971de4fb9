import inspect
import pickle

import pytest

import gdmpi
from gdmpi.cli.main import build_parser
from tests.support import gdmpi_json

QUESTIONS = ["diameter", "radius", "eccentricity"]


@pytest.mark.parametrize("question", QUESTIONS)
def test_every_json_key_is_an_attribute(question):
    keys = gdmpi_json(question, "mesh:4", "--seed", 3, *(["--path"] if question == "diameter" else []))
    result = getattr(gdmpi, question)("mesh:4", seed=3, **({"path": True} if question == "diameter" else {}))
    values = {name: getattr(result, name) for name in keys}
    plain = [
        name for name, value in values.items() if isinstance(value, int | str | list) and "bytes" not in name
    ]
    assert {"sweeps", "seed", "ranks", "rounds", "source"} < set(plain)
    for name in set(plain) - {"rounds", "distribution"}:
        assert values[name] == keys[name], name
    assert (result.graph, result.seconds.keys()) == (keys["graph"], keys["seconds"].keys())


@pytest.mark.parametrize("question", QUESTIONS)
def test_a_command_has_no_flag_of_its_own_that_the_function_lacks(question):
    flags, common = (set(vars(build_parser().parse_args([name, "mesh:4"]))) for name in (question, "info"))
    keywords = set(inspect.signature(getattr(gdmpi, question)).parameters)
    assert {"checkpoint"} < flags - common - {"output", "coordinates"} <= keywords


def test_a_path_that_was_asked_for_is_a_list_and_outlives_its_graph():
    result = pickle.loads(pickle.dumps(gdmpi.diameter([("a", "b"), ("b", "c")], path=True)))
    assert result.path == result.path() == ["a", "b", "c"]
