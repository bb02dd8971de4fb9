"""What a plain result can do with the graph that it came from: find its path, and draw itself."""

from dataclasses import asdict
from typing import Any, TypeVar

from gdmpi.api.arguments import Path, require_same
from gdmpi.api.drawing import plotted
from gdmpi.api.graph import Graph
from gdmpi.api.searching import SearchResult, search
from gdmpi.io.saved import SavedBounds
from gdmpi.io.saved.reports import checked_report
from gdmpi.results import DiameterResult, DistancesResult, Label, RadiusResult, Result
from gdmpi.wording import between

AnyResult = TypeVar("AnyResult", bound=Result)


def tied(result: AnyResult, graph: Graph) -> AnyResult:
    """Lets the result's methods reach the graph, although `gdmpi.results` cannot import the API."""
    object.__setattr__(result, "_graph", TiedGraph(graph))
    return result


class TiedGraph:
    """Every method is collective."""

    def __init__(self, graph: Graph) -> None:
        self._graph, self._blocks, self._comm = graph, graph._blocks, graph._blocks.comm

    def search(self, source: Label, target: Label) -> SearchResult:
        return search(self._graph, source, target)

    def plot_diameter(self, result: DiameterResult, path: Path | None, coordinates: Any) -> Any:
        require_same(self._comm, "plot", path=path)
        if self._comm.broadcast(coordinates is not None) and result.endpoints is not None:
            title = f"Diameter {between(result.lower, result.upper)}"
            return self._plot_search(result.endpoints, title, path, coordinates)
        graph, history = self._blocks, [(at.sweeps, at.lower, at.upper) for at in result.history]
        bounds = SavedBounds(
            graph.source or "", graph.vertices, graph.edges, graph.weighted, history, result.sweeps
        )
        return plotted(self._comm, bounds, path)

    def plot_radius(self, result: RadiusResult, path: Path | None, coordinates: Any) -> Any:
        require_same(self._comm, "plot", path=path)
        title = f"Radius {between(result.lower, result.upper)}"
        return self._plot_search((result.center,), title, path, coordinates)

    def plot_distances(self, result: DistancesResult, path: Path | None) -> Any:
        require_same(self._comm, "plot", path=path)
        graph = self._blocks
        size = {"vertices": graph.vertices, "edges": graph.edges, "weighted": graph.weighted}
        report = checked_report({**asdict(result), "graph": size, "source": graph.source or ""})
        return plotted(self._comm, report, path)

    def _plot_search(self, ends: tuple[Label, ...], title: str, path: Path | None, coordinates: Any) -> Any:
        found = search(self._graph, *ends)
        return plotted(self._comm, found._whole(coordinates), path, title)
