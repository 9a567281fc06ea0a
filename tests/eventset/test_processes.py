"""Long runs use worker processes, which must change nothing and outlive nothing."""

import multiprocessing
import os
import signal
import subprocess
import sys
import time
from pathlib import Path

import pytest
from helpers import FAULT, GR, ZONE, assert_same_rows, tables, weighted

import simcat
from simcat.base import processes, workers

# The command line, with workers however short the run is: copies of itself, or new processes where it may not fork.
_PROGRAM = """
import signal, sys
from simcat.base import processes, workers
from simcat.cli import main
signal.signal(signal.SIGINT, signal.default_int_handler)
workers.FORKS_FROM_S = workers.NEW_PROCESSES_FROM_S = 0
if sys.argv.pop(1) == "new":
    processes.can_fork = lambda: False
main()
"""


def running(pid):
    try:
        return Path(f"/proc/{pid}/stat").read_text().rpartition(")")[2].split()[0] != "Z"
    except OSError:
        return False


@pytest.mark.parametrize("simulation", [{"years": 600_000}, weighted(300_000)])
def test_processes_write_the_files_of_one_thread(tmp_path, monkeypatch, simulation):
    monkeypatch.setattr("simcat.simulate.boxes.SPLITS", 100)
    one = simcat.run(tables(simulation=simulation), tmp_path / "one", jobs=1)
    used, start = [], processes.on_new_processes
    monkeypatch.setattr("simcat.integral.sharing.core_seconds", lambda model, sites: 0)
    monkeypatch.setattr(workers, "NEW_PROCESSES_FROM_S", 1e-9)
    monkeypatch.setattr(processes, "on_new_processes", lambda *given: used.append(given[1]) or start(*given))
    assert simcat.run(tables(simulation=simulation), tmp_path / "two", jobs=2).manifest == one.manifest
    assert used == [2]


@pytest.mark.parametrize(("kind", "sites"), [("forks", 3), ("forks", 600), ("new", 3)])
def test_the_integral_and_the_parts_are_the_same_on_workers(write, tmp_path, cli, kind, sites):
    """Few sites are shared out by source, and many by site."""
    scenario = write(
        simulation={"years": 2000},
        sites=[{"lon": k % 40 * 0.02, "lat": k // 40 * 0.02} for k in range(sites)],
        sources=[ZONE, {"fault": FAULT, "recurrence": GR}],
        hazard={"measures": ["PGA"], "tolerance": 0.02},
    )
    cli("run", scenario, "-o", "one", "--jobs", 1)
    subprocess.run([sys.executable, "-c", _PROGRAM, kind, "run", scenario, "-o", "two", "--jobs", "2"], check=True)
    assert_same_rows(tmp_path / "one", tmp_path / "two")


def test_a_worker_of_another_pool_keeps_to_threads(tmp_path, monkeypatch):
    monkeypatch.setattr(workers, "NEW_PROCESSES_FROM_S", 0)
    monkeypatch.setitem(multiprocessing.current_process()._config, "daemon", value=True)
    assert simcat.run(tables(simulation={"years": 300_000}), tmp_path, jobs=2).verdict


def test_a_workers_error_reaches_the_caller(tmp_path):
    with pytest.raises(FileNotFoundError), processes.on_new_processes(os.stat, 2) as results_of:
        list(results_of([tmp_path, tmp_path / "absent", *[tmp_path] * 20]))


@pytest.mark.skipif(sys.platform != "linux", reason="reads /proc")
@pytest.mark.parametrize(("stop", "status"), [("kill", -9), ("ctrl-c", 130), ("kill a worker", 1)])
@pytest.mark.parametrize("kind", ["forks", "new"])
def test_no_worker_outlives_a_stopped_run(cli, write, tmp_path, kind, stop, status):
    scenario = write(simulation={"years": 100_000_000})
    command = [sys.executable, "-c", _PROGRAM, kind, "run", scenario, "-o", "out", "--jobs", "2", "--no-motions"]
    process = subprocess.Popen(command, stderr=subprocess.PIPE, text=True, start_new_session=True)
    while not (tmp_path / "out/events/part-0000012.parquet").exists():
        assert process.poll() is None
        time.sleep(0.005)
    children = [
        pid for path in Path(f"/proc/{process.pid}/task").glob("*/children") for pid in path.read_text().split()
    ]
    pids = [int(pid) for pid in children if "resource_tracker" not in Path(f"/proc/{pid}/cmdline").read_text()]
    assert len(pids) == 2
    if stop == "ctrl-c":
        os.killpg(process.pid, signal.SIGINT)
    else:
        os.kill(process.pid if stop == "kill" else pids[0], signal.SIGKILL)
    errors = process.communicate(timeout=60)[1]
    assert (process.returncode, "Traceback" in errors) == (status, False), errors
    assert stop == "kill" or "--resume" in errors
    deadline = time.monotonic() + 5  # a process closes its pipes a moment before it has ended
    while any(map(running, pids)):
        assert time.monotonic() < deadline
    assert cli("check", "out")[0] == 1
