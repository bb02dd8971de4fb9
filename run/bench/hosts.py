"""Run gdmpi across two test hosts: network namespaces that reach each other and nothing else.

Needs root, iproute2 and MPICH; a delay also needs vde-switch and vde-wirefilter.
"""

import argparse
import contextlib
import json
import os
import shutil
import signal
import subprocess
import sys
import tempfile
import time
from collections.abc import Callable, Iterator, Sequence
from pathlib import Path
from typing import Any, NamedTuple

from bench.launch import TIMEOUT_SECONDS, RunFailed, output_of
from gdmpi.parallel.environment import YIELDING, cores_on_this_node

_ADDRESSES = ("10.77.0.1", "10.77.0.2")
_LINK = "wire"
_RUNNING = ("UP", "UNKNOWN")
# Left to itself, MPICH finds that the hosts share memory, and uses that.
_OVER_TCP = {"MPIR_CVAR_CH4_NETMOD": "ofi", "FI_PROVIDER": "tcp", "FI_TCP_IFACE": _LINK}
# mpiexec calls this as it would call ssh: -x HOST WORDS...
_REMOTE_SHELL = """#!/bin/sh
host=$2
shift 2
exec ip netns exec "{prefix}-$host" sh -c "exec $*"
"""


class Counters(NamedTuple):
    """What has crossed the link, in both directions."""

    packets: int
    bytes: int


def obstacle(delayed: bool = False) -> str | None:
    """Why this machine cannot make the hosts, if it cannot."""
    if os.geteuid() != 0:
        return "only root can make network namespaces"
    needs = {"ip": "iproute2", "unshare": "util-linux", "hydra_pmi_proxy": "MPICH"}
    if delayed:
        needs |= {"vde_switch": "vde-switch", "wirefilter": "vde-wirefilter"}
    if missing := [package for program, package in needs.items() if not shutil.which(program)]:
        return f"two test hosts need {' and '.join(missing)}"
    if subprocess.run(["unshare", "--net", "true"], capture_output=True).returncode:
        return "this machine forbids network namespaces"
    return None


def _await(name: str, is_ready: Callable[[], bool]) -> None:
    give_up = time.monotonic() + 10
    while not is_ready():
        if time.monotonic() > give_up:
            raise RunFailed(f"error: {name} did not start")
        time.sleep(0.01)


class Hosts:
    def __init__(self, stack: contextlib.ExitStack, delay: float) -> None:
        prefix = f"gdmpi-{os.urandom(4).hex()}"
        self._stack, self._relays = stack, 2 if delay else 0
        self._names = first, second = [f"{prefix}-{address}" for address in _ADDRESSES]
        self._folder = Path(stack.enter_context(tempfile.TemporaryDirectory()))
        self._shell = self._folder / "shell"
        self._shell.write_text(_REMOTE_SHELL.format(prefix=prefix))
        self._shell.chmod(0o700)
        for name in self._names:
            output_of(["ip", "netns", "add", name])
            stack.callback(output_of, ["ip", "netns", "delete", name])
            self._ip(name, "link set lo up")
        if delay:
            self._join_by_relay(delay)
        else:
            self._ip(first, f"link add {_LINK} type veth peer name {_LINK} netns {second}")
        for name, address in zip(self._names, _ADDRESSES, strict=True):
            self._ip(name, f"address add {address}/30 dev {_LINK}")
            self._ip(name, f"link set {_LINK} up")
        # The kernel takes up to a second to mark a link as running. Until then MPI ignores it, and hangs.
        _await("the link", lambda: all(self._link(name)["operstate"] in _RUNNING for name in self._names))

    def _link(self, name: str) -> dict[str, Any]:
        return json.loads(self._ip(name, f"-json -statistics link show {_LINK}"))[0]

    def _ip(self, name: str, words: str) -> str:
        return output_of(["ip", "-netns", name, *words.split()])

    def _join_by_relay(self, delay: float) -> None:
        """Not every kernel has netem, so the packets pass through a program that holds them back."""
        first, second = self._names
        hub = self._folder / "hub"
        for name in self._names:
            self._ip(name, f"tuntap add {_LINK} mode tap")
        self._start(first, "vde_switch", "--hub", "--tap", _LINK, "--sock", str(hub))
        _await("vde_switch", (hub / "ctl").exists)
        self._start(second, "wirefilter", "-v", f"{hub}:tap://{_LINK}", "-d", str(delay))

    def _start(self, name: str, *words: str) -> None:
        # Both programs end when their input does.
        quiet, command = subprocess.DEVNULL, ["ip", "netns", "exec", name, *words]
        process = subprocess.Popen(command, stdin=subprocess.PIPE, stdout=quiet, stderr=quiet)
        self._stack.enter_context(process)
        self._stack.callback(process.kill)

    def counters(self) -> Counters:
        ways = self._link(self._names[0])["stats64"].values()
        return Counters(sum(way["packets"] for way in ways), sum(way["bytes"] for way in ways))

    def run(self, command: Sequence[object], ranks: int = 2, timeout: float = TIMEOUT_SECONDS) -> str:
        """Start half of the ranks on each host, and return what they print."""
        hosts = ",".join(f"{address}:{(ranks + 1) // 2}" for address in _ADDRESSES)
        mpiexec = ["mpiexec", "-launcher", "ssh", "-launcher-exec", self._shell, "-iface", _LINK]
        inside = ["ip", "netns", "exec", self._names[0]]
        # Neither host knows that it shares its cores with the other.
        crowded = ranks + self._relays > cores_on_this_node()
        settings = _OVER_TCP | {"HYDRA_BINDING": "none"} | (YIELDING if crowded else {})
        return output_of([*inside, *mpiexec, "-hosts", hosts, "-n", ranks, *command], timeout, settings)


@contextlib.contextmanager
def two_hosts(delay: float = 0.0) -> Iterator[Hosts]:
    """`delay` is in milliseconds, each way."""
    if reason := obstacle(delay > 0):
        raise RunFailed(f"error: {reason}")
    with contextlib.ExitStack() as stack:
        yield Hosts(stack, delay)


def unwind_on_signals() -> None:
    """Unwinding removes the namespaces."""
    for number in (signal.SIGINT, signal.SIGTERM):
        signal.signal(number, lambda number, frame: sys.exit(128 + number))


def main() -> None:
    parser = argparse.ArgumentParser(prog="run/two-hosts", description=__doc__)
    parser.add_argument("--ranks", type=int, default=2, metavar="N", help="in all (default 2)")
    parser.add_argument("--delay", type=float, default=0.0, metavar="MS", help="added to each packet")
    parser.add_argument("--timeout", type=float, default=TIMEOUT_SECONDS, metavar="SECONDS")
    parser.add_argument("words", nargs=argparse.REMAINDER, help="a gdmpi command: diameter mesh:300")
    arguments = parser.parse_args()
    if not arguments.words or arguments.ranks < 2 or arguments.delay < 0:
        parser.error("give a gdmpi command, at least 2 ranks, and no negative delay")
    command = [sys.executable, "-m", "gdmpi", *arguments.words]
    unwind_on_signals()
    with two_hosts(arguments.delay) as hosts:
        print(hosts.run(command, arguments.ranks, arguments.timeout), end="", flush=True)
        crossed = hosts.counters()
    print(f"{crossed.packets:,} packets ({crossed.bytes:,} bytes) crossed the link", file=sys.stderr)


if __name__ == "__main__":
    main()
