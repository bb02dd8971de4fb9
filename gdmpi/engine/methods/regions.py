"""Searching a second copy that is spread over the ranks by region, so that few paths change rank."""

from gdmpi.engine.copies import RegionalCopy
from gdmpi.engine.method import Cost
from gdmpi.engine.passes import Found, Pass
from gdmpi.engine.regions import lay_out
from gdmpi.engine.site import GATHERED_SEARCH
from gdmpi.engine.together import Together


class InRegions(Together):
    name = "regions"
    _copy: RegionalCopy | None = None

    def suits(self, job: Pass) -> bool:
        return self.site.clusters is not None and self.site.graph.blocks.is_shared

    def needs(self, job: Pass) -> dict[str, int]:
        site = self.site
        return {"regions": (site.row_bytes + 8 * site.graph.vertices) // site.graph.comm.size}

    def cost(self, job: Pass) -> Cost:
        # The rows are rewritten twice: for sending, and to find their ghosts.
        making = 0 if self._copy else 2 * self.site.copying(self.needs(job)["regions"])
        return Cost(making, self.running(job, self._search_cost))

    def run(self, job: Pass) -> Found | None:
        site, graph = self.site, self.site.graph
        if self._copy is None:
            assert site.clusters is not None
            layout = lay_out(graph, site.clusters, graph.comm.size)
            self._copy = RegionalCopy(graph, layout)
        return self.search(job, self._copy.place, self._copy, self._search_cost)

    @property
    def _search_cost(self) -> float:
        return GATHERED_SEARCH if self.site.is_scattered else 1
