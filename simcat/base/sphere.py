"""Geometry on a sphere of radius 6371 km."""

from typing import NamedTuple, TypeVar

import numpy as np

from simcat.base.arrays import Array, Index, Values

RADIUS_KM = 6371.0
AREA_KM2 = 4 * np.pi * RADIUS_KM**2
KM_PER_DEGREE = RADIUS_KM * np.pi / 180
Longitudes = TypeVar("Longitudes", Array, float)


def vectors(lon: Values, lat: Values) -> Array:
    """Unit vectors, with x, y and z along the first axis."""
    lam, phi = np.radians(lon), np.radians(lat)
    ring = np.cos(phi)
    return np.array([ring * np.cos(lam), ring * np.sin(lam), np.sin(phi)])


def coordinates(xyz: Array) -> tuple[Array, Array]:
    """The longitudes and latitudes of unit vectors, in degrees."""
    x, y, z = xyz
    return np.degrees(np.arctan2(y, x)), np.degrees(np.arctan2(z, np.sqrt(x * x + y * y)))


def arc_km(a: Array, b: Array) -> Array:
    """Great-circle distance between unit vectors. The chord keeps its precision when they are close."""
    total: Array = np.square(a[0] - b[0])
    total += np.square(a[1] - b[1])
    total += np.square(a[2] - b[2])
    return np.arcsin(np.minimum(np.sqrt(total) * 0.5, 1)) * (2 * RADIUS_KM)


def arcs_between_km(first: Array, second: Array) -> Array:
    """The distance from each of some unit vectors to each of some others: [first, second]."""
    return arc_km(first[:, :, None], second[:, None, :])


def axes(lon: Values, lat: Values) -> Array:
    """The east, north and up unit vectors at a place: [axis, xyz, ...]."""
    lam, phi = np.radians(lon), np.radians(lat)
    east = [-np.sin(lam), np.cos(lam), np.zeros_like(lam)]
    north = [-np.sin(phi) * np.cos(lam), -np.sin(phi) * np.sin(lam), np.cos(phi)]
    return np.array([east, north, vectors(lon, lat)])


def offsets_km(lon: Array, lat: Array, xyz: Array) -> tuple[Array, Array]:
    """How far east and north each of some unit vectors lies from each of some places: [place, vector]."""
    east, north, up = axes(lon, lat).transpose(0, 2, 1) @ xyz
    return _true_to_distance(east, north, up)


def own_offsets_km(lon: Array, lat: Array, xyz: Array) -> tuple[Array, Array]:
    """The same, where each place has vectors of its own that broadcast against it."""
    east, north, up = (axes(lon, lat) * xyz).sum(axis=1)
    return _true_to_distance(east, north, up)


def _true_to_distance(east: Array, north: Array, up: Array) -> tuple[Array, Array]:
    """The azimuthal equidistant projection of a unit vector, from its parts along a place's axes."""
    aside = np.maximum(np.sqrt(east * east + north * north), 1e-30)
    scale = np.arctan2(aside, up) / aside * RADIUS_KM
    return east * scale, north * scale


def moved(lon: Array, lat: Array, east_km: Array, north_km: Array) -> tuple[Array, Array]:
    """The places that lie at these offsets from some others."""
    angle = np.hypot(east_km, north_km) / RADIUS_KM
    scale = np.sinc(angle / np.pi) / RADIUS_KM
    east, north, up = axes(lon, lat)
    return coordinates(east * (east_km * scale) + north * (north_km * scale) + up * np.cos(angle))


def bearing(lon1: Values, lat1: Values, lon2: Values, lat2: Values) -> Array:
    """From the first place to the second, in degrees from north."""
    east, north, _ = (axes(lon1, lat1) * vectors(lon2, lat2)).sum(axis=1)
    return np.asarray(np.degrees(np.arctan2(east, north)) % 360)


def along_great_circles(lon: Array, lat: Array, step_km: float) -> tuple[Array, Array]:
    """The corners of a ring, with more on the great circle of each edge that is longer than a step."""
    corners = vectors(lon, lat).T
    points = []
    for start, end in zip(corners, np.roll(corners, -1, axis=0), strict=True):
        count = int(arc_km(start, end) / step_km) + 1
        points += [start + (end - start) * share for share in np.arange(count) / count]
    return coordinates(np.array(points).T)


def wrap(lon: Longitudes) -> Longitudes:
    """Longitudes brought into [-180, 180]."""
    wrapped: Longitudes = lon - 360 * np.round(lon / 360)
    return wrapped


class Cap(NamedTuple):
    """A disc on the sphere. It bounds a source or some sites, so that far pairs can be passed over quickly."""

    centre: Array  # a unit vector
    radius_km: float

    def gap_km(self, xyz: Array) -> Array:
        """The distance from the disc's edge to each of some unit vectors; negative inside it."""
        return arc_km(xyz, self.centre[:, None]) - self.radius_km


class Discs(NamedTuple):
    """Many caps at once. One of negative radius is empty."""

    centres: Array  # [xyz, disc]
    radii_km: Array

    def take(self, index: Index) -> "Discs":
        return Discs(self.centres[:, index], self.radii_km[index])


def bounding_cap(xyz: Array) -> Cap:
    """A disc that holds all the points."""
    centre = xyz.mean(axis=1)
    length = np.linalg.norm(centre)
    centre = centre / length if length > 1e-6 else xyz[:, 0]
    return Cap(centre, float(arc_km(xyz, centre[:, None]).max()))


class Plane:
    """The azimuthal equidistant projection about a place, in km east and north."""

    def __init__(self, lon: float, lat: float) -> None:
        self._axes = axes(lon, lat)

    def project(self, xyz: Array) -> tuple[Array, Array]:
        """Unit vectors as km east and north."""
        east, north, up = self._axes @ xyz
        angle = np.arctan2(np.hypot(east, north), up)
        bearing = np.arctan2(east, north)
        return RADIUS_KM * angle * np.sin(bearing), RADIUS_KM * angle * np.cos(bearing)

    def restore(self, x_km: Array, y_km: Array) -> tuple[Array, Array]:
        """Km east and north as longitudes and latitudes."""
        angle = np.hypot(x_km, y_km) / RADIUS_KM
        scale = np.sinc(angle / np.pi) / RADIUS_KM
        return coordinates(self._axes.T @ np.array([x_km * scale, y_km * scale, np.cos(angle)]))


def z_order(lon: Array, lat: Array) -> Array:
    """An order of some places in which neighbours are mostly near each other (Morton's Z-order curve)."""
    code = np.zeros(len(lon), np.int64)
    for axis, values in enumerate((lon, lat)):
        cell = ((values - values.min()) / max(float(np.ptp(values)), 1e-9) * 65535).astype(np.int64)
        for bit in range(16):  # the bits of the two cell numbers take turns in the code
            code |= (cell >> bit & 1) << (2 * bit + axis)
    return np.argsort(code, kind="stable")
