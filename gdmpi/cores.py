"""How many cores this process can keep busy."""

import math
import os

from gdmpi import cgroups


def usable_cores() -> int:
    """Those that it may run on, or fewer where a container or a batch job has a quota of processor time."""
    allowed = len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count() or 1
    return max(1, math.ceil(min(allowed, cgroups.cpu_quota())))
