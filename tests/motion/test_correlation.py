"""Correlations as measured from stored motions."""

import numpy as np
import pytest
from field_error import covariance_error, layouts_km
from helpers import KM, branches, point, refusal, tables
from scipy import stats

import simcat
from simcat.base import sphere
from simcat.base.measures import Measure
from simcat.base.streams import normals
from simcat.motion.correlation import correlation_matrix
from simcat.motion.field import Field, FieldPlan
from simcat.motion.spatial import covariance


def residuals(result):
    """[measure, event, site]. With one earthquake over and over, ln motion less its mean is the residual."""
    ln = np.log(result.read_motions()[result.measures].to_numpy(float)).T.reshape(
        len(result.measures), -1, len(result.sites)
    )
    return ln - ln.mean(axis=1, keepdims=True)


def line(*kilometres):
    return [{"lon": distance * KM, "lat": 0} for distance in kilometres]


def test_the_normals_are_normal_into_the_tails():
    values = normals(np.random.default_rng(1), 2, 4_000_001).astype(float)
    assert stats.kstest(values[0, ::8], "norm").pvalue > 0.001
    assert (values.mean(), values.std(), np.corrcoef(values**2)[0, 1]) == pytest.approx((0, 1, 0), abs=0.0015)
    for z in (2, 3, 4):
        expected = 2 * stats.norm.sf(z) * values.size
        assert abs((np.abs(values) > z).sum() - expected) < 4 * np.sqrt(expected)


@pytest.mark.parametrize(
    ("choice", "measures", "expected"),
    [
        ("baker-jayaram-2008", ["SA(0.2)", "SA(1.0)"], 1 - np.sin(0.366 * np.log(5))),
        ("baker-jayaram-2008", ["PGA", "SA(1.0)"], 0.519),
        ("baker-cornell-2006", ["PGA", "SA(0.3)"], 0.75),
        ("baker-jayaram-2008", ["PGV", "PGA"], 0.733),  # Bradley (2012)
        (0.7, ["PGA", "SA(1.0)"], 0.7),
        ([[1, -0.4], [-0.4, 1]], ["PGA", "PGV"], -0.4),
        ("none", ["PGA", "SA(1.0)"], 0),
    ],
)
def test_between_measures(run, choice, measures, expected):
    result = run(
        sources=[point()],
        hazard={"measures": measures},
        ground_motion={"correlation": choice},
        simulation={"years": 150_000},
    )
    assert np.corrcoef(residuals(result)[:, :, 0])[0, 1] == pytest.approx(expected, abs=0.009)


@pytest.mark.parametrize(("share", "expected"), [(None, 0.3), (0.6, 0.6)])
def test_sites_share_the_between_event_part(run, share, expected):
    result = run(
        sources=[point()],
        sites=line(0, 50),
        ground_motion={"between_event_share": share},
        simulation={"years": 100_000},
    )
    ln = residuals(result)
    assert np.corrcoef(ln[0].T)[0, 1] == pytest.approx(expected, abs=0.01)
    np.testing.assert_allclose(ln.std(axis=1), [[0.62, 0.62], [0.55, 0.55]], rtol=0.01)


def test_a_users_impossible_matrix_is_refused_and_a_published_one_repaired():
    three = {"measures": ["PGA", "SA(0.2)", "SA(1.0)"]}
    assert "not positive semi-definite" in refusal(hazard=three, ground_motion={"correlation": -0.9})
    periods = ["PGA", "PGV", *(f"SA({t})" for t in (0.05, 0.1, 0.2, 0.3, 0.5, 1, 2, 3, 5, 10))]
    with pytest.warns(simcat.SimcatWarning, match="repaired; the largest change is 0.0"):
        matrix = correlation_matrix("baker-jayaram-2008", [Measure.parse(name) for name in periods])
    assert np.linalg.eigvalsh(matrix)[0] > 0


@pytest.mark.parametrize("truncate", ["both", "upper"])
def test_truncation_holds_with_correlation_and_has_the_right_marginal(run, truncate):
    motion = {"truncation": 1, "truncate": truncate, "correlation": 0.8, "spatial_correlation": "jayaram-baker-2009"}
    result = run(
        sources=[point()], sites=line(0, 3), ground_motion=motion, simulation={"years": 100_000, "keep_epsilons": True}
    )
    motions = result.read_motions(sites=0)
    distribution = stats.truncnorm(-1 if truncate == "both" else -np.inf, 1)
    np.testing.assert_allclose(
        np.log(motions["PGA"]) - 0.62 * motions["epsilon_PGA"], 1.841 - np.log(20) - 0.0622, atol=1e-5
    )
    for name in ("epsilon_PGA", "epsilon_SA(1.0)"):
        assert motions[name].between(*distribution.support()).all()
        assert stats.kstest(motions[name], distribution.cdf).pvalue > 0.001
    assert result.verdict


DISTANCES = np.array([0, 1, 3, 8, 20, 60])


def measured(run, name, measures):
    motion = {"spatial_correlation": name, "between_event_share": 0}
    result = run(
        sources=[point()],
        sites=line(*DISTANCES),
        ground_motion=motion,
        hazard={"measures": measures},
        simulation={"years": 120_000},
    )
    ln = residuals(result)
    ln /= ln.std(axis=1, keepdims=True)
    return np.einsum("ie,jes->ijs", ln[:, :, 0], ln) / ln.shape[1]


def test_jayaram_and_baker_by_distance_and_exactly_the_declared_correlation_at_one_site(run):
    found = measured(run, "jayaram-baker-2009", ["PGA", "SA(0.2)", "SA(2.0)"])
    for k, reach in enumerate([8.5, 8.5 + 17.2 * 0.2, 22 + 3.7 * 2]):
        np.testing.assert_allclose(found[k, k], np.exp(-3 * DISTANCES / reach), atol=0.011)
    cross = np.sqrt(2 / (11.94**-2 + 29.4**-2))
    np.testing.assert_allclose(
        found[1, 2], (1 - np.sin(0.366 * np.log(10))) * np.exp(-3 * DISTANCES / cross), atol=0.011
    )


def test_loth_and_baker_by_distance_and_period_pair(run):
    found = measured(run, "loth-baker-2013", ["PGA", "SA(0.2)", "SA(1.0)"])
    tables = {
        (0, 0): (0.29, 0.47, 0.24),
        (2, 2): (0.33, 0.48, 0.19),
        (0, 2): (0.18, 0.27, -0.02),
        (0, 1): (0.23, 0.43, 0.21),
    }
    for pair, (short, long, nugget) in tables.items():
        expected = short * np.exp(-3 * DISTANCES / 20) + long * np.exp(-3 * DISTANCES / 70) + nugget * (DISTANCES == 0)
        np.testing.assert_allclose(found[pair], expected, atol=0.011)


@pytest.mark.parametrize("name", ["jayaram-baker-2009", "loth-baker-2013"])
def test_sites_a_millimetre_apart_or_coincident_with_a_correlation_of_1(run, name):
    motion = {"spatial_correlation": name, "correlation": 1, "sigma": 1}
    ln = residuals(
        run(sources=[point()], sites=line(0, 1e-6, 0, 5), ground_motion=motion, simulation={"years": 50_000})
    )
    np.testing.assert_allclose(ln.std(axis=1), 1, atol=0.015)
    assert (ln[:, :, 0] == ln[:, :, 2]).all()
    assert np.corrcoef(ln[0, :, :2].T)[0, 1] > 0.999


def test_ranges_that_cannot_go_with_the_correlation_are_reported():
    with pytest.warns(simcat.SimcatWarning, match="drawn together"):
        simcat.Scenario(tables(ground_motion={"spatial_correlation": "jayaram-baker-2009", "correlation": 0.95}))


def test_the_variance_stays_whole_when_a_distance_limit_drops_sites(run):
    options = {"years": 100_000, "max_distance_km": 40, "keep_epsilons": True}
    spatial = {"spatial_correlation": branches("jayaram-baker-2009", "none")}
    result = run(sites=line(0, 4, 8, 60), ground_motion=spatial, simulation=options)
    motions = result.read_motions()
    assert len(motions) < 0.2 * 4 * len(result.read_events())
    np.testing.assert_allclose(motions.groupby("site_id")["epsilon_PGA"].std(), 1, atol=0.02)
    assert result.verdict


@pytest.mark.parametrize("name", ["jayaram-baker-2009", "loth-baker-2013"])
def test_the_covariance_that_the_exact_and_the_approximate_fields_really_have(name):
    lon, lat = np.random.default_rng(1).uniform(0, 60 * KM, (2, 900))
    model = covariance(name, [Measure("PGA"), Measure("SA", 1.0)], np.array([[1, 0.5], [0.5, 1]]))
    xyz = sphere.vectors(lon, lat)
    wanted = model.between(sphere.arc_km(xyz[:, :, None], xyz[:, None, :]))
    for exact_values, variance, worst, typical in ((10**6, 1e-5, 1e-5, 1e-6), (0, 0.002, 0.03, 0.002)):
        field = Field(FieldPlan(model, lon, lat, exact_values))
        factor = field.correlate(np.eye(field.size, dtype="f4")).transpose(2, 0, 1).reshape(len(wanted), -1)
        error = factor @ factor.T - wanted
        assert np.abs(np.diag(error)).max() < variance
        assert np.abs(error).max() < worst
        assert error.std() < typical


@pytest.mark.parametrize(
    ("layout", "name"),
    [
        ("a 4 km grid with a stray site", "jayaram-baker-2009"),
        ("towns among farms", "jayaram-baker-2009"),
        ("towns of all sizes", "jayaram-baker-2009-clustered"),
        ("streets in districts in cities", "loth-baker-2013"),
        ("roads", "loth-baker-2013"),
    ],
)
def test_the_approximate_field_keeps_every_variance_and_covariance_on_any_layout(layout, name):
    model = covariance(name, [Measure("SA", 1.0)], np.eye(1))
    variance_error, worst_error, _ = covariance_error(model, layouts_km(2000)[layout])
    assert variance_error < 0.002
    assert worst_error < 0.03


def test_five_thousand_sites_with_three_measures_need_no_dense_matrix():
    lon, lat = np.random.default_rng(1).uniform(0, 200 * KM, (2, 5000))
    measures = [Measure("PGA"), Measure("SA", 0.2), Measure("SA", 1.0)]
    model = covariance("jayaram-baker-2009", measures, correlation_matrix("baker-jayaram-2008", measures))
    field = Field(FieldPlan(model, lon, lat))
    assert sum(weights.nbytes for _, _, weights in field._layers[0].steps) < 40e6  # a dense factor would take 900 MB
    values = field.correlate(normals(np.random.default_rng(2), field.size, 100))
    np.testing.assert_allclose(values.std(axis=(1, 2)), 1, atol=0.01)


def test_the_between_event_epsilon_is_what_an_events_sites_share(run):
    sites = [{"lon": 0.01 * k, "lat": 0} for k in range(2)]
    changes = {"sites": sites, "ground_motion": {"between_event_share": 0.36}}
    result = run(simulation={"keep_epsilons": True}, **changes)
    rows = result.read_motions().merge(result.read_events())
    within = (rows["epsilon_PGA"] - 0.6 * rows["between_event_epsilon_PGA"]) / 0.8
    pairs = within.to_numpy().reshape(-1, 2).T
    assert (pairs.std(), (pairs[0] * pairs[1]).mean()) == pytest.approx((1, 0), abs=0.025)
    assert rows["PGA"].equals(run(**changes).read_motions()["PGA"])
    far = run(simulation={"keep_epsilons": True, "max_distance_km": 1}, sites=[{"lon": 5, "lat": 0}]).read_events()
    assert far["between_event_epsilon_PGA"].std() == pytest.approx(1, abs=0.025)
