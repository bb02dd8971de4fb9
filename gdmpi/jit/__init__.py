"""Running kernels: as plain Python on small inputs, or compiled by numba, once, and stored."""

from gdmpi.jit.ahead import expect, expect_reading
from gdmpi.jit.choice import SMALL_EDGES, note_input
from gdmpi.jit.kernels import avoids_numba, borrowing, hot_loop, inline, intrinsic, kernel, running
from gdmpi.jit.status import kernel_seconds, preparing, report_to, show_progress

__all__ = [
    "SMALL_EDGES",
    "avoids_numba",
    "borrowing",
    "expect",
    "expect_reading",
    "hot_loop",
    "inline",
    "intrinsic",
    "kernel",
    "kernel_seconds",
    "note_input",
    "preparing",
    "report_to",
    "running",
    "show_progress",
]
