"""The two California relations, the second way from hard rock to soil, and the components."""

import io
from dataclasses import replace

import numpy as np
import pandas as pd
import pytest
from helpers import FAULT, GR, ROOT, SHARED, doubts, needs_shared, point, refusal, tables

import simcat
from simcat.base.measures import Measure
from simcat.motion.published import coefficients
from simcat.motion.registry import built_in
from simcat.ruptures.context import Context


@needs_shared
@pytest.mark.parametrize("name", ["as97", "bjf97"])
def test_against_the_usgs(name):
    folder = SHARED / "data/gmm/verification"
    rows = pd.read_csv(io.StringIO((folder / "ceus-vs760-inputs.csv").read_text()))
    results = pd.read_csv(folder / "legacy-vs760-results.csv", names=["key", "median", "sigma"])
    m, rjb, rrup, dip, rake, vs30 = rows[["Mw", "rjB", "rRup", "dip", "rake", "vs30"]].to_numpy(float).T
    context = Context(m, rrup if name == "as97" else rjb, rake, vs30, extras={"rjb_km": rjb, "dip": dip})
    for theirs, measure in {"PGA": "PGA", "SA0P2": "SA(0.2)", "SA1P0": "SA(1)", "SA2P0": "SA(2)"}.items():
        own = results[results["key"].str.endswith(f"-{name[:-2].upper()}_97-{theirs}")]
        ln_median, sigma, _ = built_in(name).predict(Measure.parse(measure), context)
        if name == "as97":
            # Their program has a4 = +0.144, where their own table has the paper's -0.144; and it follows the misprint
            # in f3. With those two put in, every row agrees. OpenQuake agrees with simcat without them.
            c = coefficients("as97")[Measure.parse(measure)]
            ln_median = ln_median + 2 * 0.144 * np.maximum(m - 6.4, 0)
            ln_median += np.where((m > 5.8) & (m < 6.4), (c["a6"] - c["a5"]) / 0.6 * (1 - (m - 5.8)), 0)
        np.testing.assert_allclose(ln_median, np.log(own["median"]), atol=1e-5)
        np.testing.assert_allclose(sigma, own["sigma"], atol=1e-6)


def test_as97s_hanging_wall_and_oblique_faults():
    model, pga = built_in("as97"), Measure("PGA")
    above = Context(np.array(7.0), np.array([6.0, 12, 21.5, 30]), 90.0, 760.0, extras={"rjb_km": 0.0, "dip": 45.0})
    beside = replace(above, extras={"rjb_km": 1.0, "dip": 45.0})
    on_footwall = model.predict(pga, beside).ln_median
    assert model.predict(pga, above).ln_median - on_footwall == pytest.approx(0.37 * np.array([0.5, 1, 0.5, 0]))
    assert on_footwall - model.predict(pga, replace(beside, rake=45.0)).ln_median == pytest.approx(0.26 / 2)


def test_both_relations_and_the_second_soil_method_pass_the_check(run):
    sites = [{"lon": 0.12, "lat": 0, "vs30": 255, "soil": "generic-rock"}, {"lon": -0.1, "lat": 0, "vs30": 800}]
    model = {"branches": ["as97", "bjf97", "ab95"], "weights": [0.3, 0.3, 0.4]}
    sources = [{"fault": FAULT, "recurrence": GR}]
    assert run(sites=sites, sources=sources, ground_motion={"model": model}, simulation={"years": 100_000}).verdict


def medians(model, **site):
    scenario = tables(
        sources=[point(north_km=20)], sites=[{"lon": 0, "lat": 0, **site}], ground_motion={"model": model}
    )
    return simcat.shake(scenario).spectra["median"].to_numpy()


def test_the_second_soil_method_is_generic_rock_and_then_the_empirical_step():
    on_generic_rock = medians({"stochastic": {"amplification": "generic-rock", "kappa_s": 0.035}})
    assert medians("ab95-stochastic", soil="generic-rock", vs30=620) == pytest.approx(on_generic_rock, rel=1e-5)
    empirical = (255 / 620) ** np.array([-0.371, -0.698])  # Boore, Joyner and Fumal's B_V for PGA and 1 s
    assert medians("ab95-stochastic", soil="generic-rock", vs30=255) == pytest.approx(
        on_generic_rock * empirical, rel=1e-5
    )
    assert medians("bjf97", soil="generic-rock", vs30=255) == pytest.approx(medians("bjf97", vs30=255))
    assert "holds up to a Vs30 of 1,500" in refusal(sites=[{"lon": 0, "lat": 0, "soil": "generic-rock", "vs30": 2000}])
    assert "needs a vs30" in refusal(sites=[{"lon": 0, "lat": 0, "soil": "generic-rock"}])


@pytest.mark.parametrize("magnitude", [5, 7])
def test_the_bundled_comparison_says_what_the_paper_says(magnitude):
    result = simcat.shake(ROOT / "scenarios/12-california.toml", magnitude=magnitude, by_branch=True)
    medians = result.branches.pivot_table("median", "measure", "branch")
    first, second = (medians[f"east, method {k}"] / medians["California, bjf97"] for k in (1, 2))
    print(f"\n{pd.DataFrame({'first': first, 'second': second}).round(2).T}")
    assert first["SA(0.1)"] > 2 and 0.6 < first["SA(1.0)"] < 1.6
    assert first["SA(0.1)"] > second["SA(0.1)"] > 1 > second["SA(1.0)"]
    assert [line.get_label() for line in simcat.plots.earthquake(result).lines] == result.branches[
        "branch"
    ].unique().tolist()
    assert "east, method 2" in str(result)


def spectra(model, **more):
    hazard = {"measures": ["PGA", "SA(1.0)", "SA(4.0)"][: 3 if model == "cy14" else 2]}
    scenario = tables(sources=[point(rupture="point")], hazard=hazard, ground_motion={"model": model, **more})
    return simcat.shake(scenario).spectra


def test_components_convert_by_baker_and_cornell():
    of_variance = (1 + 0.79 - 0.023 * np.log([0.05, 1, 4])) / 2
    for model, component, power in (
        ("cy14", "arbitrary", -0.5),
        ("ab95", "geometric-mean", 0.5),
        ("ab95", "arbitrary", 0),
    ):
        before, after = spectra(model), spectra(model, component=component)
        np.testing.assert_allclose(after["sigma"], before["sigma"] * of_variance[: len(before)] ** power, rtol=1e-9)
        np.testing.assert_array_equal(after["median"], before["median"])
    # Boore, Joyner and Fumal found both from recordings: at 1 s, 0.569 for one component and 0.520 for the mean.
    assert spectra("bjf97", component="geometric-mean")["sigma"][1] == pytest.approx(0.520, abs=0.02)


def test_a_conversion_ends_the_mismatch_and_leaves_the_scatter_between_events(run):
    line = {"intercept": 0, "slope": -0.2, "sigma": 0.2}
    on_soil = {
        "sites": [{"lon": 0, "lat": 0, "soil": "clay"}],
        "soils": {"clay": {"method": "bazzurro-cornell", "terms": {"PGA": line, "SA(1.0)": line}}},
    }
    assert 'component = "arbitrary" converts' in doubts(ground_motion={"model": "sadigh97"}, **on_soil)
    assert "mismatch" not in doubts(ground_motion={"model": "sadigh97", "component": "arbitrary"}, **on_soil)
    assert "is not converted" in doubts(ground_motion={"component": "geometric-mean", "sigma": 0.5})

    twins, motion = [{"lon": 0, "lat": 0}] * 2, {"model": "bjf97", "component": "geometric-mean"}
    result = run(sources=[point()], sites=twins, ground_motion=motion, simulation={"years": 200_000})
    ln_motions = np.log(result.read_motions()["SA(1.0)"].to_numpy(float).reshape(-1, 2))
    assert result.verdict and np.cov(ln_motions.T)[0, 1] == pytest.approx(0.214**2, abs=0.003)

    class Unknown(simcat.GroundMotionModel):
        def predict(self, measure, context):
            return simcat.Prediction(-np.log(context.distance_km), 0.5)

    assert "is not known, so it cannot be" in refusal(ground_motion={"model": Unknown(), "component": "arbitrary"})
