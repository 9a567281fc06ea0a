"""The exact area of a zone in each band of distance from a site.

In the equal-area projection about a site, a distance is a circle. The area of the zone inside that circle is a sum over
the zone's edges: a sector where the edge lies outside the circle, a triangle where it lies inside, and some of both
where it crosses. Lengths here are on the unit sphere, where a projected radius is the chord to the site.
"""

from dataclasses import dataclass

import numpy as np

from simcat.base import sphere
from simcat.base.arrays import Array, ragged, slices
from simcat.base.sphere import RADIUS_KM

_NEAR_KM = 4.0  # the bands are even in ln(distance + this)
_ANTIPODE = 4.0  # its squared chord


def area_by_distance(
    rings: list[Array], area_km2: float, lon: Array, lat: Array, bands: int, max_distance_km: float
) -> tuple[Array, Array]:
    """The mean distance of each band from each site, and the share of the zone in it: both [site, band]."""
    corners = sphere.vectors(*np.concatenate(rings).T)
    is_edge = np.ones(corners.shape[1] - 1, bool)  # the step from one ring's end to the next ring's start is none
    is_edge[np.cumsum([len(ring) for ring in rings[:-1]], dtype=int) - 1] = False
    whole_area = area_km2 / RADIUS_KM**2
    distances, areas = [], []
    for sites in slices(len(lon), 2**16 // max(bands, len(is_edge))):
        edges = _edges_seen_from(sphere.axes(lon[sites], lat[sites]), corners, is_edge)
        radius_km, area = _areas_in_bands(edges, whole_area, bands, max_distance_km)
        distances.append(_centroids(radius_km))
        areas.append(area)
    return np.concatenate(distances), np.concatenate(areas) / whole_area


@dataclass(frozen=True)
class _Edges:
    """A zone's edges in the projection about each of some sites: all [site, edge]."""

    angle: Array  # that the edge turns through, seen from the site
    twice_triangle: Array  # twice the signed area between the edge and the site
    length: Array
    height: Array  # the signed distance from the site to the edge's line
    start: Array  # where the edge starts along its line, from the foot of that perpendicular
    nearest_squared: Array
    farthest_squared: Array


def project_about(site_axes: Array, corners: Array) -> tuple[Array, Array]:
    """Lambert's azimuthal equal-area projection of the corners about each site: [site, corner]."""
    east, north, up = (axis.T @ corners for axis in site_axes)
    # A few millimetres aside, so that a site typed onto a corner, or its antipode, has a bearing to every corner.
    east += 7.3e-10
    north += 3.1e-10
    stretch = np.sqrt(2 / np.maximum(1 + up, 0.5))
    far = up < -0.5
    if far.any():  # the same, in a form that keeps its precision near the antipode
        stretch[far] = np.sqrt(2 * (1 - up[far])) / np.hypot(east[far], north[far])
    return east * stretch, north * stretch


def _edges_seen_from(site_axes: Array, corners: Array, is_edge: Array) -> _Edges:
    x, y = project_about(site_axes, corners)
    x0, y0 = x[:, :-1][:, is_edge], y[:, :-1][:, is_edge]
    x1, y1 = x[:, 1:][:, is_edge], y[:, 1:][:, is_edge]
    cross = x0 * y1 - y0 * x1
    angle = np.arctan2(cross, x0 * x1 + y0 * y1)
    length = np.sqrt(np.maximum(np.square(x1 - x0) + np.square(y1 - y0), 1e-60))
    start = (x0 * (x1 - x0) + y0 * (y1 - y0)) / length
    height = cross / length
    squared0, squared1 = x0 * x0 + y0 * y0, x1 * x1 + y1 * y1
    nearest = height**2 + np.square(np.clip(0, start, start + length))
    farthest = np.maximum(squared0, squared1)
    # Near the antipode a short edge projects to an arc, and its chord would cut through the map.
    is_arc = np.minimum(squared0, squared1) > 3.9
    if is_arc.any():
        nearest[is_arc] = farthest[is_arc] = (squared0 + squared1)[is_arc] / 2
        cross[is_arc] = (angle * farthest)[is_arc]
    return _Edges(angle, cross, length, height, start, nearest, farthest)


def _on_band_scale(chord_squared: Array) -> Array:
    return np.log(2 * RADIUS_KM * np.arcsin(np.minimum(np.sqrt(chord_squared) / 2, 1)) + _NEAR_KM)


def _areas_in_bands(edges: _Edges, whole_area: float, bands: int, max_distance_km: float) -> tuple[Array, Array]:
    """The radii in km of the circles between the bands, [site, circle], and the zone's area in each band."""
    # The edges of a zone that holds the antipode enclose its area less the whole sphere, and turn once too few.
    holds_antipode = edges.twice_triangle.sum(axis=1) < 2 * whole_area - 4 * np.pi
    winding = edges.angle.sum(axis=1) + np.where(holds_antipode, 2 * np.pi, 0.0)
    holds_site = np.abs(winding) > 1e-6

    nearest, farthest = _on_band_scale(edges.nearest_squared), _on_band_scale(edges.farthest_squared)
    low = np.where(holds_site, np.log(_NEAR_KM), nearest.min(axis=1))[:, None]
    high = np.where(holds_antipode, _on_band_scale(np.array(_ANTIPODE)), farthest.max(axis=1))[:, None]
    step = np.maximum(np.minimum(high, np.log(max_distance_km + _NEAR_KM)) - low, 1e-12) / bands
    radius_km = np.maximum(np.exp(low + step * np.arange(bands + 1)) - _NEAR_KM, 0)
    circle_squared = np.square(2 * np.sin(radius_km / (2 * RADIUS_KM)))

    first_to_touch = np.clip(np.ceil((nearest - low) / step), 0, bands + 1).astype(np.intp)
    first_to_hold = np.clip(np.ceil((farthest - low) / step), 0, bands + 1).astype(np.intp)
    sectors = circle_squared * (winding[:, None] - _sum_over_held(edges.angle, first_to_hold, bands + 1))
    twice_area = sectors + _sum_over_held(edges.twice_triangle, first_to_hold, bands + 1)
    twice_area += _crossings(edges, circle_squared, first_to_touch, first_to_hold)
    area = np.maximum(np.diff(twice_area, axis=1), 0) / 2
    area[radius_km[:, 0] >= max_distance_km] = 0
    return radius_km, area


def _sum_over_held(values: Array, first_to_hold: Array, circles: int) -> Array:
    """For each site and circle, the sum of a value over the edges that lie wholly inside the circle."""
    sites, slots = len(values), circles + 1  # the last slot is for the edges that no circle holds
    slot = np.arange(sites)[:, None] * slots + first_to_hold
    sums = np.bincount(slot.ravel(), values.ravel(), sites * slots)
    return sums.reshape(sites, slots).cumsum(axis=1)[:, :-1]


def _crossings(edges: _Edges, circle_squared: Array, first_to_touch: Array, first_to_hold: Array) -> Array:
    """Where an edge crosses a circle, its inner part gives a triangle in place of a sector: twice the difference."""
    sites, circles = circle_squared.shape
    edge, step = ragged(np.maximum(first_to_hold - first_to_touch, 0).ravel())
    circle = (np.arange(sites)[:, None] * circles + first_to_touch).ravel()[edge] + step
    height, start = edges.height.ravel()[edge], edges.start.ravel()[edge]
    end = start + edges.length.ravel()[edge]
    radius_squared = circle_squared.ravel()[circle]
    half_chord = np.sqrt(np.maximum(radius_squared - height * height, 0))
    enters, leaves = np.clip(-half_chord, start, end), np.clip(half_chord, start, end)
    triangle = height * (leaves - enters)
    sector = radius_squared * np.arctan2(triangle, height * height + enters * leaves)
    return np.bincount(circle, triangle - sector, sites * circles).reshape(sites, circles)


def _centroids(radius_km: Array) -> Array:
    """The mean distance within each ring between two circles."""
    inner, outer = radius_km[:, :-1], radius_km[:, 1:]
    mean_km: Array = 2 / 3 * (inner + outer - inner * outer / np.maximum(inner + outer, 1e-300))
    return mean_km
