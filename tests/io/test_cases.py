"""Files that are hard to read, against the answers that come with them."""

import json
from pathlib import Path

import pytest

import gdmpi
from tests.support import data_folder, on_ranks

LARGE = ("../graphs/", "formats/cnr-2000")


def keywords(words):
    """`--name value` or `--name`."""
    flags = [
        (word, "".join(words[at + 1 : at + 2])) for at, word in enumerate(words) if word.startswith("--")
    ]
    return {
        flag[2:].replace("-", "_"): value if value and value[:2] != "--" else True for flag, value in flags
    }


def check_cases(folder, large):
    count = 0
    for case in json.loads(Path(folder, "expected.json").read_text()):
        if case["path"].startswith(LARGE) != large:
            continue
        options, count = keywords(case["args"]), count + 1
        largest = options.pop("largest_component", False)
        try:
            graph = gdmpi.read(Path(folder, case["path"]), **options)
        except gdmpi.InputError as error:
            assert case["expect"] != "read" and Path(case["path"]).name in str(error), (case, error)
            continue
        assert case["expect"] != "refuse", case
        found = {"vertices": graph.vertices, "edges": graph.edges}
        found["diameter"] = gdmpi.diameter(graph, exact=True, largest_component=largest).value
        assert found == pytest.approx({key: case.get(key, value) for key, value in found.items()}), case
    return count


@pytest.mark.slow
@pytest.mark.parametrize("ranks", [1, 2])
@pytest.mark.parametrize("large", [False, pytest.param(True, marks=pytest.mark.exhaustive)])
def test_the_cases(ranks, large):
    assert on_ranks(ranks, check_cases, data_folder() / "cases", large) > 0
