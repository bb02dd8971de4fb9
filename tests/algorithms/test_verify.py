"""The verifier accepts every true result, and names each kind of damage."""

import shutil

import h5py
import numpy as np
import pytest

import gdmpi
from gdmpi.parallel.launch import connect
from tests.graphs import WEIGHT_KINDS, Sample, sample
from tests.support import on_ranks


def accept_true_results(folder, count):
    for seed in range(count):
        case = sample(seed, 60, (None, *WEIGHT_KINDS)[seed % 5])
        graph, path = gdmpi.Graph(case.build()), f"{folder}/true.h5"
        gdmpi.decompose(graph, clusters=1 + seed % 7 * 3, seed=seed).save(path)
        gdmpi.verify(graph, path)
        gdmpi.kcenter(graph, min(graph.info().components + seed % 4, case.n)).save(path)
        gdmpi.verify(graph, path)
    return count


@pytest.mark.slow
@pytest.mark.parametrize(("ranks", "count"), [(1, 60), (2, 10), (3, 4), (4, 2)])
def test_true_results_pass(ranks, count, tmp_path):
    assert on_ranks(ranks, accept_true_results, tmp_path, count) == count


def replaced(name, change):
    def damage(file):
        values = change(file[name][...])
        del file[name]
        if values is not None:
            file[name] = values

    return damage


def entry(name, place, change):
    def damage(file):
        file[name][place] = change(file[name][place])

    return damage


def attribute(name, value):
    return lambda file: file.attrs.create(name, value)


def quotient_rows(choose):
    def damage(file):
        for name in ("quotient/edges", "quotient/weights"):
            replaced(name, choose)(file)

    return damage


def false_quotient_edge(file):
    far = len(file["centers"]) - 1
    replaced("quotient/edges", lambda edges: np.vstack((edges, [[0, far]])))(file)
    replaced("quotient/weights", lambda weights: np.append(weights, 5))(file)


def deepest_vertex(name, change):
    return lambda file: entry(name, int(file["depth"][...].argmax()), change)(file)


def endless(name, *row):
    def damage(file):
        del file[name]
        file.create_virtual_dataset(name, h5py.VirtualLayout((10**13, *row), np.int64))

    return damage


ANY_RESULT = [
    (attribute("fingerprint", "0123456789abcdef"), "another graph"),
    (attribute("fingerprint", [1, 2]), "missing or damaged"),
    (attribute("weighted", [True, False]), "missing or damaged"),
    (lambda file: file.attrs.pop("weighted"), "missing or damaged"),
    (entry("labels", 140, lambda label: -5), "vertex 1140 has the label -5"),
    (replaced("labels", lambda labels: labels.astype("S")), "wrong type"),
    (replaced("labels", lambda labels: labels[1:]), "shape"),
    (entry("cluster", 7, lambda _: -1), "vertex 1007 the number -1"),
    (entry("cluster", 130, lambda _: 10**6), "vertex 1130 the number 1000000"),
    (replaced("cluster", lambda cluster: cluster.astype(np.uint64) - np.uint64(1)), "the number 1844"),
    (replaced("cluster", lambda cluster: cluster + 0.5), "wrong type"),
    (entry("depth", 9, lambda _: -3), "vertex 1009 the impossible length -3"),
    (replaced("depth", lambda depth: depth * np.nan), "wrong type|impossible length nan"),
    (
        replaced("depth", lambda depth: np.full(len(depth), 2**64 - 1, np.uint64)),
        "impossible length|has depth",
    ),
    (replaced("depth", lambda depth: depth.astype(np.int64) + 2**62), "has depth"),
    (replaced("depth", lambda depth: depth.astype("S")), "wrong type"),
    (replaced("depth", lambda depth: np.zeros(len(depth), "i4,i4")), "wrong type"),
    (replaced("depth", lambda depth: depth + 1), r"center of cluster 0 \(around vertex \d+\) has depth 1"),
    (deepest_vertex("depth", lambda depth: depth + 100), r"vertex \d+ has depth .* no neighbor"),
    (deepest_vertex("depth", lambda depth: 0), r"vertex \d+ has depth .* no neighbor"),
    (deepest_vertex("cluster", lambda cluster: 0 if cluster > 4 else 9), "no neighbor"),
    (entry("centers", 2, lambda _: 144), "cluster 2 the number 144"),
    (replaced("centers", lambda centres: centres[::-1]), "lies in cluster"),
    (replaced("centers", lambda centres: np.append(centres, centres[0])), "lies in cluster 0"),
    (replaced("centers", lambda centres: centres[:-1]), "outside 0 to"),
    (replaced("centers", lambda centres: centres[:0]), "0 centers"),
    (endless("centers"), "mapped to no file"),
    *[
        (replaced(name, change), message)
        for name in ("cluster", "depth")
        for change, message in [
            (lambda values: values[:-1], "shape"),
            (lambda values: values.reshape(12, 12), "shape"),
            (lambda values: 3, "no array"),
            (lambda values: None, "no array"),
        ]
    ],
]
DECOMPOSITION = [
    (entry("radii", 3, lambda radius: radius + 1), r"cluster 3 \(around vertex \d+\) has radius"),
    (replaced("radii", lambda radii: radii // 2), "has radius"),
    (replaced("radii", lambda radii: radii[1:]), "shape"),
    (quotient_rows(lambda rows: rows[:-1]), r"lacks an edge between cluster \d+ \(around vertex \d+\)"),
    (quotient_rows(lambda rows: rows[:0]), "lacks an edge"),
    (quotient_rows(lambda rows: np.concatenate((rows, rows[:1]))), "repeats"),
    (false_quotient_edge, "the graph has none"),
    (entry("quotient/weights", 4, lambda weight: weight + 1), "weighs"),
    (replaced("quotient/weights", lambda weights: weights // 2), "weighs"),
    (replaced("quotient/weights", lambda weights: weights[1:]), "shape"),
    (entry("quotient/edges", (5, 1), lambda _: 999), "quotient edge 5 joins"),
    (replaced("quotient/edges", lambda edges: edges.reshape(-1)), "shape"),
    (replaced("quotient/edges", lambda edges: None), "no array"),
    (endless("quotient/edges", 2), "mapped to no file"),
]


def grid(kind):
    number = 1000 + np.arange(144).reshape(12, 12)
    ends = np.vstack([np.column_stack((side[:-1].ravel(), side[1:].ravel())) for side in (number, number.T)])
    weights = {"hops": None, "whole": 2 + ends.sum(axis=1) % 3, "float": 1.1 + ends[:, 0] % 7 / 10}[kind]
    return gdmpi.from_edges(ends, weights=weights, weighted=weights is not None)


def damaged_copy(path, damage):
    comm, copy = connect(), f"{path}.damaged"
    comm.barrier()
    if comm.rank == 0:
        shutil.copy(path, copy)
        with h5py.File(copy, "r+") as file:
            damage(file)
    comm.barrier()
    return copy


def reject_damage(folder, kinds):
    messages, path = [], f"{folder}/result.h5"
    for kind in kinds:
        graph = grid(kind)
        for result, damages in [
            (gdmpi.decompose(graph, clusters=16), ANY_RESULT + DECOMPOSITION),
            (gdmpi.kcenter(graph, 10), ANY_RESULT),
        ]:
            result.save(path)
            for damage, message in damages:
                with pytest.raises(gdmpi.VerificationError, match=message) as caught:
                    gdmpi.verify(graph, damaged_copy(path, damage))
                messages.append(str(caught.value))
    return messages


@pytest.mark.slow
def test_each_kind_of_damage_is_named_alike_on_any_ranks(tmp_path):
    alone = on_ranks(1, reject_damage, tmp_path, ["hops", "whole", "float"])
    assert len(alone) == 3 * (2 * len(ANY_RESULT) + len(DECOMPOSITION))
    assert on_ranks(2, reject_damage, tmp_path, ["hops"]) == alone[: len(alone) // 3]
    for ranks in (3, 4):
        assert on_ranks(ranks, reject_damage, tmp_path, ["hops"]) == alone[: len(alone) // 3]


def reject_forgeries(folder):
    def forged(case, centres, cluster, depth):
        def forge(file):
            for name, values in {"centers": centres, "cluster": cluster, "depth": depth}.items():
                replaced(name, lambda _, values=values: np.array(values))(file)
            file.attrs.update(radius=max(depth), lower=0, exact=False)

        graph = gdmpi.Graph(case.build())
        gdmpi.kcenter(graph, 1).save(f"{folder}/true.h5")
        return graph, damaged_copy(f"{folder}/true.h5", forge)

    path = np.column_stack((np.arange(4), np.arange(1, 5)))
    with pytest.raises(gdmpi.VerificationError, match="vertex 3 has depth 3, but a center is within 1"):
        gdmpi.verify(*forged(Sample(5, path), [0, 4], [0, 0, 0, 0, 1], [0, 1, 2, 3, 0]))
    # Vertices 3 and 4 vouch for each other, over a weight that is zero or lost in rounding.
    for weights in ([1, 1, 5, 0], [1, 1, 5, 1e-30]):
        case = Sample(5, path, np.array(weights))
        with pytest.raises(gdmpi.VerificationError, match="vertex 3 does not reach its center"):
            gdmpi.verify(*forged(case, [0], [0] * 5, [0, 1, 2, 4, 4]))
        gdmpi.verify(*forged(case, [0], [0] * 5, [0, 1, 2, 7, 7]))
    case = Sample(5, path, np.full(4, 0.1))
    gdmpi.verify(*forged(case, [0], [0] * 5, [0, 0.1, 0.2, 0.3, 0.4]))
    with pytest.raises(gdmpi.VerificationError, match="vertex 4 has depth"):
        gdmpi.verify(*forged(case, [0], [0] * 5, [0, 0.1, 0.2, 0.3, 0.4 - 1e-9]))
    winding = np.random.default_rng(0).permutation(200)
    case = Sample(200, np.column_stack((winding[:-1], winding[1:])), np.zeros(199, np.int64))
    gdmpi.verify(*forged(case, [0], [0] * 200, [0] * 200))
    return True


@pytest.mark.slow
@pytest.mark.parametrize("ranks", [1, 3])
def test_depths_must_be_real_and_least(ranks, tmp_path):
    assert on_ranks(ranks, reject_forgeries, tmp_path)


def test_text_labels_are_checked_and_named(tmp_path):
    graph, path = gdmpi.from_edges([("a", "é"), ("é", "c")]), tmp_path / "result.h5"
    gdmpi.kcenter(graph, 1).save(path)
    gdmpi.verify(graph, path)
    with pytest.raises(gdmpi.VerificationError, match="vertex 'c' has the label 'x'"):
        gdmpi.verify(graph, damaged_copy(path, entry("labels", 1, lambda _: "x")))


def test_other_files_are_input_errors(tmp_path):
    graph = gdmpi.read("path:5")
    graph.save(tmp_path / "graph.h5")
    gdmpi.decompose(graph).save(tmp_path / "result.h5")
    (tmp_path / "cut.h5").write_bytes((tmp_path / "result.h5").read_bytes()[:3000])
    for name, message in [
        ("graph.h5", "gdmpi-graph file"),
        ("cut.h5", "damaged"),
        ("none.h5", "cannot read"),
    ]:
        with pytest.raises(gdmpi.InputError, match=message):
            gdmpi.verify(graph, tmp_path / name)


def refuse_broken_constraints(folder):
    """On a one-way path from 0 to 8, the centers 2 and 6 leave 0 and 1 out of reach."""
    graph = gdmpi.from_edges([(v, v + 1) for v in range(8)], directed=True)
    comm, true, broken = connect(), f"{folder}/true.h5", f"{folder}/broken.h5"
    asked = {"fixed": [2], "sites": [4, 6], "demand": [3, 8]}
    gdmpi.kcenter(graph, 2, **asked, exact=True).save(true)
    gdmpi.verify(graph, true, **asked)

    def cut_off(file):
        file["cluster"][5] = file["depth"][5] = -1

    for damage, message in [
        (entry("fixed", 0, lambda _: 3), "vertex 3 is fixed, but is no center"),
        (entry("sites", 1, lambda _: 7), "vertex 6 is a center, but is no site"),
        (entry("demand", 0, lambda _: 1), "vertex 1 needs a center"),
        (entry("demand", 0, lambda _: 5), "its radius is 3, not 2"),
        (entry("demand", 0, lambda _: 9), "outside 0 to 8"),
        (replaced("demand", lambda _: None), "'cluster' gives vertex 0 the number -1"),
        (entry("depth", 0, lambda _: 4), "impossible length 4"),
        (cut_off, "vertex 5 has no center, but one is in reach"),
        (attribute("reverse", True), "no neighbor in its cluster"),
        (attribute("lower", 3), "lower bound of 3 cannot hold"),
        (attribute("lower", 1), "claims to be exact"),
    ]:
        if comm.rank == 0:
            shutil.copy(true, broken)
            with h5py.File(broken, "r+") as file:
                damage(file)
        comm.barrier()
        with pytest.raises(gdmpi.VerificationError, match=message):
            gdmpi.verify(graph, broken)
    for other, message in [({"sites": [4, 5, 6]}, "vertex 5 is not among"), ({"reverse": True}, "--reverse")]:
        with pytest.raises(gdmpi.VerificationError, match=message):
            gdmpi.verify(graph, true, **other)
    with pytest.raises(gdmpi.VerificationError, match="saved with --directed"):
        gdmpi.verify("path:9", true)


@pytest.mark.parametrize("ranks", [1, 3])
def test_broken_constraints_are_named(ranks, tmp_path):
    on_ranks(ranks, refuse_broken_constraints, tmp_path)
