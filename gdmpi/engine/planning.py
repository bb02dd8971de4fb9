"""Choosing the method for a pass. The choice changes only the speed, so it may follow the clock.

A method that must first make something is taken once the time that it would have saved so far, and should
save on the searches to come, is as much as that costs. One that takes rounds can be overtaken in mid-pass.
All ranks make the same choice.
"""

import math
from collections import Counter
from collections.abc import Iterable
from dataclasses import replace
from functools import cached_property

from gdmpi.engine.method import Cost, Method
from gdmpi.engine.passes import Found, Pass
from gdmpi.engine.site import Site
from gdmpi.engine.stopwatch import Overtaken, Rival
from gdmpi.errors import OptionError
from gdmpi.graph.blocks import copy_bytes_setting
from gdmpi.graph.limits import job_memory

_BUDGET_SHARE = 1 / 4
# Smaller copies are nothing beside the interpreter, so the machine need not be asked.
_SMALL_COPY = 1 << 24


class Planner:
    """Calls are collective."""

    def __init__(self, site: Site, methods: Iterable[type[Method]]) -> None:
        self._site, self._comm = site, site.graph.comm
        self._methods = {method.name: method(site) for method in methods}
        self._kept: dict[str, int] = {}  # the bytes of all that methods have made
        self._missed = dict.fromkeys(self._methods, 0.0)  # what each would have saved so far
        self.used: Counter[str] = Counter()

    def run(self, job: Pass) -> Found:
        names = [name for name, method in self._methods.items() if method.suits(job)]
        overtaken: set[str] = set()
        rivals: list[Rival]
        # Each turn drops a method or marks it overtaken. The blocks always fit, and never give up.
        while True:
            names = [name for name in names if self._fits(self._methods[name].needs(job))]
            if (chosen := self._forced()) in names:
                costs, rivals = {}, []
            else:
                costs = {name: self._methods[name].cost(job) for name in names}
                chosen, rivals = self._cheapest(costs, overtaken, job)
            before, self._kept = self._kept, self._kept | self._methods[chosen].needs(job)
            try:
                found = self._methods[chosen].run(replace(job, rivals=rivals))
            except Overtaken:
                overtaken.add(chosen)
                continue
            if found is not None:
                self.used[chosen] += 1
                for name, cost in costs.items():
                    self._missed[name] += max(costs[chosen].running - cost.running, 0)
                return found
            # Of what it made, only the shared copy stays.
            self._kept = before | (self._site.whole_needs if self._site.has_whole else {})
            names.remove(chosen)

    def grant(self, needs: dict[str, int]) -> bool:
        """Count these bytes against the budget from now on, if they fit."""
        if fits := self._fits(needs):
            self._kept |= needs
        return fits

    def _cheapest(self, costs: dict[str, Cost], overtaken: set[str], job: Pass) -> tuple[str, list[Rival]]:
        lanes = len(job.lanes)
        # What making each still has to repay. The searches to come bear their share, but not in overtaking,
        # which is a guess already.
        share = lanes / (lanes + job.coming)
        debts = {name: max(cost.making - self._missed[name], 0) for name, cost in costs.items()}
        fresh = [name for name in costs if name not in overtaken and costs[name].running < math.inf]
        chosen = min(fresh or costs, key=lambda name: costs[name].running + debts[name] * share)
        # What a rival costs beyond the searches of one core goes to messages, however long the searches are.
        return chosen, [
            Rival((debts[name] + max(running - lanes, 0)) * self._site.pace, min(running / lanes, 1))
            for name, (_, running) in costs.items()
            if name != chosen and name in fresh
        ]

    def _forced(self) -> str:
        name = self._comm.settings.get("GDMPI_METHOD", "auto")
        if name not in (names := ["auto", *self._methods]):
            raise OptionError(f"GDMPI_METHOD must be {', '.join(names[:-1])} or {names[-1]}, not {name!r}")
        return name

    def _fits(self, needs: dict[str, int]) -> bool:
        total, budget = sum((self._kept | needs).values()), copy_bytes_setting(self._comm)
        if not needs:
            return True
        return total <= _SMALL_COPY or total <= self._default_budget if budget is None else total <= budget

    @cached_property
    def _default_budget(self) -> float:
        return _BUDGET_SHARE * job_memory(self._comm) / self._comm.size
