import itertools
import json

import pytest

from bench import cliffs
from bench.families import FAMILIES, VARIANTS
from tests.support import python

pytestmark = pytest.mark.slow


@pytest.mark.parametrize(
    ("command", "small", "large", "verdict", "unexplained"),
    [
        ("exact", 0.1, 2.4, "fine", False),
        ("exact", 0.1, 2.6, "cliff", True),
        ("exact", 0.0001, 0.05, "fine", False),
        ("exact", 0.1, None, "cliff", True),
        ("exact", 1.0, None, "out of time", True),
        ("exact", None, None, "out of time", True),
        ("radius", 0.1, 9.0, "cliff", False),
    ],
)
def test_growth_is_judged(command, small, large, verdict, unexplained):
    row = cliffs.judge(cliffs.Row(command, "ring", "plain", small, large), limit=10)
    assert (row.verdict, row.is_unexplained) == (verdict, unexplained)


def test_families_have_the_size_asked_for():
    for family in FAMILIES.values():
        plain, shuffled, weighted, beside = (variant(family(400)).build() for variant in VARIANTS.values())
        assert 380 <= plain.vertices <= 400 and weighted.weighted
        assert plain.edges == shuffled.edges == weighted.edges
        assert beside.info().components == plain.info().components + 11


def test_an_endless_command_is_stopped(monkeypatch):
    monkeypatch.setitem(cliffs.COMMANDS, "endless", lambda *_: [None for n in itertools.count() if n < 0])
    assert cliffs.seconds_of("endless", VARIANTS["plain"](FAMILIES["path"](100)), limit=0.05) is None


@pytest.mark.exhaustive
@pytest.mark.slow
def test_every_command_runs(tmp_path):
    words = ("--size", 100, "--limit", 60, "--families", "star", "--json", tmp_path / "rows.json")
    done = python("-m", "bench.cliffs", *words, "--variants", "shuffled,weighted")
    rows = json.loads((tmp_path / "rows.json").read_text())
    assert len(rows) == 2 * len(cliffs.COMMANDS) and all(row["large"] is not None for row in rows), (
        done.stdout
    )
