"""The stochastic point-source model against the paper's table, closed forms and pyRVT; and the user's parameters."""

import json
import subprocess

import numpy as np
import pytest
from helpers import ROOT, analytic, branches, doubts, model_of, point, refusal, tables
from hypothesis import given
from hypothesis import strategies as st
from scipy.integrate import quad
from scipy.stats import norm

import simcat
from simcat.base.measures import Measure
from simcat.motion.registry import built_in
from simcat.motion.stochastic import random_vibration, spectrum
from simcat.motion.stochastic.spectrum import Parameters
from simcat.motion.tabulated import published_grid
from simcat.ruptures.context import Context

MEASURES = [Measure.parse(name) for name in ("PGA", "PGV", "SA(0.01)", "SA(0.2)", "SA(1.0)", "SA(10)")]
# Campbell's (2003) parameters for western North America, with a spectrum that differs from AB95's in every term.
WEST = {
    "stress_bar": 100,
    "source_duration": 1,
    "shear_velocity_km_s": 3.5,
    "spreading": [{"power": 1, "up_to_km": 40}, {"power": 0.5}],
    "q0": 180,
    "q_exponent": 0.45,
    "path_duration": [{"s_per_km": 0.05}],
    "fmax_hz": "none",
    "kappa_s": 0.04,
    "amplification": "generic-rock",
}


def own_model(**parameters):
    return model_of(tables(ground_motion={"model": {"stochastic": parameters}})).motion_branches[0].model


def ln_median(model, measure, magnitude, distance_km):
    return model.predict(measure, Context(np.asarray(magnitude, float), np.asarray(distance_km, float))).ln_median


def test_the_papers_appendix_with_nothing_fitted():
    magnitudes, distances_km, printed = published_grid("ab95_table")
    model = built_in("ab95-stochastic")
    errors = np.array([ln_median(model, each, magnitudes[:, None], distances_km) - printed[each] for each in printed])
    print(f"\n{errors.size} values: bias {errors.mean():.3f}, rms {np.sqrt(np.mean(errors**2)):.3f}")
    assert errors.size == 432
    assert abs(errors.mean()) < 0.01 and np.sqrt(np.mean(errors**2)) < 0.05


def test_a_brune_source_against_quadrature_by_hand():
    magnitude, distance_km, beta = 6.3, 85.0, 3.5
    moment = 10 ** (1.5 * magnitude + 16.05)
    corner_hz = 4.906e6 * beta * (100 / moment) ** (1 / 3)

    def amplitude(f):
        source = 0.55 * 2 * 0.707e-20 / (4 * np.pi * 2.8 * beta**3) * moment * (2 * np.pi * f) ** 2
        path = np.exp(-np.pi * f * distance_km / (max(180 * f**0.45, 250) * beta)) / 40 * (40 / distance_km) ** 0.5
        return source / (1 + (f / corner_hz) ** 2) * path * np.exp(-np.pi * 0.04 * f) * np.clip(f, 1, 9) ** 0.5

    m0, m2 = (2 * quad(lambda f, k=k: (2 * np.pi * f) ** k * amplitude(f) ** 2, 0, 200, limit=200)[0] for k in (0, 2))
    duration = 1 / corner_hz + 0.05 * distance_km
    root = np.sqrt(2 * np.log(duration * np.sqrt(m2 / m0) / np.pi))
    expected = (root + 0.5772 / root) * np.sqrt(m0 / duration) / 980.665
    model = own_model(**{**WEST, "q_min": 250, "amplification": [[1, 1], [9, 3]]})
    assert np.exp(ln_median(model, MEASURES[0], magnitude, distance_km)) == pytest.approx(expected, rel=1e-3)


@pytest.mark.parametrize("parameters", [{}, WEST], ids=["east", "west"])
def test_the_table_follows_the_model(parameters):
    model, magnitudes, distances_km = own_model(**parameters), np.arange(4.03, 8.5, 0.07), np.geomspace(10, 1000, 301)
    errors = [
        ln_median(model, each, magnitudes[:, None], distances_km)
        - random_vibration.ln_peak_motions(model.parameters, each, magnitudes, distances_km)
        for each in MEASURES
    ]
    print(f"\nthe table is within {np.abs(errors).max():.2%} of the model")
    assert np.abs(errors).max() < 0.004


@given(magnitude=st.floats(-3, 12), distance_km=st.floats(0, 20_000), stress_bar=st.sampled_from([0.1, 150, 1e5]))
def test_any_earthquake_has_a_motion_that_does_not_depend_on_its_company(magnitude, distance_km, stress_bar):
    model = own_model(stress_bar=stress_bar, q0=5, kappa_s=0.5)
    for measure in MEASURES[::5]:
        alone, with_a_far_one = (ln_median(model, measure, magnitude, [distance_km, other])[0] for other in (50, 5000))
        assert np.isfinite(alone) and alone == pytest.approx(with_a_far_one, abs=1e-4)


def test_what_is_not_given_is_ab95s():
    stated = {
        "corners": {"fa": [2.41, -0.533], "fb": [1.43, -0.188], "epsilon": [2.52, -0.637]},
        "spreading": [{"power": 1, "up_to_km": 70}, {"power": 0, "up_to_km": 130}, {"power": 0.5}],
        "q0": 680,
        "fmax_hz": 50,
    }
    published = analytic(ground_motion={"model": "ab95-stochastic"})
    for parameters in ({}, stated):
        np.testing.assert_array_equal(analytic(ground_motion={"model": {"stochastic": parameters}}), published)
    assert own_model(kappa_s=0.01).parameters == Parameters(kappa_s=0.01, fmax_hz=50)
    assert spectrum.corners(Parameters(), np.array(3.0))[0] == pytest.approx(10 ** (2.678 - 1.5))


def test_a_distribution_of_the_stress_is_carried_into_the_hazard(run):
    stress = {"distribution": "lognormal", "median": 150, "sigma": 0.5}
    result = run(
        sources=[point(north_km=30)],
        hazard={"measures": ["PGA"], "fractiles": []},
        ground_motion={"model": {"stochastic": {"stress_bar": stress}}},
        simulation={"years": 200_000, "realizations": 150},
    )
    deviates = np.linspace(-4, 4, 161)
    medians = [
        random_vibration.ln_peak_motions(Parameters(150 * np.exp(z / 2)), MEASURES[0], *np.array([[6], [1300**0.5]]))[0]
        for z in deviates
    ]
    expected = np.average(norm.sf(np.log(result.curves["level"].to_numpy()), medians, 0.62), 0, norm.pdf(deviates))
    np.testing.assert_allclose(result.curves["analytic_rate"], expected, rtol=0.003)
    assert result.verdict


def test_the_bundled_study_shares_the_uncertainty_among_stress_q_and_kappa():
    hazard = simcat.integrate(ROOT / "scenarios/11-stochastic.toml")
    short, long = (
        hazard.sensitivity(measure=name).sets.set_index("set")["variance_share"] for name in ("PGA", "SA(1.0)")
    )
    assert short["stress"] > short["kappa"] > 10 * short["Q"]
    assert long["stress"] > long["Q"] > long["kappa"]


def test_periods_beyond_the_paper_are_named():
    said = doubts(ground_motion={"model": "ab95-stochastic"}, hazard={"measures": ["SA(0.02)", "SA(2)", "SA(5)"]})
    assert "gives SA(0.02), SA(5.0) beyond what Atkinson and Boore support" in said
    assert not doubts(ground_motion={"model": "ab95-stochastic"}, hazard={"measures": ["PGA", "PGV", "SA(0.05)"]})


def test_an_amplified_model_is_not_adjusted_as_hard_rock():
    on_soil = {"sites": [{"lon": 0, "lat": 0, "vs30": 300}]}
    assert "their vs30 has no effect" in doubts(ground_motion={"model": {"stochastic": WEST}}, **on_soil)
    assert "take the Vs30 adjustment" in doubts(ground_motion={"model": {"stochastic": {"q0": 400}}}, **on_soil)


@pytest.mark.parametrize(
    ("parameters", "message"),
    [
        ({"stress": 100}, "ground_motion.model.stochastic.stress: unknown key; did you mean 'stress_bar'?"),
        ({"kappa_s": 40}, "kappa_s = 40: should be less than or equal to 0.5"),
        ({"shear_velocity_km_s": 3500}, "should be less than or equal to 6"),
        ({"kappa_s": branches(0.01, -0.01)}, "kappa_s = -0.01"),
        ({"stress_bar": 100, "corners": {"fa": [2, -0.5]}}, "not both"),
        ({"corners": {"epsilon": [3, -0.2]}}, "epsilon at most 1"),
        ({"fmax_hz": "none"}, "give a kappa_s"),
        ({"spreading": [{"power": 1, "up_to_km": 40}]}, "each stretch but the last needs up_to_km"),
        ({"path_duration": [{"s_per_km": -0.01}]}, "falls below zero"),
        ({"amplification": [[5, 2], [1, 1]]}, "must rise"),
        ({"amplification": "rock"}, 'give "generic-rock"'),
        ({"magnitude_range": [8, 4]}, "the least and then the largest"),
    ],
)
def test_bad_parameters_are_named(parameters, message):
    assert message in refusal(ground_motion={"model": {"stochastic": parameters}})


# Davenport's peak factor with Liu and Pezeshk's duration, each as pyRVT has it.
PYRVT = """
import json, sys
import numpy as np
from pyrvt import motions, peak_calculators as calculators

class Calculator(calculators.Davenport1964):
    _calc_duration_rms = calculators.LiuPezeshk1999._calc_duration_rms

found = []
for f, amplitudes, duration, periods in json.load(sys.stdin):
    motion = motions.RvtMotion(np.array(f), np.array(amplitudes), duration, Calculator())
    peaks = [motion.calc_peak() / 980.665, motion.calc_peak(1 / (2 * np.pi * motion.freqs))]
    found.append([*peaks, *motion.calc_osc_accels(1 / np.array(periods)) / 980.665])
print(json.dumps(found))
"""


@pytest.mark.pyrvt
@pytest.mark.parametrize("parameters", [{}, WEST], ids=["east", "west"])
def test_against_pyrvt_on_the_same_spectra(parameters):
    import peers

    model, f = own_model(**parameters), np.geomspace(0.001, 1000, 4000)
    p, cases = model.parameters, [(m, km) for m in (4.5, 5.75, 7.0, 8.0) for km in (10.0, 33.0, 100.0, 450.0)]
    spectra = []
    for magnitude, km in np.array(cases)[..., None]:
        amplitudes = spectrum.source_term(p, magnitude, f) * spectrum.path_term(p, km, f) * spectrum.site_term(p, f)
        duration = spectrum.duration_s(p, magnitude, km).item()
        spectra.append([f.tolist(), amplitudes[0].tolist(), duration, [each.period_s for each in MEASURES[2:]]])
    done = subprocess.run([peers.pyrvt(), "-c", PYRVT], input=json.dumps(spectra), capture_output=True, text=True)
    assert done.returncode == 0, done.stderr
    ours = np.exp([ln_median(model, each, *np.transpose(cases)) for each in MEASURES]).T
    print(f"\npyRVT: {ours.size} values within {np.abs(ours / json.loads(done.stdout) - 1).max():.2%}")
    np.testing.assert_allclose(ours, json.loads(done.stdout), rtol=0.003)
