"""The layout of a command's help: examples first, then the flags in groups, the rarest last."""

import argparse
from typing import Any

GRAPH, STOPPING, CLUSTERS, OUTPUT, RUNNING, READING = _ORDER = (
    "the graph",
    "when to stop",
    "the clusters",
    "output",
    "running",
    "reading (only where a file is ambiguous; the error says which)",
)

STATUSES = {
    "0": "Done.",
    "1": "Bad input or environment, a result that failed `verify`, or a graph that failed in `summary`.",
    "2": "Bad usage.",
    "3": "A time limit or a signal stopped the sweeps. What is printed holds.",
    "128 + N": "Signal N arrived at any other time.",
}
VARIABLES = {
    "GDMPI_CACHE_DIR": "Where compiled kernels are kept. Default: gdmpi in XDG_CACHE_HOME, or in ~/.cache.",
    "GDMPI_SINGLE_PROCESS": "If 1, this process works alone, whatever started it.",
    "GDMPI_TRACEBACK": "If set, an unexpected failure shows where it happened.",
    "GDMPI_COPY_BYTES": "Each rank's budget for copies of the graph. Default: a quarter of its memory.",
    "GDMPI_QUOTIENT_BYTES": "What a quotient or a directed graph may take on rank 0. Default: 1 GiB.",
    "GDMPI_METHOD": "Forces a method for sweeps, by name.",
    "GDMPI_SPREAD": "`always` shares out even a small graph among the ranks.",
    "GDMPI_PULL": "`always` or `never` forces whether steps by hops pull.",
    "GDMPI_KERNELS": "`compiled` or `interpreted` forces how kernels run.",
    "GDMPI_EXCHANGE_LIMIT": "The most items in one exchange; larger ones are split.",
}


def environment_help() -> str:
    sections = {"exit status": STATUSES, "environment (none is needed)": VARIABLES}
    return "".join(
        f"\n{title}:\n" + "".join(f"  {name:22}{text.replace('`', '')}\n" for name, text in rows.items())
        for title, rows in sections.items()
    )


class HelpfulParser(argparse.ArgumentParser):
    examples: tuple[str, ...] = ()
    appendix = ""

    def group(self, title: str) -> Any:
        for group in self._action_groups:
            if group.title == title:
                return group
        return self.add_argument_group(title)

    def format_help(self) -> str:
        self._action_groups.sort(key=lambda group: _ORDER.index(group.title) if group.title in _ORDER else -1)
        self.usage = self.usage or self._short_usage()
        heading = "example:" if len(self.examples) == 1 else "examples:"
        examples = "".join(f"  {example}\n" for example in self.examples)
        text = super().format_help() + self.appendix
        return f"{heading}\n{examples}\n{text}" if examples else text

    def _short_usage(self) -> str:
        """Only what must be given, since the groups list the rest."""
        words = ["%(prog)s"]
        for action in self._actions:
            if not action.option_strings:
                words.append(str(action.metavar) if action.required else f"[{action.metavar}]")
            elif action.required:
                words.append(f"{action.option_strings[0]} {action.metavar}")
        return " ".join([*words, "[options]"])
