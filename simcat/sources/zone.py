"""Circles and polygons: uniform sampling by area, and the exact distribution of distance from a site."""

from abc import ABC, abstractmethod
from collections.abc import Sequence
from functools import cached_property

import numpy as np

from simcat.base import limits, sphere
from simcat.base.arrays import Array, Picker, ragged, slices
from simcat.base.errors import InputError
from simcat.base.sphere import RADIUS_KM

_NEAR_KM = 4.0  # distance cells are even in ln(distance + this)
_SLAB_DEGREES = 0.05


class Area(ABC):
    area_km2: float
    cap: tuple[Array, float]

    @abstractmethod
    def place(self, u: Array, v: Array) -> tuple[Array, Array]:
        """Map the unit square onto the area, keeping equal areas equal."""

    @abstractmethod
    def outline(self, resolution: float = 1) -> list[Array]:
        """Closed rings of [lon, lat] with short edges and the inside on their left."""

    @abstractmethod
    def contains(self, lon: Array, lat: Array) -> Array: ...

    def quadrature(self, lon: Array, lat: Array, resolution: float, cutoff_km: float) -> tuple[Array, Array]:
        """Epicentral distances, and the share of the area that each stands for: both [site, cell]."""
        rings = self.outline(resolution)
        xyz = sphere.vectors(*np.concatenate(rings).T)
        joined = np.ones(xyz.shape[1] - 1, bool)
        joined[np.cumsum([len(ring) for ring in rings[:-1]], dtype=int) - 1] = False
        cells, whole = int(224 * resolution), self.area_km2 / RADIUS_KM**2
        parts = [
            _distance_shares(xyz, joined, sphere.axes(lon[rows], lat[rows]), whole, cells, cutoff_km)
            for rows in slices(len(lon), 2**16 // max(cells, len(joined)))
        ]
        distance, area = (np.concatenate(part) for part in zip(*parts, strict=True))
        return distance, area / whole


def _distance_shares(
    xyz: Array, joined: Array, axes: Array, whole: float, cells: int, cutoff_km: float
) -> tuple[Array, Array]:
    """The area of the rings in each band of distance from each site, on the unit sphere.

    In the equal-area projection about a site, a distance is a circle. The area inside it is a sum over the edges:
    a sector where the edge lies outside the circle, a triangle where it lies inside, and both where it crosses.
    """
    east, north, up = (axis.T @ xyz for axis in axes)
    # A few millimetres aside, so that a site typed onto a corner, or its antipode, has a bearing to every corner.
    east += 7.3e-10
    north += 3.1e-10
    stretch = np.sqrt(2 / np.maximum(1 + up, 0.5))
    if (far := up < -0.5).any():
        stretch[far] = np.sqrt(2 * (1 - up[far])) / np.hypot(east[far], north[far])
    x, y = east * stretch, north * stretch
    x0, y0, x1, y1 = x[:, :-1][:, joined], y[:, :-1][:, joined], x[:, 1:][:, joined], y[:, 1:][:, joined]
    cross, dot = x0 * y1 - y0 * x1, x0 * x1 + y0 * y1
    angle = np.arctan2(cross, dot)
    r0, r1 = x0 * x0 + y0 * y0, x1 * x1 + y1 * y1
    length = np.sqrt(np.maximum(np.square(x1 - x0) + np.square(y1 - y0), 1e-60))
    start = (x0 * (x1 - x0) + y0 * (y1 - y0)) / length  # along the edge, from the foot of the perpendicular
    height = cross / length
    nearest = height**2 + np.square(np.clip(0, start, start + length))
    farthest = np.maximum(r0, r1)
    # Near the antipode a short edge projects to an arc, and its chord would cut through the map.
    arc = np.minimum(r0, r1) > 3.9
    if arc.any():
        nearest[arc] = farthest[arc] = (r0 + r1)[arc] / 2
        cross[arc] = (angle * farthest)[arc]
    antipodal = cross.sum(axis=1) < 2 * whole - 4 * np.pi  # then the rings enclose the area less the whole sphere
    inside = np.abs(angle.sum(axis=1) + 2 * np.pi * antipodal) > 1e-6

    def to_scale(chord2: Array) -> Array:
        return np.log(2 * RADIUS_KM * np.arcsin(np.minimum(np.sqrt(chord2) / 2, 1)) + _NEAR_KM)

    first, last = to_scale(nearest), to_scale(farthest)
    low = np.where(inside, np.log(_NEAR_KM), first.min(axis=1))[:, None]
    high = np.where(antipodal, to_scale(np.array(4.0)), last.max(axis=1))[:, None]
    step = np.maximum(np.minimum(high, np.log(cutoff_km + _NEAR_KM)) - low, 1e-12) / cells
    radius = np.maximum(np.exp(low + step * np.arange(cells + 1)) - _NEAR_KM, 0)
    chord2 = np.square(2 * np.sin(radius / (2 * RADIUS_KM)))

    # Circles before `first` miss an edge; from `last` on they hold all of it.
    first, last = (np.clip(np.ceil((x - low) / step), 0, cells + 1).astype(np.intp) for x in (first, last))
    sites = len(low)
    offset = np.arange(sites)[:, None] * (cells + 2)

    def running(index: Array, values: Array) -> Array:
        sums = np.bincount((offset + index).ravel(), values.ravel(), sites * (cells + 2))
        return sums.reshape(sites, -1).cumsum(axis=1)[:, :-1]

    turning = (angle.sum(axis=1) + 2 * np.pi * antipodal)[:, None] - running(last, angle)
    twice = chord2 * turning + running(last, cross)
    edge, position = ragged(np.maximum(last - first, 0).ravel())
    cell = (np.arange(sites)[:, None] * (cells + 1) + first).ravel()[edge] + position
    h, s0, circle = height.ravel()[edge], start.ravel()[edge], chord2.ravel()[cell]
    half = np.sqrt(np.maximum(circle - h * h, 0))
    s1 = s0 + length.ravel()[edge]
    a, b = np.clip(-half, s0, s1), np.clip(half, s0, s1)
    triangle = h * (b - a)
    twice += np.bincount(cell, triangle - circle * np.arctan2(triangle, h * h + a * b), twice.size).reshape(twice.shape)
    area = np.maximum(np.diff(twice, axis=1), 0) / 2
    area[radius[:, 0] >= cutoff_km] = 0
    inner, outer = radius[:, :-1], radius[:, 1:]
    return 2 / 3 * (inner + outer - inner * outer / np.maximum(inner + outer, 1e-300)), area  # the band's centroid


class Circle(Area):
    def __init__(self, lon: float, lat: float, radius_km: float) -> None:
        self.lon, self.lat, self.radius_km = lon, lat, radius_km
        self._half_chord = float(np.sin(radius_km / (2 * RADIUS_KM)))
        self.area_km2 = sphere.AREA_KM2 * self._half_chord**2
        self.cap = sphere.vectors(lon, lat), radius_km
        self._axes = sphere.axes(lon, lat).astype(np.float32)

    def place(self, u: Array, v: Array) -> tuple[Array, Array]:
        haversine = u.astype(np.float32) * self._half_chord**2
        sine = 2 * np.sqrt(haversine * (1 - haversine))
        bearing = v.astype(np.float32) * (2 * np.pi)
        local = sine * np.sin(bearing), sine * np.cos(bearing), 1 - 2 * haversine
        return sphere.coordinates(np.array([a * local[0] + b * local[1] + c * local[2] for a, b, c in self._axes.T]))

    def outline(self, resolution: float = 1) -> list[Array]:
        count = int(192 * resolution)
        angle = 2 * np.pi * (np.arange(count + 1) % count) / count
        # Set the corners a little outside the circle, so that the polygon has the circle's area.
        half_chord = min(self._half_chord * np.sqrt(angle[1] / np.sin(angle[1])), 1.0)
        radius = 2 * RADIUS_KM * np.arcsin(half_chord)
        plane = sphere.Plane(self.lon, self.lat)
        return [np.column_stack(plane.restore(radius * np.cos(angle), radius * np.sin(angle)))]

    def contains(self, lon: Array, lat: Array) -> Array:
        return sphere.arc_km(sphere.vectors(lon, lat), self.cap[0][:, None]) <= self.radius_km


class Polygon(Area):
    """One or more parts, each a shell and its holes. Edges are straight in longitude and latitude."""

    def __init__(self, parts: Sequence[Sequence[Array]]) -> None:
        import shapely

        count = sum(len(ring) for part in parts for ring in part)
        limits.within(count, limits.VERTICES, "vertices", "simplify the outline")
        self.parts, self._shapes = parts, []
        self._rings: list[Array] = []
        for part in parts:
            rings = [_unwrapped(ring) for ring in part]
            centre = (self._rings or rings)[0][:, 0].mean()
            rings[0][:, 0] -= 360 * np.round((rings[0][:, 0].mean() - centre) / 360)
            for hole in rings[1:]:
                hole[:, 0] -= 360 * np.round((hole[:, 0].mean() - rings[0][:, 0].mean()) / 360)
            shape = shapely.Polygon(rings[0], rings[1:])
            if not shape.is_valid:
                defect = shapely.is_valid_reason(shape).replace("[", " at lon, lat ").rstrip("]").lower()
                raise InputError(f"the polygon is not valid: {defect}; list its corners in order round the edge")
            self._shapes.append(shape)
            for k, ring in enumerate(rings):
                self._rings.append(ring if (_ring_area(ring) > 0) == (k == 0) else ring[::-1])
        if len(parts) > 1 and shapely.union_all(self._shapes).area < sum(s.area for s in self._shapes) * (1 - 1e-9):
            raise InputError("the parts of the multi-polygon overlap; merge them")
        self.area_km2 = sum(map(_ring_area, self._rings)) * RADIUS_KM**2
        if self.area_km2 < 1e-4:
            raise InputError(f"the polygon covers {self.area_km2:.2g} km^2; use a point source")
        self._outlines: dict[float, list[Array]] = {}
        centre, radius = sphere.bounding_cap(sphere.vectors(*np.concatenate(self.outline(0.5)).T))
        self.cap = centre, radius + 1 if radius < 5000 else np.pi * RADIUS_KM

    def outline(self, resolution: float = 1) -> list[Array]:
        if resolution not in self._outlines:
            step = np.clip(np.sqrt(self.area_km2) / 2000, 0.01, 0.25) / resolution
            rings = []
            for ring in self._rings:
                sides = np.diff(ring, axis=0)
                counts = np.ceil(np.abs(sides).max(axis=1) / step).astype(int)
                edge, position = ragged(counts)
                rings.append(np.vstack([ring[edge] + sides[edge] * (position / counts[edge])[:, None], ring[-1:]]))
            self._outlines[resolution] = rings
        return self._outlines[resolution]

    def contains(self, lon: Array, lat: Array) -> Array:
        import shapely

        hits = [shapely.intersects_xy(shape, lon + turn, lat) for shape in self._shapes for turn in (-360, 0, 360)]
        return np.asarray(np.any(hits, axis=0))

    @cached_property
    def _trapezoids(self) -> tuple[Picker, Array]:
        """Thin trapezoids between parallels: south, height, west and width at the south with their changes, tilt."""
        start = np.concatenate([ring[:-1] for ring in self._rings])
        end = np.concatenate([ring[1:] for ring in self._rings])
        south, north = np.minimum(start[:, 1], end[:, 1]), np.maximum(start[:, 1], end[:, 1])
        lats = np.unique(np.concatenate([start[:, 1], np.arange(south.min(), north.max(), _SLAB_DEGREES)]))
        first = np.searchsorted(lats, south)
        counts = np.searchsorted(lats, north) - first
        limits.within(counts.sum(), 50_000_000, "crossings of the polygon's edges with parallels", "simplify it")
        edge, position = ragged(counts)
        slab = first[edge] + position
        slope = (end - start)[edge, 0] / (end - start)[edge, 1]
        bottom, top = (start[edge, 0] + slope * (lats[slab + k] - start[edge, 1]) for k in (0, 1))
        order = np.lexsort((bottom + top, slab))
        west, east = order[0::2], order[1::2]
        slab = slab[west]
        width0, width1 = np.maximum(bottom[east] - bottom[west], 0), np.maximum(top[east] - top[west], 0)
        low, high = lats[slab], lats[slab + 1]
        cos0, cos1 = np.cos(np.radians(low)), np.cos(np.radians(high))
        weight = (high - low) * (width0 * (2 * cos0 + cos1) + width1 * (cos0 + 2 * cos1))
        tilt = (width0 * cos0 + 1e-30) / (width0 * cos0 + width1 * cos1 + 2e-30)
        table = np.array([low, high - low, bottom[west], top[west] - bottom[west], width0, width1 - width0, tilt])
        # Each strip from south to north in turn, so that near numbers give near places.
        strips = np.argsort(np.arange(len(slab)) - np.searchsorted(slab, slab), kind="stable")
        return Picker(weight[strips]), table[:, strips].astype(np.float32)

    def place(self, u: Array, v: Array) -> tuple[Array, Array]:
        picker, table = self._trapezoids
        index, share = picker.split(u)
        south, height, west, drift, width, widening, tilt = (row.take(index) for row in table)
        share = share.astype(np.float32)
        t = share / (tilt + np.sqrt(np.maximum(tilt * tilt + (1 - 2 * tilt) * share, 1e-30)))
        return sphere.wrap(west + drift * t + v.astype(np.float32) * (width + widening * t)), south + height * t


def _unwrapped(corners: Array) -> Array:
    """A closed ring whose edges take the short way in longitude, so that it may cross 180 degrees."""
    if len(np.unique(corners, axis=0)) < 3:
        raise InputError(f"a polygon needs three distinct corners; this ring has {len(np.unique(corners, axis=0))}")
    ring = np.vstack([corners, corners[:1]]).astype(float)
    steps = np.diff(ring[:, 0])
    turns = np.where(np.abs(steps) > 180, np.round(steps / 360), 0)
    whole = np.abs(steps) == 360
    if np.ptp(ring[:, 0] - 360 * np.append(0, np.cumsum(turns))) == 0 or turns.sum():
        turns[whole] = 0  # a band right round the Earth, drawn from -180 to 180
    if turns.sum():
        raise InputError("the polygon winds round a pole; draw it out to latitude 90 along 180 degrees, or split it")
    ring[1:, 0] -= 360 * np.cumsum(turns)
    return np.asarray(ring[np.append(True, np.diff(ring, axis=0).any(axis=1))])


def _ring_area(ring: Array) -> float:
    """The signed area on the unit sphere: minus the integral of sin(lat) d(lon) round the ring."""
    lon, lat = np.radians(ring).T
    mean_sine = np.sin((lat[1:] + lat[:-1]) / 2) * np.sinc(np.diff(lat) / (2 * np.pi))
    return float(-(mean_sine - mean_sine[0]) @ np.diff(lon))
