"""Choosing the method for a pass. The choice changes only the speed, and all ranks make the same one.

A method that must first make something is taken once it would have saved as much as that costs.
"""

from collections import Counter
from collections.abc import Iterable
from functools import cached_property

from gdmpi.engine.method import Method
from gdmpi.engine.passes import Found, Pass
from gdmpi.engine.site import Site
from gdmpi.errors import OptionError
from gdmpi.graph.limits import job_memory

_BUDGET_SHARE = 1 / 4
# Smaller copies are nothing beside the interpreter, so the machine need not be asked.
_SMALL_COPY = 1 << 24


class Planner:
    """Calls are collective."""

    def __init__(self, site: Site, methods: Iterable[type[Method]]) -> None:
        self._comm = site.graph.comm
        self._methods = [method(site) for method in methods]
        self._kept: dict[str, int] = {}  # the bytes of all that methods have made
        self._missed = dict.fromkeys(self._methods, 0.0)  # what each would have saved so far
        self.used: Counter[str] = Counter()

    def run(self, job: Pass) -> Found:
        methods = [method for method in self._methods if method.suits(job)]
        while True:
            methods = [method for method in methods if self._fits(method.needs(job))]
            method = self._forced(methods) or self._cheapest(methods, job)
            self._kept |= method.needs(job)
            if (found := method.run(job)) is not None:
                self.used[method.name] += 1
                return found
            methods.remove(method)

    def grant(self, needs: dict[str, int]) -> bool:
        """Count these bytes against the budget from now on, if they fit."""
        if fits := self._fits(needs):
            self._kept |= needs
        return fits

    def _forced(self, methods: list[Method]) -> Method | None:
        name = self._comm.settings.get("GDMPI_METHOD", "auto")
        if name not in (names := ["auto", *(method.name for method in self._methods)]):
            raise OptionError(f"GDMPI_METHOD must be {', '.join(names[:-1])} or {names[-1]}, not {name!r}")
        return next((method for method in methods if method.name == name), None)

    def _cheapest(self, methods: list[Method], job: Pass) -> Method:
        costs = {method: method.cost(job) for method in methods}
        passes = 1 + job.coming / len(job.lanes)
        best = min(
            methods,
            key=lambda one: passes * costs[one].running + max(costs[one].making - self._missed[one], 0),
        )
        for method in methods:
            self._missed[method] += max(costs[best].running - costs[method].running, 0)
        return best

    def _fits(self, needs: dict[str, int]) -> bool:
        total = sum((self._kept | needs).values())
        text = self._comm.settings.get("GDMPI_COPY_BYTES")
        if text is not None and not text.isdecimal():
            raise OptionError(f"GDMPI_COPY_BYTES must be a whole number of bytes, not {text!r}")
        if not needs:
            return True
        return total <= int(text) if text else total <= _SMALL_COPY or total <= self._default_budget

    @cached_property
    def _default_budget(self) -> float:
        return _BUDGET_SHARE * job_memory(self._comm) / self._comm.size
