import json
import os
import shlex
import sys
from pathlib import Path
from types import SimpleNamespace

import numpy as np
import pytest

from bench import critical_path, launch, projection, scaling
from bench.tables import markdown, size
from tests.support import ROOT, gdmpi_json, launcher, python

pytestmark = pytest.mark.slow


def test_tables_line_up_and_keep_text_as_text():
    assert markdown(["name", "n"], [["a|b\x1b", 12345], [None, 0.5]]).splitlines() == [
        r"| name     |      n |",
        r"| -------- | -----: |",
        r"| a\|b\x1b | 12,345 |",
        r"| -        |  0.500 |",
    ]
    assert [size(count) for count in (12, 999_600, 3e12)] == ["12 B", "1 MB", "3 TB"]


def test_a_run_that_overstays_is_stopped(tmp_path):
    with pytest.raises(launch.TimedOut):
        launch.output_of(["sh", "-c", 'echo $$ >"$0"; exec sleep 100', tmp_path / "id"], timeout=3)
    with pytest.raises(ProcessLookupError):
        os.kill(int((tmp_path / "id").read_text()), 0)


def test_a_failed_run_passes_on_its_message():
    with pytest.raises(launch.RunFailed, match=r"status 1 .*\nthe cause"):
        launch.output_of([sys.executable, "-c", "raise SystemExit('the cause')"])


def test_weak_scaling_grows_each_family_in_proportion():
    grown = [scaling.grown(name, 4) for name in ("mesh:100", "rmat:10,seed=3", "rgg:500")]
    assert grown == ["mesh:200", "rmat:12,seed=3", "rgg:2000"]
    with pytest.raises(launch.RunFailed, match="generator"):
        scaling.grown("roads.gr", 2)


def test_shares_come_from_each_ranks_time_in_communication():
    report = gdmpi_json("info", "mesh:3")
    report["seconds"] |= {"compute": 10.0, "communication_by_rank": [1.0, 7.0]}
    point = scaling.point_of("mesh:3", report)
    assert (point.communication_share, point.imbalance) == pytest.approx((0.4, 1.5))


@pytest.mark.exhaustive
def test_scaling_saves_a_table_json_and_a_plot(tmp_path):
    (tmp_path / "$\\a$.txt").write_text("1 2\n2 3\n")
    words = ("--ranks", "1,2", "--strong", "$\\a$.txt", "--weak", "path:500", "--repeats", 1)
    env = {"GDMPI_LAUNCHER": shlex.quote(launcher(2)[0])}
    done = python("-m", "bench.scaling", *words, cwd=tmp_path, env=env)
    assert done.returncode == 0, done.stderr
    folder = tmp_path / "results" / "scaling"
    series = json.loads((folder / "scaling.json").read_text())["series"]
    assert [[point["edges"] for point in each["points"]] for each in series] == [[2, 2], [499, 999]]
    assert (folder / "scaling.md").read_text().strip() == done.stdout.strip()
    assert all((folder / name).read_bytes().startswith(b"\x89PNG") for name in ("scaling.png", "strong.png"))
    assert all(point["critical_path"] > 0 for each in series for point in each["points"])
    assert "critical path s (model)" in done.stdout


def test_the_critical_path_waits_for_the_slowest_rank_at_each_collective():
    other_rank = np.array([1.0, 5.0, 0.0])
    clocked = critical_path.Clocked(SimpleNamespace(allgather=lambda own: [own, other_rank]))
    clocked.stretches = [3.0, 2.0]
    assert clocked.critical_path() == pytest.approx(3 + 5, abs=0.5)


def test_an_earlier_commit_runs_its_own_package():
    if not (ROOT / ".git").exists():
        pytest.skip("needs a git checkout")
    with launch.checkout_of("HEAD") as folder:
        program = [sys.executable, "-c", "import gdmpi; print(gdmpi.__file__)"]
        assert Path(launch.output_of(program, cwd=folder)).is_relative_to(folder.resolve())
    with pytest.raises(launch.RunFailed, match="no-such-commit"), launch.checkout_of("no-such-commit"):
        pass


def test_the_serial_share_inverts_amdahls_law():
    assert projection.serial_share(1 / (0.1 + 0.9 / 16), 16) == pytest.approx(0.1)
    assert projection.serial_share(17, 16) == 0


@pytest.mark.exhaustive
def test_the_probe_counts_what_the_command_reports():
    done = python("-m", "bench.probe", 1, "link", "mesh:40", ranks=2)
    assert done.returncode == 0, done.stderr
    env = {"GDMPI_SPREAD": "always", "GDMPI_METHOD": "whole"}
    costs, report = json.loads(done.stdout)["mesh:40"], gdmpi_json("diameter", "mesh:40", ranks=2, env=env)
    assert (costs["edges"], costs["sweeps"]) == (3120, report["sweeps"])
    assert (costs["rounds"], costs["bytes"]) == pytest.approx(
        (report["rounds"], report["bytes_sent"]), rel=0.1
    )


def test_the_projection_replaces_only_its_own_table():
    page = "| kept |\n\n<!-- projection -->\n| old |\n| older |\n\ntext\n"
    assert projection.filled(page, "| new |") == "| kept |\n\n<!-- projection -->\n| new |\n\ntext\n"
    with pytest.raises(launch.RunFailed, match="has no line"):
        projection.filled("text\n", "| new |")


@pytest.mark.exhaustive
@pytest.mark.parametrize("comparison", ["decompose", "weighted"])
def test_peers_compares_with_scipy(comparison):
    env = {"GDMPI_LAUNCHER": shlex.quote(launcher(2)[0])}
    done = python(
        "-m", "bench.peers", ROOT / "inputs/towns.csv", "--compare", comparison, "--repeats", 1, env=env
    )
    assert done.returncode == 0, done.stderr
    header, _, row = (line.split("|") for line in done.stdout.splitlines() if line.startswith("|"))
    own, peer, ratio = {"decompose": (3, 5, 6), "weighted": (5, 6, 7)}[comparison]
    figures = [float(row[column].replace(",", "")) for column in (own, peer, ratio)]
    assert figures[0] / figures[1] == pytest.approx(figures[2], rel=0.05), header


@pytest.mark.exhaustive
@pytest.mark.slow
def test_eccentricities_are_compared_with_igraph():
    pytest.importorskip("igraph")
    settings = {"GDMPI_LAUNCHER": launcher(2)[0]}
    done = python("-m", "bench.peers", "path:5", "--compare", "eccentricity", "--repeats", 1, env=settings)
    assert done.returncode == 0, done.stderr
    header, _, row = (map(str.strip, line.split("|")) for line in done.stdout.splitlines()[2:5])
    cells = dict(zip(header, row, strict=True))
    assert cells["sum"] == "16"
    assert float(cells["igraph s"]) > 0
