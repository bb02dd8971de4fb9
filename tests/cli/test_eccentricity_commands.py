"""eccentricity, search, diameter --path and sampled distances, as a user runs them."""

import h5py
import networkx as nx
import pytest

import gdmpi
from tests.support import gdmpi_command, gdmpi_json


@pytest.fixture
def roads(tmp_path):
    """A weighted path from a to d, and a separate edge."""
    (tmp_path / "roads.csv").write_text('source,target,weight\na,b,4\nb,"=c,1",1\n"=c,1",d,2\nx,y,9\n')
    return tmp_path / "roads.csv"


@pytest.mark.each_mpi
def test_eccentricity_reports_and_saves_every_component(roads, tmp_path):
    report = gdmpi_json("eccentricity", roads, "--weighted", "-o", tmp_path / "out.csv", ranks=2)
    expected = dict(exact=True, diameter=9, radius=4, mean=41 / 6, center_size=1, periphery_size=2)
    assert {key: report[key] for key in expected} == expected
    assert report["distribution"] == [[4, 1], [5, 1], [7, 2], [9, 2]]
    assert (tmp_path / "out.csv").read_text().splitlines() == [
        "vertex,eccentricity,lower,upper",
        '"\'=c,1",5,5,5',
        *("a,7,7,7", "b,4,4,4", "d,7,7,7", "x,9,9,9", "y,9,9,9"),
    ]


@pytest.mark.slow
def test_a_stopped_search_saves_bounds_and_resumes_on_other_ranks(tmp_path):
    words = ("eccentricity", "cycle:41", "--checkpoint", tmp_path / "search.h5", "-o")
    done = gdmpi_command(*words, tmp_path / "out.csv", "--time-limit", 0, ranks=2)
    assert done.returncode == 3, done.stderr
    assert "stopped at the time limit" in done.stdout
    rows = [line.split(",") for line in (tmp_path / "out.csv").read_text().splitlines()[1:]]
    assert all(int(lower) <= 20 <= int(upper) for _, _, lower, upper in rows)
    assert {(value, lower == upper) for _, value, lower, upper in rows} == {("20", True), ("", False)}
    report = gdmpi_json(*words, tmp_path / "out.h5")
    assert (report["distribution"], report["notes"]) == ([[20, 41]], ["resumed after 2 sweeps"])
    with h5py.File(tmp_path / "out.h5") as file:
        assert file.attrs["format"] == "gdmpi-eccentricity"
        assert file["eccentricity"][:].tolist() == [20] * 41


def test_the_output_may_not_replace_the_checkpoint(tmp_path):
    done = gdmpi_command("eccentricity", "path:3", "--checkpoint", "same.h5", "-o", "./same.h5", cwd=tmp_path)
    assert (done.returncode, list(tmp_path.iterdir())) == (2, [])
    assert "different names" in done.stderr


def test_search_gives_a_path_or_null(roads, tmp_path):
    report = gdmpi_json("search", roads, "d", "b", "--weighted", "-o", tmp_path / "out.tsv")
    expected = dict(distance=3, path=["d", "=c,1", "b"], eccentricity=7, farthest="a", reached=4)
    assert {key: report[key] for key in expected} == expected
    assert (tmp_path / "out.tsv").read_text().endswith("a\t7\nb\t3\nd\t0\nx\t\ny\t\n")
    report = gdmpi_json("search", roads, "a", "x")
    assert report["distance"] is report["path"] is None


def test_an_unknown_label_is_one_error_on_all_ranks(roads):
    done = gdmpi_command("search", roads, "a", "q", ranks=2)
    assert (done.returncode, done.stdout, done.stderr.count("has no vertex 'q'")) == (1, "", 1)


def test_the_diameter_has_a_path():
    assert gdmpi_json("diameter", "path:4", "--path")["path"] == [0, 1, 2, 3]
    assert gdmpi.diameter("path:4", sweeps=0).path() is None


def test_weights_are_sampled_by_default(roads):
    report = gdmpi_json("distances", roads, "--weighted")
    assert (report["method"], report["mean_distance"], report["mean_distance_error"]) == ("sample", 31 / 7, 0)


@pytest.mark.parametrize(
    "options",
    [
        dict(method="hadi", exact=True),
        dict(registers=64, samples=8),
        dict(samples=8, exact=True),
        dict(samples=1),
    ],
)
def test_options_of_the_two_methods_do_not_mix(options):
    with pytest.raises(gdmpi.OptionError):
        gdmpi.distances("path:4", **options)


def test_results_name_the_nodes_of_a_networkx_graph():
    network = nx.grid_2d_graph(4, 3)
    result = gdmpi.eccentricity(network)
    assert result.to_dict() == nx.eccentricity(network)
    assert (result.center, result.periphery) == (nx.center(network), nx.periphery(network))
    assert dict(result.to_pandas()[["vertex", "eccentricity"]].values) == nx.eccentricity(network)
    assert gdmpi.search(network, (0, 0), (0, 2)).path == [(0, 0), (0, 1), (0, 2)]
    path = gdmpi.diameter(network).path()
    assert (len(path), nx.is_path(network, path)) == (6, True)
    harmonic = gdmpi.distances(network, exact=True).harmonic_diameter
    assert harmonic == pytest.approx(1 / nx.global_efficiency(network))


def test_bounds_that_differ_are_never_given_as_values():
    result = gdmpi.eccentricity("cycle:41", sweeps=2)
    for name in ("values", "center", "periphery", "mean", "distribution", "diameter"):
        with pytest.raises(gdmpi.NotExactError):
            getattr(result, name)
    assert result.to_pandas()["eccentricity"].isna().sum() == result.unsettled > 0
