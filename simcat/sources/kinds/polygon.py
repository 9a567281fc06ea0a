"""A zone with a polygon for its outline."""

from collections.abc import Sequence
from functools import cached_property

import numpy as np

from simcat.base import limits, sphere
from simcat.base.arrays import Array, ragged
from simcat.base.errors import InputError
from simcat.base.sphere import RADIUS_KM
from simcat.reading.places import vertices, warn_of_long_edges
from simcat.reading.raw import Raw, RawTable
from simcat.sources.kinds.trapezoids import Trapezoids
from simcat.sources.kinds.zone import Zone


class Polygon(Zone):
    """One or more parts, each a shell and its holes. Edges are straight in longitude and latitude."""

    def __init__(self, parts: Sequence[Sequence[Array]]) -> None:
        import shapely

        count = sum(len(ring) for part in parts for ring in part)
        limits.within(count, limits.VERTICES, "vertices", "simplify the outline")
        self._given_parts = parts
        self._shapes: list[shapely.Polygon] = []
        self._rings: list[Array] = []  # each with the inside on its left
        for part in parts:
            self._add_part([_unwrapped(ring) for ring in part])
        apart = sum(shape.area for shape in self._shapes)
        if len(parts) > 1 and shapely.union_all(self._shapes).area < apart * (1 - 1e-9):
            raise InputError("the parts of the multi-polygon overlap; merge them")
        self.area_km2 = sum(map(_signed_area, self._rings)) * RADIUS_KM**2
        if self.area_km2 < 1e-4:
            raise InputError(f"the polygon covers {self.area_km2:.2g} km^2; use a point source")
        self._rings_by_resolution: dict[float, list[Array]] = {}
        centre, radius_km = sphere.bounding_cap(sphere.vectors(*np.concatenate(self.rings(0.5)).T))
        # The zone inside a very long outline may lie on the far side of it.
        self.cap = sphere.Cap(centre, radius_km + 1 if radius_km < 5000 else np.pi * RADIUS_KM)

    @classmethod
    def from_keys(cls, raw: Raw) -> "Polygon":
        """From a list of corners; a list of such lists, the shell and then its holes; or a list of those parts."""
        parts = raw
        for _ in range(max(_list_depth(raw), 2), 4):
            parts = [parts]
        if not all(isinstance(part, list) and part for part in parts):
            raise InputError("each part of a polygon is a list of rings, and each ring a list of [lon, lat]")
        rings = [[vertices(ring, 3) for ring in part] for part in parts]
        for shell, *_ in rings:
            warn_of_long_edges(shell, shorter_way_over=30)
        return cls(rings)

    def _add_part(self, rings: list[Array]) -> None:
        import shapely

        shell, *holes = rings
        if self._rings:
            _move_beside(shell, self._rings[0])
        for hole in holes:
            _move_beside(hole, shell)
        shape = shapely.Polygon(shell, holes)
        if not shape.is_valid:
            defect = shapely.is_valid_reason(shape).replace("[", " at lon, lat ").rstrip("]").lower()
            raise InputError(f"the polygon is not valid: {defect}; list its corners in order round the edge")
        self._shapes.append(shape)
        self._rings.append(shell if _signed_area(shell) > 0 else shell[::-1])
        self._rings += [hole[::-1] if _signed_area(hole) > 0 else hole for hole in holes]

    @cached_property
    def _trapezoids(self) -> Trapezoids:
        return Trapezoids(self._rings)

    def epicentres(self, u: Array, v: Array) -> tuple[Array, Array]:
        return self._trapezoids.places(u, v)

    def rings(self, resolution: float = 1) -> list[Array]:
        if resolution not in self._rings_by_resolution:
            step_degrees = np.clip(np.sqrt(self.area_km2) / 2000, 0.01, 0.25) / resolution
            self._rings_by_resolution[resolution] = [_with_short_edges(ring, step_degrees) for ring in self._rings]
        return self._rings_by_resolution[resolution]

    def contains(self, lon: Array, lat: Array) -> Array:
        import shapely

        hits = [shapely.intersects_xy(shape, lon + turn, lat) for shape in self._shapes for turn in (-360, 0, 360)]
        return np.asarray(np.any(hits, axis=0))

    def centre(self) -> tuple[float, float]:
        lon, lat = sphere.coordinates(self.cap.centre)
        return round(float(lon), 3), round(float(lat), 3)

    def scenario_keys(self) -> RawTable | None:
        if len(self._given_parts) > 1:
            return None
        rings = [ring.tolist() for ring in self._given_parts[0]]
        return {"polygon": rings if len(rings) > 1 else rings[0]}


def _list_depth(raw: Raw) -> int:
    """How many lists deep the first value lies."""
    if not isinstance(raw, list):
        return 0
    return 1 + _list_depth(raw[0]) if raw else 1


def _move_beside(ring: Array, other: Array) -> None:
    """Shift a ring by whole turns of longitude, to the same side of 180 degrees as another."""
    ring[:, 0] -= 360 * np.round((ring[:, 0].mean() - other[:, 0].mean()) / 360)


def _with_short_edges(ring: Array, step_degrees: float) -> Array:
    sides = np.diff(ring, axis=0)
    counts = np.ceil(np.abs(sides).max(axis=1) / step_degrees).astype(int)
    side, position = ragged(counts)
    return np.vstack([ring[side] + sides[side] * (position / counts[side])[:, None], ring[-1:]])


def _unwrapped(corners: Array) -> Array:
    """A closed ring whose edges take the short way in longitude, so that it may cross 180 degrees."""
    distinct = len(np.unique(corners, axis=0))
    if distinct < 3:
        raise InputError(f"a polygon needs three distinct corners; this ring has {distinct}")
    ring = np.vstack([corners, corners[:1]]).astype(float)
    steps = np.diff(ring[:, 0])
    turns = np.where(np.abs(steps) > 180, np.round(steps / 360), 0)
    has_no_width = np.ptp(ring[:, 0] - 360 * np.append(0, np.cumsum(turns))) == 0
    if has_no_width or turns.sum():
        turns[np.abs(steps) == 360] = 0  # a band right round the Earth, drawn from -180 to 180
    if turns.sum():
        raise InputError("the polygon winds round a pole; draw it out to latitude 90 along 180 degrees, or split it")
    ring[1:, 0] -= 360 * np.cumsum(turns)
    moves_on = np.append(True, np.diff(ring, axis=0).any(axis=1))
    return np.asarray(ring[moves_on])


def _signed_area(ring: Array) -> float:
    """On the unit sphere, and positive anticlockwise: minus the integral of sin(lat) d(lon) round the ring."""
    lon, lat = np.radians(ring).T
    mean_sine = np.sin((lat[1:] + lat[:-1]) / 2) * np.sinc(np.diff(lat) / (2 * np.pi))
    return float(-(mean_sine - mean_sine[0]) @ np.diff(lon))
