import copy

import numpy as np
import pandas as pd
import pytest
from helpers import FAULT, GR, LINE, ZONE, branches, model_of, point, refusal, tables
from hypothesis import given, settings
from hypothesis import strategies as st

import simcat


def test_every_error_comes_at_once_with_its_key_and_value():
    message = refusal(
        simulation={"yaers": 5},
        hazard={"measures": ["PGA", "SA[1]"]},
        sites=[{"lon": 45, "lat": 120}],
        sources=[{**ZONE, "depth_km": -1, "recurrence": {**GR, "rate": -2}}],
        ground_motion={"model": "ab59"},
    )
    for part in (
        "simulation.yaers: unknown key; did you mean 'years'?",
        "'SA[1]' is not a measure",
        "sites[0]: lon = 45, lat = 120: latitude runs from -90 to 90; are the two swapped?",
        "sources.zone.depth_km = -1: should be greater than or equal to 0",
        "sources.zone.recurrence.rate = -2",
        "unknown model 'ab59'; did you mean 'ab95'?",
    ):
        assert part in message


MONTREAL = {**ZONE, "circle": {"lon": -73.6, "lat": 45.5, "radius_km": 100}}


@pytest.mark.parametrize(
    ("changes", "said"),
    [
        (
            {"sources": [{**ZONE, "circle": {"lon": 0, "lat": 0, "radius": 5}}]},
            "circle.radius: unknown key; did you mean 'radius_km'",
        ),
        ({"sources": [ZONE, ZONE]}, "the name 'zone' is repeated"),
        ({"sites": [{"name": "a", "lon": 0, "lat": 0}] * 2}, "sites[1]: the name 'a' is repeated"),
        ({"sites": [{"lon": float("nan"), "lat": 0}]}, "sites[0].lon = nan: should be a finite number"),
        ({"sites": [{"lon": 612000, "lat": 5040000}]}, "look projected"),
        (
            {"sources": [MONTREAL], "sites": [{"lon": -73, "lat": 45}, {"lon": 45.5, "lat": -73.6}]},
            "sites[1]: lon = 45.5",
        ),
        (
            {"sites": [{"lon": 0, "lat": 0, "soil": "cly"}], "soils": {"clay": {"method": "rock"}}},
            "did you mean 'clay'",
        ),
        ({"sources": [{**ZONE, "depth_km": True}]}, "should be a number"),
        (
            {"sources": [{**ZONE, "recurrence": {**GR, "a": 3}}]},
            "exactly one of a, rate, slip_rate_mm_yr; found a and rate",
        ),
        ({"sources": [{**ZONE, "recurrence": {**GR, "mmax": branches(7, 4)}}]}, "mmax = 4 must be above mmin = 5"),
        ({"simulation": {"years": branches(1, 2)}}, "cannot have branches"),
        ({"simulation": {"years": 10, "realizations": 11}}, "at most one for each of 10 years"),
        ({"hazard": {"measures": ["SA(1)", "sa(1.0)"]}}, "SA(1.0) is repeated"),
        ({"ground_motion": {"model": "toro97", "bound": "upper"}}, "has no bounds"),
        ({"ground_motion": {"truncate": "upper"}}, "needs a truncation"),
        ({"sites": [{"grid": {"bounds": [0, 0, 50, 50], "spacing_km": 0.01}}]}, "over the limit of 5,000,000"),
        ({"sources": [{**ZONE, "circle": None, "polygon": [[0, 0]] * 200_001}]}, "over the limit of 200,000"),
    ],
)
def test_bad_input_is_named(changes, said):
    assert said in refusal(**changes)


def test_deep_nesting_and_huge_runs_are_refused_at_once(run, tmp_path):
    depth = 10
    for _ in range(45):
        depth = branches(depth)
    assert "nested more than 40" in refusal(sources=[{**ZONE, "depth_km": depth}])
    with pytest.raises(simcat.InputError, match="expected events is over the limit"):
        run(simulation={"years": 10**12})
    with pytest.raises(simcat.InputError, match="the disk has .* free"):
        run(simulation={"years": 10**9}, sites=[{"grid": {"bounds": [0, 0, 1, 1], "spacing_km": 2}}])
    assert not list(tmp_path.rglob("*.parquet"))


def test_one_warning_outside_a_models_range(run):
    with pytest.warns(simcat.SimcatWarning) as heard:
        result = run(sources=[point(9.0, name="a"), point(9.0, name="b")])
    assert [str(warning.message)[:70] for warning in heard] == [
        "up to 100.0% of the hazard at the return periods comes from events out"
    ]
    assert result.warnings == [str(heard[0].message)]


def test_the_share_from_outside_the_range():
    law = {"model": "discrete", "magnitudes": [7, 7.5], "rates": [3, 1]}
    result = simcat.integrate(tables(sources=[{**point(), "recurrence": law}], hazard={"levels": [1e-5]}))
    assert result.manifest["summary"]["outside_range_share"] == pytest.approx(0.25)


def test_a_scenario_in_code_takes_arrays_frames_and_a_grid():
    frame = pd.DataFrame({"name": ["a", "b"], "lon": [0, 0.1], "lat": [0, 0], "vs30": [400, np.nan]})
    result = simcat.integrate(
        tables(sites=frame, hazard={"levels": {"pga": np.array([0.1, 0.2]), "Sa(1)": {"min": 1, "max": 4, "count": 3}}})
    )
    assert result.sites["soil"].tolist() == ["vs30", "rock"]
    assert result.curves["level"][:5].tolist() == pytest.approx([0.1, 0.2, 1, 2, 4])
    grid = simcat.integrate(tables(sites=[{"grid": {"bounds": [179.9, 59.95, -179.9, 60.05], "spacing_km": 5}}])).sites
    assert grid["lon"][:3].tolist() == pytest.approx([179.9, 179.98993, -179.92014], abs=1e-5)
    assert len(grid) == 9


RICH = tables(
    title="t",
    simulation={"max_distance_km": 300, "min_motion": 0.01, "realizations": 5},
    hazard={"fractiles": [0.5], "return_periods": [100]},
    sites=[
        {"name": "a", "lon": 0, "lat": 0, "soil": "s", "vs30": 300},
        {"grid": {"bounds": [0, 0, 0.1, 0.1], "spacing_km": 9}},
    ],
    sources=[
        {
            **ZONE,
            "region": "r",
            "recurrence": {"model": "sharma", "mmin": 5, "max_observed": 6},
            "depth_km": {"values": [5], "weights": [1]},
        },
        {
            "fault": FAULT,
            "recurrence": {
                "model": "characteristic",
                "b": branches(1, 0.9, link="l"),
                "mmin": 6,
                "mchar": 6.5,
                "slip_rate_mm_yr": 1,
            },
        },
        {
            "polygon": [[0, 0], [1, 0], [1, 1]],
            "depth_km": {"distribution": "uniform", "min": 5, "max": 9},
            "recurrence": GR,
        },
        point(magnitude_scale="mN"),
    ],
    soils={
        "s": {
            "method": "bazzurro-cornell",
            "predictor": "PGA",
            "terms": {"PGA": LINE, "SA(1.0)": [{**LINE, "up_to": 1}, LINE]},
        }
    },
    ground_motion={
        "sigma": {"PGA": 0.5},
        "truncation": 3,
        "correlation": [[1, 0], [0, 1]],
        "regions": {"r": {"model": "toro97"}},
    },
)
SCALARS = st.sampled_from(
    [0, -1, 1, 7, 1e-300, 1e300, 10**30, float("nan"), float("inf"), True, "", "x", "PGA", "\0", None]
)
KEYS = st.sampled_from(["branches", "weights", "values", "file", "table", "model", "distribution", "min", "link", "x"])
JUNK = st.recursive(
    SCALARS, lambda inner: st.lists(inner, max_size=3) | st.dictionaries(KEYS, inner, max_size=3), max_leaves=5
)


def places(node, path=()):
    children = node.items() if isinstance(node, dict) else enumerate(node) if isinstance(node, list) else ()
    for key, child in children:
        yield (*path, key)
        yield from places(child, (*path, key))


@settings(max_examples=4 * settings().max_examples)
@given(st.sampled_from(list(places(RICH))), JUNK | JUNK.map(branches))
def test_any_value_anywhere_is_accepted_or_refused_cleanly(path, junk):
    raw = node = copy.deepcopy(RICH)
    for key in path[:-1]:
        node = node[key]
    node[path[-1]] = junk
    try:
        assert model_of(simcat.Scenario(raw)).sources
    except simcat.InputError as error:
        assert all(error.problems)
