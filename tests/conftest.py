import itertools
import os

import pytest
from helpers import tables, toml
from hypothesis import HealthCheck, settings
from threadpoolctl import threadpool_limits

import simcat
from simcat.base.tuning import tune_process
from simcat.cli import invoke

os.environ["MPLBACKEND"] = "Agg"
os.environ.setdefault("NUMBA_DISABLE_JIT", "0")  # the other programs that some tests start need their compiler
tune_process()  # as the command line does; the tests then take a tenth less time
threadpool_limits(limits=1, user_api="blas")
settings.register_profile(
    "seeded", derandomize=True, deadline=None, database=None, max_examples=60, suppress_health_check=list(HealthCheck)
)
settings.register_profile("long", settings.get_profile("seeded"), max_examples=3000)
settings.load_profile(os.environ.get("HYPOTHESIS_PROFILE", "seeded"))


@pytest.fixture
def run(tmp_path):
    """Run the small scenario with some changes, in a fresh folder."""
    numbers = itertools.count()

    def start(options=None, **changes):
        scenario = simcat.Scenario(tables(**changes), base=tmp_path)
        return simcat.run(scenario, tmp_path / f"run{next(numbers)}", **(options or {}))

    return start


@pytest.fixture
def cli(capsys, tmp_path, monkeypatch):
    """Call the command line in a scratch folder, and return its status, output and errors."""
    monkeypatch.chdir(tmp_path)

    def call(*arguments):
        capsys.readouterr()
        status = invoke([str(argument) for argument in arguments])
        return status, *capsys.readouterr()

    return call


@pytest.fixture
def write(tmp_path):
    def scenario(name="scenario.toml", **changes):
        (tmp_path / name).write_text(toml(tables(**changes)), encoding="utf-8")
        return tmp_path / name

    return scenario


@pytest.fixture(autouse=True, scope="session")
def one_core_by_default():
    """pytest's own workers keep every core busy. The tests of threads and processes ask for their jobs."""
    with pytest.MonkeyPatch.context() as patch:
        if "PYTEST_XDIST_WORKER" in os.environ:
            patch.setattr(os, "sched_getaffinity", lambda process: {0}, raising=False)
        yield
