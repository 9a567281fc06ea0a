"""Where events reach few of the sites, only the near pairs are simulated. The block of all pairs is the reference."""

import itertools

import numpy as np
import pytest
from helpers import FAULT, GR, KM, LINE, ZONE, assert_same_rows, branches, model_of, point, tables
from hypothesis import given
from hypothesis import strategies as st

import simcat
from simcat.base import sphere
from simcat.base.neighbourhoods import PlaceIndex
from simcat.simulate import shared_fields
from simcat.simulate.catalogues import PoissonCatalogue
from simcat.simulate.events import EventSampler
from simcat.simulate.motions import MotionSampler
from simcat.simulate.near_pairs import reach_of

WIDE = {**ZONE, "circle": {"lon": 0, "lat": 0, "radius_km": 250}}
SOURCES = [
    WIDE,
    {**WIDE, "name": "rectangles", "rake": 90, "rupture": {"dip": 40}, "recurrence": {**GR, "mmin": 6.5, "mmax": 7.5}},
    {"name": "fault", "fault": FAULT, "recurrence": GR},
]


def scattered(count=120, **more):
    lon, lat = np.random.default_rng(1).uniform(-2, 2, (2, count))
    return [{"lon": x, "lat": y, **more} for x, y in zip(lon.tolist(), lat.tolist(), strict=True)]


def uses_near_pairs(**changes):
    return reach_of(EventSampler(model_of(simcat.Scenario(tables(**changes))))).index is not None


@given(st.integers(0, 2**32), st.integers(1, 300), st.sampled_from([0.01, 5, 90]), st.sampled_from([1, 16]))
def test_the_index_finds_exactly_the_places_in_each_disc(seed, count, spread, in_a_tile):
    rng = np.random.default_rng(seed)
    places, centres = (sphere.vectors(*rng.uniform(-spread, spread, (2, n)) * [[2], [1]]) for n in (count, 20))
    radii_km = np.append(rng.uniform(0, 250 * spread, 18), [-1, np.inf])
    found = PlaceIndex(places, in_a_tile).pairs(sphere.Discs(centres, radii_km))
    np.testing.assert_array_equal(found, np.nonzero(sphere.arcs_between_km(centres, places) <= radii_km[:, None]))


def motions_of(**changes):
    """Those of the first block of events, without the integral of a run."""
    events = EventSampler(model_of(simcat.Scenario(tables(**changes))))
    rng = np.random.default_rng(1)
    return MotionSampler(events).sample(PoissonCatalogue(events).block(0).events, rng, rng, None)


@pytest.mark.parametrize("limit", [{"max_distance_km": 40}, {"max_rupture_distance_km": [[5.5, 15], [7.2, 60]]}])
def test_the_rows_and_their_medians_are_those_of_the_block(monkeypatch, limit):
    changes = {
        "sites": [site | {"vs30": 200 + 5 * k} if k % 3 else site for k, site in enumerate(scattered())],
        "sources": SOURCES,
        "simulation": {"years": 1000, **limit},
        "ground_motion": {"model": branches("ask14", "cb14"), "bound": None, "sigma": 0},
    }
    assert uses_near_pairs(**changes)
    near = motions_of(**changes)
    monkeypatch.setattr("simcat.simulate.near_pairs._MOST_SHARE_IN_RANGE", 0)
    assert not uses_near_pairs(**changes)
    block = motions_of(**changes)
    assert len(near.event) > 2000
    np.testing.assert_array_equal([near.event, near.site], [block.event, block.site])
    np.testing.assert_allclose(near.values, block.values, rtol=2e-3)


def test_the_check_passes_with_soils_branches_and_both_kinds_of_correlation_on_any_cores(run, tmp_path):
    changes = {
        "sites": [site | {"soil": "clay"} if k % 2 else site for k, site in enumerate(scattered())],
        "soils": {"clay": {"method": "bazzurro-cornell", "terms": {"PGA": LINE, "SA(1.0)": LINE}}},
        "sources": [{**WIDE, "magnitude_scale": branches("Mw", "mN")}],
        "simulation": {"years": 30_000, "max_distance_km": 90, "keep_epsilons": True, "keep_rock": True},
        "ground_motion": {"spatial_correlation": branches("jayaram-baker-2009", "none"), "correlation": 0.5},
    }
    assert uses_near_pairs(**changes)
    result = run({"jobs": 1}, **changes)
    assert result.verdict
    rows = result.read_motions().merge(result.read_events())
    on_rock = rows[rows["site_id"] % 2 == 0]
    moments = on_rock[["epsilon_PGA", "epsilon_SA(1.0)", "between_event_epsilon_PGA"]].cov().iloc[0]
    assert moments.tolist() == pytest.approx([1, 0.5, 0.3**0.5], abs=0.025)
    run({"jobs": 2}, **changes)
    assert_same_rows(tmp_path / "run0", tmp_path / "run1")


def test_events_that_share_a_field_keep_its_correlation_and_are_independent(run):
    """Eight towns, each with a source of its own and a row of sites a kilometre apart."""
    towns_km = 150 * np.arange(8)
    changes = {
        "sites": [{"lon": east * KM, "lat": north * KM} for north in towns_km.tolist() for east in range(16)],
        "sources": [point(north_km=north, name=f"s{north}") for north in towns_km.tolist()],
        "simulation": {"years": 2500, "max_distance_km": 20, "keep_epsilons": True},
        "hazard": {"measures": ["SA(1.0)"]},
        "ground_motion": {"spatial_correlation": "jayaram-baker-2009", "between_event_share": 0},
    }
    assert uses_near_pairs(**changes)
    epsilon = run(**changes).read_motions()["epsilon_SA(1.0)"].to_numpy(float).reshape(-1, 16)
    np.testing.assert_allclose(epsilon[:, 0] @ epsilon / len(epsilon), np.exp(-3 * np.arange(16) / 25.7), atol=0.03)
    assert len(np.unique(epsilon, axis=0)) == len(epsilon)
    assert np.mean(epsilon[1:, 0] * epsilon[:-1, 0]) == pytest.approx(0, abs=0.03)


def test_the_sites_of_events_that_share_a_draw_are_far_apart():
    rng = np.random.default_rng(1)
    sites, centres = (sphere.vectors(*rng.uniform(0, 8, (2, count))) for count in (3000, 400))
    index, discs = PlaceIndex(sites, 16), sphere.Discs(centres, rng.uniform(30, 100, 400))
    event, site = index.pairs(discs)
    batches = list(shared_fields.batches(index, discs, 60, most_draws=32))
    assert sum(len(batch.draw) for batch in batches) == 400
    assert 32 < sum(batch.draw.max() + 1 for batch in batches) < 200
    for events, draw in batches:
        for (i, first), (j, second) in itertools.combinations(enumerate(draw, events.start), 2):
            if first == second:
                assert sphere.arcs_between_km(*(sites[:, site[event == k]] for k in (i, j))).min() > 60


def test_a_part_whose_events_reach_no_site_has_no_rows(run):
    far = [site | {"lon": site["lon"] + 40} for site in scattered()]
    motion = {"spatial_correlation": "jayaram-baker-2009"}
    changes = {"sites": far, "sources": SOURCES, "ground_motion": motion}
    for years in (1, 100):
        result = run(simulation={"years": years, "max_distance_km": 50, "keep_epsilons": True}, **changes)
        assert (len(result.read_motions()), bool(result.verdict)) == (0, True)
