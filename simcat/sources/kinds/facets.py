"""Four-cornered patches of a fault, which need not be flat, and the distances from sites to parts of them.

A point of a facet has two coordinates from 0 to 1: *along* its top edge, and *down* towards its bottom edge. Each facet
is laid out in km on a map of its own, so that a fault of any length keeps its true distances.
"""

from typing import NamedTuple

import numpy as np

from simcat.base import sphere
from simcat.base.arrays import Array

_PASSES = 3  # of Gauss and Newton's method; a parallelogram needs one


class Pieces(NamedTuple):
    """Some parts of some facets."""

    facet: Array
    along_from: Array
    along_to: Array
    down_from: Array
    down_to: Array


class Facets:
    """A facet's point is origin + along * strike_side + down * dip_side + along * down * twist: all [xyz, facet]."""

    def __init__(self, corners: Array) -> None:
        """``corners`` are [facet, corner, lon lat depth]: top left, top right, bottom right, bottom left."""
        xyz = sphere.vectors(corners[..., 0], corners[..., 1])  # [xyz, facet, corner]
        self._lon, self._lat = sphere.coordinates(xyz.sum(axis=2))
        east_km, north_km = sphere.own_offsets_km(self._lon[:, None], self._lat[:, None], xyz)
        top_left, top_right, bottom_right, bottom_left = np.array([east_km, north_km, corners[..., 2]]).transpose(
            2, 0, 1
        )
        self._origin, self._strike_side, self._dip_side = top_left, top_right - top_left, bottom_left - top_left
        self._twist = bottom_right - bottom_left - self._strike_side
        along, down = self._strike_side + self._twist / 2, self._dip_side + self._twist / 2
        normal = np.cross(along, down, axis=0)
        self.length_km, self.width_km, self.area_km2 = (np.linalg.norm(each, axis=0) for each in (along, down, normal))
        self.dip = np.degrees(np.arctan2(np.hypot(normal[0], normal[1]), np.abs(normal[2])))
        self.area_to_the_right_km2: Array = -normal[2]  # of the ground above it; negative if it dips to the left

    def _local(self, facet: Array, along: Array, down: Array) -> Array:
        sides = self._strike_side[:, facet] * along + (self._dip_side[:, facet] + self._twist[:, facet] * along) * down
        return np.asarray(self._origin[:, facet] + sides)

    def point(self, facet: Array, along: Array, down: Array) -> tuple[Array, Array, Array]:
        """Longitude, latitude and depth."""
        east_km, north_km, depth_km = self._local(facet, along, down)
        return *sphere.moved(self._lon[facet], self._lat[facet], east_km, north_km), depth_km

    def offsets_km(self, sites: Array) -> Array:
        """Of sites that are given as unit vectors: [east and north, facet, site]."""
        return np.array(sphere.offsets_km(self._lon, self._lat, sites))

    def squared_distances(self, pieces: Pieces, offsets_km: Array, *, to_the_ground_above: bool) -> Array:
        """[piece, site]. The nearest point is found on the plane that touches the facet at the last guess of it."""
        axes = slice(2 if to_the_ground_above else 3)
        sides = self._origin, self._strike_side, self._dip_side, self._twist
        origin, strike_side, dip_side, twist = (each[axes, pieces.facet, None] for each in sides)
        to_site = np.zeros((len(origin), len(pieces.facet), offsets_km.shape[2]))
        to_site[:2] = offsets_km[:, pieces.facet]
        to_site -= origin
        bounds = [each[:, None] for each in pieces[1:]]
        along, down = (bounds[0] + bounds[1]) / 2, (bounds[2] + bounds[3]) / 2
        for _ in range(_PASSES if np.abs(twist).max() > 1e-3 else 1):
            tangents = strike_side + twist * down, dip_side + twist * along
            along, down = _nearest_on_plane(to_site + twist * (along * down), *tangents, bounds)
        gap = to_site - strike_side * along - (dip_side + twist * along) * down
        return _dot(gap, gap)

    def across_top_edges(self, pieces: Pieces, offsets_km: Array) -> tuple[Array, Array, Array]:
        """For each piece's top edge: the sites' km along it and to its right, [piece, site], and its length."""
        start = self._local(pieces.facet, pieces.along_from, pieces.down_from)[:2, :, None]
        direction = (self._strike_side[:2, pieces.facet] + self._twist[:2, pieces.facet] * pieces.down_from)[..., None]
        whole_km = np.maximum(np.hypot(*direction), 1e-9)
        (east, north), (east_km, north_km) = direction / whole_km, offsets_km[:, pieces.facet] - start
        length_km = whole_km * (pieces.along_to - pieces.along_from)[:, None]
        return east_km * east + north_km * north, east_km * north - north_km * east, length_km


def _dot(first: Array, second: Array) -> Array:
    return np.asarray(np.einsum("k...,k...->...", first, second))


def _nearest_on_plane(to_site: Array, first: Array, second: Array, bounds: list[Array]) -> tuple[Array, Array]:
    """The nearest point of a parallelogram: clamp one coordinate, then the other, then the first again."""
    on_first, on_second, skew = _dot(to_site, first), _dot(to_site, second), _dot(first, second)
    first_squared, second_squared = _dot(first, first) + 1e-12, _dot(second, second) + 1e-12
    free = (on_first * second_squared - skew * on_second) / np.maximum(first_squared * second_squared - skew**2, 1e-18)
    along = np.clip(free, bounds[0], bounds[1])
    down = np.clip((on_second - skew * along) / second_squared, bounds[2], bounds[3])
    return np.clip((on_first - skew * down) / first_squared, bounds[0], bounds[1]), down
