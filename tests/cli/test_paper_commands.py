"""verify, kcenter, oracle and distances, as a user runs them."""

import csv
import json

import h5py
import pytest

from gdmpi.cli.pairs import read_pairs
from gdmpi.errors import InputError
from tests.support import gdmpi_command, gdmpi_json


@pytest.fixture
def roads(tmp_path):
    """A weighted path from -2 to 2, and a separate edge."""
    (tmp_path / "roads.txt").write_text("-2 -1 4\n-1 0 1\n0 1 2\n1 2 3\n8 9 5\n")
    return tmp_path / "roads.txt"


def refusal(*words, status=1, **options):
    done = gdmpi_command(*words, **options)
    assert (done.returncode, done.stdout, done.stderr.count("error:")) == (status, "", 1), done.stderr
    assert "Traceback" not in done.stderr
    return done.stderr


@pytest.mark.slow
def test_kcenter_saves_a_result_that_verifies_with_the_same_flags(roads, tmp_path):
    saved, flags = tmp_path / "centres.h5", ("--weighted", "--largest-component")
    result = gdmpi_json("kcenter", roads, "-k", 1, "-o", saved, *flags, ranks=2)
    assert (result["centers"], result["radius"]) == ([0], 5) and result["lower"] <= 5
    checked = gdmpi_json("verify", roads, saved, *flags, ranks=3)
    assert (checked["valid"], checked["format"], checked["radius"]) == (True, "gdmpi-kcenter", 5)
    assert "saved with --weighted" in refusal("verify", roads, saved, flags[1])
    assert "saved with --largest-component" in refusal("verify", roads, saved, flags[0])
    with h5py.File(saved, "r+") as file:
        file["depth"][0] = 6
    assert "vertex -2 has depth 6" in refusal("verify", roads, saved, *flags, ranks=2)


@pytest.mark.each_mpi
def test_kcenter_as_text_and_csv(roads, tmp_path):
    done = gdmpi_command("kcenter", roads, "-k", 2, "-o", tmp_path / "centres.csv")
    assert "2 hops" in done.stdout and "disconnected" in done.stdout
    with open(tmp_path / "centres.csv") as file:
        assert list(csv.reader(file))[:2] == [["vertex", "center", "depth"], ["-2", "0", "2"]]
    assert "k is 1, but the graph has 2 components" in refusal("kcenter", roads, "-k", 1, ranks=2)


def test_oracle_answers_without_mpi(roads, tmp_path):
    oracle = tmp_path / "oracle.h5"
    built = gdmpi_json("oracle", "build", roads, "-o", oracle, "--weighted", ranks=2)
    assert built["file_bytes"] == oracle.stat().st_size
    done = gdmpi_command("oracle", "query", oracle, "--json", -2, 1, env={"PYTHONPROFILEIMPORTTIME": "1"})
    assert json.loads(done.stdout)["pairs"] == [{"u": -2, "v": 1, "lower": 7, "upper": 7}]
    assert "h5py" in done.stderr and "mpi4py" not in done.stderr
    answers = gdmpi_json("oracle", "query", oracle, "--pairs", "-", stdin=b"u,v\n0,0\n-1,9\n")["pairs"]
    assert [(pair["lower"], pair["upper"]) for pair in answers] == [(0, 0), (None, None)]
    assert "line 3: " in refusal("oracle", "query", oracle, "--pairs", "-", stdin=b"0 1\n\n0 77\n")
    assert "no vertex 'x'" in refusal("oracle", "query", oracle, 0, "x")
    assert "two labels" in refusal("oracle", "query", oracle, 0, status=2)


def test_oracle_with_text_labels(tmp_path):
    (tmp_path / "towns.csv").write_text('source,target\nNew York,-x\n-x,"a,b"\nOslo,Bergen\n')
    gdmpi_json("oracle", "build", tmp_path / "towns.csv", "-o", tmp_path / "oracle.h5")
    done = gdmpi_command("oracle", "query", tmp_path / "oracle.h5", "--", "-x", "New York")
    assert done.stdout == "-x to New York: 1 hop (exact)\n"
    done = gdmpi_command("oracle", "query", tmp_path / "oracle.h5", "--pairs", "-", stdin=b'"a,b" Oslo\n')
    assert done.stdout == "a,b to Oslo: no path\n"


def test_pairs_in_every_spelling(tmp_path):
    path = tmp_path / "pairs"
    path.write_bytes('\ufeff# note\r\n1   2\r\n\n3, 4\nNew York,Oslo\na,b\tc\n"x ""y""" z\n'.encode())
    pairs = [["1", "2"], ["3", "4"], ["New York", "Oslo"], ["a,b", "c"], ['x "y"', "z"]]
    assert read_pairs(str(path)) == (pairs, [2, 4, 5, 6, 7])
    path.write_bytes("Zoë;Oslo\r;\r1;2\r".encode("utf-16"))
    assert read_pairs(str(path)) == ([["Zoë", "Oslo"], ["1", "2"]], [1, 3])
    for content in (b"1 2\n3\n", b"1 2\n1 2 3\n", b'1 2\n"3 4\n', b"1 2\n\xff 3\n"):
        path.write_bytes(content)
        with pytest.raises(InputError, match="line 2"):
            read_pairs(str(path))


def test_distances_says_that_it_estimates(roads):
    result = gdmpi_json("distances", "cycle:21", "--method", "hadi", ranks=2)
    assert result["pairs_within"][:2] == [21, 63] and result["diameter_estimate"] == 10
    assert (result["mean_distance"], result["effective_diameter"]) == pytest.approx((5.5, 9), rel=0.03)
    text = gdmpi_command("distances", "cycle:21", "--registers", 1024).stdout
    assert "an estimate" in text and "1,024" in text and "standard error of up to 3." in text
    assert "no weighted form" in refusal("distances", roads, "--weighted", "--method", "hadi", status=2)
