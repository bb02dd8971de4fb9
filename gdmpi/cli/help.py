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


class HelpfulParser(argparse.ArgumentParser):
    examples: tuple[str, ...] = ()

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
        return f"{heading}\n{examples}\n{super().format_help()}" if examples else super().format_help()

    def _short_usage(self) -> str:
        """Only what must be given, since the groups list the rest."""
        words = ["%(prog)s"]
        for action in self._actions:
            if not action.option_strings:
                words.append(str(action.metavar) if action.required else f"[{action.metavar}]")
            elif action.required:
                words.append(f"{action.option_strings[0]} {action.metavar}")
        return " ".join([*words, "[options]"])
