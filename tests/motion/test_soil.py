import numpy as np
import pandas as pd
import pytest
from helpers import (
    FAULT,
    GR,
    LINE,
    SHARED,
    ab95_ln_pga,
    analytic,
    branches,
    model_of,
    needs_shared,
    point,
    refusal,
    tables,
)
from scipy import integrate
from scipy.stats import norm

import simcat
from simcat.base.measures import Measure
from simcat.motion.site_factors import deep_soil, vs30_adjustment
from simcat.simulate.epsilons import EpsilonSampler

ON_CLAY = [{"lon": 0, "lat": 0, "soil": "clay"}]
LEVELS = np.log([0.01, 0.03, 0.1, 0.3, 1.0])
BENT = [{**LINE, "slope": 0, "intercept": 0.49078, "up_to": 0.1, "sigma": 0.2}, LINE]
LN_SA = -0.508 - np.log(20)  # AB95 at 1 s, M 6 and 20 km


def clay(terms=LINE, method="bazzurro-cornell", **more):
    return {"clay": {"method": method, "terms": {"PGA": terms, "SA(1.0)": terms}, **more}}


def test_the_deep_soil_factors_and_the_vs30_adjustment_of_atkinson_and_boore():
    factors = [np.exp(deep_soil(Measure("SA", 1 / hertz))) for hertz in (0.5, 1, 2, 5, 10, 20)]
    assert factors == pytest.approx([1.9, 1.9, 2.0, 1.7, 1.4, 0.93], abs=0.051)
    expected = (255 / 1406) ** -0.698 * np.sqrt(2800 / 1406) * np.exp(-np.pi * 0.01)  # class C at 1 Hz
    assert np.exp(vs30_adjustment(Measure("SA", 1.0), 255.0)) == pytest.approx(expected)
    assert vs30_adjustment(Measure("PGA"), 2800.0) == 0
    rates = analytic(sources=[point()], sites=[{"lon": 0, "lat": 0, "vs30": 255}])
    np.testing.assert_allclose(rates[5:], norm.sf(LEVELS, LN_SA + np.log(expected), 0.55), rtol=1e-5)


def test_stewarts_equations_3_and_4():
    rates = analytic(sources=[point()], sites=ON_CLAY, soils=clay())
    np.testing.assert_allclose(rates[5:], norm.sf(LEVELS, -0.2 + 0.7 * LN_SA, np.hypot(0.7 * 0.55, 0.3)), rtol=1e-6)


def test_equations_6_and_7_with_a_pga_that_is_not_an_output(run):
    result = run(
        sources=[point()],
        sites=ON_CLAY,
        soils=clay(predictor="PGA"),
        hazard={"measures": ["SA(1.0)"]},
        ground_motion={"correlation": 0.7},
        simulation={"years": 200_000, "keep_rock": True},
    )
    median, sigma = (
        -0.2 + LN_SA - 0.3 * ab95_ln_pga(6, 20),
        np.sqrt(0.55**2 + 0.09 * 0.62**2 + 0.09 - 2 * 0.3 * 0.7 * 0.62 * 0.55),
    )
    motions = result.read_motions()
    np.testing.assert_allclose(result.curves["analytic_rate"], norm.sf(LEVELS, median, sigma), rtol=1e-6)
    assert list(motions.columns[2:]) == ["SA(1.0)", "rock_SA(1.0)"]
    np.testing.assert_allclose(
        np.log(motions.iloc[:, 2:]).agg(["mean", "std"]), [[median, LN_SA], [sigma, 0.55]], atol=0.005
    )


def test_several_lines_against_adaptive_quadrature():
    def exceeds(z, level):
        rock = ab95_ln_pga(6, 40) + 0.62 * z
        mean, sigma = (rock + 0.49078, 0.2) if rock <= np.log(0.1) else (0.7 * rock - 0.2, 0.3)
        return norm.pdf(z) * norm.sf(level, mean, sigma)

    corner = (np.log(0.1) - ab95_ln_pga(6, 40)) / 0.62
    expected = [integrate.quad(exceeds, -8, 8, (level,), points=[corner])[0] for level in LEVELS]
    np.testing.assert_allclose(
        analytic(sources=[point(depth_km=40)], sites=ON_CLAY, soils=clay(BENT))[:5], expected, rtol=0.002
    )


@pytest.mark.parametrize(
    ("soils", "motion"),
    [
        (clay(BENT, predictor="PGA"), {}),
        (clay(predictor="PGA"), {"truncation": 1.5}),
        (clay(BENT), {"truncation": 2, "truncate": "upper", "model": "sadigh97"}),
        (clay(predictor="PGA"), {"spatial_correlation": "loth-baker-2013", "model": "bssa14"}),
        (
            {
                "clay": branches(
                    clay()["clay"],
                    clay(method="baturay-stewart", empirical="deep-soil")["clay"],
                    {"method": "deep-soil"},
                )
            },
            {},
        ),
    ],
)
def test_the_simulator_and_the_integral_agree_on_soil(run, soils, motion):
    sites = [*ON_CLAY, {"lon": 0.1, "lat": 0}, {"lon": 0.2, "lat": 0, "soil": "clay"}]
    assert run(
        {"motions": False}, sites=sites, soils=soils, ground_motion=motion, simulation={"years": 400_000}
    ).verdict


@pytest.mark.parametrize("model", ["bssa14", "ab95"])
def test_many_different_vs30_are_interpolated_accurately(model):
    speeds = np.geomspace(180, 2000, 30)
    common = {"ground_motion": {"model": model}, "sources": [{"fault": FAULT, "recurrence": GR}]}
    many = analytic(sites=[{"lon": 0, "lat": 0, "vs30": speed} for speed in speeds], **common).reshape(30, -1)
    few = analytic(sites=[{"lon": 0, "lat": 0, "vs30": speed} for speed in speeds[::4]], **common).reshape(8, -1)
    np.testing.assert_allclose(many[::4], few, rtol=0.002)


def test_baturay_and_stewart_above_and_below_1_hz():
    rates = analytic(
        sources=[point()], sites=ON_CLAY, soils=clay({**LINE, "sigma": 0.45}, "baturay-stewart", empirical="deep-soil")
    )
    sigma = np.sqrt(0.3 * 0.62**2 + 0.45**2)
    np.testing.assert_allclose(rates[:5], norm.sf(LEVELS, -0.2 + 0.7 * ab95_ln_pga(6, 20), sigma), rtol=1e-6)
    np.testing.assert_allclose(rates[5:], norm.sf(LEVELS, LN_SA + 0.27 * np.log(10), 0.55), rtol=1e-6)
    assert "empirical is missing" in refusal(sites=ON_CLAY, soils=clay(method="baturay-stewart"))


def test_the_check_fails_if_the_simulator_ignores_the_correlation(run, monkeypatch):
    changes = {
        "sites": ON_CLAY,
        "soils": clay(predictor="PGA"),
        "ground_motion": {"correlation": 0.7},
        "simulation": {"years": 100_000},
    }
    assert run(**changes).verdict
    monkeypatch.setattr(EpsilonSampler, "correlate", lambda self, correlation, independent: independent)
    assert not run(**changes).verdict


@needs_shared
def test_stewart_soil_fails_without_the_correlation(tmp_path, monkeypatch):
    monkeypatch.setattr(EpsilonSampler, "correlate", lambda self, correlation, independent: independent)
    verdict = simcat.run(SHARED / "cases/stewart-soil.toml", tmp_path, motions=False).verdict
    assert (verdict.passed, verdict.site_id, verdict.measure) == (False, 1, "SA(0.3)")


def test_a_component_mismatch_is_reported():
    with pytest.warns(simcat.SimcatWarning, match="component mismatch"):
        simcat.Scenario(tables(sites=ON_CLAY, soils=clay(), ground_motion={"model": "sadigh97"}))


def fitted(terms, base):
    scenario = simcat.Scenario(tables(sites=ON_CLAY, soils=clay(terms)), base=base)
    return model_of(scenario).soils["clay"].items[0].amplifications[0]


def test_lines_fitted_to_samples(tmp_path):
    rock = np.geomspace(0.01, 1, 9)
    surface = rock * np.exp(np.where(rock < 0.1, 1.0, 1.0 - 0.5 * np.log(rock / 0.1)))
    pd.DataFrame({"Rock (g)": rock, "Surface (g)": surface}).to_csv(tmp_path / "samples.csv", index=False)
    lines = fitted({"file": "samples.csv", "breaks": [0.1]}, tmp_path)
    assert (*lines.slope, lines.intercept[0], lines.sigma[0]) == pytest.approx((0, -0.5, 1, 0), abs=1e-9)


@needs_shared
def test_the_strata_samples():
    samples = np.log(pd.read_csv(SHARED / "data/site/tst_pga_af_samples.csv")[["pga_rock_outcrop", "af"]])
    (slope, intercept), (squares,), *_ = np.polyfit(*samples.to_numpy().T, 1, full=True)
    lines = fitted("tst_pga_af_samples.csv", SHARED / "data/site")
    assert (*lines.intercept, *lines.slope, *lines.sigma) == pytest.approx((intercept, slope, np.sqrt(squares / 18)))
