"""WebGraph's BV format: NAME.graph holds the lists, and NAME.properties says how they are coded."""

import contextlib
import os
import re
from collections.abc import Iterator
from typing import IO

import numpy as np

from gdmpi.activity import report
from gdmpi.arrays import Array
from gdmpi.errors import InputError
from gdmpi.graph.build import PIECE_EDGES
from gdmpi.graph.csr import BlockGraph
from gdmpi.graph.labels import Numbering
from gdmpi.graph.limits import require_room
from gdmpi.io.companions import webgraph_files
from gdmpi.io.options import ReadOptions
from gdmpi.io.read.documents.dealing import dealt
from gdmpi.io.read.edges import EdgePieces, no_weights, numbered_graph, shown
from gdmpi.io.read.format import Format, Probe
from gdmpi.io.read.formats import webgraph_codes as codes
from gdmpi.io.read.formats.webgraph_codes import PADDING_WORDS, Coding, decode_lists
from gdmpi.io.read.inputs import Part, open_input
from gdmpi.parallel.comm import Comm

PROPERTIES_BYTES = 1 << 20
MAX_WINDOW = 1 << 16

_PROPERTY = re.compile(r"^[ \t]*([\w.]+)[ \t]*[=: ](.*)", re.MULTILINE)
_CONTROL_BYTES = re.compile(rb"[\x00-\x08\x0e-\x1f]")
_FLAG = re.compile(r"(OUTDEGREES|REFERENCES|BLOCK_COUNT|BLOCKS|INTERVALS|RESIDUALS|OFFSETS)_(\w+)")
_CODES = {"UNARY": codes.UNARY, "GAMMA": codes.GAMMA, "DELTA": codes.DELTA}
_ZETA_RANGE = range(1, 17)
_CURE = "recompress the graph with WebGraph's default settings"


def is_properties(text: bytes) -> bool:
    return "webgraph" in _parse_properties(text).get("graphclass", "")


def _read_pair(comm: Comm, graph: Part, properties: Part, options: ReadOptions) -> BlockGraph:
    """Collective. Only rank 0 opens the files."""
    if options.weighted:
        raise no_weights(graph.name)
    text = b""
    with comm.agreeing():
        if comm.rank == 0:
            with properties.opened() as stream:
                text = stream.read(PROPERTIES_BYTES)
    settings = _parse_properties(comm.broadcast(text))
    coding, arcs = _coding(properties.name, settings)
    # Two opposite arcs make one edge.
    require_room(comm, properties.name, coding.vertices, arcs if options.directed else arcs // 2)
    *doubtful, last = _codings(coding, settings)
    for coding in doubtful:
        with contextlib.suppress(InputError):
            return _decoded(comm, graph, coding, arcs, options)
    return _decoded(comm, graph, last, arcs, options)


def _codings(coding: Coding, settings: dict[str, str]) -> list[Coding]:
    """In the Rust library, the code of the blocks is also that of their count. In Java's, it is not.

    The likelier comes first. With the wrong one, the lists do not decode to the declared arcs.
    """
    if coding.blocks == coding.block_count or "BLOCK_COUNT" in settings.get("compressionflags", ""):
        return [coding]
    both = [coding._replace(block_count=coding.blocks), coding]
    return both[::-1] if "bitsforblocks" in settings and "endianness" not in settings else both


def _decoded(comm: Comm, lists: Part, coding: Coding, arcs: int, options: ReadOptions) -> BlockGraph:
    pieces = EdgePieces([ends for ends in dealt(comm, _arcs(lists, coding, arcs)) if ends is not None])
    return numbered_graph(comm, lists.name, pieces, Numbering(coding.vertices, 0), False, options.directed)


def _parse_properties(text: bytes) -> dict[str, str]:
    lines = text.decode("latin-1").replace("\r", "\n")
    return {key: value.strip() for key, value in _PROPERTY.findall(lines)}


def _coding(name: str, properties: dict[str, str]) -> tuple[Coding, int]:
    """How the lists are coded, and how many arcs they hold."""

    def number(key: str, default: str = "") -> int:
        if not re.fullmatch(r"[0-9]{1,18}", text := properties.get(key, default)):
            raise InputError(f"{name}: expected a line such as {key}=3; the file is damaged or truncated")
        return int(text)

    def refuse(what: str) -> InputError:
        return InputError(f"{name}: gdmpi does not read {what}; {_CURE}")

    if not (graph_class := properties.get("graphclass", "BVGraph")).endswith("BVGraph"):
        raise refuse(f"the graph class {shown(graph_class.rpartition('.')[2])}, only BVGraph")
    if (order := properties.get("endianness", "big")) != "big":
        raise refuse(f"the endianness {shown(order)}")
    if number("version", "0") > 1:
        raise refuse(f"version {number('version')} of the format")
    if number("windowsize") > MAX_WINDOW or number("minintervallength") >= 2**31:
        raise refuse(f"a window of over {MAX_WINDOW:,} lists, or a least interval of 2^31 or more")
    chosen = dict.fromkeys(Coding._fields[3:], "GAMMA") | {"references": "UNARY", "residuals": "ZETA"}
    for flag in filter(None, re.split(r"[|\s]+", properties.get("compressionflags", ""))):
        if not (found := _FLAG.fullmatch(flag)):
            raise refuse(f"the compression flag {shown(flag)}")
        chosen[found[1].lower()] = found[2]
    used = []
    for field in Coding._fields[3:]:
        zeta = re.fullmatch(r"ZETA(\d{0,2})", chosen[field])
        if zeta and (k := int(zeta[1] or number("zetak", "3"))) in _ZETA_RANGE:
            used.append(k)
        elif chosen[field] in _CODES:
            used.append(_CODES[chosen[field]])
        else:
            code = f"ZETA with k = {k}" if zeta else shown(chosen[field])
            raise refuse(f"the code {code} for {field.replace('_', ' ')}")
    return Coding(number("nodes"), number("windowsize"), number("minintervallength"), *used), number("arcs")


class _Bits:
    """The part of the file that is being decoded."""

    def __init__(self, stream: IO[bytes]) -> None:
        self._stream, self._held = stream, b""
        self.bit = 0
        self.read_more()

    def read_more(self) -> bool:
        used = self.bit // 32 * 4
        # An arc takes about a byte, or less.
        block = self._stream.read(max(PIECE_EDGES, len(self._held) - used))
        self._held, self.bit = self._held[used:] + block, self.bit % 32
        padded = self._held + b"\xff" * (-len(self._held) % 4 + 4 * PADDING_WORDS)
        self.words = np.frombuffer(padded, ">u4").astype(np.int64)
        self.end = 8 * len(self._held)
        return bool(block)


def _arcs(part: Part, coding: Coding, declared: int) -> Iterator[Array]:
    """Pieces of arcs. Between pieces, the last lists are kept for later ones to copy from."""
    offsets = np.zeros(min(coding.vertices, PIECE_EDGES) + coding.window + 1, np.int64)
    heads = np.empty(min(declared, PIECE_EDGES), np.int64)
    first = kept = arcs = 0
    with part.opened() as stream:
        bits = _Bits(stream)
        while first + kept < coding.vertices:
            room = (offsets, heads, np.empty_like(heads))
            stopped = decode_lists(bits.words, bits.bit, bits.end, coding, first, kept, *room)
            done, bits.bit, status, degree = map(int, stopped)
            ends = np.empty((offsets[done] - offsets[kept], 2), np.uint32)
            ends[:, 0] = np.repeat(np.arange(first + kept, first + done), np.diff(offsets[kept : done + 1]))
            ends[:, 1] = heads[offsets[kept] : offsets[done]]
            arcs += len(ends)
            if status == codes.NEEDS_BITS and not bits.read_more():
                raise InputError(
                    f"{part.name}: the file is truncated near vertex {first + done:,}; copy it again"
                )
            if status == codes.DAMAGED or arcs + degree > declared:
                raise _mismatch(part, f"the list of vertex {first + done:,} cannot be decoded")
            report(f"read {arcs:,} arcs", (first + done) / coding.vertices)
            yield ends
            kept = min(done, coding.window)
            start, stop = int(offsets[done - kept]), int(offsets[done])
            window = heads[start:stop].copy()
            if 2 * (len(window) + degree) > len(heads):
                heads = np.empty(2 * (len(window) + degree), np.int64)
            heads[: len(window)] = window
            offsets[: kept + 1] = offsets[done - kept : done + 1] - start
            first += done - kept
    if arcs != declared:
        raise _mismatch(part, f"{declared:,} arcs are declared, but it holds {arcs:,}")


def _mismatch(part: Part, problem: str) -> InputError:
    return InputError(
        f"{part.name}: {problem}; the file is damaged, or its .properties file belongs to another graph"
    )


def _is_webgraph(probe: Probe) -> bool:
    """The lists have no signature. Without their properties, they are known by not being text."""
    if probe.input.properties or not (names := webgraph_files(probe.name)):
        return probe.input.properties is not None
    found = False
    if probe.comm.rank == 0:
        try:
            with open(names[1], "rb") as file:
                found = is_properties(file.read(PROPERTIES_BYTES))
        except OSError:
            found = False
    is_binary = len(_CONTROL_BYTES.findall(probe.opening)) > len(probe.opening) // 20
    return probe.comm.broadcast(found) or (probe.input.suffix == ".graph" and is_binary)


def _read(probe: Probe) -> BlockGraph:
    comm, names = probe.comm, webgraph_files(probe.name)
    if probe.input.properties:
        return _read_pair(comm, probe.input.parts[0], probe.input.properties, probe.options)
    if not names or not comm.broadcast(comm.rank == 0 and all(map(os.path.isfile, names))):
        raise InputError(
            f"{probe.name}: a WebGraph graph is two files side by side, NAME.graph and NAME.properties; "
            "download both"
        )
    with open_input(comm, names[0]) as lists, open_input(comm, names[1]) as properties:
        return _read_pair(comm, lists.parts[0], properties.parts[0], probe.options)


WEBGRAPH = Format(("webgraph", "bv"), "WebGraph BV", _is_webgraph, _read, ())
