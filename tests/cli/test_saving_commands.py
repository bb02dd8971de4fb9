import csv

import h5py
import numpy as np
import pytest

from tests.support import gdmpi_command, gdmpi_json

DATASETS = ("labels", "cluster", "depth", "centers", "radii", "quotient/edges", "quotient/weights")


def datasets_of(path):
    with h5py.File(path) as file:
        return {name: file[name][:] for name in DATASETS}


@pytest.mark.slow
def test_a_saved_decomposition_is_the_same_on_three_ranks_and_verifies(tmp_path):
    for ranks in (1, 3):
        result = gdmpi_json("decompose", "rgg:2000", "--seed", 5, "-o", tmp_path / f"{ranks}.h5", ranks=ranks)
    one, three = datasets_of(tmp_path / "1.h5"), datasets_of(tmp_path / "3.h5")
    np.testing.assert_equal(one, three)
    summary = result["decomposition"]
    assert (len(one["centers"]), one["radii"].max()) == (summary["clusters"], summary["radius"])
    assert one["quotient/edges"].shape == (summary["quotient_edges"], 2)
    assert gdmpi_command("verify", "rgg:2000", tmp_path / "3.h5", ranks=2).returncode == 0


@pytest.mark.each_mpi
@pytest.mark.parametrize("ranks", [1, 3])
def test_csv_names_vertices_and_centres_by_label(tmp_path, ranks):
    (tmp_path / "graph.txt").write_text("Zoë b\nb =1+1\nfar away\n", encoding="utf-8")
    gdmpi_json("decompose", tmp_path / "graph.txt", "--clusters", 2, "-o", tmp_path / "out.csv", ranks=ranks)
    with open(tmp_path / "out.csv", encoding="utf-8-sig", newline="") as file:
        rows = {row["vertex"]: row for row in csv.DictReader(file)}
    assert list(rows) == ["'=1+1", "Zoë", "away", "b", "far"]
    assert rows["far"]["center"] in ("far", "away")
    assert all((row["depth"] == "0") == (row["center"] == vertex) for vertex, row in rows.items())


@pytest.mark.slow
def test_convert_and_info_agree_and_the_input_is_safe(tmp_path):
    path = tmp_path / "graph.h5"
    written = gdmpi_json("convert", "rmat:8", "-o", path, "--largest-component", ranks=2)
    assert "kept the largest" in written["notes"][-1]
    info = gdmpi_json("info", path)
    assert info["graph"] == written["graph"]
    assert (info["components"], info["largest_component"]) == (
        1,
        gdmpi_json("info", "rmat:8")["largest_component"],
    )
    before = path.read_bytes()
    assert gdmpi_command("decompose", path, "-o", path).returncode == 1
    assert path.read_bytes() == before


@pytest.mark.parametrize(("name", "words"), [("", "empty name"), ("out.png", "writes no .png")])
def test_a_bad_output_name_is_refused_before_reading(tmp_path, name, words):
    done = gdmpi_command("decompose", "missing.txt", "-o", name, cwd=tmp_path)
    assert done.returncode == 1 and words in done.stderr
