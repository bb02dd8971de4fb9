"""Distributed numbering against NumPy on all the labels at once."""

import numpy as np
import pytest

from gdmpi.graph.interning import LabelTable
from gdmpi.graph.labels import compact, number_integers, number_texts
from gdmpi.parallel.launch import connect
from tests.support import on_ranks


def number_random_labels():
    comm, largest_share = connect(), 0
    ranges = [(0, 50), (7, 9000), (-300, 300), (2**32 - 40, 2**32 + 40), (0, 2**32), (-(2**63), 2**63 - 1)]
    for seed in range(36):
        rng = np.random.default_rng(seed)
        pool = rng.integers(*ranges[seed % 6], 2000, endpoint=True)
        shares = [rng.choice(pool, (rng.choice([0, 3, 2000]), 2)) for _ in range(comm.size)]
        own = shares[comm.rank]
        if seed % 5 == 0:
            shares = [
                np.char.add(np.array(["é", "z", "😀", "\uffff"])[share % 4], share.astype(str))
                for share in shares
            ]
            expected = np.array(sorted(set(np.concatenate(shares).ravel().tolist()), key=str.encode), object)
            pieces = [np.arange(own.size, dtype=np.uint32).reshape(own.shape)]
            own = shares[comm.rank].astype(object)
            numbering = number_texts(comm, own.ravel(), pieces)
        else:
            expected = np.unique(np.concatenate(shares))
            pieces = [compact(half) for half in np.array_split(own, 2)]
            numbering = number_integers(comm, pieces)
        if isinstance(numbering.labels, int):
            labels = np.arange(numbering.vertices) + numbering.labels
        else:
            labels = comm.concatenate(numbering.labels)
            if len(expected) > 1000:
                largest_share = max(largest_share, comm.max(len(numbering.labels)) / len(expected))
        assert numbering.vertices == len(expected) and labels.tolist() == expected.tolist(), seed
        assert labels[np.concatenate(pieces)].tolist() == own.tolist(), seed
    return largest_share


@pytest.mark.slow
@pytest.mark.parametrize("ranks", [1, 2, 4])
def test_numbering_is_right_and_spread_over_the_ranks(ranks):
    assert 0 < on_ranks(ranks, number_random_labels) <= 1.5 / ranks


def test_the_table_keeps_its_numbers_as_it_grows():
    table, values = LabelTable(), np.random.default_rng(0).integers(0, 100_000, 300_000) << 33
    numbers = np.concatenate([table.add_integers(part) for part in np.split(values, [1, 10, 1000])])
    assert np.array_equal(table.integers()[numbers], values)
    assert len(table.integers()) == len(np.unique(values))
