"""One run of a command: its phases, its notes and its report. Rank 0 alone prints."""

import argparse
import contextlib
import gc
import json
import os
import sys
from collections.abc import Callable, Iterable
from dataclasses import replace
from typing import Any, TextIO

from gdmpi import activity, jit
from gdmpi.algorithms.components import largest_component
from gdmpi.api.compiling import compiling_progress
from gdmpi.api.facts import cost_keys, graph_keys
from gdmpi.api.progress import Display, Step
from gdmpi.cli import flags
from gdmpi.cli.allocator import reuse_freed_memory
from gdmpi.cli.clock import PhaseClock
from gdmpi.cli.signals import Signals
from gdmpi.cli.terminal import Rows, printable, table
from gdmpi.errors import InputError, OptionError, OutputError
from gdmpi.graph.csr import BlockGraph
from gdmpi.io.coordinates import given_coordinates
from gdmpi.io.read.sources import load_graph
from gdmpi.io.write.geojson import geojson_notes
from gdmpi.io.write.names import vertex_output_kind
from gdmpi.io.write.output import check_output
from gdmpi.options import require_number
from gdmpi.parallel.comm import Comm, Traffic
from gdmpi.reading import GENERATED
from gdmpi.wording import counted


class Job:
    def __init__(self, comm: Comm, arguments: argparse.Namespace, signals: Signals) -> None:
        self.comm, self.arguments, self.signals = comm, arguments, signals
        self.clock = PhaseClock()
        self._graph: BlockGraph | None = None
        self._traffic = Traffic()  # of the compute phase, once that is over
        self.display = Display(sys.stderr if comm.rank == 0 and not arguments.quiet else None)
        self._notes: list[str] = []
        jit.report_to(self.say)
        jit.show_progress(compiling_progress(self.display))

    def note(self, notes: Iterable[str]) -> None:
        """Say what was dropped or assumed, now and in the JSON report."""
        for text in notes:
            self._notes.append(text)
            self.say(f"note: {text}")

    def say(self, text: str) -> None:
        if not self.arguments.quiet:
            with contextlib.suppress(OSError):
                self._print(f"gdmpi: {printable(text)}\n", sys.stderr)

    def progress(self, step: str | Step) -> None:
        """Dropped unless the run is long, and the last step was shown some time ago."""
        if isinstance(step, str):
            step = Step(printable(step), printable(step))
        self.display.show(step, self.clock.working, self.clock.elapsed)

    def check_output(self, output: str, check_name: Callable[[str], object], inputs: list[str]) -> object:
        """Refuse an output that cannot be written, before any work. Returns what `check_name` does."""
        with self.comm.agreeing():
            kind = check_name(output)
        check_output(self.comm, output, inputs)
        return kind

    def begin(self, phase: str) -> None:
        """Starting is over."""
        reuse_freed_memory()
        gc.freeze()
        gc.enable()
        self._enter(phase)

    def read_graph(
        self, output: str | None = None, check_name: Callable[[str], object] = vertex_output_kind
    ) -> BlockGraph:
        """Check that the output and the checkpoint can be written, read the graph, and begin computing."""
        arguments, options = self.arguments, flags.read_options(self.arguments)
        require_number("threads", arguments.threads, 1, whole=True)
        self.comm.wanted_threads = arguments.threads
        kind, coordinates = None, getattr(arguments, "coordinates", None)
        inputs = [arguments.graph, *([coordinates] if coordinates else [])]
        if output is not None:
            kind = self.check_output(output, check_name, inputs)
        if (checkpoint := getattr(arguments, "checkpoint", None)) is not None:
            if output and os.path.realpath(output) == os.path.realpath(checkpoint):
                raise OptionError("the output would replace the checkpoint; give them different names")
            check_output(self.comm, checkpoint, inputs)
        if coordinates is not None and (output is None or kind in ("text", "parquet")):
            self.note(["the coordinates were not used; they go into an output that is .geojson or HDF5"])
            coordinates = None
        if coordinates not in (None, "-") and not self.comm.broadcast(os.path.exists(str(coordinates))):
            raise InputError(f"cannot read {coordinates}: No such file or directory")
        jit.expect_reading(arguments.graph, self.comm.size)
        self.begin("read")
        with activity.listening(lambda text, share: self.progress(Step(text, text, share))):
            graph = load_graph(self.comm, arguments.graph, options)
        if coordinates is not None:
            graph.coordinates = given_coordinates(self.comm, graph.labels, coordinates)
        reuse_freed_memory(graph.neighbors.nbytes)
        jit.expect(arguments.parser.prog.split()[1], graph, getattr(arguments, "method", None))
        self._enter("compute")
        self.comm.traffic = Traffic()
        self._graph = largest_component(graph) if arguments.largest_component else graph
        self.note(self._graph.notes)
        if output is not None and kind == "geojson":
            self.note(geojson_notes(self.comm, output, self._graph.coordinates))
        self.progress(
            f"read {counted(graph.vertices, 'vertex', 'vertices')} and {counted(graph.edges, 'edge')}"
        )
        return self._graph

    def begin_writing(self) -> None:
        self.signals.writing = True
        if self.clock.phase == "compute":
            self._traffic = replace(self.comm.traffic)
            self._enter("write")

    def run_keys(self) -> dict[str, Any]:
        """End the phases, and give the notes and the run's cost. Collective."""
        self.begin_writing()
        self.clock.switch("write")
        return {
            "notes": self._notes,
            **cost_keys(self.comm, self.arguments.seed, self.clock.seconds, self._traffic),
        }

    def report(self, keys: dict[str, Any], rows: Rows, components: int | None = None) -> None:
        """Print the result of a command that read a graph, with the graph's size and the run's cost."""
        graph, seconds = self._graph, self.clock.seconds
        assert graph is not None
        common = {**graph_keys(graph), **self.run_keys()}
        edge = "arc" if graph.directed else "edge"
        size = [counted(graph.vertices, "vertex", "vertices"), counted(graph.edges, edge)]
        if components is not None and graph.directed:
            size.append(
                "strongly connected" if components == 1 else f"{components:,} strongly connected components"
            )
        elif components is not None:
            size.append("connected" if components == 1 else f"disconnected ({components:,} components)")
        time = f"{seconds['read']:.2f} s to read, {seconds['compute']:.2f} s to compute"
        footer = [
            ("graph", f"{graph.source}: {', '.join(size)}"),
            ("time", f"{time}, on {counted(self.comm.size, 'rank')}"),
        ]
        if graph.reading.format != GENERATED.format:
            footer.insert(1, ("read as", str(graph.reading)))
        self.show({**keys, **common}, table([*rows, *footer]))

    def show(self, keys: dict[str, Any], text: str) -> None:
        """Print a result: the keys with --json, or else the text. Collective."""
        text = json.dumps(keys, allow_nan=False) + "\n" if self.arguments.json else text
        with self.comm.agreeing():
            try:
                self._print(text, sys.stdout)
            except BrokenPipeError:
                pass  # The reader, such as `head`, has seen enough.
            except OSError as error:
                raise OutputError(f"cannot write the result to standard output: {error.strerror}") from None

    def _enter(self, phase: str) -> None:
        # Without the barrier, one phase's stragglers would be charged to the next.
        self.comm.barrier()
        self.clock.switch(phase)

    def _print(self, text: str, stream: TextIO | None) -> None:
        if self.comm.rank == 0 and stream is not None:
            self.display.clear()
            encoding = stream.encoding or "ascii"
            stream.write(text.encode(encoding, "backslashreplace").decode(encoding))
            stream.flush()
