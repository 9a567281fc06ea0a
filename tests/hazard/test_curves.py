import numpy as np
import pytest
from helpers import GR, KM, ZONE, ab95_ln_pga, analytic, branches, point, tables
from hypothesis import given
from hypothesis import strategies as st
from scipy import integrate, stats

import simcat
from simcat.base.curve_reading import motion_at
from simcat.curves.counting import LevelCounter, Totals
from simcat.curves.counts import Counts


@pytest.mark.parametrize("truncation", [None, 2])
def test_the_integral_against_adaptive_quadrature_and_its_own_error(truncation):
    survival = stats.norm.sf if truncation is None else stats.truncnorm(-2, 2).sf
    magnitude = np.linspace(5, 7, 2001)
    density = np.log(10) * 10 ** (5 - magnitude) / 0.99
    curves = simcat.integrate(tables(hazard={"measures": ["PGA"]}, ground_motion={"truncation": truncation})).curves

    def at(r):
        z = (np.log(curves["level"].to_numpy())[:, None] - ab95_ln_pga(magnitude, np.hypot(r, 10))) / 0.62
        return (
            integrate.simpson(survival(z) * density, x=magnitude) * np.sin(r / 6371) / 6371 / (1 - np.cos(100 / 6371))
        )

    expected = integrate.quad_vec(at, 0, 100, epsrel=1e-6)[0]
    np.testing.assert_allclose(curves["analytic_rate"], expected, rtol=5e-4)
    assert ((curves["analytic_rate"] - expected).abs() <= curves["analytic_error"] + 5e-5 * expected).all()


def test_a_small_far_zone_is_a_point_and_many_sites_are_as_one():
    tiny = {**ZONE, "circle": {"lon": 0, "lat": 150 * KM, "radius_km": 0.05}}
    exact = analytic(sources=[{**point(north_km=150, depth_km=10), "recurrence": GR}])
    np.testing.assert_allclose(analytic(sources=[tiny]), exact, rtol=5e-4)
    tabulated = analytic(
        sources=[{**point(north_km=150, depth_km=10), "recurrence": GR}], sites=[{"lon": 0, "lat": 0}] * 20
    )
    np.testing.assert_allclose(tabulated[:10], exact, rtol=5e-4)


def test_without_scatter_the_rate_is_that_of_the_magnitude_that_reaches_the_level():
    levels = np.exp(ab95_ln_pga(np.array([5.5, 6.33]), 20))
    rates = analytic(
        sources=[{**point(), "recurrence": GR}],
        ground_motion={"sigma": 0},
        hazard={"measures": ["PGA"], "levels": levels},
    )
    np.testing.assert_allclose(rates, (10 ** (5 - np.array([5.5, 6.33])) - 0.01) / 0.99, rtol=0.002)


def test_fractiles_are_the_smallest_rate_that_reaches_them():
    source = point(rate=branches(1, 2, 4, weights=[0.25, 0.25, 0.5]))
    result = simcat.integrate(
        tables(sources=[source], hazard={"levels": [1e-6], "fractiles": [0, 0.25, 0.26, 0.5, 0.51, 1]})
    )
    assert result.fractiles["rate"][:6].tolist() == pytest.approx([1, 1, 2, 2, 4, 4])


def test_exact_poisson_intervals():
    low, high = Counts(np.array([[0, 1, 10, 100]]), 1).interval()
    assert low == pytest.approx([0, 0.0253, 4.7954, 81.364], abs=1e-3)  # Garwood (1936)
    assert high == pytest.approx([3.689, 5.572, 18.390, 121.627], abs=1e-3)


@given(st.lists(st.floats(1e-6, 1e3), min_size=1, max_size=20), st.integers(0, 1000))
def test_counting_agrees_with_comparing_in_single_and_double_precision(levels, seed):
    levels = np.unique([float(f"{level:.4g}") for level in levels])
    rng, near = np.random.default_rng(seed), levels.astype("f4")
    motions = np.concatenate(
        [near, np.nextafter(near, 0), np.nextafter(near, 1e9), np.exp(rng.normal(0, 8, 200)), [0]]
    ).astype("f4")
    site = rng.integers(0, 3, len(motions))
    counter, totals = LevelCounter(levels, 3), Totals([levels], 3, weighted=False)
    totals.add([counter.tally([counter.hits(motions, site, None, untie=True)])])
    for compared in (levels, near):
        assert totals.exceeding()[0].tolist() == [
            (motions[site == k, None] > compared).sum(axis=0).tolist() for k in range(3)
        ]


def test_motions_at_return_periods_from_levels_a_factor_of_two_apart():
    levels = 0.01 * 2.0 ** np.arange(9)
    for period in (10, 475, 2475, 1e5):
        assert motion_at(levels, stats.norm.sf(np.log(levels), -3, 0.7), period) == pytest.approx(
            np.exp(stats.norm.isf(1 / period, -3, 0.7)), rel=0.002
        )


def test_a_return_period_beyond_the_levels_or_the_years_is_missing_with_the_reason(run):
    hazard = {"measures": ["PGA"], "levels": [0.1, 0.3, 1, 3, 10], "return_periods": [0.5, 50, 1e6, 1e14]}
    with pytest.warns(simcat.SimcatWarning, match="no motion returns every 0.5 years"):
        spectra = run(hazard=hazard, simulation={"years": 5000}).spectra
    assert spectra["motion"].notna().tolist() == [False, True, False, False]
    assert spectra["analytic_motion"].notna().tolist() == [False, True, True, False]
    with pytest.warns(simcat.SimcatWarning, match="simulate more years"):
        run(hazard={**hazard, "return_periods": [1e6]}, simulation={"years": 5000})
