"""`simcat spectra`, probabilities in so many years, and the ground in words."""

import io
import math

import numpy as np
import pandas as pd
import pytest
from helpers import LINE, ab95_ln_pga, branches, heard, model_of, point, tables
from hypothesis import given
from hypothesis import strategies as st
from scipy.stats import norm

import simcat
from simcat.base.probabilities import as_probability, in_both_ways
from simcat.reading.return_periods import read_return_period
from simcat.report.ground import ground_of_all
from simcat.studies.source_curves import source_curves

RATES = {"model": "discrete", "magnitudes": [6.0], "rates": branches([0.02], [0.1])}
TWO_BRANCHES = {
    "sites": [{"name": "=far", "lon": 0.5, "lat": 0}, {"name": "near", "lon": 0, "lat": 0}],
    "sources": [point(recurrence=RATES)],
    "ground_motion": {"sigma": 0.6},
    "hazard": {"measures": ["PGV", "PGA", "SA(1.0)"], "levels": None, "return_periods": ["2% in 50", 100]},
}


def closed_form(rate, return_period):
    return np.exp(ab95_ln_pga(6, 20) + 0.6 * norm.isf(1 / (rate * return_period)))


@pytest.mark.parametrize(
    ("more", "years"), [([], 2474.916), (["--return-periods", "5%", "in", "50", "years"], 974.786)]
)
def test_the_mean_and_the_fractiles_are_those_of_the_closed_form(cli, write, more, years):
    assert cli("run", write(**TWO_BRANCHES), "-o", "out", "--years", 2000)[0] == 0
    assert cli("spectra", "out", "-o", "spectra.csv", *more)[:2] == (0, "Wrote spectra.csv.\n")
    table = pd.read_csv("spectra.csv")
    assert table["site"].unique().tolist() == ["'=far", "near"]
    assert table["unit"][:3].tolist() == ["cm/s", "g", "g"]
    assert table["period_s"][:3].fillna(-1).tolist() == [-1, 0, 1]
    row = table.query("site == 'near' and measure == 'PGA'").iloc[-1]
    assert (row["lon"], row["lat"], row["return_period"]) == pytest.approx((0, 0, years))
    assert row["probability_in_50_years"] == pytest.approx(1 - math.exp(-50 / years))
    expected = [closed_form(rate, years) for rate in (0.06, 0.02, 0.1)]
    assert row[["mean", "fractile_0.16", "fractile_0.84"]].tolist() == pytest.approx(expected, rel=2e-3)


def test_it_takes_a_scenario_and_spares_every_file(cli, write, tmp_path):
    scenario = write(**TWO_BRANCHES)
    status, printed, _ = cli("spectra", scenario, "--site", "near", "--set", "hazard.measures=['PGA']")
    assert (status, len(pd.read_csv(io.StringIO(printed)))) == (0, 2)
    (tmp_path / "mine.csv").write_text("mine")
    assert (
        cli("spectra", scenario, "-o", "mine.csv")[0] == cli("spectra", scenario, "-o", scenario, "--overwrite")[0] == 2
    )
    assert (tmp_path / "mine.csv").read_text() == "mine"
    assert "no return periods" in cli("spectra", write())[2]
    assert 'as "2% in 50"' in cli("spectra", scenario, "--return-periods", "150% in 50")[2]


def test_a_motion_beyond_the_levels_is_empty_and_said_to_be():
    result = simcat.integrate(tables())
    assert "left empty" in heard(result.uniform_hazard_spectra, [1e9])[0]
    assert result.uniform_hazard_spectra([1e9])["mean"].isna().all()


@pytest.mark.parametrize("command", ["disaggregate", "sensitivity", "convergence", "design"])
def test_every_study_takes_a_probability(cli, write, command):
    option = "--return-periods" if command == "design" else "--return-period"
    arguments = command, write(**TWO_BRANCHES), "--site", "near", "--measure", "PGA", option
    quoted, bare = cli(*arguments, "5% in 50"), cli(*arguments, "5%", "in", "50")
    assert quoted == bare
    assert f"{closed_form(0.06, 974.786):.3g}" in quoted[1] or f"{closed_form(0.06, 974.786):.4g}" in quoted[1]


@given(st.integers(1, 980), st.integers(1, 1000))
def test_a_probability_comes_back_as_one_that_means_the_same(per_mille, years):
    period = read_return_period(f"{per_mille / 10}% in {years}")
    assert read_return_period(as_probability(period).replace(",", "")) == pytest.approx(period, rel=1e-9)


def test_return_periods_in_words():
    assert as_probability(read_return_period("10% in 100")) == "10 % in 100 years"
    assert in_both_ways(1e7) == "0.0005 % in 50 years (10,000,000 years)"
    assert in_both_ways(2) == "39 % in 1 year (2 years)"
    both = [475, read_return_period("10% in 50")]
    assert [in_both_ways(each, both) for each in both] == [
        "10 % in 50 years (475 years)",
        "10 % in 50 years (474.6 years)",
    ]


@pytest.mark.parametrize(
    ("model", "ground", "words"),
    [
        ("ab95", [{}], "hard rock (Vs30 2,800 m/s)"),
        ("bssa14", [{}], "rock (Vs30 760 m/s)"),
        ("bssa14", [{"site_class": "D"}], "Vs30 260 m/s (site class D)"),
        ("bssa14", [{"vs30": 300}, {"vs30": 1200}], "Vs30 from 300 to 1,200 m/s"),
        ("sadigh97", [{"vs30": 300}], "no model here has a term for it"),
        ("ab95", [{}, {"soil": "clay"}], "(2004), over hard rock (Vs30 2,800 m/s); at 1 site, hard rock"),
    ],
)
def test_the_ground_in_words(model, ground, words):
    soils = {"clay": {"method": "bazzurro-cornell", "terms": {"PGA": LINE, "SA(1.0)": LINE}}}
    sites = [{"lon": 0, "lat": 0} | own for own in ground]
    assert words in ground_of_all(model_of(tables(sites=sites, soils=soils, ground_motion={"model": model})))


def test_the_sources_curves_are_each_ones_own():
    sources = [point(rate=0.1, name="a"), point(rate=0.3, depth_km=40, name="b")]
    found = source_curves(model_of(tables(sources=sources, ground_motion={"sigma": 0.6})), 0, 0)
    expected = [rate * norm.sf(np.log(found.levels), ab95_ln_pga(6, km), 0.6) for rate, km in ((0.1, 20), (0.3, 40))]
    assert found.names == ["a", "b"]
    np.testing.assert_allclose(found.rates, expected, rtol=1e-4)
