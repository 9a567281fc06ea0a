"""Point sources: one, or a grid of many."""

from collections.abc import Iterator
from functools import cache, cached_property, partial

import numpy as np

from simcat.base import sphere
from simcat.base.arrays import Array, Values, slices
from simcat.base.neighbourhoods import PlaceIndex, compact_groups
from simcat.reading import keys
from simcat.reading.places import require_place
from simcat.reading.raw import RawTable
from simcat.sources.geometry import Geometry, Outline
from simcat.sources.quadrature import Quadrature, WeightedRuptures
from simcat.sources.ruptures import Draws, Ruptures, point_input

_FEW_MEMBERS = 1000  # that are all looked at for every site
_PAIRS_AT_ONCE = 2**19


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
        self.members = self.place_count = self.ruptures_at_a_site = len(lon)
        self.deepest_km = None if depth_km is None else float(depth_km.max())
        self.shallowest_km = None if depth_km is None else float(depth_km.min())
        self.sites_at_once = 2**19 if len(lon) == 1 else 64

    @classmethod
    def from_keys(cls, table: PointKeys) -> "Points":
        require_place(table.lon, table.lat)
        return cls(np.array([table.lon]), np.array([table.lat]))

    def draw(self, draws: Draws) -> Ruptures:
        depth_km = draws.depth_km if self._depth_km is None else self._depth_km[draws.member]
        return Ruptures(self._lon[draws.member], self._lat[draws.member], depth_km)

    def weighted_ruptures(self, quadrature: Quadrature) -> Iterator[WeightedRuptures]:
        xyz = sphere.vectors(quadrature.lon, quadrature.lat)
        for sites, member in self.in_reach(xyz, quadrature.limit.largest_km):
            epicentral_km = sphere.arcs_between_km(xyz[:, sites], self._xyz[:, member])
            for depth_km, share in quadrature.depth_km.weighted_values:
                input_of = partial(point_input, epicentral_km=epicentral_km, depth_km=self.depths_km(member, depth_km))
                weight = np.full(epicentral_km.shape, share)
                yield from WeightedRuptures(weight, cache(input_of), member=member, sites=sites).within_limit(
                    quadrature
                )

    def in_reach(self, xyz: Array, reach_km: float) -> Iterator[tuple[Array, Array]]:
        """Some sites in groups that fit in memory, each with the members that may be within reach of it."""
        is_cut = self.members > _FEW_MEMBERS and reach_km < 2 * self.cap.radius_km
        for group in compact_groups(xyz, widest_km=reach_km if is_cut else np.inf):
            centre, radius_km = sphere.bounding_cap(xyz[:, group])
            cap = sphere.Cap(centre, radius_km + reach_km + 1e-6)
            member = self._index.within(cap) if is_cut else np.flatnonzero(cap.gap_km(self._xyz) <= 0)
            for some in slices(len(group), _PAIRS_AT_ONCE // len(member)) if len(member) else ():
                yield group[some], member

    @cached_property
    def _index(self) -> PlaceIndex:
        return PlaceIndex(self._xyz)

    def depths_km(self, member: Array, sources_own: Values) -> Values:
        """Of some of the points; the source's, if they have none."""
        return sources_own if self._depth_km is None else self._depth_km[member]

    def offsets_km(self, sites: Array, member: Array) -> tuple[Array, Array]:
        """How far east and north each site lies from each of some points: [site, member]."""
        east_km, north_km = sphere.offsets_km(self._lon[member], self._lat[member], sites)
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
