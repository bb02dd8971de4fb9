"""Limits on processor time and memory, from made-up trees of control groups."""

import os
import resource
import socket
from functools import cache
from types import SimpleNamespace

import pytest

from gdmpi import cgroups
from gdmpi.graph.limits import job_memory
from gdmpi.parallel.comm import Comm

MIB = 1 << 20


def enter(monkeypatch, root, membership, files):
    for name, content in {"../../../proc/self/cgroup": membership, **files}.items():
        path = (root / "sys/fs/cgroup" / name).resolve()
        path.parent.mkdir(parents=True, exist_ok=True)
        path.write_text(f"{content}\n")
    monkeypatch.setattr(cgroups, "ROOT", root)
    for reader in (cgroups.cpu_quota, cgroups.memory_limits):
        monkeypatch.setattr(cgroups, reader.__name__, cache(reader.__wrapped__))


@pytest.mark.parametrize(
    ("membership", "files", "threads"),
    [
        ("0::/", {}, 64),
        ("0::/", {"cpu.max": "max 100000"}, 64),
        ("0::/", {"cpu.max": "250000 100000"}, 3),
        ("0::/", {"cpu.max": "1000 100000"}, 1),
        ("0::/", {"cpu.max": "99000000 100000"}, 64),
        ("0::/pod/box", {"pod/cpu.max": "400000 100000", "pod/box/cpu.max": "800000 100000"}, 4),
        ("3:cpu,cpuacct:/docker/a", {"cpu/cpu.cfs_quota_us": 100000, "cpu/cpu.cfs_period_us": 50000}, 2),
        ("3:cpu:/a", {"cpu/a/cpu.cfs_quota_us": -1, "cpu/a/cpu.cfs_period_us": 50000}, 64),
        ("3:cpuset:/a", {"cpu/a/cpu.cfs_quota_us": 1, "cpu/a/cpu.cfs_period_us": 1}, 64),
        ("nonsense", {"cpu.max": ""}, 64),
    ],
)
def test_threads_keep_to_the_quota(monkeypatch, tmp_path, membership, files, threads):
    enter(monkeypatch, tmp_path, membership, files)
    monkeypatch.setattr(os, "sched_getaffinity", lambda _: range(64), raising=False)
    assert Comm().threads == threads


def memory_of(monkeypatch, ranks):
    """Each rank is a host, a root, a membership and files. One after another says what it would send."""
    sent = []
    for rank, (host, *group) in enumerate(ranks):
        enter(monkeypatch, *group)
        monkeypatch.setattr(socket, "gethostname", lambda host=host: host)
        total = job_memory(SimpleNamespace(rank=rank, allgather=lambda own: sent.append(own) or sent))
    return total / MIB


@pytest.mark.parametrize(
    ("name", "membership"), [("{}/memory.max", "0::/"), ("memory/{}/memory.limit_in_bytes", "4:memory:/")]
)
@pytest.mark.parametrize(
    ("groups", "limits", "total"),
    [
        ("job job", {"job": 100}, 100),
        ("a b", {"a": 100, "b": 50}, 150),
        ("a a b", {"a": 100, "b": 50}, 150),
        ("job/a job/b", {"job": 120, "job/a": 100, "job/b": 100}, 120),
        ("job/a job/b", {"job": 500, "job/a": 100, "job/b": 100}, 200),
        ("job/a job/b", {"job": 500, "job/a": 100}, 500),
    ],
)
def test_each_group_counts_once(monkeypatch, tmp_path, name, membership, groups, limits, total):
    files = {name.format(group): size * MIB for group, size in limits.items()}
    ranks = [("host", tmp_path, membership + group, files) for group in groups.split()]
    assert memory_of(monkeypatch, ranks) == total


def test_containers_hosts_and_processes(monkeypatch, tmp_path):
    def box(host, folder, size):
        return host, tmp_path / folder, "0::/", {"memory.max": size}

    machine = os.sysconf("SC_PAGE_SIZE") * os.sysconf("SC_PHYS_PAGES") / MIB
    assert memory_of(monkeypatch, [box("host", "a", 100 * MIB), box("host", "b", 100 * MIB)]) == 200
    assert memory_of(monkeypatch, [box("one", "a", 100 * MIB), box("two", "a", 100 * MIB)]) == 200
    assert memory_of(monkeypatch, [box("host", "a", 2**60), box("host", "b", "max")]) == machine
    monkeypatch.setattr(resource, "getrlimit", lambda _: (30 * MIB,) * 2)
    assert memory_of(monkeypatch, [box("host", "a", 100 * MIB)] * 2) == 60
