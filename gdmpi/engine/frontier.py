"""What the searches' kernels share: reading a frontier's rows, and addressing claims to their owners.

Kernels index with unsigned integers, which spares numba's check for negative indices.
"""

from typing import Any

import numpy as np

from gdmpi.arrays import Array, Scalar, signed
from gdmpi.errors import OptionError
from gdmpi.graph.blocks import block_of
from gdmpi.graph.csr import BlockGraph
from gdmpi.jit import borrowing, inline, intrinsic

ZERO, ONE, TWO, THREE, FOUR = (np.uint64(number) for number in range(5))

# On sparse graphs a loop over each row mispredicts once a vertex. So the short rows of a batch
# of vertices are first copied end to end, and then visited in one flat loop.
BATCH = np.uint64(256)
SHORT_ROW = np.uint64(16)
# A loop over scattered places asks for the one this far on, so that their loads overlap.
AHEAD = np.uint64(32)
BATCH_ENTRIES = int(BATCH * SHORT_ROW + FOUR)

# The first two columns of every header: claims for the receiver, and the sender's claims in all.
FOR_YOU, FOR_ALL = 0, 1


def _prefetch(typing_context: Any, array: Any, index: Any) -> Any:
    from llvmlite import ir
    from numba import types
    from numba.core import cgutils

    def generate(context: Any, builder: Any, signature: Any, arguments: Any) -> None:
        data = context.make_array(signature.args[0])(context, builder, arguments[0]).data
        place = context.cast(builder, arguments[1], signature.args[1], types.intp)
        address = builder.bitcast(builder.gep(data, [place]), cgutils.voidptr_t)
        flag = ir.IntType(32)
        kind = ir.FunctionType(ir.VoidType(), [cgutils.voidptr_t, flag, flag, flag])
        hint = builder.module.declare_intrinsic("llvm.prefetch", [cgutils.voidptr_t], kind)
        builder.call(hint, [address, flag(0), flag(3), flag(1)])

    return types.void(array, index), generate


@intrinsic(_prefetch)
def prefetch(array: Array, index: Scalar) -> None:
    """Ask the processor to start loading an element."""


@borrowing
def copy_row(neighbors: Array, start: Scalar, degree: Scalar, batch: Array, at: Scalar) -> None:
    """Copy a row four entries at a time, so a little past its end."""
    done = ZERO
    while True:
        entry, place = start + done, at + done
        a, b = neighbors[entry], neighbors[entry + ONE]
        c, d = neighbors[entry + TWO], neighbors[entry + THREE]
        batch[place], batch[place + ONE], batch[place + TWO], batch[place + THREE] = a, b, c, d
        done += FOUR
        if done >= degree:
            break


@borrowing
def repeat(value: Scalar, degree: Scalar, batch: Array, at: Scalar) -> None:
    """Write a value for each entry of a copied row, likewise a little past its end."""
    stop = at + degree
    while True:
        batch[at] = batch[at + ONE] = batch[at + TWO] = batch[at + THREE] = value
        at += FOUR
        if at >= stop:
            break


@borrowing
def list_open_rows(
    offsets: Array, neighbors: Array, is_open: Array, begin: Scalar, end: Scalar, batch: Array
) -> Scalar:
    """For a pull: list the vertices from `begin` that are open and have edges; prefetch their rows."""
    count = ZERO
    for i in range(end - begin):
        batch[count] = begin + i
        count += np.uint64(is_open[i] & (offsets[begin + i] < offsets[begin + i + ONE]))
    for i in range(count):
        prefetch(neighbors, offsets[batch[i]])
    return count


@inline
def open_outbox(ghosts_claimed: Array, count: int, ghost_starts: Array, header: Array) -> Array:
    """Count the claims for each rank into the header; return where each rank's claims start."""
    cursors = np.empty(len(header), np.int64)
    for rank in range(len(header)):
        header[rank, FOR_YOU] = 0
        header[rank, FOR_ALL] = count
    for i in range(count):
        header[block_of(ghost_starts, signed(ghosts_claimed[i])), FOR_YOU] += 1
    start = 0
    for rank in range(len(header)):
        cursors[rank] = start
        start += header[rank, FOR_YOU]
    return cursors


@borrowing
def address(
    ghost: Scalar, ghosts: Array, ghost_starts: Array, starts: Array, cursors: Array
) -> tuple[int, int]:
    """The outbox row for a claim on this ghost, and the ghost's slot on its owner."""
    rank = block_of(ghost_starts, signed(ghost))
    cursors[rank] += 1
    return cursors[rank] - 1, ghosts[ghost] - starts[rank]


def addresses(graph: BlockGraph) -> tuple[Array, Array, Array]:
    """The `starts`, `ghosts` and `ghost_starts` by which kernels address claims."""
    return graph.blocks.starts, graph.ghosts, graph.halo.ghost_starts


def pull_setting(graph: BlockGraph) -> bool | None:
    """True or False where GDMPI_PULL forces the direction of steps. Results do not depend on it."""
    choices = {"auto": None, "always": True, "never": False}
    text = graph.comm.settings.get("GDMPI_PULL", "auto")
    if text not in choices:
        raise OptionError(f"GDMPI_PULL must be auto, always or never, not {text!r}")
    return choices[text]


def pull_pays(frontier: int, frontier_edges: int, open_edges: int, vertices: int) -> bool:
    """Whether unreached vertices should look for a parent, after Beamer, Asanović and Patterson.

    A pull may read all `open_edges` of the unreached vertices. It reads far fewer if the frontier
    holds hubs, which most vertices find at once.
    """
    if 4 * frontier_edges <= vertices:
        return False
    early_exit = min(max(frontier_edges / (4 * frontier), 1), 15)
    return frontier_edges > open_edges / early_exit + vertices / 4
