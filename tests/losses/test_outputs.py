"""A portfolio in the exports and in the report."""

from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from helpers import GR, ZONE, branches, heard
from portfolios import EXPOSURE, SITES, VULNERABILITY, town

import simcat

YEARS = 2000


@pytest.fixture(scope="module")
def stored(tmp_path_factory):
    """Its last two sites share a place with the first, on other ground."""
    scenario = town(
        simulation={"years": YEARS},
        sites=[*SITES, *({**SITES[0], "name": name, "vs30": 300} for name in ("twin", "triplet"))],
        sources=[{**ZONE, "recurrence": {**GR, "b": branches(0.9, 1.1)}}],
        losses={
            "exposure": EXPOSURE.replace({"1": "twin", "north": "<b>x</b>"}),
            "vulnerability": VULNERABILITY,
            "by": "district",
        },
    )
    return simcat.run(scenario, tmp_path_factory.mktemp("run") / "set")


def test_the_oasis_files_alone_give_the_mean_loss(stored, tmp_path):
    stored.export("oasis", tmp_path)
    names = ("keys/keys", "keys/location_dict", "static/vulnerability", "static/damage_bin_dict")
    keys, locations, vulnerability, damage = (pd.read_csv(tmp_path / f"{name}.csv") for name in names)
    layout = [("AreaPerilID", "<u4"), ("intensity_bin_id", "<i4"), ("chance", "<f4")]
    footprint = pd.DataFrame(np.fromfile(tmp_path / "static/footprint.bin", layout, offset=8))
    rows = keys.merge(locations).merge(footprint).rename(columns={"VulnerabilityID": "vulnerability_id"})
    rows = rows.merge(vulnerability).merge(damage, left_on="damage_bin_id", right_on="bin_index")
    mean = (rows["value"] * rows["probability"] * rows["interpolation"]).sum() / YEARS
    assert mean == pytest.approx(stored.losses().average_annual_loss, rel=0.003)

    said = heard(stored.export, "oasis", tmp_path / "one", measure="PGA")
    assert "no loss for the 2 locations in keys-errors.csv" in said[0]
    assert pd.read_csv(tmp_path / "one/keys/keys.csv")[["LocID", "AreaPerilID"]].to_numpy().tolist() == [
        [1, 2],
        [2, 2],
        [5, 5],
    ]


def test_oasis_numbers_oed_locations_as_oasis_does(stored, tmp_path):
    text = "AccNumber,LocNumber,Longitude,Latitude,ConstructionCode,ContentsTIV\n"
    text += "B,1,0.2,-1e-9,5100,5\nA,2,0.4,0,5150,5\nA,10,0.05,0,5100,5"
    (tmp_path / "oed.csv").write_text(text)
    stored.export("oasis", tmp_path, exposure=tmp_path / "oed.csv", columns={"value": "ContentsTIV"})
    expected = [[3, "QEQ", 3, 3, 5100], [1, "QEQ", 3, 4, 5150], [2, "QEQ", 3, 2, 5100]]
    assert pd.read_csv(tmp_path / "keys/keys.csv").to_numpy().tolist() == expected
    with_ids = pd.read_csv(tmp_path / "keys/location.csv", index_col="loc_id")
    pd.testing.assert_frame_equal(
        with_ids, pd.read_csv(tmp_path / "oed.csv").set_index(pd.Index([3, 1, 2], name="loc_id"))
    )
    assert not (tmp_path / "static/vulnerability.csv").exists()


def test_sites_that_coincide_go_to_openquake_with_their_own_assets(stored, tmp_path):
    assert "2 sites moved by some metres, from 'twin' on" in heard(stored.export, "openquake", tmp_path)[0]
    sites, assets = pd.read_csv(tmp_path / "sites.csv"), pd.read_csv(tmp_path / "assets.csv")
    assert not sites.duplicated(["lon", "lat"]).any()
    np.testing.assert_allclose(sites[["lon", "lat"]], stored.sites[["lon", "lat"]], atol=6e-5)
    assert assets.merge(sites)["custom_site_id"].tolist() == ["s1", "s1", "s1", "s0", "s4"]
    assert (
        "share a place but not their ground"
        in heard(stored.losses, tmp_path / "exposure.xml", tmp_path / "vulnerability.xml")[0]
    )


def test_the_tables_go_to_csv(stored, tmp_path):
    stored.export("csv", tmp_path)
    pd.testing.assert_frame_equal(pd.read_csv(tmp_path / "losses/event_losses.csv"), stored.losses().event_losses)


def test_the_report_and_the_plots(stored, run, tmp_path):
    page = Path(stored.report(tmp_path / "own.html")).read_text(encoding="utf-8")
    for words in (
        ". Losses</h2>",
        "Losses against return period",
        "loss at each site",
        "&lt;b&gt;x",
        "each branch of",
    ):
        assert words in page
    assert "<b>x" not in page
    losses = stored.losses(EXPOSURE, VULNERABILITY, tmp_path / "other")
    lines = simcat.plots.loss_curves(losses).lines
    np.testing.assert_array_equal(np.concatenate([line.get_ydata() for line in lines[::-1]]), losses.exceedance["loss"])
    (colours,) = [each.get_array() for each in simcat.plots.loss_map(stored, losses).collections if each.colorbar]
    np.testing.assert_array_equal(colours, np.sort(losses.site_losses["analytic_average_annual_loss"]))
    with pytest.raises(simcat.InputError, match="are not those of"):
        run(simulation={"years": 10}).report(losses=tmp_path / "other")
