"""No command replaces a user's file unasked, or trusts a manifest that has been edited."""

import json
import shutil
import sys
import time
from types import SimpleNamespace

import pandas as pd
import pytest
from helpers import DATA
from pyarrow import fs

import simcat
from simcat.base import processes
from simcat.eventset import lock
from simcat.eventset.store import Store

SHORT = {"years": 200}


def contents(folder):
    return {path: path.read_bytes() for path in folder.rglob("*") if path.is_file()}


@pytest.mark.parametrize("more", ["sites.parquet", "inputs/scenario.json"])
def test_a_strangers_folder_is_not_taken_for_a_run(cli, write, tmp_path, more):
    (tmp_path / "out/inputs").mkdir(parents=True)
    for name in ("manifest.json", "report.html", more):
        (tmp_path / "out" / name).write_text('{"format_version": 1, "name": "mine"}')
    before = contents(tmp_path / "out")
    for flags in ([], ["--overwrite"], ["--resume"]):
        status, _, errors = cli("run", write(), "-o", "out", *flags)
        assert (status, "no simcat run that owns it" in errors) == (2, True)
    assert cli("check", "out")[0] == 2
    assert contents(tmp_path / "out") == before


def test_overwrite_spares_what_only_looks_like_a_runs_file(cli, write, tmp_path):
    (tmp_path / "old.csv").write_text("lon,lat\n0,0\n")
    cli("run", write(sites=[{"file": "old.csv"}], simulation=SHORT), "-o", "out")
    for name in ("inputs/file-2024-sites.csv", "report.html"):
        (tmp_path / "out" / name).write_text("mine")
    assert cli("run", write(simulation=SHORT), "-o", "out", "--overwrite")[0] == 0
    assert list(contents(tmp_path / "out").values()).count(b"mine") == 2
    assert not (tmp_path / "out/inputs/file-0000-old.csv").exists()


@pytest.mark.parametrize(
    "command",
    [
        "run from-run.toml -o out --overwrite",
        "integrate from-run.toml -o out --overwrite",
        "shake from-run.toml -o out --overwrite",
        "run scenario.toml -o out/events",
        "curves out --levels 0.1 -o out/curves.parquet --overwrite",
        "curves out --levels 0.1 -o out/motions/more.parquet",
        "curves out --levels 0.1 -o sites.csv --overwrite",
        "export out --to csv -o . --overwrite",
        "export out --to csv -o out/events --overwrite",
        "export out --to csv -o copy-of-sites.csv --overwrite",
        "report out -o out/manifest.json --overwrite",
        "report out -o sites.csv --overwrite",
        "report out -o scenario.toml",
        "fit sites.csv -o sites.csv --overwrite",
        "fit --max-observed 6 --scenario scenario.toml -o sites.csv --overwrite",
        "fit --max-observed 6 --plot figure",
    ],
)
def test_an_input_or_a_runs_file_is_never_replaced(cli, write, tmp_path, command):
    for name in ("sites.csv", "copy-of-sites.csv"):
        (tmp_path / name).write_text("lon,lat\n0,0\n")
    write("from-run.toml", sites=[{"file": "out/sites.parquet"}])
    cli("run", write(sites=[{"file": "sites.csv"}], simulation=SHORT), "-o", "out")
    before = contents(tmp_path)
    assert cli(*command.split())[0] == 2
    assert contents(tmp_path) == before


def test_a_report_replaces_an_earlier_one_unasked_and_another_file_on_request(cli, write, tmp_path, monkeypatch):
    monkeypatch.setattr("simcat.report.saving.render", lambda *_: simcat.report.html.document("Report", []))
    cli("integrate", write(), "-o", "out")
    (tmp_path / "notes.html").write_text("mine")
    statuses = [cli("report", "out", "-o", "notes.html", *flags)[0] for flags in ([], ["--overwrite"], [])]
    assert statuses == [2, 0, 0]


EDITS = {
    "years": lambda manifest: manifest | {"years": 2 * manifest["years"]},
    "no years": lambda manifest: manifest | {"years": None},
    "measures": lambda manifest: manifest | {"summary": manifest["summary"] | {"measures": ["SA(9.0)"]}},
    "sites": lambda manifest: manifest | {"summary": manifest["summary"] | {"sites": 7}},
    "check": lambda manifest: manifest | {"summary": manifest["summary"] | {"check": {}}},
    "versions": lambda manifest: manifest | {"versions": None},
    "parts": lambda manifest: manifest | {"parts": []},
    "motions": lambda manifest: manifest | {"motions": False, "parts": manifest["parts"][1::2]},
    "path": lambda manifest: manifest | {"files": [{"path": "../../secret", "bytes": 1, "sha256": ""}]},
}


@pytest.mark.parametrize("release", ["this", "first"])
def test_an_edited_manifest_is_damaged_to_every_command(cli, write, tmp_path, release):
    if release == "first":
        shutil.copytree(DATA / "format-1/plain", tmp_path / "out")
    else:
        cli("run", write(simulation=SHORT), "-o", "out")
    path, scenario = tmp_path / "out/manifest.json", write(simulation=SHORT)
    whole = json.loads(path.read_text())
    without_checksum = {key: value for key, value in whole.items() if key not in ("manifest_sha256", "edition")}
    texts = [json.dumps(edit(whole)) for edit in EDITS.values()] + [path.read_text()[:500], ""]
    for text in texts + [json.dumps(without_checksum)] * (release == "this"):
        path.write_text(text)
        for command in (
            "check out",
            "curves out --levels 0.1",
            "export out --to csv -o csv",
            "report out",
            "design out",
            f"run {scenario} -o out --resume",
        ):
            status, _, errors = cli(*command.split())
            assert (status, "manifest.json is damaged" in errors) == (1, True), (command, text)
    path.write_text(json.dumps(whole, indent=4, sort_keys=True))
    assert simcat.open(tmp_path / "out").manifest == whole
    path.write_text("")
    assert cli("run", scenario, "-o", "out", "--overwrite")[0] == 0


def test_a_set_whose_files_the_first_release_misread_keeps_its_meaning_and_says_so():
    stored = simcat.open(DATA / "format-1/misread")
    with pytest.warns(simcat.SimcatWarning, match="made by an earlier simcat") as warned:
        assert stored.check()
    said = " ".join(str(warning.message) for warning in warned)
    assert all(words in said for words in ("totalMomentRate", "slip rates", "dip directions", "models' arguments"))
    assert all(words in said for words in ("sources as points", "form for rock"))
    of_the_release = {
        "rate": 0.137687,
        "mean_magnitude": 6.781108,
        "mean_distance_km": 16.686738,
        "mean_epsilon": 0.710108,
    }
    summary = stored.disaggregate(level=float(stored.curves["level"][1])).summary
    assert summary.loc["integral"].iloc[:4].to_dict() == pytest.approx(of_the_release, rel=1e-4)
    fresh = stored.curves_at(stored.curves["level"])
    pd.testing.assert_series_equal(fresh["analytic_rate"], stored.curves["analytic_rate"], rtol=0.002)


def remote(folder):
    """A folder that is treated as an object store is: by a lease, and not by the system's lock."""
    store = Store(folder)
    store.local, store.filesystem = False, fs.LocalFileSystem()
    return store


def test_a_run_whose_lease_has_lapsed_stops_and_leaves_the_next_holder_alone(tmp_path):
    store = remote(tmp_path)
    with lock.locked(store):
        store.write("part", b"ours")
        token = store.read(lock.LOCK).split()[0].decode()
        for lease in (f"{token} {time.time() - 31}", f"another {time.time()}"):
            (tmp_path / lock.LOCK).write_text(lease)
            for attempt in (lambda: store.write("part", b"late"), lambda: store.delete("part")):
                with pytest.raises(OSError, match="claim has lapsed"):
                    attempt()
    assert {path.name: data[:7] for path, data in contents(tmp_path).items()} == {
        "part": b"ours",
        lock.LOCK: b"another",
    }


def test_on_windows_a_worker_waits_for_its_parent_and_then_ends(monkeypatch):
    calls = []
    system = SimpleNamespace(
        SYNCHRONIZE="wait",
        INFINITE="for ever",
        OpenProcess=lambda access, inherit, number: (access, number),
        WaitForSingleObject=lambda *arguments: calls.append(arguments),
    )
    monkeypatch.setitem(sys.modules, "_winapi", system)
    monkeypatch.setattr(processes, "sys", SimpleNamespace(platform="win32"))
    monkeypatch.setattr(processes, "os", SimpleNamespace(_exit=calls.append))
    processes._end_with(42)
    assert calls == [(("wait", 42), "for ever"), 1]
