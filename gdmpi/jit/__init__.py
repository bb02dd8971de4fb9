"""Running kernels: as plain Python on small inputs, or compiled by numba, once, and stored."""

from gdmpi.jit.kernels import borrowing, expect, hot_loop, inline, intrinsic, kernel, running
from gdmpi.jit.status import kernel_seconds, report_to

__all__ = [
    "borrowing",
    "expect",
    "hot_loop",
    "inline",
    "intrinsic",
    "kernel",
    "kernel_seconds",
    "report_to",
    "running",
]
