"""gdmpi inside another program, which has signals, threads and children of its own."""

import signal
import sys

import numpy as np
import pytest

from gdmpi import jit
from gdmpi.jit import compiling
from tests.support import python


@jit.inline
def slowly(steps):
    total = 0
    for step in range(steps):
        total = (total * 31 + step) & 0xFFFFFF
    return np.full(2, total)


@jit.kernel
def one_array(steps):
    return slowly(steps)


@jit.kernel
def three_arrays(steps):
    return slowly(steps), np.zeros(1), np.zeros(1)


@jit.kernel
def nested_tuples(steps):
    return 1, (slowly(steps), 2.0), np.zeros(1)


@pytest.mark.parametrize("kernel", [one_array, three_arrays, nested_tuples])
@pytest.mark.parametrize("raised", [KeyboardInterrupt, TimeoutError, SystemExit])
def test_what_a_signal_raises_during_a_kernel_arrives_as_it_is(kernel, raised):
    def handler(*_):
        raise raised

    earlier = signal.signal(signal.SIGVTALRM, handler)
    try:
        with jit.running("compiled"):
            kernel(1)
            with pytest.raises(raised) as caught:
                signal.setitimer(signal.ITIMER_VIRTUAL, 0.005)
                while True:
                    kernel(10**7)
        assert caught.value.__context__ is None
    finally:
        signal.setitimer(signal.ITIMER_VIRTUAL, 0)
        signal.signal(signal.SIGVTALRM, earlier)


FORKING = """
import os, signal, sys, threading, time
from gdmpi import jit
from gdmpi.parallel.threads import side_by_side
import logging

inside = threading.Event()

def linger():
    if threading.current_thread() is not threading.main_thread():
        inside.set()
        time.sleep(0.3)
        logging.getLogger("as numba does")

def typing(_):
    from numba import types
    linger()
    return types.void(), lambda *_: None

@jit.intrinsic(typing)
def pause():
    linger()

@jit.kernel
def busy(x):
    pause()
    return x

@jit.kernel
def twice(x):
    return 2 * x

side_by_side(abs, [1, 2])
threading.Thread(target=busy, args=(1,)).start()
inside.wait()
if (child := os.fork()) == 0:
    signal.alarm(60)
    os._exit(sum(side_by_side(twice, [1, 2])))
print(os.waitstatus_to_exitcode(os.waitpid(child, 0)[1]), twice(4))
"""


@pytest.mark.parametrize("mode", ["interpreted", pytest.param("compiled", marks=pytest.mark.slow)])
def test_a_child_that_is_forked_while_a_thread_is_inside_gdmpi_goes_on(tmp_path, mode):
    (tmp_path / "forking.py").write_text(FORKING)
    env = {"GDMPI_KERNELS": mode, "GDMPI_CACHE_DIR": tmp_path / "cache"}
    done = python(tmp_path / "forking.py", env=env)
    assert done.stdout == "6 8\n", done.stderr


def test_each_build_of_python_has_its_own_entries(monkeypatch):
    names = set()
    for flags in ("", "t", "d", "td", "t"):
        monkeypatch.setattr(sys, "abiflags", flags)
        names.add(compiling.entry_name(jit.kernel(one_array.plain), compiling.types_of((1,))))
    assert len(names) == 4
