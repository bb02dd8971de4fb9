"""Every rank can compute what all the others send, and so what it should receive."""

import numpy as np
import pytest

from gdmpi.errors import InputError, OptionError, ResourceError
from gdmpi.parallel.comm import Comm
from gdmpi.parallel.launch import connect
from gdmpi.parallel.routing import Route
from tests.support import on_ranks

KINDS = (
    lambda numbers: numbers,
    lambda numbers: numbers.astype(np.uint8),
    lambda numbers: np.stack([numbers, -numbers, numbers / 3], axis=1),
    lambda numbers: np.repeat(numbers, 2)[::2],
    lambda numbers: np.array([f"é{number}" for number in numbers], object),
)


def parcels(case, ranks):
    """For each rank, its items and their destinations. Some ranks, or all, send or receive nothing."""
    random = np.random.default_rng(case)
    for rank in range(ranks):
        count = random.choice([0, 1, 40]) if case else 0
        receivers = random.choice(ranks, random.integers(1, ranks + 1))
        yield KINDS[case % len(KINDS)](np.arange(count) + 50 * rank), random.choice(receivers, count)


def check_exchanges(comm):
    for case in range(40):
        everyone = list(parcels(case, comm.size))
        items, destinations = everyone[comm.rank]
        expected = [theirs[where == comm.rank] for theirs, where in everyone]
        counts = np.bincount(destinations, minlength=comm.size)
        arrivals, incoming = comm.exchange(items[np.argsort(destinations, kind="stable")], counts)
        assert incoming == list(map(len, expected))
        assert (arrivals.dtype, arrivals.tolist()) == (items.dtype, np.concatenate(expected).tolist())

        route = Route(comm, destinations)
        assert route.send(items).tolist() == arrivals.tolist()
        assert route.reply(arrivals).tolist() == items.tolist()
        assert route.reply(np.full(len(arrivals), comm.rank)).tolist() == destinations.tolist()

        whole = np.concatenate([theirs for theirs, _ in everyone]).tolist()
        assert comm.concatenate(items).tolist() == whole
        assert comm.gather(items).tolist() == (whole if comm.rank == 0 else [])


def check_reductions(comm):
    ranks = range(comm.size)
    assert comm.sum(2**40 + comm.rank) == sum(2**40 + rank for rank in ranks)
    assert (comm.min(comm.rank - 0.5), comm.max(comm.rank)) == (-0.5, comm.size - 1)
    assert comm.reduce("or", np.array([1 << comm.rank], np.uint64)).tolist() == [2**comm.size - 1]
    assert comm.any(comm.rank == comm.size - 1)
    assert not comm.any(None)
    assert comm.starts(comm.rank).tolist() == [sum(ranks[:rank]) for rank in range(comm.size + 1)]


def check_filling_in(comm, length):
    """Parts are even or not, and the first or the last may be empty."""
    for seed in range(12):
        counts = length + np.random.default_rng(seed).integers(0, length * (seed % 3) + 1, comm.size)
        counts[[0, -1][seed % 2]] *= seed < 6
        starts = np.append(0, np.cumsum(counts))
        truth, whole = (
            np.arange(starts[-1] + 1, dtype=np.int32),
            np.full(starts[-1] + 1, starts[-1], np.int32),
        )
        own = slice(*starts[comm.rank : comm.rank + 2])
        whole[own] = truth[own]
        comm.fill_in(whole, starts)
        assert np.array_equal(whole, truth)


def fill_in_long_parts():
    check_filling_in(connect(), 20_000)


@pytest.mark.each_mpi
@pytest.mark.parametrize(("ranks", "limit"), [(2, None), (3, None), (4, 30_000)])
def test_long_parts_are_filled_in(ranks, limit):
    on_ranks(ranks, fill_in_long_parts, env={"GDMPI_EXCHANGE_LIMIT": limit})


def check_agreement(comm):
    with pytest.raises(InputError, match=f"^on {comm.size // 2}$"), comm.agreeing():
        if comm.rank >= comm.size // 2:
            raise InputError(f"on {comm.rank}")
    with pytest.raises(ResourceError, match=f"rank {comm.size - 1} ran out of memory"), comm.agreeing():
        if comm.rank == comm.size - 1:
            np.empty(2**60, np.uint8)


def check_all():
    comm = connect()
    for part in (comm, connect(comm.mpi.Split(comm.rank % 2))):
        check_exchanges(part)
        check_reductions(part)
        check_filling_in(part, 3)
        check_agreement(part)
    comm.traffic.rounds = comm.traffic.bytes_sent = 0
    comm.exchange(np.zeros(12 * comm.size, np.int32), [12] * comm.size)
    return comm.traffic.rounds, comm.traffic.bytes_sent


@pytest.mark.each_mpi
@pytest.mark.parametrize(
    ("ranks", "limit", "rounds"), [(1, "1", 1), (2, None, 1), (3, "1", 12), (4, "20", 3)]
)
def test_collectives_whole_and_in_pieces(ranks, limit, rounds):
    counted = on_ranks(ranks, check_all, env={"GDMPI_EXCHANGE_LIMIT": limit})
    assert counted == [rounds, (ranks - 1) * (16 + 12 * 4)]


def test_no_mpi_is_one_rank():
    for check in (check_exchanges, check_reductions, check_agreement):
        check(Comm())


@pytest.mark.parametrize("limit", ["0", "-3", "few"])
def test_a_bad_limit_is_refused(monkeypatch, limit):
    monkeypatch.setenv("GDMPI_EXCHANGE_LIMIT", limit)
    with pytest.raises(OptionError, match="GDMPI_EXCHANGE_LIMIT"):
        Comm()
