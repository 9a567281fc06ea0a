from dataclasses import replace

import numpy as np
import pandas as pd
import pytest
from helpers import DATA, SHARED, ab95_ln_pga, analytic, branches, needs_shared, point, refusal
from scipy.stats import norm

import simcat
from simcat.base.measures import PGA, Measure
from simcat.motion import bounds
from simcat.motion.interface import context_at
from simcat.motion.registry import MODELS, built_in
from simcat.ruptures.context import DISTANCES
from simcat.ruptures.scales import moment_magnitude

# Atkinson's table 1 (log10, cm/s^2): c1 to c4, lower and upper c1; and her table 2.
ATKINSON = {
    "SA(0.1)": (3.99, 0.360, -0.0527, 0.00121, 3.61, 4.12, (0.42, 0.44, 0.14)),
    "SA(0.2)": (3.75, 0.418, -0.0644, 0.000457, 3.43, 4.00, (0.28, 0.44, 0.28)),
    "SA(0.3)": (3.54, 0.475, -0.0717, 0.000106, 3.26, 3.88, (0.28, 0.44, 0.28)),
    "SA(0.5)": (3.26, 0.550, -0.0640, 0.0, 3.02, 3.68, (0.19, 0.44, 0.37)),
    "SA(1.0)": (2.77, 0.620, -0.0409, 0.0, 2.59, 3.31, (0.14, 0.44, 0.42)),
    "PGA": (3.79, 0.298, -0.0536, 0.00135, 3.41, 3.92, (0.42, 0.44, 0.14)),
    "PGV": (2.04, 0.422, -0.0373, 0.0, 1.80, 2.46, (0.19, 0.44, 0.37)),
}


def predict(name, measure, magnitude, distance, **more):
    scene = context_at(built_in(name), np.asarray(magnitude, float), np.asarray(distance, float))
    return built_in(name).predict(Measure.parse(measure), replace(scene, **more))


@pytest.mark.parametrize("name", MODELS)
def test_the_contract_of_every_model(name):
    model = built_in(name)
    magnitude, distance = np.array([[5.0], [6.0], [7.0]]), np.array([[0.0, 20, 60, 250]])
    assert model.distance in DISTANCES
    assert model.citation
    for measure in map(Measure.parse, ("PGA", "SA(0.2)", "SA(0.27)", "SA(1.0)")):
        ln_median, sigma, tau = model.predict(measure, context_at(model, magnitude, distance))
        assert ln_median.shape == (3, 4)
        assert (np.diff(ln_median, axis=0) > 0).all()
        assert (np.diff(ln_median, axis=1) < 0).all()
        assert -5 < ln_median[1, 1] < 0  # g, not cm/s^2
        assert np.all((sigma > 0.3) & (sigma < 1))
        assert tau is None or np.all(tau < sigma)
        single = context_at(model, magnitude.astype("f4"), distance.astype("f4"), np.float32("nan"))
        assert model.predict(measure, single).ln_median.dtype == np.float32
        np.testing.assert_allclose(model.predict(measure, single).ln_median, ln_median, atol=3e-5)
        assert model.predict(measure, context_at(model, np.float64(6), np.float64(20))).ln_median == pytest.approx(
            ln_median[1, 1]
        )
    assert f"{name} has no SA(20.0)" in refusal(ground_motion={"model": name}, hazard={"measures": ["SA(20)"]})


@pytest.mark.parametrize("measure", ATKINSON)
def test_both_printings_of_ab95_with_the_bounds(measure):
    c1, c2, c3, c4, lower, upper, weights = ATKINSON[measure]
    magnitude, distance = np.array([[4.5], [6], [7.25]]), np.array([10.0, 50, 300])
    log = c1 + c2 * (magnitude - 6) + c3 * (magnitude - 6) ** 2 - np.log10(distance) - c4 * distance
    expected = log * np.log(10) - np.log(981) * (measure != "PGV")
    np.testing.assert_allclose(predict("ab95", measure, magnitude, distance).ln_median, expected, atol=0.005)
    for bound, c in (("lower", lower), ("upper", upper)):
        assert bounds.bound_offset(Measure.parse(measure), bound) == pytest.approx((c - c1) * np.log(10))
    np.testing.assert_allclose(bounds.bound_weights(Measure.parse(measure)), weights)


def test_ab95s_choices():
    assert predict("ab95", "PGA", 6.5, [0, 10, 80]).ln_median == pytest.approx(ab95_ln_pga(6.5, np.array([10, 10, 80])))
    between = predict("ab95", f"SA({np.sqrt(0.1 * 1 / 7.9)})", 6, 10).ln_median
    assert between == pytest.approx((2.301 - 0.0279 + 2.140 - 0.0207) / 2 - np.log(10), abs=1e-5)
    sigmas = {
        scale: [predict("ab95", m, 6, 10, scale=scale).sigma for m in ("SA(2)", "SA(1)", "SA(0.31623)", "PGA")]
        for scale in ("Mw", "mN", "mhf")
    }
    np.testing.assert_allclose(
        list(sigmas.values()), [[0.55, 0.55, 0.585, 0.62], [0.691] * 4, [0.71, 0.71, 0.63, 0.55]], atol=3e-4
    )
    assert moment_magnitude(np.array([5.0, 5.5, 6.5]), "mN") == pytest.approx([4.51, 5.0, 6.28025])


def test_the_appendix_table_and_beyond_its_edges():
    for measure, magnitude, distance, printed in (
        ("PGA", 4.5, 100, -5.32),
        ("SA(1)", 7, 10, -1.52),
        ("SA(0.333333)", 6, 40, -2.75),
    ):
        assert predict("ab95-table", measure, magnitude, distance).ln_median == pytest.approx(printed)
    middle = predict("ab95-table", "PGA", 6.25, np.sqrt(20 * 30)).ln_median
    assert middle == pytest.approx((-1.30 - 1.91 - 0.90 - 1.51) / 4)
    beyond = predict("ab95-table", "PGA", 7.5, 400).ln_median
    assert beyond == pytest.approx(-4.28 + ab95_ln_pga(7.5, 400) - ab95_ln_pga(7, 300))
    assert np.exp(ab95_ln_pga(4.5, 100) + 5.32) == pytest.approx(2.6, abs=0.05)


@needs_shared
def test_every_published_row_of_ab95():
    table = pd.read_csv(SHARED / "data/papers/ab95-appendix.csv")
    for column in table.columns[2:]:
        measure = column if column == "PGA" else f"SA({1 / float(column.split()[0])})"
        found = predict("ab95-table", measure, table["magnitude"], table["distance_km"]).ln_median
        np.testing.assert_allclose(found, table[column], atol=1e-9)
    for hertz, c1, c2, c3, c4 in pd.read_csv(SHARED / "data/papers/ab95-quadratic.csv").to_numpy():
        measure = hertz if hertz[0] == "P" else "SA(0.3)" if hertz == "3.2" else f"SA({1 / float(hertz)})"
        assert predict("ab95", measure, 7, 100).ln_median == pytest.approx(c1 + c2 + c3 - np.log(100) - 100 * c4)


@needs_shared
@pytest.mark.parametrize(("bound", "name"), [("best", "Best"), ("lower", "LowerLimit"), ("upper", "UpperLimit")])
def test_the_gsc_fit_gives_the_gscs_own_medians(bound, name):
    table = pd.read_csv(SHARED / f"data/ab95-gsc/AB95GSC{name}_MEAN.csv")
    errors = []
    for column in table.columns[4:]:
        measure = "PGA" if column == "PGA" else f"SA({column})"
        found = predict(
            "ab95-gsc", measure, moment_magnitude(table["rup_mag"].to_numpy(), "mN"), table["dist_rhypo"]
        ).ln_median
        errors += list(found + bounds.bound_offset(Measure.parse(measure), bound) - np.log(table[column]))
    assert np.sort(np.abs(errors))[-2] < 0.002  # one upper value in the file, at 0.5 s, repeats its neighbour's digits


def test_models_against_openquake():
    for row in pd.read_csv(DATA / "medians.csv", comment="#").itertuples():
        found = predict(
            row.model, row.measure, row.magnitude, row.distance_km, rake=np.float64(row.rake), vs30=float(row.vs30)
        )
        assert found.ln_median == pytest.approx(row.ln_median, abs=2e-4), row
        assert np.isnan(row.sigma) or found.sigma == pytest.approx(row.sigma, abs=2e-4), row


def test_toro_and_frankel_by_hand():
    distance = np.hypot(150, 6.8)
    expected = 0.09 + 1.42 - 0.20 - 0.90 * np.log(distance) + 0.41 * np.log(distance / 100) - 0.0023 * distance
    assert predict("toro97", "SA(1)", 7, 150).ln_median == pytest.approx(expected)
    found = predict("frankel96", "PGA", [4.4, 6.0, 8.2], [10, 100, 1000])
    assert found.ln_median / np.log(10) == pytest.approx([-0.87, -1.55, -2.14])
    assert found.sigma == pytest.approx(0.326 * np.log(10))


def test_each_measure_keeps_its_published_weights_and_no_realization_mixes_lower_with_upper(run):
    result = run(
        hazard={"measures": list(ATKINSON)}, ground_motion={"bound": "weighted", "sigma": 0}, sources=[point()]
    )
    motions = (
        result.read_motions().merge(result.read_events()[["event_id", "realization"]]).groupby("realization").first()
    )
    offsets = pd.DataFrame(
        {m: np.log10(motions[m]) - predict("ab95", m, 6, 20).ln_median / np.log(10) for m in ATKINSON}
    ).round(3)
    for measure, (c1, *_, lower, upper, weights) in ATKINSON.items():
        assert [np.isclose(offsets[measure], c - c1).mean() for c in (lower, c1, upper)] == pytest.approx(
            weights, abs=0.0011
        )
    assert not ((offsets.min(axis=1) < 0) & (offsets.max(axis=1) > 0)).any()


class Steady(simcat.GroundMotionModel):
    name = "steady"

    def predict(self, measure, scene):
        return simcat.Prediction(np.log(0.1) + 0 * scene.magnitude * scene.distance_km, 0.5)


def test_a_python_model_as_a_branch_is_never_stored(run, tmp_path):
    result = run(ground_motion={"model": branches(Steady(), "ab95")}, sources=[point()], hazard={"measures": ["PGA"]})
    levels = np.log(result.curves["level"])
    expected = (norm.sf(levels, np.log(0.1), 0.5) + norm.sf(levels, ab95_ln_pga(6, 20), 0.62)) / 2
    np.testing.assert_allclose(result.curves["analytic_rate"], expected, rtol=1e-6)
    with pytest.warns(simcat.SimcatWarning, match="holds no code"):
        assert simcat.open(tmp_path / "run0").check()
    assert simcat.open(tmp_path / "run0", models=[Steady()]).disaggregate(level=0.1).summary.shape[0] == 2


def test_a_model_that_gives_nonsense_is_refused():
    class Broken(Steady):
        def predict(self, measure, scene):
            return simcat.Prediction(np.where(scene.distance_km > 50, np.nan, -2.0) + 0 * scene.magnitude, 0.5)

    with pytest.raises(simcat.InputError, match="gives no usable PGA"):
        analytic(ground_motion={"model": Broken()})


def test_a_table_as_csv_and_in_the_gscs_layout(tmp_path):
    grid = [(m, r, 10 ** (m - 6) * 10 / r) for m in (5, 7) for r in (10, 100)]
    (tmp_path / "plain.csv").write_text(
        "Magnitude,Distance (km),PGA,sigma\n" + "".join(f"{m},{r},{y},0.5\n" for m, r, y in grid)
    )
    body = "".join(f"{m} {r} 0 {np.log10(y * 980.665)}\n" for m, r, y in grid)
    (tmp_path / "gsc.txt").write_text(f"A title\n2 2 2 : nmag, ndist, nperiod\n1 0.02\n0.7 0.5\n{body}")
    for name in ("plain.csv", "gsc.txt"):
        for depth, median in ((20, 0.5), (300, 0.1)):  # the edge is held
            model = {"model": {"table": name}}
            rates = analytic(
                tmp_path, ground_motion=model, sources=[point(depth_km=depth)], hazard={"measures": ["PGA"]}
            )
            np.testing.assert_allclose(
                rates, norm.sf(np.log([0.01, 0.03, 0.1, 0.3, 1]), np.log(median), 0.5), rtol=1e-6
            )


def test_sharmas_form_gives_the_rate_times_the_share_of_the_area(run, tmp_path):
    (tmp_path / "areas.csv").write_text("magnitude,level,area_km2\n6,0.1,3000\n6,0.3,500\n7,0.1,12000\n7,0.3,4000\n")
    law = {"model": "discrete", "magnitudes": [6, 7], "rates": [1, 0.1]}
    source = {"circle": {"lon": 0, "lat": 0, "radius_km": 100}, "depth_km": 5, "recurrence": law}
    result = run(
        ground_motion={"model": {"table": "areas.csv"}},
        sources=[source],
        hazard={"measures": [PGA.name], "levels": [0.1, 0.3, 0.5]},
    )
    np.testing.assert_allclose(result.curves["analytic_rate"], np.array([4200, 900, 0]) / (np.pi * 1e4), rtol=0.002)
    assert result.verdict


def test_a_model_for_each_region():
    sources = [point(name="a", region="east"), point(name="b", region="west", rate=2)]
    regions = {"model": None, "regions": {"east": {"model": "ab95"}, "west": {"model": "sadigh97"}}}
    apart = analytic(sources=[point()]) + 2 * analytic(sources=[point()], ground_motion={"model": "sadigh97"})
    np.testing.assert_allclose(analytic(sources=sources, ground_motion=regions), apart)
    assert "region = 'wets' has no ground-motion model; did you mean 'west'?" in refusal(
        sources=[point(region="wets")], ground_motion=regions
    )
