"""Members of .npz files: the right one, undamaged, and inflated once."""

import zipfile
from functools import partial
from pathlib import Path

import numpy as np
import pytest
import scipy.sparse

from gdmpi.io.read import stores
from gdmpi.parallel.launch import connect
from tests.io.graph_files import contents, on_root, read, refusal, save, simple_graph
from tests.support import on_ranks


def read_members(folder):
    comm, path, rng = connect(), f"{folder}/graph.npz", np.random.default_rng(0)
    pairs, weights = rng.integers(0, 3000, (20_000, 2)), rng.integers(1, 99, 20_000)
    matrix = scipy.sparse.csr_array((weights, pairs.T), shape=(3000, 3000))
    expected, inflated, inflate = (
        simple_graph(np.column_stack((pairs, weights)).tolist()),
        [],
        zipfile.ZipExtFile._read1,
    )

    def counting(self, size):
        inflated.append(len(data := inflate(self, size)))
        return data

    zipfile.ZipExtFile._read1, stores.PIECE_EDGES = counting, 3000
    # Where Python seeks wrongly, two ranks got the wrong member. Without seeks, no version can.
    zipfile.ZipExtFile.seek = lambda *_: pytest.fail("a member was searched by seeking")
    for write in (np.savez, np.savez_compressed):
        on_root(
            comm, partial(write, path, before=np.zeros(9000), edges=pairs, weights=weights, after=np.ones(9))
        )
        inflated.clear()
        assert contents(read(comm, path, weighted=True)) == expected
        assert comm.sum(sum(inflated)) < 1.25 * (pairs.nbytes + weights.nbytes)
        content = Path(path).read_bytes()
        for share in (0.2, 0.5, 0.95):
            at = int(share * len(content)) // 8 * 8
            save(
                comm,
                path,
                content[:at] + bytes(byte ^ 1 for byte in content[at : at + 8]) + content[at + 8 :],
            )
            assert refusal(comm, partial(read, comm, path, weighted=True)).startswith(path)
    for form in (matrix, matrix.tocsc(), matrix.tocoo()):
        on_root(comm, partial(scipy.sparse.save_npz, path, form))
        inflated.clear()
        graph = read(comm, path, weighted=True, directed=True)
        with zipfile.ZipFile(path) as archive:
            assert comm.sum(sum(inflated)) < 1.25 * sum(member.file_size for member in archive.infolist())
        degrees = np.diff(matrix.indptr) - (matrix.diagonal() > 0)
        assert comm.concatenate(graph.degrees()).tolist() == degrees.tolist()
    return True


@pytest.mark.each_mpi
@pytest.mark.parametrize("ranks", [2, pytest.param(3, marks=pytest.mark.slow)])
def test_members_are_read_once_and_checked(tmp_path, ranks):
    assert on_ranks(ranks, read_members, tmp_path, own_job=True)
