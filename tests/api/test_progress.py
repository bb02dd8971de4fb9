import io
import itertools
import os
import pty
import subprocess
import sys
import time

import pytest

import gdmpi
from gdmpi.algorithms.watch import Standing
from gdmpi.api.progress import Display, Forecast, Step
from gdmpi.results import Bounds
from tests.support import TIMEOUT_SECONDS, environment


class Terminal(io.StringIO):
    def isatty(self):
        return True


def test_the_forecast_follows_the_slow_tail_and_not_the_fast_start():
    forecast = Forecast("radius")
    assert forecast.seconds_left(5, 10**6) is None
    for second in range(6, 106):
        step = forecast.step(second, Standing(Bounds(second, 3, 9), 4050 - 10 * second))
    assert step.line == "radius 3 to 9 after 105 sweeps; 3,000 vertices left, about 5 min to go"
    assert step.fraction == pytest.approx(100 / 400)


def test_a_search_that_settles_nothing_gets_no_forecast():
    forecast = Forecast("diameter")
    assert {forecast.seconds_left(second, 70) for second in range(50)} == {None}


def test_a_days_log_stays_short():
    log = io.StringIO()
    display = Display(log)
    for second in range(86_400):
        display.show(Step("line", "brief"), second, second)
    lines = log.getvalue().splitlines()
    assert lines[0] == "gdmpi: [2 s] line" and 20 < len(lines) < 120


def test_python_shows_a_bar_only_when_asked(monkeypatch):
    monkeypatch.setattr(time, "monotonic", itertools.count().__next__)
    monkeypatch.setattr(sys, "stderr", terminal := Terminal())
    gdmpi.radius("cycle:31")
    assert terminal.getvalue() == ""
    gdmpi.radius("cycle:31", progress=True)
    shown = terminal.getvalue()
    assert "vertices left" in shown and "\n" not in shown
    assert shown.rstrip("\r").rpartition("\r")[2].strip() == ""
    gdmpi.distances("cycle:31", exact=True, progress=True)
    assert "of 31 sources, about" in terminal.getvalue()


@pytest.mark.slow
def test_a_command_in_a_terminal_updates_one_line():
    ours, theirs = pty.openpty()
    program = (
        "import itertools, time; time.monotonic = time.perf_counter = itertools.count().__next__;"
        "from gdmpi.cli.main import main; main()"
    )
    command = [sys.executable, "-c", program, "radius", "cycle:301"]
    with subprocess.Popen(command, stdout=theirs, stderr=theirs, env=environment()) as process:
        os.close(theirs)
        shown = b""
        with open(ours, "rb", 0) as screen, pytest.raises(OSError):
            while piece := screen.read(4096):
                shown += piece
        assert process.wait(TIMEOUT_SECONDS) == 0, shown
    assert shown.count(b"vertices left") > 1
    screen = [line.rpartition("\r")[2] for line in shown.decode().split("\r\n")]
    assert any(line.startswith("radius") and "150 hops (exact)" in line for line in screen)
    assert not any("vertices left" in line for line in screen)
