"""The integral's short cuts, each against the plain way, and the tolerance that a scenario may ask for."""

import gc

import numpy as np
import pytest
from helpers import FAULT, GR, KM, ZONE, analytic, branches, refusal, tables
from scipy.stats import norm, truncnorm

import simcat
from simcat.base import kernels
from simcat.integral import integral
from simcat.integral.normal_table import NormalTable
from simcat.motion.branch import Truncation

SITES = [{"lon": 0.07 * k - 0.3, "lat": 0.02 * k, "vs30": 250 + 40 * k} for k in range(14)]
FINITE = {
    "sites": SITES,
    "sources": [{"fault": FAULT, "recurrence": GR}, {**ZONE, "rake": 90, "rupture": {"dip": 45, "strike": 20}}],
    "ground_motion": {"model": "ask14", "bound": None, "truncation": 3},
}


@pytest.mark.skipif(not kernels.are_compiled(), reason="the kernels were not compiled")
def test_numpy_gives_what_the_compiled_kernels_do(monkeypatch):
    changes = {**FINITE, "hazard": {"tolerance": 0.1}}
    compiled = analytic(**changes)
    monkeypatch.setattr(kernels, "_library", lambda: None)
    np.testing.assert_allclose(analytic(**changes), compiled, rtol=2e-5, atol=1e-12)


def test_a_looser_tolerance_is_kept_and_its_stated_error_covers_the_true_one():
    loose, tight = (simcat.integrate(tables(**FINITE, hazard={"tolerance": each})).curves for each in (0.05, 0.002))
    is_counted = tight["analytic_rate"] > 1e-6
    stated = (loose["analytic_error"] / loose["analytic_rate"])[is_counted]
    true = abs(loose["analytic_rate"] / tight["analytic_rate"] - 1)[is_counted]
    assert 0.005 < stated.max() <= 0.05
    assert true.max() < stated.max()
    assert np.mean(true <= stated + 0.002) > 0.95
    assert "hazard.tolerance" in refusal(hazard={"tolerance": 0.5})


def test_where_the_work_runs_out_a_smaller_tolerance_allows_more(monkeypatch):
    monkeypatch.setattr(integral, "_MOST_WORK", 1e6)
    errors = []
    for tolerance in (0.008, 0.0005):
        with pytest.warns(simcat.SimcatWarning, match="a smaller hazard.tolerance allows more work"):
            curves = simcat.integrate(tables(**FINITE, hazard={"tolerance": tolerance})).curves
        errors.append((curves["analytic_error"] / curves["analytic_rate"])[curves["analytic_rate"] > 1e-8].mean())
    assert errors[1] < errors[0] / 2


def test_the_ruptures_of_a_long_fault_are_spaced_well_enough_near_and_far(monkeypatch):
    trace = [[0.2 * np.sin(k), 100 * k * KM] for k in range(7)]
    changes = {
        "sources": [{"fault": {**FAULT, "trace": trace}, "recurrence": {**GR, "mmin": 6.5, "mmax": 8}}],
        "sites": [{"lon": 0.3, "lat": 1}, {"lon": -0.6, "lat": 4}, {"lon": 0, "lat": -0.5}],
        "ground_motion": {"model": "sadigh97", "bound": None},
    }
    graded = analytic(**changes)
    monkeypatch.setattr("simcat.sources.kinds.fault_spacing._MOST_EVENLY_SPACED", 10**6)
    np.testing.assert_allclose(graded, analytic(**changes), rtol=0.002, atol=1e-10)


def test_many_models_at_few_sites_give_what_their_tables_do(monkeypatch):
    changes = {"ground_motion": {"model": branches("ab95", "toro97")}, "sites": SITES[:2]}
    by_table = analytic(**changes)
    monkeypatch.setattr("simcat.integral.integral._MANY_MODELS", 1)
    direct = analytic(**changes)
    assert not np.array_equal(direct, by_table)
    np.testing.assert_allclose(direct, by_table, rtol=0.001, atol=1e-10)


@pytest.mark.parametrize("bounds", [(-3, 3), (-np.inf, 2), (-0.01, 0.01)])
def test_the_tables_of_the_truncated_normal(bounds):
    truncation, z = Truncation(*bounds), np.linspace(-5, 5, 2001)
    found = NormalTable(truncation).exceedance(np.zeros(1), 1.0, z)[0]
    np.testing.assert_allclose(found, truncnorm.sf(z, *bounds), rtol=1e-5, atol=1e-7)
    epsilon = truncation.of_normal(z.astype(np.float32))
    np.testing.assert_allclose(epsilon, truncnorm.ppf(norm.cdf(z), *bounds), atol=3e-6)


def test_the_integral_leaves_no_arrays_for_the_garbage_collector():
    """The command line seldom collects, so arrays that are held in a circle would fill the memory."""
    scenario = simcat.Scenario(tables(**FINITE, hazard={"tolerance": 0.1}))
    gc.collect()
    gc.set_debug(gc.DEBUG_SAVEALL)
    try:
        simcat.integrate(scenario)
        gc.collect()
        held = [each for each in gc.get_referents(*gc.garbage) if isinstance(each, np.ndarray)]
    finally:
        gc.set_debug(0)
        gc.garbage.clear()
    assert sum(each.nbytes for each in held) < 1e6
