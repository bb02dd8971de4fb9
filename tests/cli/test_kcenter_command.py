"""kcenter with constraints and limits, as a user runs it."""

import json

import gdmpi
from tests.support import gdmpi_command, gdmpi_json

ARCS = "from,to\ndepot,a\na,b\nb,c\nc,d\nd,e\ne,depot\nlane,a\n"


def test_constraints_reach_the_report_the_file_and_verify(tmp_path):
    (tmp_path / "streets.csv").write_text(ARCS)
    (tmp_path / "homes.txt").write_text("a\nb\nd\ne\n")
    asked = ["--directed", "--reverse", "--fixed", "depot", "--sites", "b,c", "--demand", "homes.txt"]
    report = gdmpi_json(
        "kcenter", "streets.csv", "-k", 2, "--exact", "-o", "k.h5", *asked, ranks=2, cwd=tmp_path
    )
    assert (report["centers"], report["radius"], report["exact"]) == (["b", "depot"], 2, True)
    loaded = gdmpi.load(tmp_path / "k.h5")
    for key in ("radius", "lower", "exact", "sweeps", "stopped_early", "reverse", "method", "components"):
        assert getattr(loaded, key) == report[key]
    checked = gdmpi_json("verify", "streets.csv", "k.h5", *asked, cwd=tmp_path)
    assert (checked["radius"], checked["constraints"]) == (2, ["fixed", "sites", "demand"])


def test_an_unknown_label_is_named_with_its_line(tmp_path):
    (tmp_path / "plots.txt").write_text("1\n2\n40\n")
    done = gdmpi_command("kcenter", "path:9", "-k", 1, "--sites", "plots.txt", cwd=tmp_path)
    assert done.returncode == 1 and "plots.txt, line 3: path:9 has no vertex '40'" in done.stderr


def test_a_time_limit_gives_true_bounds_and_status_3():
    done = gdmpi_command("kcenter", "mesh:12", "-k", 4, "--exact", "--time-limit", 0, "--json")
    report = json.loads(done.stdout)
    assert done.returncode == 3 and report["stopped_early"] and not report["exact"]
    assert report["lower"] <= gdmpi.kcenter("mesh:12", 4, exact=True).value <= report["radius"]
