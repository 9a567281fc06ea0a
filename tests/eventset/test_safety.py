"""Whatever stops a run, nothing takes it for complete, and resuming gives the rows of an unbroken one."""

import errno
import itertools
import json
import os
import signal
import subprocess
import sys
import time

import pandas as pd
import pyarrow as pa
import pytest
from helpers import ZONE, assert_same_rows, tables, weighted

import simcat
from simcat.eventset import manifest_file
from simcat.eventset.lock import locked
from simcat.eventset.store import Sink, Store
from simcat.pipeline import checkpoint


def contents(folder):
    return {path.relative_to(folder): path.read_bytes() for path in folder.rglob("*") if path.is_file()}


@pytest.mark.skipif(sys.platform == "win32", reason="POSIX signals")
@pytest.mark.parametrize("stop", ["SIGKILL", "SIGINT"])
def test_a_killed_run_resumes(cli, write, tmp_path, stop):
    scenario = write(simulation={"years": 4_000_000})
    # The first checkpoint is made due at once, and the run is slowed so that the signal finds it at work.
    script = (
        "import itertools, signal, time, simcat.pipeline.checkpoint as p; from simcat.cli import main; "
        "signal.signal(signal.SIGINT, signal.default_int_handler); clock = itertools.count(0, 0.25); "
        "p.monotonic = lambda: (time.sleep(0.03), next(clock))[1]; main()"
    )
    process = subprocess.Popen(
        [sys.executable, "-c", script, "run", scenario, "-o", "broken"], stderr=subprocess.PIPE, text=True
    )
    while not (tmp_path / "broken/motions/part-0000012.parquet").exists():
        assert process.poll() is None
        time.sleep(0.005)
    assert "another run is writing" in cli("run", scenario, "-o", "broken", "--overwrite")[2]
    process.send_signal(getattr(signal, stop))
    assert "Traceback" not in process.communicate()[1]
    assert process.returncode == (130 if stop == "SIGINT" else -9)
    assert cli("check", "broken")[0] == 1
    with pytest.raises(pa.ArrowInvalid, match="UNFINISHED"):
        pd.read_parquet("broken/motions")
    (tmp_path / "broken/events/part-0000001.parquet").write_bytes(b"spoilt")
    kept = (tmp_path / "broken/motions/part-0000000.parquet").stat().st_mtime_ns
    assert "the seed has changed" in cli("run", scenario, "-o", "broken", "--resume", "--seed", 2)[2]
    assert cli("run", scenario, "-o", "broken", "--resume")[0] == cli("run", scenario, "-o", "whole")[0] == 0
    assert (tmp_path / "broken/motions/part-0000000.parquet").stat().st_mtime_ns == kept
    assert contents(tmp_path / "broken") == contents(tmp_path / "whole")


@pytest.mark.parametrize("simulation", [{"years": 270_000, "min_motion": 0.3}, weighted(140_000, min_motion=0.3)])
def test_a_full_disk_at_each_file_in_turn(tmp_path, monkeypatch, simulation):
    monkeypatch.setattr("simcat.simulate.boxes.SPLITS", 100)
    monkeypatch.setattr(checkpoint, "monotonic", itertools.count(0, 100).__next__)
    scenario, write = simcat.Scenario(tables(simulation=simulation, hazard={"measures": ["PGA"]})), Sink.write
    simcat.run(scenario, tmp_path / "whole")
    for allowed in itertools.count():
        seen, folder = [], tmp_path / str(allowed)

        def failing(self, data, seen=seen, allowed=allowed):
            seen += [self] * (self not in seen)
            if len(seen) > allowed:
                raise OSError(errno.ENOSPC, "No space left on device")
            return write(self, data)

        with monkeypatch.context() as patch:
            patch.setattr(Sink, "write", failing)
            try:
                simcat.run(scenario, folder, jobs=1)
                break
            except OSError:
                pass
        with pytest.raises(simcat.InputError):
            simcat.open(folder)
        simcat.run(scenario, folder, resume=True)
        assert contents(folder) == contents(tmp_path / "whole")
    assert allowed > 12


def test_resuming_with_a_changed_scenario_or_file_is_refused(cli, write, tmp_path):
    (tmp_path / "sites.csv").write_text("lon,lat\n0,0\n")
    scenario = write(sites=[{"file": "sites.csv"}])
    assert cli("run", scenario, "-o", "out")[0] == cli("run", scenario, "-o", "out", "--resume")[0] == 0
    (tmp_path / "sites.csv").write_text("lon,lat\n0,0.1\n")
    status, _, errors = cli("run", scenario, "-o", "out", "--resume")
    assert (status, "a file that it names, has changed" in errors) == (2, True)


def test_overwrite_is_asked_for_spares_other_files_and_waits_for_a_good_scenario(cli, write, tmp_path):
    assert cli("run", write(simulation={"years": 300_000}), "-o", "out")[0] == 0
    for name in ("notes.txt", "inputs/mine.csv", "motions/_readme"):
        (tmp_path / "out" / name).write_text("mine")
    before = contents(tmp_path / "out")
    assert "add --overwrite" in cli("run", write(), "-o", "out")[2]
    for bad in (
        {"sources": [{**ZONE, "depth_km": -1}]},
        {"simulation": {"years": 10**12}},
        {"hazard": {"measures": ["SA(9)"]}},
    ):
        assert cli("run", write(**bad), "-o", "out", "--overwrite")[0] == 2
    assert contents(tmp_path / "out") == before
    assert cli("run", write(), "-o", "out", "--overwrite")[0] == cli("check", "out")[0] == 0
    assert list(contents(tmp_path / "out").values()).count(b"mine") == 3
    assert len(os.listdir(tmp_path / "out/events")) == 1  # noqa: PTH208


@pytest.mark.parametrize("name", ["sites.parquet", "manifest.json", "events/mine.csv"])
def test_files_of_the_same_names_that_are_not_simcats_are_never_touched(cli, write, tmp_path, name):
    (tmp_path / "out" / name).parent.mkdir(parents=True)
    (tmp_path / "out" / name).write_text("{}")
    assert cli("run", write(), "-o", "out", "--overwrite")[0] == 2
    assert list(contents(tmp_path / "out").values()) == [b"{}"]


def test_two_runs_cannot_write_one_folder(tmp_path):
    with locked(Store(tmp_path)), pytest.raises(simcat.InputError, match="another run is writing"):
        simcat.run(tables(), tmp_path)


@pytest.mark.parametrize(
    ("harm", "said"),
    [
        (lambda path: path.unlink(), "part-0000000.parquet is missing"),
        (lambda path: path.write_bytes(path.read_bytes()[:-9]), "part-0000000.parquet is cut short"),
        (lambda path: path.write_bytes(path.read_bytes()[::-1]), "part-0000000.parquet is altered"),
        (
            lambda path: path.with_name("copy.parquet").write_bytes(path.read_bytes()),
            "copy.parquet is not part of the run",
        ),
    ],
)
def test_check_names_the_damaged_part(cli, write, tmp_path, harm, said):
    cli("run", write(), "-o", "out")
    harm(tmp_path / "out/motions/part-0000000.parquet")
    status, _, errors = cli("check", "out")
    assert (status, f"motions/{said}" in errors) == (1, True)


def test_a_newer_format_is_refused(cli, write, tmp_path):
    cli("run", write(), "-o", "out")
    path = tmp_path / "out/manifest.json"
    path.write_text(json.dumps(json.loads(path.read_text()) | {"format_version": 2}))
    status, _, errors = cli("check", "out")
    assert (status, "upgrade to a newer simcat" in errors) == (2, True)


def test_check_recounts_even_when_the_checksums_were_made_to_fit(cli, write, tmp_path):
    cli("run", write(), "-o", "out")
    part, manifest = tmp_path / "out/motions/part-0000000.parquet", tmp_path / "out/manifest.json"
    pd.read_parquet(part).eval("PGA = PGA * 1.01").astype({"PGA": "f4"}).to_parquet(part)
    content = json.loads(manifest.read_text())
    content["parts"][0] |= {"bytes": part.stat().st_size, "sha256": Store(part.parent).checksum(part.name)}
    manifest.write_text(json.dumps(content | {"manifest_sha256": manifest_file._checksum(content)}))
    assert "the motions do not give the curves" in cli("check", "out")[2]


def test_a_set_stands_alone_when_moved(run, tmp_path):
    (tmp_path / "sites.csv").write_text("name,lon,lat\na,0,0\n")
    run(sites=[{"file": "sites.csv"}])
    run(sites=[{"file": "sites.csv"}])
    (tmp_path / "sites.csv").unlink()
    (tmp_path / "run0").rename(tmp_path / "moved")
    assert simcat.open(tmp_path / "moved").check()
    assert_same_rows(tmp_path / "moved", tmp_path / "run1")
    assert str(tmp_path) not in (tmp_path / "moved/manifest.json").read_text()


def test_resuming_a_run_killed_while_it_cleared_an_old_one_keeps_none_of_the_old_parts(tmp_path, monkeypatch):
    simcat.run(tables(simulation={"years": 400_000}), tmp_path)
    with monkeypatch.context() as patch, pytest.raises(ZeroDivisionError):
        patch.setattr(Store, "delete", lambda self, name: 1 / ("part-" not in name))
        simcat.run(tables(), tmp_path, overwrite=True)
    assert len(simcat.run(tables(), tmp_path, resume=True).read_events()) == len(pd.read_parquet(tmp_path / "events"))
