"""Long runs use worker processes, which must change nothing and outlive nothing."""

import multiprocessing
import os
import signal
import subprocess
import sys
import time
from pathlib import Path

import pytest
from helpers import tables, weighted

import simcat
from simcat.base.processes import on_processes
from simcat.pipeline import run as pipeline

_ON_PROCESSES = (
    "import signal, simcat.pipeline.run as v; from simcat.cli import main; "
    "signal.signal(signal.SIGINT, signal.default_int_handler); v.PROCESSES_FROM_S = 0; main()"
)


def running(pid):
    try:
        return Path(f"/proc/{pid}/stat").read_text().rpartition(")")[2].split()[0] != "Z"
    except OSError:
        return False


@pytest.mark.parametrize("simulation", [{"years": 600_000}, weighted(300_000)])
def test_processes_write_the_files_of_one_thread(tmp_path, monkeypatch, simulation):
    monkeypatch.setattr("simcat.simulate.boxes.SPLITS", 100)
    one = simcat.run(tables(simulation=simulation), tmp_path / "one", jobs=1)
    used = []
    monkeypatch.setattr(pipeline, "PROCESSES_FROM_S", 0)
    monkeypatch.setattr(pipeline, "on_processes", lambda *given: used.append(given[2]) or on_processes(*given))
    assert simcat.run(tables(simulation=simulation), tmp_path / "two", jobs=2).manifest == one.manifest
    assert used == [2]


def test_a_worker_of_another_pool_keeps_to_threads(tmp_path, monkeypatch):
    monkeypatch.setattr(pipeline, "PROCESSES_FROM_S", 0)
    monkeypatch.setitem(multiprocessing.current_process()._config, "daemon", value=True)
    assert simcat.run(tables(simulation={"years": 300_000}), tmp_path, jobs=2).verdict


def test_a_workers_error_reaches_the_caller(tmp_path):
    with pytest.raises(FileNotFoundError):
        list(on_processes(os.stat, [tmp_path, tmp_path / "absent", *[tmp_path] * 20], 2))


@pytest.mark.skipif(sys.platform != "linux", reason="reads /proc")
@pytest.mark.parametrize(("stop", "status"), [("kill", -9), ("ctrl-c", 130), ("kill a worker", 1)])
def test_no_worker_outlives_a_stopped_run(cli, write, tmp_path, stop, status):
    scenario = write(simulation={"years": 100_000_000})
    command = [sys.executable, "-c", _ON_PROCESSES, "run", scenario, "-o", "out", "--jobs", "2", "--no-motions"]
    process = subprocess.Popen(command, stderr=subprocess.PIPE, text=True, start_new_session=True)
    while not (tmp_path / "out/events/part-0000012.parquet").exists():
        assert process.poll() is None
        time.sleep(0.005)
    children = [
        pid for path in Path(f"/proc/{process.pid}/task").glob("*/children") for pid in path.read_text().split()
    ]
    workers = [int(pid) for pid in children if "LokyProcess" in Path(f"/proc/{pid}/cmdline").read_text()]
    assert len(workers) == 2
    if stop == "ctrl-c":
        os.killpg(process.pid, signal.SIGINT)
    else:
        os.kill(process.pid if stop == "kill" else workers[0], signal.SIGKILL)
    errors = process.communicate(timeout=60)[1]
    assert (process.returncode, "Traceback" in errors) == (status, False), errors
    assert stop == "kill" or "--resume" in errors
    assert not any(map(running, workers))
    assert cli("check", "out")[0] == 1
