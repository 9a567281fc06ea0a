import json

import numpy as np
import pandas as pd
import pyarrow.parquet as pq
import pytest
from helpers import DATA, rows

import simcat

SITES = [{"name": name, "lon": lon, "lat": 0} for name, lon in (("a", 0), ("b", 0.1), ("c", 0.5))]


def test_selections_and_reductions_match_pandas(run, tmp_path):
    result = run(sites=SITES, simulation={"years": 300_000, "max_distance_km": 90})
    events, motions, _ = rows(tmp_path / "run0")
    table = motions.merge(events)

    def same(found, query):
        pd.testing.assert_frame_equal(found, table.query(query)[motions.columns].reset_index(drop=True))

    same(result.read_motions(events=[5, 200_000]), "event_id in [5, 200000]")
    same(result.read_motions(years=range(131_000, 132_000), sites=["b", 2]), "131000 <= year < 132000 and site_id > 0")
    same(result.read_motions(realizations=999, sites="a"), "realization == 999 and site_id == 0")
    assert (
        result.read_events(years=[7, 299_999])["event_id"].tolist()
        == events.query("year in [7, 299999]")["event_id"].tolist()
    )
    assert (result.events.count_rows(), result.motions.count_rows()) == (len(events), len(motions))

    maxima = table.pivot_table("PGA", "year", "site_id", "max").reindex(range(300_000)).fillna(0)
    np.testing.assert_array_equal(result.annual_maxima("pga"), maxima)
    together = table.query("PGA > 0.1").groupby("event_id").size()
    assert result.joint_exceedance(0.1)["exceedances"].tolist() == [(together >= k).sum() for k in (1, 2, 3)]
    for bad in ({"events": -1}, {"years": range(300_001)}, {"sites": "d"}, {"realizations": 0.5}):
        with pytest.raises(simcat.InputError):
            result.read_motions(**bad)


def test_ten_events_out_of_ten_million_read_one_part(run, monkeypatch):
    result = run(simulation={"years": 10_000_000}, hazard={"measures": ["PGA"]})
    read, original = [], pq.ParquetFile.read_row_group
    monkeypatch.setattr(pq.ParquetFile, "read_row_group", lambda *a, **k: read.append(original(*a, **k)) or read[-1])
    assert len(result.read_motions(events=range(5_000_000, 5_000_010))) == 10
    assert 0 < sum(table.nbytes for table in read) < 5e6  # of 400 MB


def test_every_file_carries_its_units_and_version(run, tmp_path):
    run(hazard={"measures": ["PGA", "PGV"]})
    for path in (tmp_path / "run0").rglob("*.parquet"):
        assert pq.read_metadata(path).metadata[b"format_version"] == b"1"
    units = json.loads(pq.read_metadata(tmp_path / "run0/motions/part-0000000.parquet").metadata[b"units"])
    assert units == {"PGA": "g", "PGV": "cm/s"}
    assert json.loads(pq.read_schema(tmp_path / "run0/curves.parquet").metadata[b"units"])["rate"] == "1/year"


@pytest.mark.parametrize(("name", "events", "total"), [("plain", 52, 13.388943), ("weighted", 40, 23.885585)])
def test_a_stored_set_of_format_version_1_opens_whole(name, events, total, tmp_path):
    """These folders were written by the first release. Never regenerate them."""
    stored = simcat.open(DATA / "format-1" / name)
    assert stored.check()
    assert len(stored.read_events()) == events
    assert stored.read_motions()["PGA"].astype(float).sum() == pytest.approx(total, rel=1e-6)
    assert stored.sites["name"].tolist() == ["Lévis", "clay"]
    assert (len(stored.realizations), len(stored.spectra), len(stored.fractiles)) == (4, 4, 36)
    assert stored.disaggregate(level=0.05).bins["events"].sum() == stored.curves["exceedances"][1]
    assert stored.export("csv", tmp_path)


def test_a_stored_job_of_the_third_edition_keeps_its_rules_and_limits():
    """A job with bins, a limit by magnitude, a branch of shape and an unused region. Never regenerate this folder."""
    stored = simcat.open(DATA / "format-1" / "third-edition")
    assert stored.check()
    assert stored.read_motions()["PGA"].astype(float).sum() == pytest.approx(31.551896, rel=1e-6)
    assert stored.disaggregate(level=0.3).summary["rate"].iloc[0] == pytest.approx(0.86916, rel=2e-3)


def test_a_stored_set_of_the_second_edition_keeps_its_finite_ruptures():
    """A NRML rectangle, a curved fault and a plane. Never regenerate this folder."""
    stored = simcat.open(DATA / "format-1" / "second-edition")
    assert stored.check()
    assert stored.read_events()["rupture_width_km"].count() == 48
    assert stored.read_motions()["PGA"].astype(float).sum() == pytest.approx(16.941573, rel=1e-6)
    summary = stored.disaggregate(level=0.1).summary
    assert summary["mean_distance_km"].tolist() == pytest.approx([9.8117, 9.3876], rel=1e-3)
    assert summary["mean_epsilon"].tolist() == pytest.approx([0.1217, 0.2636], abs=1e-3)
