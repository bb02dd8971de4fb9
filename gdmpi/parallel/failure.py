"""Ending the whole job with one message, whether all ranks fail or one."""

import contextlib
import os
import signal
import sys
import threading
import time
from pathlib import Path
from typing import NoReturn

from gdmpi.parallel.comm import Comm
from gdmpi.parallel.leaving import leave

# A launcher that is told to abort drops the output that it has not yet passed on.
_FORWARDING_SECONDS = 0.2
_ABORT_SECONDS = 10
_LEAST_WAIT_SECONDS, _STAGGER_SECONDS = 0.5, 1.5


def complain(message: str) -> None:
    # Not through the stream, whose lock another thread may hold. A closed stream is None.
    with contextlib.suppress(OSError, AttributeError):
        os.write(sys.stderr.fileno(), f"gdmpi: error: {message}\n".encode(errors="backslashreplace"))


def _process_space() -> tuple[str, int] | None:
    """The same for processes that know each other by the same ids."""
    try:
        return Path("/proc/sys/kernel/random/boot_id").read_text(), os.stat("/proc/self/ns/pid").st_ino
    except OSError:
        return None


def _may_communicate() -> bool:
    """Whether MPI lets this thread call it while another may be inside."""
    from mpi4py import MPI

    return threading.current_thread() is threading.main_thread() or MPI.Query_thread() == MPI.THREAD_MULTIPLE


class Ending:
    """The ways out of a job. The first that a process takes is its only one."""

    def __init__(self, comm: Comm) -> None:
        """Collective."""
        self._comm = comm
        self._taken = threading.Lock()
        # A failed rank's calls must not be matched with those that the others are waiting in.
        self._aside = comm.mpi.Dup() if comm.size > 1 else None
        space = _process_space()
        ring = comm.allgather((space, comm.rank, os.getpid()))
        ring = ring[comm.rank + 1 :] + ring[: comm.rank]
        self._neighbour = next(((rank, pid) for other, rank, pid in ring if space and other == space), None)

    def finish(self, status: int) -> NoReturn:
        """Collective."""
        self._comm.barrier()
        self._taken.acquire()
        leave(status)

    def fail(self, message: str, status: int, patience: float) -> NoReturn:
        """End in good order if every rank fails within `patience` seconds, or else by force."""
        self._taken.acquire()
        if self._aside is not None:
            everyone, give_up = self._aside.Ibarrier(), time.monotonic() + patience
            while not everyone.Test():
                if time.monotonic() > give_up:
                    self._abort(message, status)
                time.sleep(0.001)
            status = self._aside.allgather(status)[0]
        if self._comm.rank == 0:
            complain(message)
        leave(status)

    def abort(self, message: str, status: int) -> None:
        """End the job by force, from any thread. Returns only if the process is ending already."""
        if self._taken.acquire(blocking=False):
            self._abort(message, status)

    def abort_if_bereft(self) -> None:
        """Look for the next rank on this node: by default, srun lets the others wait for a dead one."""
        if self._neighbour is not None:
            rank, pid = self._neighbour
            if not os.path.exists(f"/proc/{pid}"):
                self.abort(f"rank {rank} was killed, or crashed; the usual cause is a lack of memory", 1)

    def _abort(self, message: str, status: int) -> NoReturn:
        comm, aside = self._comm, self._aside
        if aside is None:
            complain(message)
            os._exit(status)
        try:
            # Of several ranks that fail, the lowest speaks first, and tells the others that it has.
            wait = _LEAST_WAIT_SECONDS + _STAGGER_SECONDS * comm.rank / comm.size if comm.rank > 0 else 0
            turn = time.monotonic() + wait
            connected = _may_communicate()
            while not (spoken := connected and aside.Iprobe()) and time.monotonic() < turn:
                time.sleep(0.001)
            if not spoken:
                complain(message)
            if connected and not spoken:
                for rank in range(comm.size):
                    aside.Isend(b"", rank).Free()
            time.sleep(_FORWARDING_SECONDS * (5 if spoken else 1))
        finally:
            # MPI does not promise that a second thread can abort. If that blocks, the alarm kills this rank.
            signal.alarm(_ABORT_SECONDS)
            comm.mpi.Abort(status)
            os._exit(status)
