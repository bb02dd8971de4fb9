"""Describes the public interface of whichever gdmpi is imported. Run on a release, it prints its JSON."""

import argparse
import dataclasses
import inspect
import json
import subprocess
import sys
import tempfile

import gdmpi
from gdmpi.cli.main import build_parser

RUNS = (
    "diameter mesh:6",
    "radius mesh:6",
    "decompose mesh:6 -o clusters.h5",
    "kcenter mesh:6 -k 2",
    "oracle build mesh:6 -o oracle.h5",
    "oracle query oracle.h5 0 7",
    "distances mesh:6",
    "info mesh:6",
    "convert mesh:6 graph.h5",
    "verify mesh:6 clusters.h5",
    "plot clusters.h5 -o clusters.svg",
    "diameter mesh:6 --path --directed",
    "eccentricity mesh:6",
    "search mesh:6 0 7",
    "distances mesh:6 --exact",
)


def parameters(function):
    """Those that can be passed by position come with it."""
    for position, parameter in enumerate(inspect.signature(function).parameters.values()):
        place = "keyword" if parameter.kind is parameter.KEYWORD_ONLY else f"#{position}"
        default = "" if parameter.default is parameter.empty else f"={parameter.default!r}"
        yield f"{place} {parameter.name}{default}"


def names():
    graph = gdmpi.read("path:5")
    made = (
        *(graph, gdmpi.decompose(graph), gdmpi.kcenter(graph, 1), gdmpi.DistanceOracle.build(graph)),
        *(gdmpi.eccentricity(graph), gdmpi.search(graph, 0, 1)),
    )
    instances = {type(each): each for each in made}
    found = {}
    for name in gdmpi.__all__:
        thing = getattr(gdmpi, name)
        if inspect.isfunction(thing):
            found[name] = list(parameters(thing))
        elif not inspect.isclass(thing):
            found[name] = []
        elif issubclass(thing, Exception):
            found[name] = [f"is {base.__name__}" for base in thing.__mro__[1:-2]]
        elif dataclasses.is_dataclass(thing) or issubclass(thing, tuple):
            found[name] = list(parameters(thing))
            found[f"{name} members"] = [member for member in dir(thing) if not member.startswith("_")]
        else:
            members = dir(instances[thing]) if thing in instances else vars(thing)
            found[name] = [member for member in members if not member.startswith("_")]
            for member in found[name]:
                if callable(method := getattr(thing, member, None)) and inspect.isroutine(method):
                    found[f"{name}.{member}"] = list(parameters(method))
    return found


def flags(parser=None):
    parser = parser or build_parser()
    own, found = [], {}
    for action in parser._actions:
        if isinstance(action, argparse._SubParsersAction):
            for command in action.choices.values():
                found |= flags(command)
        elif action.option_strings:
            value = "" if action.nargs == 0 else f" {getattr(action.type, '__name__', 'str')}"
            own += [f"{flag}{value}" for flag in action.option_strings]
            own += [f"{action.option_strings[-1]} {choice}" for choice in action.choices or ()]
        else:
            own.append(f"#{sum(word.startswith('#') for word in own)} {action.metavar}")
    return {parser.prog: own, **found}


def paths(value, prefix=""):
    if isinstance(value, list):
        return paths(value[0], prefix) if value else []
    if not isinstance(value, dict):
        return []
    return [path for key, inner in value.items() for path in (prefix + key, *paths(inner, f"{prefix}{key}."))]


def keys(run):
    """`run` gives the JSON object that some words print."""
    return {words: paths(run(*words.split())) for words in RUNS}


if __name__ == "__main__":
    with tempfile.TemporaryDirectory() as folder:
        command = [sys.executable, "-m", "gdmpi"]
        printed = keys(
            lambda *words: json.loads(subprocess.check_output([*command, *words, "--json"], cwd=folder))
        )
    sections = [
        f'"{title}": {{\n'
        + ",\n".join(f"  {json.dumps(key)}: {json.dumps(items)}" for key, items in part.items())
        for title, part in {"names": names(), "flags": flags(), "keys": printed}.items()
    ]
    print("{" + "\n},\n".join(sections) + "\n}}")
