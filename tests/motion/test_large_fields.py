"""Fields on grids and of many measures, against the covariance of their model."""

import numpy as np
import pytest
from field_error import covariance_error
from helpers import KM, heard, point, tables

import simcat
from simcat.base.measures import Measure
from simcat.motion.correlation import correlation_matrix
from simcat.motion.field import FieldPlan
from simcat.motion.spatial import covariance

JAYARAM_BAKER, LOTH_BAKER = "jayaram-baker-2009", "loth-baker-2013"


def model_of(name, *periods):
    measures = [Measure("SA", float(period)) for period in periods]
    return covariance(name, measures, correlation_matrix("baker-jayaram-2008", measures))


def grid_km(east, north):
    return np.reshape(np.meshgrid(east, north), (2, -1)).astype(float)


def method(model, lon, lat):
    return FieldPlan(model, np.asarray(lon), np.asarray(lat), exact_values=0).method


@pytest.mark.parametrize(
    ("name", "periods", "places_km", "latitude"),
    [
        (JAYARAM_BAKER, [0.05, 0.2, 1], grid_km(3 * np.arange(16), 3 * np.arange(18)), 0),
        (JAYARAM_BAKER, [2], grid_km(np.arange(30), 0.5 * np.arange(50)), -60),
        (JAYARAM_BAKER, [1], grid_km(10 * np.arange(5), 10 * np.arange(170)), 55),  # columns that close up by a third
        (LOTH_BAKER, [0.2, 1], grid_km(8 * np.arange(15), np.arange(20) ** 1.5), 40),  # uneven rows
        (LOTH_BAKER, [0.1, 0.3, 1], grid_km(10 * np.delete(np.arange(18), [4, 5]), 10 * np.arange(12))[:, 7:-20], 40),
    ],
)
def test_a_grid_has_its_models_covariance_at_any_latitude(name, periods, places_km, latitude):
    model = model_of(name, *periods)
    assert method(model, places_km[0] * KM / np.cos(np.radians(latitude)), latitude + places_km[1] * KM) == "grid"
    variance_error, worst_error, _ = covariance_error(model, places_km, latitude)
    assert variance_error < 0.002
    assert worst_error < 0.005


def test_only_even_columns_make_a_grid():
    model, (lon, lat) = model_of(JAYARAM_BAKER, 1), grid_km(np.arange(30), np.arange(30)) * 0.1234567
    assert method(model, lon.round(4), lat.round(4)) == "grid"
    assert method(model, (lon + 358) % 360 - 180, lat) == "grid"  # across 180 degrees
    assert method(model, lon + 0.002 * (lon > 2), lat) == "vecchia"
    assert method(model, lon + 0.01 * lat, lat) == "vecchia"
    assert method(model, lon, lat + 86) == "vecchia"  # a row there is a small circle
    assert method(model, lon * 100, lat) == "vecchia"  # and here its ends meet


def test_a_run_on_a_grid_has_the_correlation_along_rows_and_columns_and_none_between_events(run):
    grid = {"grid": {"bounds": [0, 0, 92.1 * KM, 92.1 * KM], "spacing_km": 2}}
    motion = {"spatial_correlation": JAYARAM_BAKER, "between_event_share": 0, "correlation": 1}
    changes = {"sources": [point()], "sites": [grid], "simulation": {"years": 300, "keep_epsilons": True}}
    result = run(ground_motion=motion, hazard={"measures": ["SA(0.99)", "SA(1.0)"]}, **changes)
    epsilon = result.read_motions()["epsilon_SA(1.0)"].to_numpy(float).reshape(-1, 47, 47)
    assert np.mean(epsilon**2) == pytest.approx(1, abs=0.03)
    for step in (1, 4):
        expected = np.exp(-3 * 2 * step / 25.7)
        assert np.mean(epsilon[:, step:] * epsilon[:, :-step]) == pytest.approx(expected, abs=0.03)
        assert np.mean(epsilon[..., step:] * epsilon[..., :-step]) == pytest.approx(expected, abs=0.03)
    assert np.mean(epsilon[1:] * epsilon[:-1]) == pytest.approx(0, abs=0.03)
    assert np.mean(epsilon[..., 0] * epsilon[..., -1]) == pytest.approx(0, abs=0.06)  # the ring does not show
    assert result.verdict


@pytest.mark.parametrize(
    ("name", "allowed"), [(LOTH_BAKER, 1e-5), ("heresi-miranda-2019", 1e-5), (JAYARAM_BAKER, 0.001)]
)
def test_many_measures_are_drawn_term_by_term_with_the_same_covariance(name, allowed):
    model, rng = model_of(name, *np.geomspace(0.05, 3, 12)), np.random.default_rng(1)
    places_km = rng.normal(size=(2, 25)) * np.geomspace(0.002, 40, 25)
    assert FieldPlan(model, *places_km * KM, exact_values=100).terms
    assert max(covariance_error(model, places_km, exact_values=100)[:2]) < allowed


def test_a_run_warns_of_vecchias_approximation_only_where_it_is_used():
    def warnings_of(sites):
        scenario = tables(simulation={"years": 2}, sites=sites, ground_motion={"spatial_correlation": JAYARAM_BAKER})
        return " ".join(heard(simcat.run, scenario))

    grid = {"grid": {"bounds": [0, 0, 0.62, 0.62], "spacing_km": 1}}
    assert "Vecchia" not in warnings_of([grid])
    assert "Vecchia" in warnings_of([grid, {"lon": 0.123, "lat": 0.123}])
