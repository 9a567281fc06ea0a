import numpy as np
import pytest
from helpers import FAULT, GR, KM, ZONE, analytic, refusal
from hypothesis import given
from hypothesis import strategies as st
from scipy import stats

from simcat.base import sphere
from simcat.ruptures.context import DISTANCES, RJB, RRUP
from simcat.sources.kinds.circle import Circle
from simcat.sources.kinds.fault_keys import FaultKeys, fault_from_keys
from simcat.sources.kinds.polygon import Polygon
from simcat.sources.ruptures import Draws


def box(west, south, east, north):
    return [[west, south], [east, south], [east, north], [west, north]]


def polygon(*rings):
    return Polygon([[np.array(ring, float) for ring in rings]])


def sample(area, count=200_000):
    return [x.astype(float) for x in area.epicentres(*np.random.default_rng(1).random((2, count)))]


def test_a_polygon_is_uniform_on_the_sphere_not_in_degrees():
    area = polygon(box(0, 10, 40, 80))
    lon, lat = sample(area)
    low, high = np.sin(np.radians([10, 80]))
    assert area.area_km2 == pytest.approx(6371**2 * np.radians(40) * (high - low))
    assert stats.kstest(np.sin(np.radians(lat)), stats.uniform(low, high - low).cdf).pvalue > 0.001
    assert stats.kstest(lon, stats.uniform(0, 40).cdf).pvalue > 0.001


@pytest.mark.parametrize("centre", [(179.5, 60), (0, 89)])
def test_a_circle_is_uniform_across_180_degrees_and_the_pole(centre):
    lon, lat = sample(Circle(*centre, 2000))
    distance = sphere.arc_km(sphere.vectors(lon, lat), sphere.vectors(*centre)[:, None])
    assert np.abs(lon).max() <= 180.0001
    assert stats.kstest((1 - np.cos(distance / 6371)) / (1 - np.cos(2000 / 6371)), "uniform").pvalue > 0.001


def test_a_zone_across_180_degrees_has_the_hazard_of_the_same_zone_at_0(run):
    def zone(west, east, lon):
        source = {"polygon": box(west, 10, east, 12), "depth_km": 10, "recurrence": GR}
        return run(sources=[source], sites=[{"lon": lon, "lat": 11.3}])

    across, plain = zone(179, -179, -179.6), zone(-1, 1, 0.4)
    np.testing.assert_allclose(across.curves["analytic_rate"], plain.curves["analytic_rate"], rtol=1e-6)
    np.testing.assert_allclose(across.curves["exceedances"], plain.curves["exceedances"], atol=3)
    assert across.read_events()["lon"].abs().between(179, 180).all()


def test_a_bow_tie_among_good_zones_is_named_with_its_defect():
    bad = {"name": "tie", "polygon": [[0, 0], [1, 1], [1, 0], [0, 1]], "depth_km": 5, "recurrence": GR}
    message = refusal(sources=[ZONE, bad])
    assert "sources.tie.polygon" in message
    assert "self-intersection at lon, lat 0.5 0.5" in message


@given(st.lists(st.floats(0.2, 2), min_size=5, max_size=12), st.floats(-3, 3), st.floats(-3, 3), st.floats(-70, 70))
def test_the_distance_distribution_of_a_star_with_a_hole_matches_its_samples(radii, east, north, middle):
    angle = np.linspace(0, 2 * np.pi, len(radii), endpoint=False)
    star = np.column_stack([np.cos(angle), np.sin(angle)]) * np.array(radii)[:, None] + [0, middle]
    area = polygon(star, box(-0.05, middle - 0.05, 0.05, middle + 0.05))
    lon, lat = sample(area, 20_000)
    distance, share = (x[0] for x in area.distances(np.array([east]), np.array([middle + north]), 1, np.inf))
    drawn = sphere.arc_km(sphere.vectors(lon, lat), sphere.vectors(east, middle + north)[:, None])
    assert area.contains(lon, lat).mean() > 0.999
    assert share.sum() == pytest.approx(1, abs=2e-4)
    assert share @ distance == pytest.approx(drawn.mean(), abs=5 * drawn.std() / 140)


@pytest.mark.parametrize("site", [(0, 0), (1, 0.5), (1, 1), (-179.5, -0.5), (-179, -0.5)])
def test_sites_on_a_corner_an_edge_or_the_antipode(site):
    distance, share = polygon(box(0, 0, 1, 1)).distances(np.array([site[0]]), np.array([site[1]]), 1, np.inf)
    assert share.sum() == pytest.approx(1, abs=0.02 if site[0] < 0 else 1e-5)
    assert not share[distance < 15_000].any() if site[0] < 0 else distance.max() < 158


def test_a_distance_limit_keeps_the_area_inside_it():
    share = Circle(0, 0, 300).distances(np.zeros(1), np.zeros(1), 1, 150)[1]
    assert share.sum() == pytest.approx(0.25, rel=2e-4)
    assert not analytic(sites=[{"lon": 3, "lat": 0}], simulation={"max_distance_km": 200}).any()


def fault(trace, **more):
    keys = {"dip": 45, "rake": 0, "top_km": 2, "bottom_km": 12, "scaling": "peer", "aspect_ratio": 2}
    return fault_from_keys(FaultKeys(trace=trace, **keys | more))


def rupture_on(plane, magnitude, along, down):
    none = np.zeros(1)
    return plane.draw(
        Draws(np.array([magnitude]), none, none, np.array([along]), np.array([down]), np.random.default_rng(0))
    )


def test_a_fault_dips_to_the_right_with_the_three_distances_of_plane_geometry():
    plane, sites = fault([[0, -10 * KM], [0, 10 * KM]]), sphere.vectors(np.array([8, -5, 30]) * KM, np.zeros(3))
    found = {kind: plane.seen_from(rupture_on(plane, 8.0, 0, 0), sites)(name)[0] for kind, name in DISTANCES.items()}
    np.testing.assert_allclose(found["joyner-boore"], [0, 5, 20], atol=1e-3)
    np.testing.assert_allclose(found["rupture"], [10 / np.sqrt(2), np.hypot(5, 2), np.hypot(20, 12)], atol=1e-3)
    np.testing.assert_allclose(found["hypocentral"], np.hypot([3, 10, 25], 7), atol=1e-3)


def test_ruptures_keep_their_shape_then_lengthen_and_never_leave_the_fault():
    plane = fault([[0, 0], [0, 60 * KM]], dip=90)
    ruptures = plane.extent(np.array([6, np.log10(400) + 4, 8]), np.ones(3), np.ones(3))
    np.testing.assert_allclose(ruptures.length_km, [np.sqrt(200), 40, 60])
    np.testing.assert_allclose(ruptures.width_km, [np.sqrt(50), 10, 10])
    np.testing.assert_allclose(ruptures.start_km + ruptures.length_km, 60)


@given(st.floats(-0.4, 0.4), st.floats(-0.4, 0.4), st.floats(15, 90), st.floats(5.5, 7), st.floats(0, 1))
def test_rupture_distances_on_a_bent_fault_match_a_fine_mesh(lon, lat, dip, magnitude, u):
    plane, site = fault(FAULT["trace"], dip=dip), sphere.vectors(np.array([lon]), np.array([lat]))
    rupture = rupture_on(plane, magnitude, u, 1 - u)
    start, length, down, width = rupture.extent
    s, d = (x.ravel() for x in np.meshgrid(*np.linspace([0, 0], [1, 1], 150).T))
    x, y, z = plane.surface.point(start + s * length, down + d * width)
    across = sphere.arc_km(sphere.vectors(x, y), site)
    assert plane.seen_from(rupture, site)(RRUP)[0, 0] == pytest.approx(np.hypot(across, z).min(), abs=0.1)
    assert plane.seen_from(rupture, site)(RJB)[0, 0] == pytest.approx(across.min(), abs=0.25)


def test_the_rupture_is_stored_with_its_event(run):
    events = run(sources=[ZONE, {"name": "fault", "fault": FAULT, "recurrence": {**GR, "mmax": 6.5}}]).read_events()
    on, off = events[events["source"] == "fault"], events[events["source"] == "zone"]
    area = on["rupture_length_km"] * on["rupture_width_km"]
    np.testing.assert_allclose(
        area, 10 ** (-3.99 + 0.98 * on["magnitude"]), rtol=1e-5
    )  # Wells and Coppersmith, reverse
    np.testing.assert_allclose(
        on["depth_km"], on["rupture_top_km"] + on["rupture_width_km"] / 2 * np.sin(np.radians(50)), atol=1e-4
    )
    assert off[["rupture_length_km", "dip", "rake"]].isna().all().all()
