import numpy as np
import pandas as pd
import pytest
from helpers import FAULT, GR, LINE, SHARED, ZONE, branches, needs_shared, weighted

import simcat
from simcat.curves.check import p_values
from simcat.curves.counts import Counts
from simcat.simulate import boxes, motions
from simcat.simulate.guide import Guide

LEVELS = {"levels": [0.03, 0.1, 0.3, 1.0, 2.0]}
STEEP = {"intercept": -1.0, "slope": -0.7, "sigma": 0.35}  # its own scatter is most of the variance
CASES = {
    "zone": {"ground_motion": {"bound": "weighted"}},
    "fault, truncated": {
        "sources": [ZONE, {"fault": FAULT, "recurrence": {**GR, "rate": branches(0.01, 0.03)}}],
        "ground_motion": {"model": "bssa14", "truncation": 3},
    },
    "steep soil": {
        "sites": [{"lon": 0, "lat": 0, "soil": "s"}],
        "soils": {"s": {"method": "bazzurro-cornell", "terms": {"PGA": STEEP, "SA(1)": branches(STEEP, LINE)}}},
    },
    "soil, correlated": {
        "sites": [{"lon": 0, "lat": 0, "soil": "s"}, {"lon": 0.05, "lat": 0}],
        "soils": {"s": {"method": "bazzurro-cornell", "predictor": "PGA", "terms": {"PGA": LINE, "SA(1)": LINE}}},
        "ground_motion": {"spatial_correlation": "jayaram-baker-2009"},
    },
}


def replicates(result, sets):
    """A set's events are independent, so its equal shares are as many sets with other seeds."""
    table = result.read_motions().merge(result.read_events()[["event_id", "rate"]])
    share, size = table["event_id"] % sets, result.manifest["summary"]["events"] // sets
    for row in result.curves.query("expected_rate > 1e-7").itertuples():
        rate = (
            (table["rate"] * sets)
            .where((table[row.measure] > row.level) & (table["site_id"] == row.site_id), 0)
            .to_numpy()
        )
        sums = np.array([np.bincount(share, values, sets) for values in (rate > 0, rate, rate**2)])
        yield row.expected_rate, Counts(sums, None, size, result.manifest["summary"]["largest_rate"] * sets)


@pytest.mark.parametrize("case", CASES)
def test_no_bias_and_honest_intervals(run, case):
    result = run(simulation=weighted(1_000_000), hazard=LEVELS, **CASES[case])
    curves = result.curves.query("expected_rate > 1e-7")
    z = (curves["rate"] / curves["expected_rate"] - 1) * np.sqrt(curves["effective_sample_size"])
    assert result.verdict
    assert z.abs().max() < 3.8
    assert curves["effective_sample_size"].min() > 3000  # so a bias of a few per cent would show anywhere
    covered, alarms = [], []
    for expected, counts in replicates(result, 200):
        low, high = counts.interval()
        covered.append((low <= expected) & (expected <= high))
        alarms.append(p_values(counts, np.full(200, expected), np.zeros(200)) < 0.001)
    assert 0.935 < np.mean(covered) < 0.985
    assert np.mean(covered, axis=1).min() > 0.89
    assert np.mean(alarms) <= 0.001


def test_other_seeds_are_independent(run, monkeypatch):
    monkeypatch.setattr(boxes, "SPLITS", 500)
    curves = pd.concat([run({"motions": False}, simulation=weighted(5000, seed)).curves for seed in range(30)]).query(
        "level <= 0.3"
    )
    z = (curves["rate"] / curves["expected_rate"] - 1) / np.sqrt(1 / curves["effective_sample_size"] - 1 / 5000)
    assert abs(z.mean()) < 0.35
    assert 0.75 < z.std() < 1.25


def test_it_stays_unbiased_under_a_guide_that_is_exactly_wrong(run, monkeypatch):
    score = Guide.score
    monkeypatch.setattr(Guide, "score", lambda self, events: 1 / (score(self, events) + 1e-3))
    result = run(simulation=weighted(600_000))
    curves = result.curves.query("effective_sample_size > 100")
    assert result.verdict
    assert len(curves) >= 6
    assert ((curves["rate"] / curves["expected_rate"] - 1).abs() < 4 / np.sqrt(curves["effective_sample_size"])).all()
    assert result.read_events()["rate"].max() <= 100 / 600_000


def test_the_check_keeps_its_teeth(run, monkeypatch):
    init = motions.RockDraws.ln_motion
    monkeypatch.setattr(
        motions.RockDraws, "ln_motion", lambda self, k, m: init(self, k, m.of_parts(m.ln_median, m.tau, m.phi * 1.02))
    )
    assert not run(simulation=weighted(200_000)).verdict


def test_a_tenth_of_a_grid_exceeding_together_against_a_long_plain_run(run):
    grid = {"sites": [{"grid": {"bounds": [0, 0, 0.3, 0.3], "spacing_km": 6}}], "hazard": {"measures": ["PGA"]}}
    grid["ground_motion"] = {"spatial_correlation": "jayaram-baker-2009"}
    plain = run(simulation={"years": 1_000_000, "min_motion": 0.6}, **grid).joint_exceedance(0.6).loc[4]
    table = run(simulation=weighted(100_000), **grid).joint_exceedance(0.6)
    assert len(table) == 36
    assert plain["exceedances"] > 5000
    assert table["rate"][4] == pytest.approx(plain["rate"], rel=0.045)
    assert table["rate_low"][4] < plain["rate_high"]
    assert plain["rate_low"] < table["rate_high"][4]


def test_a_weighted_set_has_rates_and_refuses_what_needs_years(run):
    result = run(simulation=weighted(50_000))
    events = result.read_events()
    assert (len(events), result.years, "year" in events) == (50_000, None, False)
    assert events["rate"].sum() == pytest.approx(1, rel=0.06)
    assert result.check()
    assert result.curves_at([0.3])["rate"][0] == pytest.approx(result.curves["rate"][3])
    for attempt in (result.annual_maxima, lambda: result.read_events(years=1)):
        with pytest.raises(simcat.InputError, match="needs years"):
            attempt()


@needs_shared
def test_a_million_events_give_every_rate_down_to_1e_6_within_1_per_cent(tmp_path):
    scenario = simcat.Scenario(SHARED / "cases/sharma-ab95.toml", simulation=weighted(1_000_000))
    curves = simcat.run(scenario, tmp_path).curves.query("8e-7 <= analytic_rate <= 1e-2")
    assert curves["measure"].nunique() == 3
    assert (curves["effective_sample_size"] ** -0.5).max() < 0.01
