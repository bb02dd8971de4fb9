"""The reference pages, made from the commands' help, their JSON output and the docstrings."""

import argparse
import dataclasses
import inspect
import json
import os
import re
import subprocess
import sys
import tempfile
import textwrap
from collections import Counter
from collections.abc import Iterable, Iterator, Sequence
from pathlib import Path
from typing import Any

import gdmpi
from gdmpi.cli import help as shared_help
from gdmpi.cli.main import build_parser
from gdmpi.results import RunFacts

FOLDER = Path(__file__).resolve().parents[1] / "docs" / "reference"
_NOTICE = "<!-- Written by run/reference. Edit the help or the docstring, not this page. -->"
# A run of each command that prints all of its keys. Later runs use the files of earlier ones.
RUNS = {
    "diameter": "mesh:3 --path",
    "radius": "mesh:3",
    "eccentricity": "mesh:3",
    "closeness": "mesh:3",
    "search": "mesh:3 0 8",
    "nearest": "mesh:3 --sources 0,8",
    "matrix": "mesh:3 --sources 0,8 -o matrix.csv",
    "decompose": "mesh:3 -o clusters.h5",
    "kcenter": "mesh:3 -k 2",
    "oracle build": "mesh:3 -o oracle.h5",
    "oracle query": "oracle.h5 0 8",
    "distances": "mesh:3",
    "summary": "mesh:3",
    "info": "mesh:3",
    "convert": "mesh:3 graph.h5",
    "verify": "mesh:3 clusters.h5",
    "plot": "clusters.h5 -o clusters.svg",
}


def commands(parser: Any = None) -> dict[str, Any]:
    """Each command's parser, by its name."""
    parser = parser or build_parser()
    groups = [action for action in parser._actions if isinstance(action, argparse._SubParsersAction)]
    if not groups:
        return {parser.prog.removeprefix("gdmpi "): parser}
    return {name: leaf for child in groups[0].choices.values() for name, leaf in commands(child).items()}


def printed_keys() -> dict[str, list[str]]:
    settings = {**os.environ, "GDMPI_KERNELS": "auto"}
    with tempfile.TemporaryDirectory() as folder:

        def keys(words: str) -> list[str]:
            command = [sys.executable, "-m", "gdmpi", *words.split(), "--json", "--quiet"]
            return list(json.loads(subprocess.check_output(command, cwd=folder, env=settings, timeout=300)))

        return {name: keys(f"{name} {words}") for name, words in RUNS.items()}


def commands_page(keys: dict[str, list[str]]) -> str:
    parsers = commands()
    flags = {name: list(_flags(parser)) for name, parser in parsers.items()}
    shared_flags, shared_keys = _in_most(flags.values()), _in_most(keys.values())
    listing = [(f"[`{name}`](#{name.replace(' ', '-')})", _summary(p)) for name, p in parsers.items()]
    parts = [
        "# Commands",
        _NOTICE,
        "`gdmpi COMMAND --help` prints the same. `python -m gdmpi` is the same program.",
        _table(("Command", "Gives"), listing),
        "## What the commands share",
        "Results go to standard output; notes and progress go to standard error.",
        _table(("Argument", "Meaning"), shared_flags),
        f"With `--json`, a command that reads a graph prints {_listed(shared_keys)}. Every key is an "
        "attribute of the Python result, and is [described there](python.md).",
        _table(("Exit status", "Meaning"), shared_help.STATUSES.items()),
        _table(("Environment variable", "Effect"), ((f"`{k}`", v) for k, v in shared_help.VARIABLES.items())),
    ]
    for name, parser in parsers.items():
        parts += [f"## {name}", parser.description, "```sh\n" + "\n".join(parser.examples) + "\n```"]
        parts.append(_table(("Argument", "Meaning"), [row for row in flags[name] if row not in shared_flags]))
        if own := [key for key in keys.get(name, ()) if key not in shared_keys]:
            parts.append(f"JSON keys: {_listed(own)}.")
    return _joined(parts)


def python_page() -> str:
    things = {name: getattr(gdmpi, name) for name in gdmpi.__all__ if not name.startswith("_")}
    errors = {name: t for name, t in things.items() if inspect.isclass(t) and issubclass(t, Exception)}
    functions = {name: thing for name, thing in things.items() if inspect.isfunction(thing)}
    shared = _in_most(_entries(inspect.getdoc(function) or "") for function in functions.values())
    parts = ["# Python", _NOTICE, *_prose(gdmpi), "## What the functions share"]
    parts += [_table(("Parameter", "Meaning"), shared), *_prose(RunFacts), "## Functions"]
    for name, function in functions.items():
        signature = textwrap.fill(f"gdmpi.{name}{_signature(function)}", 100, subsequent_indent="    ")
        parts += [f"### {name}", f"```text\n{signature}\n```", *_prose(function, shared)]
    parts.append("## Classes")
    for name, thing in things.items():
        if inspect.isclass(thing) and name not in errors:
            parts += [f"### {name}", *_prose(thing), _table(("Member", "Meaning"), _members(thing))]
    causes = [(f"`{name}`", inspect.getdoc(error) or "") for name, error in errors.items()]
    return _joined([*parts, "## Errors", _table(("Exception", "Cause"), causes)])


def pages(keys: dict[str, list[str]]) -> dict[Path, str]:
    return {FOLDER / "commands.md": commands_page(keys), FOLDER / "python.md": python_page()}


def _flags(parser: Any) -> Iterator[tuple[str, str]]:
    for action in parser._actions:
        if action.help != argparse.SUPPRESS:
            value = action.metavar or "|".join(action.choices or ())
            names = ", ".join(action.option_strings)
            text = (action.help or "").replace("%%", "%")
            yield f"`{' '.join(filter(None, (names, value if action.nargs != 0 else '')))}`", text


def _summary(parser: Any) -> str:
    return parser.description.partition("\n")[0]


def _in_most(lists: Iterable[list[Any]]) -> list[Any]:
    lists = list(lists)
    counts = Counter(item for items in lists for item in items)
    return [item for item, count in counts.items() if 2 * count > len(lists)]


def _signature(function: Any) -> str:
    signature = inspect.signature(function)
    bare = [p.replace(annotation=p.empty) for p in signature.parameters.values() if p.name != "self"]
    return str(signature.replace(parameters=bare, return_annotation=signature.empty))


def _prose(thing: Any, known: Sequence[tuple[str, str]] = ()) -> Iterator[str]:
    """A docstring's paragraphs, with a table for a section of names, and a fence around an example."""
    for paragraph in (inspect.getdoc(thing) or "").split("\n\n"):
        heading, _, rest = paragraph.partition("\n")
        if heading in ("Args:", "Attributes:"):
            rows = [row for row in _entries(rest) if row not in known]
            yield _table(("Parameter" if heading == "Args:" else "Attribute", "Meaning"), rows)
        elif paragraph.startswith(">>> "):
            yield f"```python\n{paragraph}\n```"
        else:
            yield paragraph


def _entries(section: str) -> list[tuple[str, str]]:
    found = re.findall(r"^ {4}(\w[\w, ]*): (.*(?:\n {8}.*)*)", section, re.MULTILINE)
    return [(_listed(names.split(", ")), text) for names, text in found]


def _members(kind: Any) -> Iterator[tuple[str, str]]:
    if dataclasses.is_dataclass(kind) or issubclass(kind, tuple):
        yield _listed(inspect.signature(kind).parameters), "The fields."
    own = {name for base in kind.__mro__ if base.__module__.startswith("gdmpi") for name in vars(base)}
    for name, member in inspect.getmembers(kind):
        if name.startswith("_") or name not in own:
            continue
        text = (inspect.getdoc(member) or "").partition(">>> ")[0]
        text, _, section = text.partition("Args:\n")
        text += "".join(f" {parameter}: {meaning}" for parameter, meaning in _entries(section))
        if inspect.isroutine(member) and callable(member):
            yield f"`{name}{_signature(member)}`", text
        elif hasattr(member, "fget") or hasattr(member, "func"):
            yield f"`{name}`", text


def _listed(names: Iterable[str]) -> str:
    return ", ".join(f"`{name}`" for name in names)


def _table(header: Sequence[str], rows: Iterable[Sequence[str]]) -> str:
    body = [[" ".join(cell.split()).replace("|", r"\|") for cell in row] for row in rows]
    lines = [header, ["---"] * len(header), *body] if body else []
    return "\n".join(f"| {' | '.join(line)} |" for line in lines)


def _joined(parts: Iterable[str]) -> str:
    return "\n\n".join(filter(None, parts)) + "\n"


if __name__ == "__main__":
    for path, page in pages(printed_keys()).items():
        path.write_text(page, encoding="utf-8")
