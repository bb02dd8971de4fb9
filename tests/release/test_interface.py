"""Programs written against a release keep working: nothing that it offered is taken away or changed."""

import json
from functools import partial
from pathlib import Path

import pytest

from tests.release import interface
from tests.support import gdmpi_json

RELEASE = json.loads(Path(__file__).with_name("0.1.0.json").read_text())


def lost(part, present):
    return [
        (name, item) for name, items in RELEASE[part].items() for item in items if item not in present[name]
    ]


def is_required(parameter):
    return parameter.startswith(("#", "keyword ")) and "=" not in parameter


def test_public_names_and_signatures_are_kept():
    present = interface.names()
    assert RELEASE["names"].keys() <= present.keys()
    assert lost("names", present) == []
    for name, released in RELEASE["names"].items():
        assert [new for new in present[name] if new not in released and is_required(new)] == [], name


def test_commands_and_flags_are_kept():
    assert lost("flags", interface.flags()) == []


@pytest.mark.slow
def test_json_keys_are_kept(tmp_path):
    assert lost("keys", interface.keys(partial(gdmpi_json, cwd=tmp_path))) == []
