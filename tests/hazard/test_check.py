"""The check has teeth, and does not bite without cause."""

from dataclasses import replace

import numpy as np
import pytest
from helpers import ROOT, tables
from scipy import stats

import simcat
from simcat.curves.check import compare
from simcat.curves.counts import Counts
from simcat.simulate import epsilons, motions
from simcat.simulate.events import EventSampler


def million_years(tmp_path):
    hazard = {"measures": ["PGA", "SA(0.2)", "SA(1.0)"], "levels": {"min": 0.005, "max": 3, "count": 24}}
    scenario = simcat.Scenario(ROOT / "scenarios/01-first.toml", hazard=hazard)
    return simcat.run(scenario, tmp_path, years=1_000_000, motions=False).verdict


def test_a_sound_run_passes(tmp_path):
    assert million_years(tmp_path)


@pytest.mark.parametrize("factor", [0.95, 1.05])
def test_a_sigma_5_per_cent_off_fails(tmp_path, monkeypatch, factor):
    normals = epsilons.normals
    monkeypatch.setattr(epsilons, "normals", lambda *arguments: normals(*arguments) * np.float32(factor))
    assert not million_years(tmp_path)


@pytest.mark.parametrize("factor", [0.98, 1.02])
def test_a_rate_2_per_cent_off_fails(tmp_path, monkeypatch, factor):
    rates = EventSampler.rates
    monkeypatch.setattr(EventSampler, "rates", lambda self: rates(self) * factor)
    assert not million_years(tmp_path)


def test_swapped_bound_weights_fail(tmp_path, monkeypatch):
    """Reading the measures' bounds in reverse gives PGA the weights of 1 s, which are its own, swapped."""
    draws = motions.RockDraws

    def swapped(branch, *rest):
        signs = np.sign(branch.ln_offsets[::-1])
        logs = np.where(signs < 0, [-0.38, -0.32, -0.18], [0.13, 0.25, 0.54]) * np.abs(signs)
        return draws(replace(branch, ln_offsets=tuple((logs * np.log(10)).tolist())), *rest)

    monkeypatch.setattr(motions, "RockDraws", swapped)
    verdict = million_years(tmp_path)
    assert not verdict
    assert verdict.measure != "SA(0.2)"


def test_a_failed_check_is_exit_status_1_now_and_later(cli, write, monkeypatch):
    rates = EventSampler.rates
    monkeypatch.setattr(EventSampler, "rates", lambda self: rates(self) * 1.2)
    status, out, _ = cli("run", write(), "-o", "out")
    assert (status, "Check FAILED" in out) == (1, True)
    assert cli("check", "out")[0] == 1


def test_false_alarms_are_held_at_a_tenth_of_a_per_cent():
    rng, expected = np.random.default_rng(1), np.array([[3000.0, 300, 30, 3]])
    labels = [("PGA", 1.0)] * 4
    alarms = sum(
        not compare(Counts(rng.poisson(expected)[None], 1), expected, 0 * expected, labels) for _ in range(20_000)
    )
    assert 3 <= alarms <= stats.binom.isf(0.001, 20_000, 0.001)


def test_intervals_cover_as_often_as_they_claim(tmp_path):
    hazard = {"levels": [0.01, 0.03, 0.1, 0.2, 0.3], "return_periods": [10]}
    scenario = simcat.Scenario(tables(hazard=hazard, simulation={"years": 3000, "realizations": 1}))
    runs = [simcat.run(scenario, tmp_path / str(seed), seed=seed, motions=False, jobs=1) for seed in range(200)]
    rates = np.array([r.curves.eval("rate_low <= expected_rate <= rate_high") for r in runs])
    motions = np.array([r.spectra.eval("motion_low <= analytic_motion <= motion_high") for r in runs])
    assert 0.935 < rates.mean() < 0.975
    assert rates.mean(axis=0).min() > 0.9
    assert 0.92 < motions.mean() < 0.98
    assert sum(not r.verdict for r in runs) <= 1
