"""Delta tables: folders of Parquet parts, with a log of which parts are current."""

import json
import os
import re
from typing import Any
from urllib.parse import unquote

from gdmpi.errors import InputError
from gdmpi.io.read.describe.names import named_ends

LOG = "_delta_log"

_COMMIT = re.compile(r"(\d{20})\.json")


def current_parts(folder: str) -> list[str]:
    """Replay the log. The parts of earlier versions stay in the folder until it is vacuumed."""
    log = os.path.join(folder, LOG)
    commits = sorted(filter(_COMMIT.fullmatch, os.listdir(log)))
    if not commits or [int(name[:20]) for name in commits] != list(range(len(commits))):
        raise _unreadable(folder, "its log does not go back to version 0")
    parts: dict[str, Any] = {}
    try:
        for name in commits:
            with open(os.path.join(log, name), "rb") as file:
                actions = [json.loads(line) for line in file if line.strip()]
            # A commit may remove a part and add it again, in either order.
            for action in actions:
                if "remove" in action:
                    parts.pop(unquote(action["remove"]["path"]), None)
                if "metaData" in action:
                    _require_plain_columns(folder, action["metaData"])
            parts.update(
                {unquote(action["add"]["path"]): action["add"] for action in actions if "add" in action}
            )
        if any(part.get("deletionVector") for part in parts.values()):
            raise _unreadable(folder, "it marks deleted rows in deletion vectors")
    except (ValueError, LookupError, TypeError, AttributeError, RecursionError):
        raise _unreadable(folder, "its log is damaged") from None
    if any(os.path.isabs(path) or "://" in path or ".." in path.split("/") for path in parts):
        raise _unreadable(folder, "it has parts outside its folder")
    return [os.path.join(folder, path) for path in sorted(parts)]


def _require_plain_columns(folder: str, metadata: Any) -> None:
    if (metadata.get("configuration") or {}).get("delta.columnMapping.mode", "none") != "none":
        raise _unreadable(folder, "its parts name their columns otherwise than the table does")
    names = [field["name"] for field in json.loads(metadata["schemaString"])["fields"]]
    if any(names[end] in metadata["partitionColumns"] for end in named_ends(names) or (0, 1)):
        raise _unreadable(folder, "it is partitioned by an end of the edges, which its parts leave out")


def _unreadable(folder: str, cause: str) -> InputError:
    return InputError(
        f"{folder}: gdmpi cannot read this Delta table, since {cause}; export the table as plain Parquet"
    )
