"""gdmpi with a fault put in: python -m tests.faults FAULT PLACE RANKS FOLDER ARGUMENTS...

The fault strikes the given ranks when they call PLACE. Each first leaves a file in FOLDER.
"""

import ctypes
import os
import pkgutil
import signal
import sys
import time
from pathlib import Path

from gdmpi.errors import InputError
from gdmpi.parallel.environment import launch

# Places.
COMPUTING = "gdmpi.cli.job:Job.progress"
SEARCHING = "gdmpi.algorithms.extremes.record:Record.note"
WRITING = "gdmpi.io.hdf5.writer:_Draft.close"

# On a torus of odd side only pairs of single vertices prune, and this one has too many to examine.
ENDLESS, ENDLESS_DIAMETER = "torus:1501", 1500


def throw(error):
    raise error


def block():
    """Wait in C, as in MPI or a kernel, where Python's signal handlers do not run."""
    reader, _ = os.pipe()
    while True:
        ctypes.CDLL(None).read(reader, ctypes.create_string_buffer(1), 1)


def signal_self():
    os.kill(os.getpid(), signal.SIGTERM)
    time.sleep(0.2)


FAULTS = {
    "none": lambda: None,
    "raise": lambda: throw(ZeroDivisionError("injected")),
    "refuse": lambda: throw(InputError("injected")),
    "allocate": lambda: bytearray(2**60),
    "exit": sys.exit,
    "vanish": lambda: os._exit(0),
    "kill": lambda: os.kill(os.getpid(), signal.SIGKILL),
    "terminate": signal_self,
    "dawdle": lambda: time.sleep(0.5),
    "block": block,
}


def faulty(fault, place, ranks, folder, *arguments):
    """The words that follow a launcher's."""
    return [sys.executable, "-m", "tests.faults", fault, place, ",".join(map(str, ranks)), folder, *arguments]


def struck(folder):
    """The ids of the processes that have reached the fault."""
    return [int(path.suffix[1:]) for path in Path(folder).glob("struck.*")]


def complaints(done):
    """gdmpi's error messages, without what the launcher adds."""
    assert "Traceback" not in done.stderr + done.stdout, done.stderr
    return [line for line in done.stderr.splitlines() if line.startswith("gdmpi") and "error" in line]


def main():
    fault, place, ranks, folder = sys.argv[1:5]
    del sys.argv[1:5]
    owner, _, name = place.rpartition(".")
    original = pkgutil.resolve_name(place)

    def with_fault(*arguments, **options):
        Path(folder, f"struck.{os.getpid()}").touch()
        FAULTS[fault]()
        return original(*arguments, **options)

    if str(launch().rank) in ranks.split(","):
        setattr(pkgutil.resolve_name(owner), name, with_fault)
    pkgutil.resolve_name("gdmpi.cli.main:main")()


if __name__ == "__main__":
    main()
