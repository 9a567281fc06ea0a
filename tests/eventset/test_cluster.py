"""A real Dask scheduler and workers, and a real S3 server, all on loopback."""

import json
import socket
import subprocess
import sys
import time
from concurrent.futures import ThreadPoolExecutor
from contextlib import ExitStack, contextmanager

import pandas as pd
import pytest
from helpers import FAULT, GR, ZONE, assert_same_rows, tables, weighted

import simcat
from simcat.eventset.lock import locked
from simcat.eventset.store import Store


@contextmanager
def background(*arguments):
    process = subprocess.Popen(
        [sys.executable, "-m", *map(str, arguments)], stdout=subprocess.DEVNULL, stderr=subprocess.DEVNULL
    )
    try:
        yield process
    finally:
        process.kill()
        process.wait()


def wait_for(condition):
    deadline = time.monotonic() + 90
    while not (found := condition()):
        assert time.monotonic() < deadline
        time.sleep(0.01)
    return found


def test_a_cluster_gives_the_rows_of_a_local_run_even_when_a_worker_is_killed(tmp_path, monkeypatch):
    distributed = pytest.importorskip("distributed")
    file, local = (
        tmp_path / "scheduler.json",
        ["--host", "127.0.0.1", "--no-dashboard", "--dashboard-address", "127.0.0.1:0"],
    )
    with ExitStack() as stack:
        stack.enter_context(background("dask", "scheduler", *local, "--port", 0, "--scheduler-file", file))
        wait_for(lambda: file.exists() and file.read_text().endswith("}"))
        address = json.loads(file.read_text())["address"]
        options = ["--nthreads", 1, "--no-nanny", "--local-directory", tmp_path]
        workers = [stack.enter_context(background("dask", "worker", address, *local, *options)) for _ in range(2)]
        with distributed.Client(address) as client:
            client.wait_for_workers(2, timeout=90)

        two_sources = tables(sources=[ZONE, {"fault": FAULT, "recurrence": GR}])
        with monkeypatch.context() as patch:
            patch.setattr("simcat.base.workers.CLUSTER_FROM_S", 0)
            patch.setattr("simcat.base.workers.on_threads", None)
            there = simcat.integrate(two_sources, scheduler=address)
        pd.testing.assert_frame_equal(there.curves, simcat.integrate(two_sources).curves, check_exact=True)

        rare = tables(simulation=weighted(270_000))
        simcat.run(rare, tmp_path / "rare there", scheduler=address)
        simcat.run(rare, tmp_path / "rare here")
        assert_same_rows(tmp_path / "rare there", tmp_path / "rare here")

        grid = [{"grid": {"bounds": [0, 0, 0.3, 0.3], "spacing_km": 3}}]
        fields = tables(
            sites=grid,
            simulation={"years": 150_000, "min_motion": 0.3},
            ground_motion={"spatial_correlation": "jayaram-baker-2009"},
        )
        with ThreadPoolExecutor() as pool:
            running = pool.submit(simcat.run, fields, tmp_path / "there", scheduler=address)
            wait_for(lambda: running.done() or len(list(tmp_path.glob("there/events/part-*"))) >= 4)
            workers[0].kill()
            assert not running.done()
            assert running.result(timeout=120).check()
    simcat.run(fields, tmp_path / "here")
    assert_same_rows(tmp_path / "there", tmp_path / "here")


def test_an_object_store(tmp_path, monkeypatch):
    pytest.importorskip("moto.server", reason="the S3 server comes with the s3-test extra")
    monkeypatch.setenv("AWS_EC2_METADATA_DISABLED", "true")
    with socket.create_server(("127.0.0.1", 0)) as probe:
        port = probe.getsockname()[1]

    def listening():
        with socket.socket() as client:
            return not client.connect_ex(("127.0.0.1", port))

    query = f"?endpoint_override=127.0.0.1:{port}&scheme=http&region=us-east-1&allow_bucket_creation=true"
    url, scenario = f"s3://key:hidden@sets/first{query}", tables(simulation={"years": 300_000})
    with background("moto.server", "-H", "127.0.0.1", "-p", port):
        wait_for(listening)
        Store(url).filesystem.create_dir("sets")
        simcat.run(scenario, url)
        stored, local = simcat.open(url), simcat.run(scenario, tmp_path)
        assert stored.check()
        assert stored.manifest == local.manifest
        assert "hidden" not in repr(stored)
        pd.testing.assert_frame_equal(stored.motions.to_table().to_pandas(), local.read_motions())
        with pytest.raises(simcat.InputError, match="already holds a run"):
            simcat.run(scenario, url)
        with locked(Store(url)), pytest.raises(simcat.InputError, match="another run is writing"):
            simcat.run(scenario, url, overwrite=True)
        with pytest.raises(ZeroDivisionError), Store(url).writer("curves.parquet") as sink:
            sink.write(b"half of a file")
            raise ZeroDivisionError
        assert stored.check()  # so the older object is still there
        Store(url).delete("events/part-0000001.parquet")
        assert simcat.run(scenario, url, resume=True).check()
        assert simcat.run(tables(), url, overwrite=True).check()
