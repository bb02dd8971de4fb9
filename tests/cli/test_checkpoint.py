import itertools
import json
import os
import signal
import time
from pathlib import Path

import h5py
import networkx as nx
import numpy as np
import pytest

import gdmpi
from gdmpi.parallel.launch import connect
from tests.faults import ENDLESS, ENDLESS_DIAMETER, SEARCHING, faulty, struck
from tests.support import finished, gdmpi_command, gdmpi_json, launcher, on_ranks, run, started, wait_until


@pytest.mark.each_mpi
@pytest.mark.slow
def test_an_interrupted_run_goes_on_with_other_ranks_and_repeats_no_sweep(tmp_path):
    saved = tmp_path / "my search.h5"
    words = ("diameter", "torus:31", "--exact", "--checkpoint", saved)
    with started([*launcher(2), *faulty("dawdle", SEARCHING, [0], tmp_path, *words, "--json")]) as process:
        wait_until(lambda: struck(tmp_path) or process.poll() is not None)
        process.send_signal(signal.SIGUSR1)
        done = finished(process)
    first = json.loads(done.stdout)
    assert done.returncode == 3
    assert first["lower"] <= 30 < first["upper"]

    second = gdmpi_json(*words, ranks=3)
    assert (second["lower"], second["upper"]) == (30, 30)
    assert second["history"][: len(first["history"])] == first["history"]
    with h5py.File(saved) as file:
        assert first["sweeps"] < second["sweeps"] == len(set(file["sources"]))

    again = gdmpi_command(*words, "--json")
    assert f"resumed after {second['sweeps']:,} sweeps" in again.stderr
    assert json.loads(again.stdout)["sweeps"] == second["sweeps"]


@pytest.mark.each_mpi
@pytest.mark.slow
def test_a_kill_while_saving_leaves_the_earlier_checkpoint(tmp_path):
    saved = tmp_path / "search.h5"
    words = ("diameter", ENDLESS, "--checkpoint", saved, "--sweeps")
    gdmpi_json(*words, 3)
    done = run([*launcher(2), *faulty("kill", "os.fsync", [0], tmp_path, *words, 6)])
    assert done.returncode != 0
    resumed = gdmpi_command(*words, 6, "--json")
    assert "resumed after 3 sweeps" in resumed.stderr
    assert json.loads(resumed.stdout)["lower"] == ENDLESS_DIAMETER


def resume_in_folders_of_their_own(folder):
    comm = connect()
    os.mkdir(own := f"{folder}/{comm.rank}")
    os.chdir(own)
    if comm.rank == 1:
        Path("search.h5").write_text("another file of the same name")
    first = gdmpi.diameter("torus:15", sweeps=4, checkpoint="search.h5")
    second = gdmpi.diameter("torus:15", exact=True, checkpoint="search.h5")
    assert not first.exact and (second.lower, second.upper) == (14, 14)
    return any(f"resumed after {first.sweeps} sweeps" in note for note in second.notes)


@pytest.mark.each_mpi
@pytest.mark.slow
def test_a_checkpoint_that_only_rank_0_can_see_resumes(tmp_path):
    assert on_ranks(3, resume_in_folders_of_their_own, tmp_path)


def networks():
    for seed in range(4):
        parts = [nx.cycle_graph(20 + seed), nx.gnm_random_graph(60, 70, seed), nx.path_graph(4 + seed)]
        network = nx.disjoint_union_all([nx.random_regular_graph(3, 80, seed), *parts[: seed % 4]])
        for edge, weight in zip(network.edges, np.random.default_rng(seed).random(400), strict=False):
            network.edges[edge]["weight"] = 1 + weight if seed % 2 else 1 + int(3 * weight)
        yield from ((network, False), (network, True))


def search_in_stages(folder):
    """Each stage goes on from the last, with another seed and another number of ranks."""
    from mpi4py import MPI

    world, unfinished = MPI.COMM_WORLD, 0
    teams = [world.Split(world.rank < size) for size in range(1, world.size + 1)]
    for case, (network, weighted) in enumerate(networks()):
        distances = nx.all_pairs_dijkstra_path_length(network, weight="weight" if weighted else None)
        truth = max(max(row.values()) for _, row in distances)
        for stage, limit in enumerate(
            [{"time_limit": 0}] * 3 + [{"sweeps": 12}, {"sweeps": 30}, {"exact": True}]
        ):
            if world.rank <= stage % world.size:
                graph = gdmpi.from_networkx(network, comm=teams[stage % world.size], weighted=weighted)
                result = gdmpi.diameter(graph, checkpoint=f"{folder}/{case}.h5", seed=stage, **limit)
                assert result.lower * (1 - 1e-9) <= truth <= result.upper * (1 + 1e-9)
                unfinished += not result.exact
            world.Barrier()
        assert result.exact
    return unfinished


@pytest.mark.each_mpi
@pytest.mark.slow
def test_bounds_hold_through_any_number_of_interruptions(tmp_path):
    assert on_ranks(3, search_in_stages, tmp_path) > 2 * len(list(networks()))


def test_a_long_search_saves_as_it_goes(tmp_path, monkeypatch):
    monkeypatch.setattr(time, "monotonic", itertools.count(step=60).__next__)
    graph, saved = gdmpi.read("torus:31"), tmp_path / "search.h5"

    def crash(bounds):
        if saved.exists():
            raise KeyboardInterrupt

    with pytest.raises(KeyboardInterrupt):
        gdmpi.diameter(graph, exact=True, checkpoint=saved, progress=crash)
    result = gdmpi.diameter(graph, exact=True, checkpoint=saved)
    assert result.upper == 30
    assert any(note.startswith("resumed") for note in result.notes)


def test_a_checkpoint_of_float_weights_is_not_for_whole_ones(tmp_path):
    path, saved = [(0, 1), (1, 2), (2, 3), (3, 4)], tmp_path / "search.h5"
    rounded, whole = (
        gdmpi.from_edges(path, np.array([2**53, 1, 1, 1], kind), weighted=True) for kind in (float, int)
    )
    gdmpi.diameter(rounded, checkpoint=saved)
    with pytest.raises(gdmpi.InputError, match="read as floats"):
        gdmpi.diameter(whole, checkpoint=saved)
    assert gdmpi.diameter(whole).upper == 2**53 + 3


@pytest.mark.each_mpi
def test_the_radius_goes_on_from_a_checkpoint(tmp_path):
    graph, saved = gdmpi.read("cycle:41"), tmp_path / "radius.h5"
    stages = [gdmpi.radius(graph, time_limit=0, checkpoint=saved) for _ in range(4)]
    assert [stage.sweeps for stage in stages] == [1, 2, 3, 4]
    result = gdmpi_json("radius", "cycle:41", "--checkpoint", saved, ranks=2)
    assert (result["lower"], result["upper"]) == (20, 20)
    assert result["sweeps"] <= 41
    with pytest.raises(gdmpi.InputError, match="checkpoint"):
        gdmpi.diameter(graph, checkpoint=saved)


@pytest.mark.parametrize("damage", ["another graph", "candidates", "history/bounds", "cut", "text"])
def test_a_wrong_or_damaged_checkpoint_is_refused_and_kept(tmp_path, damage):
    graph, saved = gdmpi.read("torus:31"), tmp_path / "search.h5"
    gdmpi.diameter(graph, sweeps=3, checkpoint=saved)
    if damage == "another graph":
        graph = gdmpi.read("mesh:31")
    elif damage in ("cut", "text"):
        saved.write_bytes(saved.read_bytes()[:3000] if damage == "cut" else b"notes\n")
    else:
        with h5py.File(saved, "r+") as file:
            file[damage][...] = 0
    before = saved.read_bytes()
    with pytest.raises(gdmpi.InputError, match=r"search\.h5: .*(another graph|damaged|not an HDF5)"):
        gdmpi.diameter(graph, exact=True, checkpoint=saved)
    assert saved.read_bytes() == before
