"""The integral's mean loss against closed forms, the intervals over many seeds, and the teeth of the check."""

from contextlib import ExitStack

import numpy as np
import pandas as pd
import pytest
from helpers import GR, ZONE, ab95_ln_pga, branches, heard, point, tables, weighted
from portfolios import EXPOSURE, VULNERABILITY, town
from scipy.stats import gamma, norm, poisson

import simcat
from simcat.api.scenario import inputs_of
from simcat.base.workers import ALONE
from simcat.losses import exceedance, reduction, years
from simcat.losses.analytic import analytic_losses
from simcat.losses.mean import MeanLosses, check_mean
from simcat.losses.spool import Spool

ONE_HOUSE = pd.DataFrame({"site": ["here"], "value": [1000], "class": ["house"]})
LN_MEDIAN = ab95_ln_pga(6, 20)  # of the point source, in g


def curve(levels, ratios):
    return pd.DataFrame({"class": "house", "measure": "PGA", "level": levels, "ratio": ratios})


def by_integral(vulnerability, sigma=0.6, rate=0.1, **ground_motion):
    scenario = tables(
        sources=[point(rate=rate)],
        ground_motion={"sigma": sigma, **ground_motion},
        losses={"exposure": ONE_HOUSE, "vulnerability": vulnerability},
    )
    inputs = inputs_of(scenario)
    return analytic_losses(inputs.model, inputs.portfolio, ALONE)


def lognormal_mean_ratio(levels, ratios, sigma, truncation=np.inf):
    """Piece by piece, from the partial expectations of a lognormal motion."""
    with np.errstate(divide="ignore"):
        z = np.clip((np.log([*levels, np.inf]) - LN_MEDIAN) / sigma, -truncation, truncation)
    slopes = np.append(np.diff(ratios) / np.diff(levels), 0)
    chance, mean_motion = np.diff(norm.cdf(z)), np.exp(LN_MEDIAN + sigma**2 / 2) * np.diff(norm.cdf(z - sigma))
    return np.sum((ratios - slopes * levels) * chance + slopes * mean_motion) / (2 * norm.cdf(truncation) - 1)


@pytest.mark.parametrize("truncation", [None, 1.5])
@pytest.mark.parametrize(
    ("levels", "ratios"),
    [
        ([0.1, 0.3, 0.6, 1.2], [0, 0.05, 0.25, 0.7]),
        ([0.25, 0.26, 3], [0.4, 0.9, 1]),
        ([0, 2], [0, 1]),
        ([0.4], [1]),
        ([1e-4, 0.01, 0.5, 0.7, 50], [0, 0, 0.6, 0.2, 0.2]),
    ],
)
def test_the_mean_loss_of_one_lognormal_motion(levels, ratios, truncation):
    found = by_integral(curve(levels, ratios), truncation=truncation)
    expected = 0.1 * 1000 * lognormal_mean_ratio(np.array(levels), np.array(ratios), 0.6, truncation or np.inf)
    assert found.mean == pytest.approx(expected, rel=1e-6 if truncation is None else 1e-3)
    assert found.error < 0.002 * expected


def test_the_mean_loss_of_a_motion_without_scatter():
    found = by_integral(curve([0.1, 1.1], [0, 1]), sigma=0)
    expected = 0.1 * 1000 * (np.exp(LN_MEDIAN) - 0.1)
    assert abs(found.mean - expected) <= found.error < 0.01 * expected


def test_the_spread_over_the_tree_has_no_sampling_error():
    of_one_event = 1000 * norm.sf(np.log(0.4), LN_MEDIAN, 0.6)
    found = by_integral(curve([0.4], [1]), rate=branches(0.1, 0.2, 0.6, weights=[0.2, 0.5, 0.3]))
    assert found.of_branches[0] == pytest.approx(of_one_event * np.array([0.1, 0.2, 0.6]))
    assert found.fractiles == pytest.approx(
        {0.16: 0.1 * of_one_event, 0.5: 0.2 * of_one_event, 0.84: 0.6 * of_one_event}
    )
    found = by_integral(curve([0.4], [1]), rate={"distribution": "uniform", "min": 0.1, "max": 0.7})
    assert found.of_branches[0] == pytest.approx(of_one_event * np.array([0.2, 0.4, 0.6]), rel=0.005)


def test_the_check_fails_on_a_bias_of_three_per_cent(tmp_path, monkeypatch, cli):
    losses = {"exposure": EXPOSURE, "vulnerability": VULNERABILITY}
    run = simcat.run(town(simulation={"years": 1_000_000}, losses=losses), tmp_path / "set")
    assert run.verdict
    EXPOSURE.to_csv("exposure.csv", index=False)
    VULNERABILITY.to_csv("curves.csv", index=False)
    ratio_at = reduction.LossReducer._losses_of_holdings
    for bias in (0.97, 1.03):

        def biased(*given, bias=bias):
            return ((*others, loss * bias) for *others, loss in ratio_at(*given))

        monkeypatch.setattr(reduction.LossReducer, "_losses_of_holdings", biased)
        status, printed, _ = cli(
            "losses", "set", "--exposure", "exposure.csv", "--vulnerability", "curves.csv", "-o", bias
        )
        assert status == 1 and "Check FAILED: the average annual loss" in printed
    with pytest.raises(simcat.DamagedError, match="the motions do not give the losses"):
        run.check()
    for simulation in ({"years": 1_000_000}, weighted(200_000)):
        scenario = town(simulation=simulation, losses={**losses, "resample_years": simulation.get("events")})
        said = heard(simcat.run, scenario, tmp_path / "biased", motions=False, overwrite=True)
        assert "Check passed: all" in said[-1] and "Check FAILED: the average annual loss" in said[-1]
        assert not simcat.open(tmp_path / "biased").verdict


@pytest.mark.parametrize("expected_events", [3, 300, 3000])
def test_rare_large_losses_neither_fail_the_check_nor_escape_the_interval(expected_events):
    """One event in a thousand destroys everything, and makes half of the mean."""
    rng, runs = np.random.default_rng(1), 2000
    large, small = rng.poisson(0.001 * expected_events, runs), rng.poisson(0.999 * expected_events, runs)
    sums = np.array([large + small, large + 1e-3 * small, large + 1e-6 * small])
    truth = expected_events * (0.001 + 0.999e-3)
    low, high = MeanLosses(sums, np.ones(runs), 1.0, np.inf).interval(large_loss=0.5)
    assert np.mean((low <= truth) & (truth <= high)) > 0.945
    checks = [check_mean(MeanLosses(own[:, None], np.ones(1), 1.0, np.inf), truth, 0, weighted=False) for own in sums.T]
    assert np.mean([check.p_value < 0.01 for check in checks]) < 0.015


def test_the_intervals_of_the_curves_cover_the_closed_forms():
    """Each of 1,000 series has 600 years, with two events a year whose losses are exponential."""
    rng, series, year_count, periods = np.random.default_rng(1), 1000, 600, np.array([2, 10, 100.0])
    rows = np.zeros(rng.poisson(2 * series * year_count), reduction.EVENT_LOSS)
    rows["year"], rows["group"] = (
        np.sort(rng.integers(year_count, size=len(rows))),
        rng.integers(series, size=len(rows)),
    )
    rows["loss"] = rng.exponential(size=len(rows))
    with ExitStack() as scratch:
        annual = Spool(years.YEAR_LOSS, scratch)
        for batch in years.year_losses([rows]):
            annual.append(batch)
        ones = np.ones(series)
        division = exceedance.Division(None, annual, lambda own: own["group"], year_count * ones, ones, 20 * ones)
        found = exceedance.exceedance_curves(division, periods, None)
    losses, counts = np.linspace(0, 20, 4001), np.arange(1, 30)[:, None]
    chance_of_more = (poisson.pmf(counts, 2) * gamma.sf(losses, counts)).sum(axis=0)
    truths = {
        "occurrence": np.log(2 / -np.log1p(-1 / periods)),
        "aggregate": np.interp(-1 / periods, -chance_of_more, losses),
    }
    for kind, truth in truths.items():
        covered = ((found[kind].low <= truth) & (truth <= found[kind].high)).mean(axis=0)
        assert ((covered > 0.935) & (covered < 0.99)).all()


@pytest.mark.parametrize(
    ("simulation", "seeds"), [({"years": 1500}, 40), (weighted(1500), 20)], ids=["plain", "weighted"]
)
def test_the_intervals_of_whole_runs_cover_over_seeds(tmp_path, simulation, seeds):
    losses = {"exposure": EXPOSURE, "vulnerability": VULNERABILITY, "return_periods": [5, 50, 250]}
    sources = [{**ZONE, "recurrence": {**GR, "rate": 2.0}}]

    def of_seed(seed, simulation):
        own = {**losses, "resample_years": 20_000 if "events" in simulation else None}
        simulation = {**simulation, "seed": seed, "realizations": 1}
        scenario = town(simulation=simulation, hazard={"levels": [0.03, 0.3]}, sources=sources, losses=own)
        return simcat.run(scenario, tmp_path / str(seed), motions=False, jobs=1).losses()

    truth, runs = of_seed(999, {"years": 200_000}), [of_seed(seed, simulation) for seed in range(seeds)]
    assert all(run.passed for run in runs)
    mean = truth.summary["analytic_average_annual_loss"]
    assert np.mean([run.summary["low"] < mean < run.summary["high"] for run in runs]) > 0.85
    covers = [truth.exceedance["loss"].between(run.exceedance["loss_low"], run.exceedance["loss_high"]) for run in runs]
    assert np.mean(covers) > 0.89
    half_width = np.mean([run.summary["high"] - run.summary["low"] for run in runs]) / 2
    assert half_width < 3.5 * np.std([run.average_annual_loss for run in runs])
