import numpy as np
import pytest

from gdmpi.algorithms.components import describe, largest_component
from gdmpi.graph import subgraph
from tests.graphs import sample
from tests.support import on_ranks


def check_components(count):
    for seed in range(count):
        case = sample(seed, weights="integer" if seed % 3 == 0 else None)
        graph, reachable = case.build(), np.isfinite(case.distances)
        members = np.flatnonzero(reachable[reachable.sum(axis=1).argmax()])
        degrees = np.isfinite(case.adjacency).sum(axis=1)
        info = describe(graph)
        assert info.components == len(np.unique(reachable.argmax(axis=1)))
        assert (info.largest_component, info.max_degree) == (len(members), degrees.max())
        assert info.isolated_vertices == np.count_nonzero(degrees == 0)

        with pytest.MonkeyPatch.context() as patch:
            patch.setattr(subgraph, "PIECE_EDGES", 37)
            part = largest_component(graph)
        assert part.comm.concatenate(part.labels).tolist() == members.tolist()
        rows = case.adjacency[np.ix_(part.labels, members)]
        assert (
            part.slot_vertices()[part.neighbors[: part.offsets[-1]]].tolist()
            == np.isfinite(rows).nonzero()[1].tolist()
        )
        if part.weighted:
            assert part.weights.tolist() == rows[np.isfinite(rows)].tolist()


@pytest.mark.slow
@pytest.mark.parametrize(("ranks", "count"), [(1, 300), (3, 48)])
def test_components_agree_with_scipy(ranks, count):
    on_ranks(ranks, check_components, count)
