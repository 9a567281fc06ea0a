"""The NGA-West2 models against two other programs, and what they are told of a site."""

import io

import numpy as np
import pandas as pd
import pytest
from helpers import DATA, SHARED, analytic, doubts, needs_shared, point, refusal, tables

import simcat
from simcat.base.measures import Measure
from simcat.motion.registry import built_in
from simcat.ruptures.context import DISTANCES, Context

OF_OPENQUAKE = pd.read_csv(DATA / "nga_medians.csv", comment="#")


def predicted(name, measure, rows):
    def column(heading):
        return rows[heading].to_numpy(bool if heading == "vs30_measured" else float)

    model = built_in(name)
    extras = {heading: column(heading) for heading in model.extra_inputs}
    context = Context(
        column("magnitude"), column(DISTANCES[model.distance]), column("rake"), column("vs30"), extras=extras
    )
    return model.predict(Measure.parse(measure), context)


@pytest.mark.parametrize("name", OF_OPENQUAKE["model"].unique())
def test_against_openquake(name):
    for measure, rows in OF_OPENQUAKE[OF_OPENQUAKE["model"] == name].groupby("measure"):
        ln_median, sigma, tau = predicted(name, measure, rows)
        # OpenQuake's table for ask14 has a digit less than the authors' at some periods.
        np.testing.assert_allclose(ln_median, rows["ln_median"], atol=0.005 if name == "ask14" else 2e-4)
        np.testing.assert_allclose(sigma, rows["sigma"], atol=3e-4)
        if tau is not None:
            np.testing.assert_allclose(tau, rows["tau"], atol=5e-4)


@needs_shared
@pytest.mark.parametrize("name", ["ask14", "bssa14", "cb14", "cy14"])
def test_against_the_usgs(name):
    folder = SHARED / "data/gmm/verification"
    headings = ["magnitude", "rjb_km", "rrup_km", "rx_km", "dip", "width_km", "top_km", "depth_km", "rake", "vs30"]
    headings += ["inferred", "z1p0_km", "z2p5_km"]
    rows = pd.read_csv(io.StringIO((folder / "nga-west-inputs.csv").read_text()), header=0, names=headings)
    rows = rows.assign(vs30_measured=1 - rows["inferred"], ry0_km=0.0)
    results = pd.read_csv(folder / "nga-west2-results.csv", names=["key", "median", "sigma"])
    # Their ask14 has the other of the paper's two tapers, for ruptures with no Ry0, and a hanging wall at Rx = 0.
    is_tapered = (rows["dip"] < 90) & ((rows["rx_km"] == 0) | ((rows["rx_km"] > 0) & (rows["rjb_km"] > 0)))
    is_tapered &= rows["magnitude"] > 5.5
    is_compared = ~is_tapered.to_numpy() | (name != "ask14")
    assert is_compared.sum() > 80
    for theirs, measure in {
        "PGA": "PGA",
        "SA0P02": "SA(0.02)",
        "SA0P2": "SA(0.2)",
        "SA1P0": "SA(1)",
        "SA3P0": "SA(3)",
    }.items():
        own = results[results["key"].str.endswith(f"-{name[:-2].upper()}_14-{theirs}")]
        ln_median, sigma, _ = predicted(name, measure, rows)
        # Their anelastic term for cy14 at 0.02 s is 0.9 % off ours and OpenQuake's at 286 km.
        tolerance = 0.01 if (name, measure) == ("cy14", "SA(0.02)") else 0.002
        np.testing.assert_allclose(ln_median[is_compared], np.log(own["median"])[is_compared], atol=tolerance)
        np.testing.assert_allclose(sigma, own["sigma"], atol=1e-5)


NEAR = {
    "sources": [point(6.5, north_km=15, depth_km=8, rupture="point")],
    "ground_motion": {"model": "cy14", "bound": None},
}
BASIN = {"lon": 0, "lat": 0, "vs30": 260, "vs30_measured": True, "z1p0_km": 0.9}


@pytest.mark.parametrize(
    "text",
    [
        "lon,lat,vs30,vs30_measured,z1p0_km\n0,0,260,true,0.9",
        "lon,lat,vs30,vs30measured,z1pt0,z2pt5\n0,0,260,1,900,-999",
        "lon;lat;Site Class;vs30Type;z1pt0 (m)\n0;0;d;measured;900,0",
    ],
)
def test_a_file_gives_the_ground_under_our_headings_or_openquakes(tmp_path, text):
    (tmp_path / "sites.csv").write_text(text)
    expected = analytic(sites=[BASIN], **NEAR)
    np.testing.assert_allclose(analytic(tmp_path, sites=[{"file": "sites.csv"}], **NEAR), expected)
    for change in ({"z1p0_km": None}, {"vs30_measured": None}):
        assert np.abs(analytic(sites=[BASIN | change], **NEAR) / expected - 1).max() > 0.01


def test_a_table_gives_the_ground_of_the_sites_that_do_not_and_the_run_stores_it(tmp_path):
    (tmp_path / "sites.csv").write_text("lon,lat,z1pt0\n0,0,900\n0,0.1,-999\n0,0.2,")
    sites = [{"file": "sites.csv", "site_class": "D", "z1p0_km": 0.2}, {"lon": 0, "lat": 0.3, "backarc": True}]
    run = simcat.run(simcat.Scenario(tables(sites=sites, **NEAR), base=tmp_path), tmp_path / "out")
    stored = pd.read_parquet(tmp_path / "out/sites.parquet")
    np.testing.assert_array_equal(stored["z1p0_km"], [0.9, 0.2, 0.2, np.nan])
    np.testing.assert_array_equal(stored["vs30"], [260, 260, 260, np.nan])
    assert stored["backarc"].tolist() == [False, False, False, True]
    assert run.verdict


@pytest.mark.parametrize(
    ("heading", "cell", "said"),
    [
        ("z1p0_km", "350", "line 2: z1p0_km = 350: should be from 0 to 10 km"),
        ("z1pt0 (km)", "0.35", "must be converted to m"),
        ("vs30measured", "maybe", "should be 1 or 0"),
    ],
)
def test_a_column_that_cannot_be_read_is_refused_if_a_model_needs_it(tmp_path, heading, cell, said):
    (tmp_path / "sites.csv").write_text(f"lon,lat,vs30,{heading}\n0,0,400,{cell}")
    assert said in refusal(tmp_path, sites=[{"file": "sites.csv"}], **NEAR)
    assert analytic(tmp_path, sites=[{"file": "sites.csv"}]).all()


def test_ground_that_goes_unused_is_named(tmp_path):
    assert "z1p0_km is not used: no ground-motion model" in doubts(sites=[BASIN])
    assert "needs a vs30" in doubts(sites=[BASIN | {"vs30": None}], **NEAR)
    assert "give a vs30 or a site_class" in refusal(sites=[BASIN | {"site_class": "C"}])
    (tmp_path / "sites.csv").write_text("lon,lat,site_class\n0,0,II")
    assert "site_class is not used, since sites.csv, line 2 has 'II'" in doubts(tmp_path, sites=[{"file": "sites.csv"}])
