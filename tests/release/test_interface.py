"""Programs written against a release keep working: nothing that it offered is taken away or changed."""

import json
import tempfile
from functools import cache, partial
from pathlib import Path

import pytest

from tests.release import interface
from tests.support import gdmpi_json


@pytest.fixture(params=sorted(Path(__file__).parent.glob("*.json")), ids=lambda path: path.stem)
def release(request):
    """What interface.py printed at the commit that names the file."""
    return json.loads(request.param.read_text())


@cache
def present_keys():
    with tempfile.TemporaryDirectory() as folder:
        return interface.keys(partial(gdmpi_json, cwd=folder))


def lost(release, part, present):
    return [
        (name, item) for name, items in release[part].items() for item in items if item not in present[name]
    ]


def is_required(parameter):
    return parameter.startswith(("#", "keyword ")) and "=" not in parameter


def test_public_names_and_signatures_are_kept(release):
    present = interface.names()
    assert release["names"].keys() <= present.keys()
    assert lost(release, "names", present) == []
    for name, released in release["names"].items():
        assert [new for new in present[name] if new not in released and is_required(new)] == [], name


def test_commands_and_flags_are_kept(release):
    assert lost(release, "flags", interface.flags()) == []


@pytest.mark.slow
def test_json_keys_are_kept(release):
    assert lost(release, "keys", present_keys()) == []
