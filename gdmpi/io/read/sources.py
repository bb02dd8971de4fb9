"""Turning what the user named into a graph."""

import os

from gdmpi.errors import InputError
from gdmpi.graph.csr import BlockGraph
from gdmpi.graph.generators import generate, generator_hint, is_generator
from gdmpi.io.options import ReadOptions
from gdmpi.io.read.files import read_graph
from gdmpi.parallel.comm import Comm
from gdmpi.reading import GENERATED


def load_graph(comm: Comm, source: str, options: ReadOptions) -> BlockGraph:
    """A file that exists wins over a generator of the same name."""
    if comm.broadcast(os.path.exists(source)):
        return read_graph(comm, source, options)
    if not is_generator(source):
        if hint := generator_hint(source):
            raise InputError(f"cannot read {source}: No such file or directory{hint}")
        return read_graph(comm, source, options)
    if options.weighted:
        raise InputError(f"{source}: generated graphs have no weights; leave out --weighted")
    graph = generate(comm, source, options.directed)
    graph.reading = GENERATED
    return graph
