import json
import re
import sys
from pathlib import Path

import pytest

from bench.hosts import obstacle
from tests.support import environment, gdmpi_json, python, run

MAY_DIFFER = ("ranks", "seconds", "rounds", "bytes_sent", "peak_memory_bytes")

pytestmark = pytest.mark.slow


def own_namespaces():
    return {line for line in run(["ip", "netns"]).stdout.splitlines() if line.startswith("gdmpi-")}


@pytest.mark.parametrize(("ranks", "delay"), [(2, 0), (3, 0.5)])
def test_two_hosts_over_tcp_give_the_local_result(monkeypatch, ranks, delay):
    monkeypatch.setenv("PATH", f"{Path(sys.executable).parent}:{environment()['PATH']}")
    if reason := obstacle(delayed=delay > 0):
        pytest.skip(reason)
    words = ("diameter", "rmat:14")
    local = gdmpi_json(*words, ranks=2)
    before = own_namespaces()
    done = python("-m", "bench.hosts", "--ranks", ranks, "--delay", delay, "--timeout", 100, *words, "--json")
    assert done.returncode == 0, done.stderr
    remote = json.loads(done.stdout)
    assert remote["ranks"] == ranks
    assert all(remote[key] == local[key] for key in local if key not in MAY_DIFFER)
    # Over shared memory, only the launcher's some 30 kB would cross.
    packets, crossed = map(
        int, re.search(r"(\d+) packets \((\d+) bytes", done.stderr.replace(",", "")).groups()
    )
    assert packets > 2 * remote["rounds"]
    assert crossed > remote["bytes_sent"] / 2 > 200_000
    assert own_namespaces() <= before
