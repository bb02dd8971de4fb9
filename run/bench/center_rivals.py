"""Other ways to the best k centers. As a program: spopt's p-center on GRAPH.h5 for K."""

import json
import sys
import time
from pathlib import Path

import h5py
import numpy as np
from scipy.optimize import LinearConstraint, milp
from scipy.sparse import csc_array, csgraph

import gdmpi
from bench.launch import RunFailed
from bench.race import Row
from bench.rivals import scipy_rows
from gdmpi.algorithms.kcenter.covers.branching import solve
from gdmpi.algorithms.kcenter.request import Request
from gdmpi.algorithms.kcenter.witnesses import Witnesses

_MOST_SECONDS = 30


def solvers(graph: gdmpi.Graph, k: int, checkpoint: Path) -> Row:
    """On a finished proof's witnesses, the best radius has a cover and the next below has none."""
    best = gdmpi.kcenter(graph, k, exact=True, checkpoint=checkpoint).value
    witnesses, row = Witnesses(Request.of(graph._blocks)), {}
    with h5py.File(checkpoint) as file:
        witnesses.add(file["witnesses"][:].tolist(), best)
    for answer, radius in (("no", best - 1), ("yes", best)):
        family, start = witnesses.covered(radius, np.arange(k))
        family = family.taking(family.maximal())
        began, solving = time.process_time(), solve(family, start, 0)
        try:
            while True:
                next(solving)
        except StopIteration as end:
            row[f"{answer}: gdmpi"], has_cover = time.process_time() - began, end.value is not None
        table = csc_array(
            (np.ones(len(family.members)), family.members.astype(np.int32), family.starts.astype(np.int32))
        )
        ones, began = np.ones(family.sets), time.process_time()
        rows = [LinearConstraint(table, lb=1), LinearConstraint(ones[None], ub=k)]
        # Any cover ends the search, as it does gdmpi's.
        found = milp(
            ones, integrality=ones, constraints=rows, options={"time_limit": _MOST_SECONDS, "mip_rel_gap": 1}
        )
        row[f"{answer}: milp"] = time.process_time() - began
        if has_cover != (answer == "yes") or found.status == (2 if has_cover else 0):
            raise RunFailed(f"error: the solvers disagree on the radius {radius}")
    return row


def p_center(path: str, k: int) -> Row:
    import pulp
    from spopt.locate import PCenter

    began = time.perf_counter()
    model = PCenter.from_cost_matrix(csgraph.dijkstra(scipy_rows(path)), k)
    # This solver ends by itself too, in case the benchmark is stopped and leaves it running.
    model.solve(pulp.PULP_CBC_CMD(msg=False, timeLimit=2 * _MOST_SECONDS))
    return {"radius": round(model.problem.objective.value()), "compute": time.perf_counter() - began}


if __name__ == "__main__":
    print(json.dumps(p_center(sys.argv[1], int(sys.argv[2]))))
