"""The integral's stated error covers every approximation in it."""

import numpy as np
import pytest
from helpers import GR, KM, ZONE, ab95_ln_pga, analytic, branches, point, tables
from hypothesis import given, settings
from hypothesis import strategies as st
from scipy import integrate, optimize
from scipy.stats import norm, truncnorm

import simcat

LEVELS = [0.01, 0.03, 0.1, 0.3, 1.0]
ONLY_PGA = {"measures": ["PGA"]}
ON_CLAY = [{"lon": 0, "lat": 0, "soil": "clay"}]


def uniform(low, high):
    return {"distribution": "uniform", "min": low, "max": high}


def wandering(lat, **more):
    return {**point(depth_km=10, **more), "point": {"lon": 0, "lat": lat}}


def hazard(**changes):
    return simcat.integrate(tables(**changes))


@pytest.mark.parametrize(
    ("lat", "density"),
    [
        (uniform(-1.16, 0.84), lambda lat: 0.5 if -1.16 < lat < 0.84 else 0.0),
        ({"distribution": "normal", "mean": 0.3, "sigma": 0.5}, truncnorm(-4, 4, 0.3, 0.5).pdf),
    ],
)
def test_an_uncertain_place_gets_as_many_nodes_as_it_needs(lat, density):
    def chance(lat, level):
        return density(lat) * norm.sf(np.log(level), ab95_ln_pga(6, np.hypot(lat / KM, 10)), 0.62)

    expected = [integrate.quad(chance, -1.7, 2.3, (level,), points=[-1.16, 0, 0.84])[0] for level in LEVELS]
    result = hazard(sources=[wandering(lat)], hazard=ONLY_PGA, simulation={"realizations": 3})
    np.testing.assert_allclose(result.curves["analytic_rate"], expected, rtol=2e-4)
    assert result.manifest["summary"]["integral_error"] < 0.002
    assert result.disaggregate(level=0.3).bins["analytic_rate"].sum() == pytest.approx(expected[3], rel=1e-3)
    sensitivity = result.sensitivity(level=0.3).branches
    assert sensitivity["weight"] @ sensitivity["rate"] == pytest.approx(expected[3], rel=1e-3)
    design = result.design_basis(return_periods=[1 / expected[3]])
    assert design.table["mean"][0] == pytest.approx(0.3, rel=2e-3)


def test_an_error_that_the_nodes_cannot_remove_is_stated():
    """Without scatter, the rate is the share of the magnitudes whose median is above the level."""
    level = np.exp(ab95_ln_pga(6.337, 20))
    result = hazard(
        sources=[point(uniform(5, 7))],
        ground_motion={"sigma": 0},
        hazard={**ONLY_PGA, "levels": [level], "fractiles": []},
        simulation={"realizations": 1},
    )
    (row,) = result.curves.itertuples()
    assert abs(row.analytic_rate - (7 - 6.337) / 2) <= 2 * row.analytic_error < 0.01


def test_a_narrow_range_that_every_node_misses_is_warned_of():
    with pytest.warns(simcat.SimcatWarning, match="at most 100.0%.*distributions of the logic tree"):
        hazard(sources=[wandering(uniform(-4.3, 5.7))], simulation={"max_distance_km": 10}, hazard=ONLY_PGA)


def test_a_cap_on_the_soil_leaves_the_rocks_scatter_below_it(run):
    capped = [
        {"intercept": 0, "slope": 0, "sigma": 0, "up_to": 0.2},
        {"intercept": np.log(0.2), "slope": -1, "sigma": 0},
    ]
    levels = [0.1, 0.15, 0.199, 0.201]
    result = run(
        sources=[point()],
        sites=ON_CLAY,
        soils={"clay": {"method": "bazzurro-cornell", "terms": {"PGA": capped}}},
        hazard={**ONLY_PGA, "levels": levels},
    )
    expected = norm.sf(np.log(levels), ab95_ln_pga(6, 20), 0.62) * [1, 1, 1, 0]
    np.testing.assert_allclose(result.curves["analytic_rate"], expected, rtol=1e-6)
    assert result.verdict
    assert result.disaggregate(level=0.15).bins["analytic_rate"].sum() == pytest.approx(expected[1])


@settings(max_examples=15)
@given(
    st.lists(st.tuples(st.floats(-1, 1), st.floats(-1.5, 0.5), st.floats(0.05, 0.5)), min_size=2, max_size=2),
    st.sampled_from([None, 1.0, 2.5]),
)
def test_any_two_segments_against_adaptive_quadrature(segments, truncation):
    median, cut = ab95_ln_pga(6, 40), truncation or 8

    def chance(epsilon, level):
        rock = median + 0.62 * epsilon
        intercept, slope, sigma = segments[int(rock > np.log(0.1))]
        return norm.pdf(epsilon) * norm.sf(np.log(level), rock + intercept + slope * rock, sigma)

    corner = (np.log(0.1) - median) / 0.62
    expected = integrate.quad_vec(lambda each: chance(each, LEVELS), -cut, cut, points=[corner])[0]
    terms = [dict(zip(("intercept", "slope", "sigma"), segment, strict=True)) for segment in segments]
    terms[0]["up_to"] = 0.1
    rates = analytic(
        sources=[point(depth_km=40)],
        sites=ON_CLAY,
        soils={"clay": {"method": "bazzurro-cornell", "terms": {"PGA": terms}}},
        hazard=ONLY_PGA,
        ground_motion={"truncation": truncation},
    )
    np.testing.assert_allclose(rates, expected / (1 - 2 * norm.sf(cut)), rtol=1e-5, atol=1e-8)


@settings(max_examples=25)
@given(st.floats(1.1, 12), st.floats(0, 1), st.floats(0.5, 5), st.sampled_from([None, 2.0]))
def test_a_design_motion_does_not_depend_on_the_levels(factor, offset, log_period, truncation):
    """Two earthquakes give a curve with a shoulder."""
    cut = truncation or 30

    def excess_rate(ln_motion):
        chances = truncnorm.sf(ln_motion, -cut, cut, [ab95_ln_pga(5, 60), ab95_ln_pga(7, 20)], 0.62)
        return chances @ [1, 0.003] - 10**-log_period

    levels = (1e-4 * factor ** (offset + np.arange(np.log(1e6) / np.log(factor)))).tolist()
    result = hazard(
        sources=[point(5, depth_km=60, name="small"), point(7, 0.003, name="large")],
        hazard={**ONLY_PGA, "levels": levels, "return_periods": [10**log_period]},
        ground_motion={"truncation": truncation},
    )
    expected = np.exp(optimize.brentq(excess_rate, -10, 5))
    assert result.spectra["analytic_motion"][0] == pytest.approx(expected, rel=0.002)


def test_without_scatter_the_design_motion_is_the_median_of_an_earthquake():
    sources = [point(magnitude, 10.0 ** (3 - magnitude), name=str(magnitude)) for magnitude in (5, 6, 7)]
    result = hazard(sources=sources, ground_motion={"sigma": 0}, hazard={**ONLY_PGA, "return_periods": [475, 20_000]})
    np.testing.assert_allclose(result.spectra["analytic_motion"], np.exp(ab95_ln_pga(np.array([5, 7]), 20)), rtol=0.002)


def test_simulated_and_fractile_motions_between_levels_a_decade_apart(run):
    result = run(
        sources=[point(rate=branches(1, 1))],
        hazard={**ONLY_PGA, "levels": [0.01, 0.1, 1, 10], "return_periods": [4]},
        simulation={"years": 200_000},
    )
    expected = np.exp(norm.isf(1 / 4, ab95_ln_pga(6, 20), 0.62))
    assert result.spectra["motion"][0] == pytest.approx(expected, rel=0.008)
    np.testing.assert_allclose(result.fractile_spectra()["motion"], expected, rtol=0.003)
    assert result.curves["level"].tolist() == [0.01, 0.1, 1, 10]
    assert result.check()


@pytest.mark.parametrize(
    ("rate", "expected"),
    [
        (branches(0.5, 1, 2), [0.5, 1, 2]),
        ({"distribution": "lognormal", "median": 1, "sigma": 0.5}, np.exp(0.5 * norm.ppf([0.16, 0.5, 0.84]))),
    ],
)
def test_fractiles_do_not_collapse_when_the_realizations_are_few(rate, expected):
    result = hazard(sources=[{**ZONE, "recurrence": {**GR, "rate": rate}}], simulation={"realizations": 1})
    np.testing.assert_allclose(result.fractiles["rate"], np.outer(analytic(), expected).ravel(), rtol=0.004)


def test_fractiles_of_a_tree_too_large_to_list_with_one_realization():
    sources = [point(name=str(k), rate=branches(0, 1)) for k in range(16)]
    result = hazard(sources=sources, simulation={"realizations": 1})
    binomial = [6, 8, 10]
    np.testing.assert_allclose(result.fractiles["rate"], np.outer(analytic(sources=[point()]), binomial).ravel())
