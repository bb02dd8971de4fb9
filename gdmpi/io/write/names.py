"""What an output's suffix asks for."""

import importlib.util
import os

from gdmpi.errors import OptionError, OutputError
from gdmpi.io.compression import split_suffix

_SEPARATORS = {".csv": ",", ".tsv": "\t", ".txt": " "}
_SUFFIXES = {
    "text": tuple(_SEPARATORS),
    "parquet": (".parquet", ".pq"),
    "geojson": (".geojson",),
    "npy": (".npy",),
    "hdf5": (".h5", ".hdf5", ".hdf"),
}
_KINDS = {suffix: kind for kind, suffixes in _SUFFIXES.items() for suffix in suffixes}
# Other tools would take a file under these names for what it is not.
_FOREIGN = frozenset(
    f".{suffix}"
    for family in (
        "mtx metis graph gr graphml gml gexf dot gv net paj sif cyjs stp gt gdf",
        "gpkg shp shx dbf kml kmz gpx fgb topojson geojsonl geojsons geoparquet osm pbf mbtiles wkt dxf",
        "xlsx xlsm xlsb xls ods feather arrow ipc orc avro sqlite sqlite3 db duckdb sql dta sav rds rdata",
        "npz mat nc zarr pkl pickle json jsonl ndjson xml yaml yml toml html htm md tex docx",
        "png svg pdf jpg jpeg gif tif tiff webp eps zip tar tgz 7z rar",
    )
    for suffix in family.split()
)


def output_kind(path: str, *kinds: str, otherwise: str = "hdf5") -> str:
    """Which of these kinds of file the name asks for: "text", "parquet", "geojson", "npy" or "hdf5".

    A suffix that means nothing gets `otherwise` if that is among them, and else the first.
    """
    stem, compression = split_suffix(path)
    suffix = os.path.splitext(stem)[1].lower()
    kind = _KINDS.get(suffix, otherwise if otherwise in kinds else kinds[0])
    if suffix in _FOREIGN or kind not in kinds or (compression and kind not in ("text", "geojson")):
        *others, last = (name for kind in kinds for name in _SUFFIXES[kind][: None if kind == "text" else 1])
        choices = f"{', '.join(others)} or {last}" if others else last
        raise OutputError(f"cannot write {path}: gdmpi writes no {suffix}{compression} here; use {choices}")
    if kind == "parquet" and importlib.util.find_spec("pyarrow") is None:
        raise OutputError(f"cannot write {path}: Parquet needs pyarrow: pip install pyarrow")
    return kind


def vertex_output_kind(path: str) -> str:
    return output_kind(path, "text", "parquet", "geojson", "hdf5")


def table_kind(path: str) -> str:
    return output_kind(path, "text", "parquet")


def separator_of(path: str, otherwise: str = ",") -> str:
    return _SEPARATORS.get(os.path.splitext(split_suffix(path)[0])[1].lower(), otherwise)


def graph_kind(path: str) -> str:
    return output_kind(path, "hdf5", "text", otherwise="text")


def picture_format(path: str) -> str:
    suffix = os.path.splitext(path)[1][1:].lower()
    if suffix not in ("png", "svg", "pdf"):
        raise OptionError(f"{path}: the name of the picture must end in .png, .svg or .pdf")
    return suffix


def require_oracle_name(path: str) -> None:
    output_kind(path, "hdf5")
