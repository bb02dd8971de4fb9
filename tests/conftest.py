"""Settings for every test. The marks are declared in pyproject.toml."""

import os

import pytest

from tests import jobs

# The tests' graphs are small enough for the interpreter, but the compiled kernels need testing most.
os.environ.setdefault("GDMPI_KERNELS", "compiled")
# Rank 0 would hold them whole, but the work between ranks needs testing most.
os.environ.setdefault("GDMPI_SPREAD", "always")


def pytest_make_parametrize_id(val, argname):
    """Keep bytes out of names: compressed ones hold the time, and the test processes must agree on names."""
    return argname if isinstance(val, bytes) else None


@pytest.fixture(scope="session", autouse=True)
def shared_jobs():
    yield
    jobs.end_all()
