"""Starting a script of gdmpi in another Python, which must import nothing from the working folder.

`python -m` and `python -c` look there first, so a `random.py` among downloaded data would be run.
"""

import os
import subprocess
import sys
from typing import Any

_HOME = os.path.dirname(os.path.dirname(os.path.abspath(__file__)))
# `sys` is built in, so nothing is searched for until the path has been replaced.
_PROGRAM = "import sys; sys.path[:] = {!r}; import runpy; runpy.run_path({!r}, run_name='__main__')"


def _is_working_folder(path: str) -> bool:
    try:
        return os.path.samefile(path, os.curdir)
    except OSError:
        return False


def _import_path() -> list[str]:
    """This process's, without the entries that mean the working folder, unless gdmpi itself lies there."""
    fixed = [entry for entry in sys.path if isinstance(entry, str) and os.path.isabs(entry)]
    kept = [entry for entry in fixed if entry == _HOME or not _is_working_folder(entry)]
    return kept if _HOME in kept else [*kept, _HOME]


def start_script(path: str, *arguments: str, **streams: Any) -> "subprocess.Popen[bytes]":
    settings = {**os.environ, "PYTHONSAFEPATH": "1"}  # Python 3.13 imports linecache before the program.
    settings.pop("PYTHONPATH", None)
    command = [sys.executable, "-c", _PROGRAM.format(_import_path(), path), *arguments]
    return subprocess.Popen(command, env=settings, **streams)
