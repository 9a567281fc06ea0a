"""Several planes that always break together, as one rupture."""

import numpy as np

from simcat.base import sphere
from simcat.base.arrays import Array, Values
from simcat.base.errors import InputError
from simcat.reading.raw import RawTable
from simcat.sources.kinds.facets import Facets, Pieces
from simcat.sources.kinds.strike_coordinates import beyond_the_ends_km, segment_weight
from simcat.sources.kinds.surface import Surface
from simcat.sources.ruptures import Extent, Ruptures, TopEdges


class Planes(Surface):
    """The rupture's dip, width and depth to top are the planes' means by area. Its hypocentre is the middle plane's."""

    def __init__(self, corners: Array) -> None:
        """``corners`` are [plane, corner, lon lat depth]: top left, top right, bottom right and bottom left."""
        self._given = corners
        facets = Facets(corners)
        is_folded = facets.area_km2 < 0.2 * facets.length_km * facets.width_km + 1e-9
        is_folded |= facets.length_km < 0.5 * _top_lengths_km(corners)
        if (
            faulty := np.flatnonzero(is_folded | (corners[:, 2:, 2].mean(axis=1) < corners[:, :2, 2].mean(axis=1)))
        ).size:
            raise InputError(f"plane {faulty[0] + 1}: list its corners round its edge, the two top ones first")
        dips_to_the_left = facets.area_to_the_right_km2 < -1e-3 * facets.area_km2
        self._corners = corners = np.where(dips_to_the_left[:, None, None], corners[:, [1, 0, 3, 2]], corners)
        self._facets, count = Facets(corners), len(corners)
        self._pieces = Pieces(np.arange(count), np.zeros(count), np.ones(count), np.zeros(count), np.ones(count))
        self._shares = facets.area_km2 / facets.area_km2.sum()
        self.area_km2 = float(facets.area_km2.sum())
        self.top_km, self.bottom_km = float(corners[..., 2].min()), float(corners[..., 2].max())
        centre, radius_km = sphere.bounding_cap(sphere.vectors(corners[..., 0].ravel(), corners[..., 1].ravel()))
        self.cap = sphere.Cap(centre, radius_km + 1)
        self._lay_out_along_the_strike()

    def _lay_out_along_the_strike(self) -> None:
        """Top edges that run against the mean strike are turned, and each starts at its own place along that."""
        ends = self._corners[:, :2].reshape(-1, 3)
        xyz = sphere.vectors(ends[:, 0], ends[:, 1])
        on_map = np.array(sphere.Plane(*map(float, sphere.coordinates(self.cap.centre))).project(xyz)).T
        sides = on_map[1::2] - on_map[::2]
        longest = sides[np.hypot(*sides.T).argmax()]
        self._sense = np.where(sides @ longest < 0, -1.0, 1.0)
        if self._sense @ np.hypot(*sides.T) < 0:
            self._sense *= -1
        strike = self._sense @ sides
        along_km = on_map @ strike / np.hypot(*strike)
        self._starts_km = along_km.reshape(-1, 2).min(axis=1) - along_km.min()
        self._first_end, self._last_end = ends[along_km.argmin()], ends[along_km.argmax()]
        self._length_km = float(self._across_and_along(xyz)[1].max())

    def _across_and_along(self, sites: Array) -> tuple[Array, Array]:
        u_km, t_km, length_km = self._facets.across_top_edges(self._pieces, self._facets.offsets_km(sites))
        weight, sense = segment_weight(u_km, t_km, length_km), self._sense[:, None]
        u_km = np.where(sense > 0, u_km, length_km - u_km) + self._starts_km[:, None]
        return np.average(t_km * sense, axis=0, weights=weight), np.average(u_km, axis=0, weights=weight)

    def extent(self, area_km2: Array, aspect_ratio: Values, along: Array, down: Array) -> Extent:
        whole = 0.0, self._length_km, 0.0, float(self._shares @ self._facets.width_km)
        return Extent(*(np.full(len(area_km2), each) for each in whole))

    def centres(self, extent: Extent) -> Ruptures:
        middle = self._squared_distances(self.cap.centre[:, None], to_the_ground_above=False)[:, 0].argmin()
        centre = self._facets.point(np.array([middle]), np.array([0.5]), np.array([0.5]))
        return Ruptures(*(each.repeat(len(extent.start_km)) for each in centre))  # type: ignore[arg-type]

    def top_edges(self, extent: Extent) -> TopEdges:
        (lon1, lat1, _), (lon2, lat2, _) = self._first_end, self._last_end
        depth_km, dip = self._shares @ self._corners[:, :2, 2].min(axis=1), self._shares @ self._facets.dip
        return TopEdges(lon1, lat1, lon2, lat2, depth_km, sphere.bearing(lon1, lat1, lon2, lat2), dip)

    def _squared_distances(self, sites: Array, *, to_the_ground_above: bool) -> Array:
        offsets_km = self._facets.offsets_km(sites)
        return self._facets.squared_distances(self._pieces, offsets_km, to_the_ground_above=to_the_ground_above)

    def rupture_distance_km(self, extent: Extent, sites: Array) -> Array:
        return _for_each(extent, np.sqrt(self._squared_distances(sites, to_the_ground_above=False).min(axis=0)))

    def joyner_boore_distance_km(self, extent: Extent, sites: Array) -> Array:
        return _for_each(extent, np.sqrt(self._squared_distances(sites, to_the_ground_above=True).min(axis=0)))

    def rx_and_ry0_km(self, extent: Extent, sites: Array) -> tuple[Array, Array]:
        across_km, along_km = self._across_and_along(sites)
        return _for_each(extent, across_km), _for_each(extent, beyond_the_ends_km(along_km, self._length_km))

    def outlines(self) -> list[Array]:
        return list(self._corners[:, [0, 1, 2, 3, 0], :2])

    def keys_of(self, extent: Extent) -> RawTable:
        return {"planes": self._given.tolist()}


def _top_lengths_km(corners: Array) -> Array:
    return sphere.arc_km(*(sphere.vectors(corners[:, k, 0], corners[:, k, 1]) for k in (0, 1)))


def _for_each(extent: Extent, of_sites: Array) -> Array:
    return np.broadcast_to(of_sites, (len(extent.start_km), len(of_sites)))
