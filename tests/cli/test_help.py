import argparse
import shlex

import pytest

from gdmpi.cli import flags
from gdmpi.cli.main import build_parser


def parsers(parser):
    yield parser
    for action in parser._actions:
        if isinstance(action, argparse._SubParsersAction):
            for command in action.choices.values():
                yield from parsers(command)


each_command = pytest.mark.parametrize(
    "parser", list(parsers(build_parser())), ids=lambda parser: parser.prog
)


@each_command
def test_help_starts_with_examples_that_parse(parser):
    heading, *examples = parser.format_help().partition("\n\n")[0].splitlines()
    assert heading.startswith("example") and examples
    for example in examples:
        words = shlex.split(example)
        assert (
            build_parser().parse_args(words[words.index("gdmpi") + 1 :]).parser.prog.startswith(parser.prog)
        )
    assert all(action.help for action in parser._actions if not action.choices)


@each_command
def test_help_offers_directed_only_where_it_is_accepted(parser):
    if "--directed" not in parser._option_string_actions:
        assert "--directed" not in parser.format_help()
        return
    arguments = build_parser().parse_args([*shlex.split(parser.examples[0])[1:], "--directed"])
    if "--directed" in parser.format_help():
        assert flags.read_options(arguments).directed
    else:
        with pytest.raises(ValueError, match="directed"):
            flags.read_options(arguments)
