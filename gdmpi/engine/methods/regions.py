"""Searching a second copy that is spread over the ranks by region, so that few paths change rank."""

from gdmpi.engine.copies import RegionalCopy
from gdmpi.engine.method import Cost, Method
from gdmpi.engine.methods.blocks import search_together
from gdmpi.engine.passes import Found, Pass
from gdmpi.engine.regions import lay_out


class InRegions(Method):
    name = "regions"
    _copy: RegionalCopy | None = None

    def suits(self, job: Pass) -> bool:
        return self.site.clusters is not None and self.site.graph.comm.size > 1

    def needs(self, job: Pass) -> dict[str, int]:
        site = self.site
        return {"regions": (site.row_bytes(site.packs) + 8 * site.graph.vertices) // site.graph.comm.size}

    def cost(self, job: Pass) -> Cost:
        site, lanes, ranks = self.site, len(job.lanes), self.site.graph.comm.size
        rounds = min(site.depth, 300) * (lanes if site.graph.weighted else 1)
        return Cost(0 if self._copy else 1 / ranks, 1.5 * lanes / ranks + site.sending(0, rounds))

    def run(self, job: Pass) -> Found | None:
        graph, clusters = self.site.graph, self.site.clusters
        assert clusters is not None
        self._copy = self._copy or RegionalCopy(
            graph, lay_out(graph, clusters, graph.comm.size), self.site.packs
        )
        return search_together(graph, self._copy.place, self._copy, job)
