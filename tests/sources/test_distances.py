"""Every kind of finite rupture against a fine mesh of points, built here from the stored columns or the input."""

import numpy as np
import pytest
from helpers import KM
from hypothesis import given
from hypothesis import strategies as st

from simcat.base import sphere
from simcat.sources.keys import RuptureKeys, build_geometry, build_rupture_model
from simcat.sources.ruptures import Draws

STEPS = np.linspace(0, 1, 161)
shares, offsets_km, azimuths = st.floats(0, 1), st.floats(-90, 90), st.floats(0, 360)
origins = st.sampled_from([(0.0, 0.0), (179.9, -38.0), (-179.95, 55.0), (-72.0, 66.0)])


def travelled(lon, lat, azimuth, km):
    """Along a great circle, by the navigator's formula."""
    lat, azimuth, arc = np.radians(lat), np.radians(azimuth), np.radians(km * KM)
    sin_lat = np.sin(lat) * np.cos(arc) + np.cos(lat) * np.sin(arc) * np.cos(azimuth)
    turn = np.arctan2(np.sin(azimuth) * np.sin(arc) * np.cos(lat), np.cos(arc) - np.sin(lat) * sin_lat)
    return (lon + np.degrees(turn) + 180) % 360 - 180, np.degrees(np.arcsin(sin_lat))


def placed(origin, strike, along_km, across_km):
    return travelled(*origin, strike + np.degrees(np.arctan2(across_km, along_km)), np.hypot(along_km, across_km))


def drawn(magnitude, u=0.5, v=0.5, **keys):
    table = RuptureKeys.model_validate(keys)
    geometry = build_rupture_model(table, build_geometry(table, {}, ""), {}, "").geometry
    depth_km, rng = np.array([keys.get("depth_km", 0.0)], float), np.random.default_rng(1)
    return geometry, geometry.draw(
        Draws(np.array([magnitude]), depth_km, np.zeros(1, int), np.array([u]), np.array([v]), rng)
    )


def inputs(geometry, rupture, site):
    input_of = geometry.seen_from(rupture, sphere.vectors(*site)[:, None])
    return lambda name: float(np.ravel(input_of(name))[0])


def assert_distances(input_of, mesh, site, spacing_km):
    """The true distance is never more than the mesh's, and less by at most the mesh's spacing."""
    lon, lat, depth_km = (np.ravel(each) for each in np.broadcast_arrays(*mesh))
    across_km = sphere.arc_km(sphere.vectors(lon, lat), sphere.vectors(*site)[:, None])
    for name, of_mesh in (("rjb_km", across_km.min()), ("rrup_km", np.hypot(across_km, depth_km).min())):
        slack_km = 0.03 + 0.001 * of_mesh
        assert np.sqrt(max(of_mesh**2 - spacing_km**2, 0)) - slack_km <= input_of(name) <= of_mesh + slack_km, name


def through(edges, steps=STEPS):
    """Points between each edge and the next, at equal shares of their lengths."""
    lines = []
    for edge in map(np.array, edges):
        xyz = sphere.vectors(edge[:, 0], edge[:, 1])
        along = np.append(0, np.cumsum(np.hypot(sphere.arc_km(xyz[:, 1:], xyz[:, :-1]), np.diff(edge[:, 2]))))
        lines.append([np.interp(steps * along[-1], along, each) for each in (*xyz, edge[:, 2])])
    upper, lower = np.array(lines[:-1])[..., None], np.array(lines[1:])[..., None]
    *xyz, depth_km = (upper + (lower - upper) * steps).swapaxes(0, 1)
    return *sphere.coordinates(np.array(xyz)), depth_km


@given(origins, azimuths, st.floats(10, 90), st.floats(5, 7.8), st.floats(2, 18), offsets_km, offsets_km)
def test_a_rectangle_about_a_hypocentre(origin, strike, dip, magnitude, depth_km, along_km, across_km):
    keys = {"scaling": "peer", "aspect_ratio": 1.5, "strike": strike, "dip": dip, "top_km": 2, "bottom_km": 18}
    geometry, rupture = drawn(magnitude, point={"lon": origin[0], "lat": origin[1]}, depth_km=depth_km, rupture=keys)
    sin_dip, cos_dip, area_km2 = np.sin(np.radians(dip)), np.cos(np.radians(dip)), 10 ** (magnitude - 4)
    width_km = min(np.sqrt(area_km2 / 1.5), 16 / sin_dip)
    length_km, top_km = area_km2 / width_km, np.clip(depth_km - width_km * sin_dip / 2, 2, 18 - width_km * sin_dip)
    top_edge_km = (top_km - depth_km) * cos_dip / sin_dip
    surface = placed(origin, strike, length_km * (STEPS[:, None] - 0.5), top_edge_km + width_km * cos_dip * STEPS)
    site = placed(origin, strike, along_km, across_km)
    input_of = inputs(geometry, rupture, site)

    assert_distances(
        input_of, (*surface, top_km + width_km * sin_dip * STEPS), site, np.hypot(length_km, width_km) / 320
    )
    expected = {
        "rx_km": across_km - top_edge_km,
        "ry0_km": max(abs(along_km) - length_km / 2, 0),
        "repi_km": np.hypot(along_km, across_km),
        "rhypo_km": np.linalg.norm([along_km, across_km, depth_km]),
        "top_km": top_km,
        "width_km": width_km,
        "dip": dip,
        "depth_km": depth_km,
    }
    assert {name: input_of(name) for name in expected} == pytest.approx(expected, abs=0.02)
    stored = geometry.top_edges(rupture)
    for end, lon, lat in ((0, stored.lon1, stored.lat1), (-1, stored.lon2, stored.lat2)):
        corner = sphere.vectors(surface[0][end, :1], surface[1][end, :1])
        assert sphere.arc_km(sphere.vectors(lon, lat), corner)[0] < 0.02


def slab(origin, strike, bend_km, flare):
    """Three edges that bend, steepen and widen."""

    def edge(across_km, depth_km):
        along_km = np.array([-80, -20, 30, 80])
        lon, lat = placed(
            origin, strike, along_km, bend_km * (along_km / 80) ** 2 + across_km * (1 + flare * along_km / 80)
        )
        return np.column_stack([lon, lat, depth_km * (1 + 0.1 * along_km / 80)]).tolist()

    return [edge(0, 5), edge(35, 15), edge(60, 40)]


@given(
    origins,
    azimuths,
    st.floats(-25, 25),
    st.floats(-0.4, 0.4),
    st.floats(6, 8.6),
    shares,
    shares,
    offsets_km,
    offsets_km,
)
def test_a_curved_surface_whole_and_floating(origin, strike, bend_km, flare, magnitude, u, v, along_km, across_km):
    edges, site = slab(origin, strike, bend_km, flare), placed(origin, strike, 1.5 * along_km, across_km)
    whole = drawn(magnitude, fault={"edges": edges, "rake": 90, "floats": False})
    assert_distances(inputs(*whole, site), through(edges), site, 0.8)

    geometry, rupture = drawn(magnitude, u, v, fault={"edges": edges, "rake": 90, "scaling": "peer"})
    own_edges = geometry.surface.keys_of(rupture.extent)["edges"]
    assert_distances(inputs(geometry, rupture, site), through(own_edges), site, 0.8)
    alone, _ = drawn(magnitude, fault={"edges": own_edges, "rake": 90})
    assert alone.slip_area_km2 == pytest.approx(min(10 ** (magnitude - 4), geometry.slip_area_km2), rel=0.1)
    assert inputs(*whole, site)("rrup_km") <= inputs(geometry, rupture, site)("rrup_km") + 0.02


def plane(origin, strike, start_km, end_km, dip, top_km=2, bottom_km=14):
    out_km = (bottom_km - top_km) / np.tan(np.radians(dip))
    lon, lat = placed(origin, strike, np.array([start_km, end_km, end_km, start_km]), np.array([0, 0, out_km, out_km]))
    return np.column_stack([lon, lat, [top_km, top_km, bottom_km, bottom_km]]).tolist()


@given(origins, azimuths, st.floats(-50, 50), st.floats(20, 90), offsets_km, offsets_km)
def test_several_planes_as_one_rupture(origin, strike, turn, dip, along_km, across_km):
    planes = [plane(origin, strike, -40, 0, dip), plane(origin, strike + turn, 3, 30, 60, bottom_km=18)]
    site = placed(origin, strike, along_km, across_km)
    meshes = [through([corners[:2], corners[:1:-1]]) for corners in planes]
    input_of = inputs(*drawn(7, fault={"planes": planes, "rake": 90}), site)
    assert_distances(input_of, np.concatenate(meshes, axis=1), site, 0.2)


@given(origins, azimuths, st.floats(20, 89), offsets_km, offsets_km, st.sampled_from(["trace", "edges", "planes"]))
def test_rx_and_ry0_of_one_plane_however_it_is_given(origin, strike, dip, along_km, across_km, form):
    corners, halves = (
        plane(origin, strike, -20, 20, dip),
        [plane(origin, strike, *ends, dip) for ends in ((0, 20), (-20, 0))],
    )
    keys = {
        "trace": {"trace": [each[:2] for each in corners[:2]], "dip": dip, "top_km": 2, "bottom_km": 14},
        "edges": {"edges": [corners[:2], corners[:1:-1]]},
        "planes": {"planes": halves},
    }[form]
    input_of = inputs(
        *drawn(7, fault={**keys, "rake": 90, "floats": False}), placed(origin, strike, along_km, across_km)
    )
    width_km = 12 / np.sin(np.radians(dip))
    expected = {"rx_km": across_km, "ry0_km": max(abs(along_km) - 20, 0), "top_km": 2, "dip": dip, "width_km": width_km}
    assert {name: input_of(name) for name in expected} == pytest.approx(expected, abs=0.1)


@given(st.floats(-60, 60), offsets_km, offsets_km)
def test_rx_on_a_bent_trace_is_the_mean_by_inverse_squared_distance(turn, along_km, across_km):
    """Spudich and Chiou's (2015) definition, summed over short pieces of the trace."""
    site, second = np.array([along_km, across_km]), np.array([np.cos(np.radians(turn)), np.sin(np.radians(turn))])
    middles_km = (np.arange(30_000) + 0.5) / 1000
    points = np.vstack([np.outer(middles_km - 30, [1, 0]), np.outer(middles_km, second)])
    across = np.repeat([across_km, site @ [-second[1], second[0]]], len(middles_km))
    weights = 1 / (np.square(points - site).sum(axis=1) + 1e-8)
    trace = np.column_stack(placed((0, 0), 0, *np.array([[-30, 0], [0, 0], 30 * second]).T)).tolist()
    keys = {"trace": trace, "dip": 50, "top_km": 0, "bottom_km": 12, "rake": 90, "floats": False}
    rx_km = inputs(*drawn(7, fault=keys), placed((0, 0), 0, along_km, across_km))("rx_km")
    assert rx_km == pytest.approx(np.average(across, weights=weights), abs=0.03)
