"""gdmpi closeness, as a user runs it."""

import pytest

import gdmpi
from tests.support import gdmpi_command, gdmpi_json


@pytest.mark.each_mpi
def test_it_reports_and_saves_every_vertex(tmp_path):
    (tmp_path / "roads.csv").write_text('source,target,weight\na,b,4\nb,"=c,1",1\nx,y,2\n')
    words = (
        "closeness",
        "roads.csv",
        "--weighted",
        "--directed",
        "--reverse",
        "--by",
        "harmonic",
        "--top",
        1,
    )
    report = gdmpi_json(*words, "-o", "out.csv", ranks=2, cwd=tmp_path)
    expected = dict(exact=True, sweeps=3, stopped_early=False, mean_distance=3.0, efficiency=1.95 / 20)
    assert {key: report[key] for key in expected} == pytest.approx(expected)
    assert report["top"] == [dict(vertex="=c,1", closeness=1 / 6, harmonic=1.2, farness=6, reached=3)]
    header, first, *rows = (tmp_path / "out.csv").read_text().splitlines()
    assert header == "vertex,closeness,harmonic,farness,reached" and first.startswith('"\'=c,1",')
    assert [list(map(float, row.split(",")[1:])) for row in rows] == [
        *([0, 0, 0, 1], [1 / 16, 1 / 4, 4, 2], [0, 0, 0, 1], [1 / 8, 1 / 2, 2, 2]),
    ]


@pytest.mark.slow
def test_a_stopped_run_resumes_on_other_ranks_and_loads(tmp_path):
    words = ("closeness", "cycle:3001", "--checkpoint", "work.h5", "-o", "out.h5")
    done = gdmpi_command(*words, "--time-limit", 0, ranks=2, cwd=tmp_path)
    assert done.returncode == 3, done.stderr
    assert "stopped at the time limit" in done.stdout and "--samples" in done.stdout
    stopped = gdmpi.load(tmp_path / "out.h5")
    assert (
        stopped.stopped_early and stopped.mean_distance is None and stopped.unsettled == 3001 - stopped.sweeps
    )
    report = gdmpi_json(*words, cwd=tmp_path)
    assert report["notes"] == [f"resumed after {stopped.sweeps:,} sweeps"]
    loaded = gdmpi.load(tmp_path / "out.h5")
    assert set(loaded.farness.tolist()) == {1500 * 1501}
    assert {
        key: getattr(loaded, key) for key in ("exact", "sweeps", "top", "efficiency")
    }.items() <= report.items()
    assert loaded.plot() is not None


def test_estimates_show_their_error():
    done = gdmpi_command("closeness", "mesh:8", "--samples", 10, "--top", 2)
    assert done.stdout.count("±") == 2 and "estimates from 10 sweeps" in done.stdout
