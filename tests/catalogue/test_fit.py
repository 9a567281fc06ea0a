import json
import tomllib

import numpy as np
import pandas as pd
import pytest
from helpers import GR, SHARED, ZONE, needs_shared, tables
from scipy import stats

import simcat
from simcat.fitting.decluster import dependent, window

CATALOGUES = SHARED / "data" / "catalogues"
PERIODS = {60: 3.0, 30: 4.0, 0: 5.0}


@pytest.fixture(scope="module")
def centuries(tmp_path_factory):
    """300 catalogues of 80 years from simcat itself: a = 4, b = 1, from M 2.5 to 7.5."""
    law = {"model": "gutenberg-richter", "a": 4, "b": 1, "mmin": 2.5, "mmax": 7.5}
    scenario = tables(sources=[{**ZONE, "recurrence": law}], simulation={"years": 24_000})
    events = simcat.run(scenario, tmp_path_factory.mktemp("run"), motions=False).read_events()
    return [
        rows.assign(year=rows["year"] % 80)[["year", "time", "magnitude"]]
        for _, rows in events.groupby(events["year"] // 80)
    ]


@pytest.mark.parametrize(
    ("method", "listed", "count"),
    [
        ("weichert", lambda m: m, 300),
        ("weichert", lambda m: m.round(1), 150),
        ("weichert", lambda m: (2 * m).round() / 2, 100),
        ("gumbel", lambda m: m.round(1), 150),
    ],
    ids=["exact", "rounded", "halves", "gumbel"],
)
def test_fits_recover_their_parameters_with_the_stated_coverage(centuries, method, listed, count):
    periods = PERIODS if method == "weichert" else {0: 4.0}
    catalogues = (c.assign(magnitude=listed(c["magnitude"])).query("magnitude >= 3") for c in centuries[:count])
    fits = [simcat.fit(c, method=method, completeness=periods, end_year=79, mmax=7.5) for c in catalogues]
    rate = 10 ** (4 - fits[0].mmin) - 10**-3.5
    z = np.array([[(fit.b - 1) / fit.b_sigma, (fit.rate - rate) / fit.rate_sigma] for fit in fits])
    assert (np.abs(z.mean(axis=0)) < 0.1 + 3 / np.sqrt(count)).all()
    assert (np.abs((np.abs(z) < 1.96).mean(axis=0) - 0.95) < 3 * np.sqrt(0.0475 / count)).all()


def test_the_quadratic_law_is_recovered(run):
    law = {"model": "quadratic", "a": 2.6218, "b": 0.2274, "c": 0.0659, "mmin": 4.5, "mmax": 8}
    events = run({"motions": False}, sources=[{**ZONE, "recurrence": law}]).read_events()[["year", "time", "magnitude"]]
    fit = simcat.fit(events, method="quadratic", completeness={0: 4.5}, end_year=19_999, mmax=8)
    error = np.array([fit.a - 2.6218, fit.b - 0.2274, fit.c - 0.0659])
    assert error @ np.linalg.solve(fit.covariance, error) < stats.chi2.isf(0.001, 3)
    assert fit.covariance[2][2] ** 0.5 < 0.006


def test_completeness_is_estimated_and_said(centuries):
    events = pd.concat(c.assign(time=c["time"]) for c in centuries[:10])
    seen = events[events["magnitude"] >= np.where(events["year"] >= 50, 3.0, 4.5)]
    with pytest.warns(simcat.SimcatWarning, match="estimated as 50:3.2,0.*:4.7"):
        fit = simcat.fit(seen, end_year=79)
    assert (fit.b, fit.a) == pytest.approx((1, 5), abs=0.12)


def test_the_block_has_the_fits_covariance_and_runs(cli, centuries, tmp_path):
    centuries[0].assign(lon=0.1, lat=0.1).to_csv(tmp_path / "c.csv")
    arguments = "fit", "c.csv", "--completeness", "0:3", "--end-year", 79, "--circle", "0,0,100"
    status, block, _ = cli(*arguments, "-o", "zone.toml", "--plot", "fit.png")
    law, numbers = tomllib.loads(block)["sources"]["recurrence"], json.loads(cli(*arguments, "--json")[1])
    assert (status, law["a"]["link"]) == (0, law["b"]["link"])
    spread = np.cov(law["a"]["branches"], law["b"]["branches"], aweights=law["a"]["weights"], ddof=0)
    np.testing.assert_allclose(spread, numbers["covariance"], rtol=0.002)
    assert numbers["events"] == (centuries[0]["magnitude"] >= 3).sum()
    assert (tmp_path / "fit.png").read_bytes().startswith(b"\x89PNG")
    assert cli("run", "zone.toml", "-o", "out", "--years", 1000)[0] == 0


def test_too_few_events_name_the_method_that_fits(centuries):
    large = centuries[0].nlargest(18, "magnitude")
    with pytest.raises(simcat.InputError, match="use --method gumbel"):
        simcat.fit(large, start_year=0, end_year=79)
    assert simcat.fit(large, method="gumbel", start_year=0, end_year=79).b == pytest.approx(1, abs=0.6)
    with pytest.raises(simcat.InputError, match="use --method sharma"):
        simcat.fit(large[:5], method="gumbel")
    assert simcat.fit(large[:5], method="sharma").recurrence == {
        "model": "sharma",
        "mmin": 4.5,
        "max_observed": pytest.approx(large["magnitude"].max()),
    }
    assert simcat.fit(max_observed=8.3).a == pytest.approx(2.6218, abs=2e-4)


def test_gardner_and_knopoffs_windows():
    kilometres, days = window(np.array([4.0, 6.0, 8.0]))
    assert kilometres == pytest.approx([30, 54, 94], rel=0.02)  # their table 1
    assert days == pytest.approx([42, 510, 985], rel=0.03)
    year, lon = 2000 + np.array([0, -5, 400, 600, 10]) / 365.25, np.array([0, 0.1, 0.4, 0, 0.6])
    assert dependent(year, lon, np.zeros(5), np.array([6.0, 4, 4, 4, 4])).tolist() == [False, True, True, False, False]


def test_clusters_are_warned_of_and_removed(run, recwarn):
    source = {
        **ZONE,
        "circle": {"lon": 0, "lat": 0, "radius_km": 900},
        "recurrence": {**GR, "rate": 10, "mmin": 3.5, "mmax": 6},
    }
    main = run(sources=[source], simulation={"years": 100}).read_events()
    main = main.assign(year=main["year"] + main["time"])[["year", "lon", "lat", "magnitude"]]
    after = main.query("magnitude > 4").eval("year = year + 0.01").eval("magnitude = magnitude - 0.5")
    simcat.fit(main, completeness={0: 3.5})
    assert not any("--decluster" in str(warning.message) for warning in recwarn)
    with pytest.warns(simcat.SimcatWarning, match="wants --decluster"):
        simcat.fit(pd.concat([main, after]), completeness={0: 3.5})
    removed = simcat.fit(pd.concat([main, after]), completeness={0: 3.5}, decluster=True).left_out[
        "foreshocks and aftershocks"
    ]
    assert len(after) <= removed < len(after) + 25


def test_what_was_left_out_is_reported_and_zones_select(centuries, write):
    events = (
        centuries[0]
        .query("magnitude > 3")
        .reset_index(drop=True)
        .assign(lon=0.0, lat=0.0, type="earthquake", magType="mb")
    )
    events.loc[:2, "type"], events.loc[3, "magnitude"], events.loc[4:8, "lon"], events.loc[9:99, "magType"] = (
        "quarry blast",
        np.nan,
        5,
        "Mww",
    )
    for zone in ({"circle": (0, 0, 50)}, {"polygon": [[-1, -1], [1, -1], [0, 1]]}, {"scenario": write()}):
        with pytest.warns(simcat.SimcatWarning, match="types are mixed .*Mw 91"):
            fit = simcat.fit(events, completeness={0: 3}, **zone)
        assert fit.left_out == {"quarry blast": 3, "no magnitude": 1, "outside the zone": 5}
        assert fit.events == fit.read - 9


@pytest.mark.parametrize(
    ("text", "columns", "year"),
    [
        ("year,month,day,mag\n1568,0,0,5\n", None, 1568.0),
        ("Date;Time;ML\n1663-07-02;12:00;5,0\n", None, 1663.5),
        ("time,mag\n2000-07-02T05:30:00+05:30,5\n", None, 2000.5),
        ("date,mag\n31/12/1999 24:00,5\n", None, 2000.0),
        ("Jahr,Stärke\n1356,5\n", {"year": "jahr", "magnitude": "STÄRKE"}, 1356.0),
        ("x 5 1356.25\n", {"magnitude": 2, "decimal_year": 3}, 1356.25),
    ],
)
def test_dates_and_column_maps(tmp_path, text, columns, year):
    (tmp_path / "c").write_text(text, encoding="utf-8")
    assert simcat.read_catalogue(tmp_path / "c", columns=columns)[["year", "magnitude"]].to_numpy().tolist() == [
        [pytest.approx(year, abs=1e-9), 5]
    ]


def test_an_ambiguous_date_is_refused(tmp_path):
    (tmp_path / "c").write_text("date,mag\n01/02/2024,5\n")
    with pytest.raises(simcat.InputError, match="line 2: '01/02/2024' could have the day or the month first"):
        simcat.read_catalogue(tmp_path / "c")


@needs_shared
def test_the_weichert_test_of_the_hmtk():
    periods = {1990: 3, 1975: 4, 1960: 5, 1930: 6, 1910: 7}
    fit = simcat.fit(CATALOGUES / "synthetic_test_cat1.csv", completeness=periods, end_year=2009)
    assert (round(fit.b, 3), round(fit.b_sigma, 3), round(fit.rate, 2), fit.mmin) == (0.890, 0.015, 100.11, 3)
    assert fit.rate_sigma == pytest.approx(2.12, abs=0.05)


@needs_shared
@pytest.mark.parametrize(
    ("name", "count", "usable", "first"),
    [
        ("2014_emm.c4.txt", 5954, 5954, (1568, -72.5, 41.5, 4.85)),
        ("SHEEF2010_east_hmtk.csv", 6795, 6795, (1627, -70.8, 42.6, 3.4)),
        ("comcat.csv", 399, 399, (2024.372, 151.5088, -3.8229, 5.4)),
        ("fdsn_geofon.txt", 1, 1, (2026.748, 68.87, 36.047, 5.28)),
        ("fdsn_knmi.txt", 1, 0, (2026.743, 2.715, 51.389, np.nan)),
        ("isc-gem.csv", 343, 343, (1900.573, 165, -10, 7.58)),
        ("nrcan_fdsn.txt", 16, 16, (2026.744, -69.6187, 47.9418, 0.75)),
        ("quakeml_sed.xml", 4, 3, None),
        ("quakeml_usgs_event.xml", 2, 0, (2014.847, -117.6623, 35.0477, 1.54)),
        ("synthetic_test_cat1.csv", 2226, 2226, (1933.791, 23.8442, 30.2158, 6.33)),
    ],
)
def test_real_catalogues(name, count, usable, first):
    events = simcat.read_catalogue(CATALOGUES / name)
    assert (len(events), (events["left_out"] == "").sum()) == (count, usable)
    assert first is None or events.loc[0, ["year", "lon", "lat", "magnitude"]].tolist() == pytest.approx(
        first, abs=1e-3, nan_ok=True
    )
