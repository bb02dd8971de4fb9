"""The flags that take a SET of vertices."""

from collections.abc import Callable

from gdmpi.api.sets import WrittenSet
from gdmpi.arrays import Array
from gdmpi.cli.job import Job
from gdmpi.graph.csr import BlockGraph
from gdmpi.io.write.output import check_output


def read_set(job: Job, flag: str, text: str) -> Callable[[BlockGraph], Array]:
    """Read it now, before the graph. The result gives its global numbers in that graph. Collective."""
    written = WrittenSet(job.comm, flag, text)
    if written.files and (output := getattr(job.arguments, "output", None)) is not None:
        check_output(job.comm, output, written.files)

    def vertices(graph: BlockGraph) -> Array:
        found = written.vertices(graph)
        job.note(written.notes)
        return found

    return vertices
