"""What a user can say about an input file. `--help` imports this, so it imports nothing heavy."""

from collections.abc import Sequence
from dataclasses import dataclass, fields

FORMATS = (
    "edgelist",
    "snap",
    "csv",
    "tsv",
    "konect",
    "graphalytics",
    "mtx",
    "metis",
    "dimacs",
    "pace",
    "hdf5",
    "npy",
    "npz",
    "parquet",
    "graphml",
    "gexf",
    "gml",
    "pajek",
    "tntp",
    "json",
    "dot",
    "steinlib",
    "sif",
    "matrix",
    "adjlist",
    "multiline-adjlist",
    "lgl",
    "webgraph",
    "bv",
)
# Options that a format refuses unless it says that it takes them.
FOR_SOME_FORMATS = (
    "columns",
    "weight_column",
    "dataset",
    "encoding",
    "skip_lines",
    "header",
    "delimiter",
    "member",
    "sheet",
    "bipartite",
)


@dataclass(frozen=True)
class ReadOptions:
    """None means "work it out from the file". Columns are names, or numbers from 1."""

    weighted: bool = False
    format: str | None = None
    columns: str | Sequence[str | int] | None = None
    weight_column: str | int | None = None
    dataset: str | None = None
    encoding: str | None = None
    skip_lines: int = 0
    header: bool | None = None
    delimiter: str | None = None
    directed: bool = False
    member: str | None = None
    sheet: str | int | None = None
    bipartite: bool = False


# The options that only reading has, with their defaults.
READING_KEYWORDS = {
    field.name: field.default for field in fields(ReadOptions) if field.name not in ("weighted", "directed")
}
