"""The one loop that runs passes of sweeps. It owns the budget, progress, signals and checkpoints."""

from collections.abc import Iterator
from typing import Protocol

from gdmpi.algorithms.checkpoint import Checkpoint, State
from gdmpi.algorithms.watch import Standing, Watch, should_stop
from gdmpi.engine.sweeper import sweeper
from gdmpi.graph.csr import BlockGraph
from gdmpi.options import Effort
from gdmpi.results import Bounds


class Search(Protocol):
    """What an algorithm supplies. Values are the same on every rank, and methods are collective."""

    @property
    def bounds(self) -> Bounds:
        """Valid before the first pass and after each."""

    @property
    def left(self) -> int:
        """The vertices still in question. The search is over at 0."""

    def passes(self, most_sweeps: int) -> Iterator[None]:
        """Yield after each pass, never taking `bounds.sweeps` past `most_sweeps`."""

    def state(self) -> State:
        """What a checkpoint keeps."""


def drive(
    graph: BlockGraph,
    search: Search,
    effort: Effort,
    watch: Watch | None = None,
    checkpoint: Checkpoint | None = None,
    afresh: bool = True,
) -> bool:
    """Run passes until the search is over or the effort spent; return whether the watch stopped it.

    Unless it starts `afresh`, the caller has begun the engine's question already.
    """
    engine = sweeper(graph)
    if afresh:
        engine.begin()
    most_work = engine.work + effort.most_work(graph.vertices + graph.edges)

    def is_finished() -> bool:
        bounds = search.bounds
        if bounds.sweeps >= effort.most_sweeps or engine.work >= most_work:
            return True
        near_enough = effort.tolerance is not None and effort.tolerates(bounds.lower, bounds.upper)
        return bounds.sweeps > 0 and (search.left == 0 or near_enough)

    def is_stopped() -> bool:
        return should_stop(graph.comm, watch, Standing(search.bounds, search.left))

    if is_finished():
        return False
    # The first pass runs whatever the watch says, so that there are vertices to prove a bound.
    is_stopped()
    for _ in search.passes(effort.most_sweeps):
        if is_finished():
            break
        stopped = is_stopped()
        if checkpoint and (stopped or checkpoint.is_due()):
            checkpoint.save(search.state(), search.bounds)
        if stopped:
            return True
    if checkpoint:
        checkpoint.save(search.state(), search.bounds)
    return False
