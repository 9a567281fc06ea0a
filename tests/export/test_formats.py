"""The exports against their written contracts. test_consumers.py loads them in the real programs."""

import json

import numpy as np
import pandas as pd
import pytest
from helpers import point, weighted

import simcat

SITES = [{"name": "=1+1", "lon": 0, "lat": 0}, {"name": "b", "lon": 0.6, "lat": 0}]
OPTIONS = {"years": 2000, "max_distance_km": 60}


def test_oasis_numbers_from_one_and_its_bins_hold_the_motions(run, tmp_path):
    result = run(sites=SITES, simulation=OPTIONS)
    with pytest.warns(simcat.SimcatWarning, match="without spatial correlation"):
        result.export("oasis", tmp_path / "o", measure="sa(1)")
    motions, events, bins = (
        result.read_motions(),
        result.read_events(),
        pd.read_csv(tmp_path / "o/static/intensity_bin_dict.csv"),
    )
    data = (tmp_path / "o/static/footprint.bin").read_bytes()
    footprint, index = (
        np.frombuffer(data, "<u4,<i4,<f4", offset=8),
        np.fromfile(tmp_path / "o/static/footprint.idx", "<i4,<i8,<i8"),
    )
    assert np.frombuffer(data, "<i4", 2).tolist() == [len(bins), 0]
    assert np.repeat(index["f0"], index["f2"] // 12).tolist() == (motions["event_id"] + 1).tolist()
    assert index["f1"].tolist() == (8 + np.cumsum(index["f2"]) - index["f2"]).tolist()
    assert (footprint["f0"] == motions["site_id"] + 1).all()
    held = bins.set_index("bin_index").loc[footprint["f1"]].reset_index()
    assert motions["SA(1.0)"].between(held["bin_from"], held["bin_to"]).all()
    occurrence = np.fromfile(tmp_path / "o/input/occurrence.bin", "<i4")
    assert occurrence[:2].tolist() == [1, 2000]
    assert (occurrence[2:].reshape(-1, 3)[:, :2] == events[["event_id", "year"]].to_numpy() + 1).all()


def test_nothing_is_overwritten_hidden_or_clipped_unasked(run, tmp_path):
    result = run(simulation=OPTIONS)
    result.export("oasis", tmp_path / "o")
    with pytest.raises(simcat.InputError, match="add --overwrite"):
        result.export("oasis", tmp_path / "o")
    with pytest.raises(simcat.InputError, match="the last above it"):
        result.export("oasis", tmp_path / "p", bins=[0, 0.1])
    assert not list((tmp_path / "p").iterdir())
    (tmp_path / "o/static/footprint.parquet").mkdir()
    with pytest.raises(simcat.InputError, match="would read it instead"):
        result.export("oasis", tmp_path / "o", overwrite=True)


def test_openquake_gets_ids_from_zero_and_the_years(run, tmp_path):
    result = run(sites=SITES, simulation=OPTIONS)
    result.export("openquake", tmp_path / "o")
    fields, ids, motions = (
        pd.read_csv(tmp_path / "o/gmfs.csv"),
        pd.read_csv(tmp_path / "o/event_ids.csv"),
        result.read_motions(),
    )
    assert list(fields) == ["event_id", "custom_site_id", "gmv_PGA", "gmv_SA(1.0)"]
    assert fields["event_id"].unique().tolist() == list(range(motions["event_id"].nunique()))
    assert fields.merge(ids)["simcat_event_id"].tolist() == motions["event_id"].tolist()
    assert (fields["gmv_PGA"].astype("f4") == motions["PGA"]).all()
    assert "ses_per_logic_tree_path = 2000\n" in (tmp_path / "o/job.ini").read_text()
    run(sites=[{"lon": 180, "lat": 90}] * 400, simulation={"years": 5}).export("openquake", tmp_path / "p")
    sites = pd.read_csv(tmp_path / "p/sites.csv")
    assert len(sites.drop_duplicates(["lon", "lat"])) == 400
    assert sites["lon"].abs().between(179.999, 180).all() and sites["lat"].between(89.999, 90).all()


@pytest.mark.parametrize("rate", [0, 0.02])
def test_csep_always_has_a_row_for_the_last_catalogue(run, tmp_path, rate):
    result = run(sources=[point(rate=rate)], simulation={"years": 1000})
    result.export("csep", tmp_path / "forecast.csv")
    table = pd.read_csv(tmp_path / "forecast.csv")
    assert list(table) == ["lon", "lat", "mag", "time_string", "depth", "catalog_id", "event_id"]
    assert table["catalog_id"].tolist() == [*result.read_events()["year"], 999]
    assert all(text.startswith("2030-") and len(text) == 23 for text in table["time_string"].dropna())


def test_csv_and_geojson_keep_text_as_text(run, tmp_path):
    result = run(sites=SITES, simulation=OPTIONS, hazard={"return_periods": [100, 1e12]})
    for to, name in (("csv", "tables"), ("csv", "one.csv"), ("geojson", "map.geojson")):
        result.export(to, tmp_path / name)
    assert pd.read_csv(tmp_path / "tables/sites.csv")["name"].tolist() == ["'=1+1", "b"]
    assert len(pd.read_csv(tmp_path / "tables/events.csv")) == len(result.read_events())
    joined = pd.read_csv(tmp_path / "one.csv")
    assert (joined["PGA"].astype("f4") == result.read_motions()["PGA"]).all()
    assert set(joined["site"]) == {"'=1+1", "b"}
    properties = json.loads((tmp_path / "map.geojson").read_text())["features"][0]["properties"]
    assert (properties["name"], properties["PGA 1e+12 yr"]) == ("=1+1", None)
    assert properties["PGA 100 yr analytic"] == pytest.approx(result.spectra["analytic_motion"][0], rel=1e-5)


def test_a_weighted_set_carries_its_rates_or_is_resampled_explicitly(run, tmp_path):
    result = run(simulation=weighted(20_000))
    result.export("csv", tmp_path / "csv")
    np.testing.assert_allclose(pd.read_csv(tmp_path / "csv/events.csv")["rate"], result.read_events()["rate"])
    for to in ("oasis", "openquake", "csep"):
        with pytest.raises(simcat.InputError, match="needs years.*--resample-years"):
            result.export(to, tmp_path / to)
        result.export(to, tmp_path / to, resample_years=100_000)
    expected = result.curves["rate"][2] * 100_000
    assert (pd.read_csv(tmp_path / "openquake/gmfs.csv")["gmv_PGA"] > 0.1).sum() == pytest.approx(
        expected, abs=4 * expected**0.5
    )
    catalogues = pd.read_csv(tmp_path / "csep/catalogues.csv")
    assert catalogues["catalog_id"].is_monotonic_increasing
    assert len(catalogues.dropna()) == len(pd.read_csv(tmp_path / "oasis/input/occurrence.csv"))
