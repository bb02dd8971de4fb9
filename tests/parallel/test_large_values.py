"""Python objects of any size travel, though MPI 3 counts a message's bytes in 32 bits."""

import pickle

import numpy as np
import pytest

from gdmpi.parallel.comm import Comm
from gdmpi.parallel.launch import connect
from tests.support import on_ranks

LIMIT = 2000


def with_short_messages():
    """A stand-in for a library whose pickled collectives fail above twice LIMIT."""
    from mpi4py import MPI

    def checked(name):
        def collective(self, value, *rest):
            assert len(pickle.dumps(value)) < 2 * LIMIT, name
            return getattr(MPI.Intracomm, name)(self, value, *rest)

        return collective

    names = ("allgather", "alltoall", "bcast", "gather", "scatter")
    comm = Comm(type("Short", (MPI.Intracomm,), {name: checked(name) for name in names})(MPI.COMM_WORLD))
    for long_one in range(comm.size):
        labels = [
            np.array(["é" * (9000 if rank == long_one else 1)] * 3, object) for rank in range(comm.size)
        ]
        own, everything = labels[comm.rank], np.concatenate(labels).tolist()
        assert comm.concatenate(own).tolist() == everything
        assert comm.gather(own).tolist() == (everything if comm.rank == 0 else [])
        assert comm.broadcast({"text": own[0]}, long_one) == {"text": "é" * 9000}
        parts = comm.allgather(np.arange(9000 * (comm.rank == long_one)))
        assert parts[long_one].tolist() == list(range(9000))
        assert parts[long_one].flags.writeable
        assert comm.allgather(None) == [comm.broadcast(None)] * comm.size
    return comm.size


@pytest.mark.each_mpi
def test_no_pickled_collective_takes_a_long_value():
    assert on_ranks(3, with_short_messages, env={"GDMPI_EXCHANGE_LIMIT": LIMIT}) == 3


def beyond_two_gibibytes():
    comm = connect()
    own = np.zeros(2**31 + 9 if comm.rank == 1 else 1, np.uint8)  # Its pages take no memory.
    own[-1] = 7
    return int(comm.broadcast(own, 1)[2**31 + 8])


@pytest.mark.exhaustive
@pytest.mark.slow
@pytest.mark.each_mpi
def test_more_than_two_gibibytes_arrive():
    assert on_ranks(2, beyond_two_gibibytes, own_job=True) == 7
