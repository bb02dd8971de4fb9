"""The descriptions of parameters that several functions share, so that each is written once."""

import inspect
import re
import textwrap
from collections.abc import Callable
from typing import Any, TypeVar

from gdmpi.io.options import READING_KEYWORDS

Function = TypeVar("Function", bound=Callable[..., Any])

_SHARED = {
    "graph": "A `gdmpi.Graph`; a path or a generator such as 'mesh:100'; a NetworkX, igraph or NetworKit "
    "graph; a SciPy matrix; a data frame; or an array or list of edges.",
    "weight": "The edge attribute or column that holds the lengths. Naming one means weighted.",
    "weighted": "Measure by weight, not in hops. Default: only if `weight` is given.",
    "directed": "Follow edges one way only. Default: only if the graph object says that it is directed.",
    "threads": "How many searches one process runs at once. Default: one under a launcher, else all cores.",
    "comm": "The mpi4py communicator whose ranks share the work. Default: all ranks.",
    "largest_component": "Keep only the largest component.",
    "within": "Stop at this distance. What lies farther counts as not reached.",
    "seed": "Seeds the random choices. The same seed gives the same result on any number of ranks.",
    "time_limit": "Stop with the bounds so far after this many seconds, counted from the call.",
    "checkpoint": "A file in which the search is saved as it goes, and from which it resumes.",
    "progress": "True shows a progress bar. A function is called on every rank with the `Bounds` so far.",
    "clusters": "The number of clusters to aim at. Default: about the square root of the number of vertices.",
    "tau": "The paper's parameter τ, in place of `clusters`.",
    "beta": "The parameter β of the method 'mpx', in place of `clusters`.",
    "coordinates": "For a map: a dictionary from each vertex to its (x, y), a data frame or a file of rows "
    "label,x,y, or a graph that has coordinates. Default: the graph's own.",
    "columns": "The two columns of the ends, and perhaps that of the weight, by name or by number from 1.",
    "weight_column": "The column of the weights, by name or by number from 1.",
    "format": "The reader to use, such as 'metis' or 'csv'.",
    "dataset": "The array or group in your own HDF5 or .npz file.",
    "encoding": "The encoding of a text, such as 'cp1252'.",
    "skip_lines": "Ignore this many lines at the top.",
    "header": "Whether the first row names the columns.",
    "delimiter": "The character between the columns.",
    "member": "The graph's file in an archive.",
    "sheet": "The graph's sheet in a workbook.",
    "bipartite": "Each of the two columns names its own kind of vertex.",
}


def documented(function: Function) -> Function:
    """Complete the docstring's `Args:` with the shared parameters, in the order of the signature.

    The docstring describes the function's own parameters there, as "name: text". A last parameter
    `**reading` is shown as the keywords that it stands for.
    """
    signature = inspect.signature(function)
    if "reading" in signature.parameters:
        keyword = inspect.Parameter.KEYWORD_ONLY
        spelled = [
            inspect.Parameter(name, keyword, default=value) for name, value in READING_KEYWORDS.items()
        ]
        shown = [*signature.parameters.values()][:-1] + spelled
        function.__signature__ = signature.replace(parameters=shown)  # type: ignore[attr-defined]
    if function.__doc__ is None:  # python -OO
        return function
    text = inspect.cleandoc(function.__doc__) + "\n"
    section = re.search(r"^Args:\n((?: {4}.*\n)+)\n?", text, re.MULTILINE)
    own = dict(re.findall(r"^ {4}(\w+): (.*\n(?: {8}.*\n)*)", section[1], re.MULTILINE)) if section else {}
    described = {**_SHARED, **own}
    lines = [
        textwrap.fill(f"{name}: {' '.join(described[name].split())}", 96, subsequent_indent="    ")
        for name in inspect.signature(function).parameters
        if name in described
    ]
    if section:
        before, after = text[: section.start()], text[section.end() :]
    else:
        before, prompt, example = text.partition(">>> ")
        after = prompt + example
    arguments = textwrap.indent("\n".join(lines), "    ")
    function.__doc__ = f"{before.rstrip()}\n\nArgs:\n{arguments}\n\n{after}".rstrip()
    return function
