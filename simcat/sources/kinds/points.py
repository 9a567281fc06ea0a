"""Point sources: one, or a grid of many."""

from collections.abc import Iterator
from functools import cache, partial

import numpy as np

from simcat.base import sphere
from simcat.base.arrays import Array, Values
from simcat.reading import keys
from simcat.reading.places import require_place
from simcat.reading.raw import RawTable
from simcat.sources.geometry import Geometry, Outline
from simcat.sources.quadrature import Quadrature, WeightedRuptures
from simcat.sources.ruptures import Draws, Ruptures, point_input


class PointKeys(keys.Keys):
    """A place, in degrees."""

    lon: keys.Number
    lat: keys.Number


class Points(Geometry):
    """One epicentre for each member of a recurrence law, and optionally a depth for each."""

    label = "points"

    def __init__(self, lon: Array, lat: Array, depth_km: Array | None = None) -> None:
        self._lon, self._lat, self._depth_km = sphere.wrap(lon), lat, depth_km
        self._xyz = sphere.vectors(lon, lat)
        self.cap = sphere.bounding_cap(self._xyz)
        self.members = self.place_count = len(lon)
        self.deepest_km = None if depth_km is None else float(depth_km.max())
        self.shallowest_km = None if depth_km is None else float(depth_km.min())
        self.sites_at_once = 2**19 if len(lon) == 1 else min(2**19 // len(lon), 64)

    @classmethod
    def from_keys(cls, table: PointKeys) -> "Points":
        require_place(table.lon, table.lat)
        return cls(np.array([table.lon]), np.array([table.lat]))

    def draw(self, draws: Draws) -> Ruptures:
        depth_km = draws.depth_km if self._depth_km is None else self._depth_km[draws.member]
        return Ruptures(self._lon[draws.member], self._lat[draws.member], depth_km)

    def weighted_ruptures(self, quadrature: Quadrature) -> Iterator[WeightedRuptures]:
        epicentral_km = sphere.arcs_between_km(sphere.vectors(quadrature.lon, quadrature.lat), self._xyz)
        member = np.flatnonzero((epicentral_km <= quadrature.limit.largest_km).any(axis=0))
        if not len(member):
            return
        epicentral_km = epicentral_km[:, member]
        for depth_km, share in quadrature.depth_km.weighted_values:
            input_of = partial(point_input, epicentral_km=epicentral_km, depth_km=self.depths_km(member, depth_km))
            batch = WeightedRuptures(np.full(epicentral_km.shape, share), cache(input_of), member=member)
            yield from batch.within_limit(quadrature)

    def depths_km(self, member: Array, sources_own: Values) -> Values:
        """Of some of the points; the source's, if they have none."""
        return sources_own if self._depth_km is None else self._depth_km[member]

    def offsets_km(self, sites: Array) -> tuple[Array, Array]:
        """How far east and north each site lies from each point: [site, member]."""
        east_km, north_km = sphere.offsets_km(self._lon, self._lat, sites)
        return east_km.T, north_km.T

    def outline(self) -> Outline:
        return Outline(epicentres=[np.column_stack([self._lon, self._lat])])

    def nearest_rupture(self, moment_magnitude: float, lon: float, lat: float) -> RawTable:
        nearest = self._nearest(lon, lat)
        return self.rupture_at({"lon": float(self._lon[nearest]), "lat": float(self._lat[nearest])}, lon, lat)

    def ever_larger_earthquakes(self, largest: Array, lon: float, lat: float) -> list[tuple[float, Geometry]]:
        found: list[tuple[float, Geometry]] = []
        outwards = np.argsort(sphere.arc_km(self._xyz, sphere.vectors(lon, lat)[:, None]), kind="stable")
        largest_before = np.append(-np.inf, np.maximum.accumulate(largest[outwards])[:-1])
        for member in outwards[largest[outwards] > largest_before]:
            depth_km = None if self._depth_km is None else self._depth_km[[member]]
            found.append((float(largest[member]), Points(self._lon[[member]], self._lat[[member]], depth_km)))
        return found

    def usual_depth_km(self, lon: float, lat: float) -> float | None:
        return None if self._depth_km is None else float(self._depth_km[self._nearest(lon, lat)])

    def _nearest(self, lon: float, lat: float) -> int:
        return int(sphere.arc_km(self._xyz, sphere.vectors(lon, lat)[:, None]).argmin())
