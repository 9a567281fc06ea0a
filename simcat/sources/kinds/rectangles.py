"""Points, zones and grids whose earthquakes rupture a rectangle about each hypocentre."""

from collections.abc import Iterator, Sequence
from dataclasses import replace
from functools import cache, partial

import numpy as np

from simcat.base import sphere
from simcat.base.arrays import Array, groups, slices
from simcat.base.discrete import DiscreteSampler
from simcat.base.sphere import Cap, Discs
from simcat.reading.raw import RawTable
from simcat.ruptures.context import DEPTH, REPI, RHYPO, RJB, RRUP, TOP, WIDTH, InputOf
from simcat.sources.geometry import Area, Geometry, Outline
from simcat.sources.kinds import polar_cells, rectangle_nodes
from simcat.sources.kinds.points import Points
from simcat.sources.kinds.polar_cells import PolarGrid
from simcat.sources.kinds.rectangle_shape import NodalPlane, Rectangle, RectanglesAtSites, RectangleShape
from simcat.sources.kinds.zone import Zone
from simcat.sources.quadrature import BATCH_PAIRS, Quadrature, WeightedRuptures
from simcat.sources.ruptures import Draws, Extent, Ruptures, TopEdges
from simcat.sources.scaling import POINT

# At a resolution of one:
_RING_WIDTH = 0.6
_LEAST_SECTORS = 64
_STRIKES = 16  # that stand for a uniform one, over half a turn
_CELLS_AT_ONCE = 2**21
_MOST_POINTS_ONE_BY_ONE = 300  # a larger grid is summed as a zone is
_SAME_FOR_A_POINT = frozenset([RHYPO, REPI, RRUP, RJB, DEPTH, TOP, WIDTH])


class Rectangles(Geometry):
    """The hypocentres are those of points or a zone. A rupture may reach out of the zone, but not out of its layer."""

    finite = True

    def __init__(
        self, hypocentres: Points | Zone, shape: RectangleShape, planes: Sequence[NodalPlane], keys: RawTable
    ) -> None:
        """``keys`` are those of the `rupture` table that hold for every nodal plane."""
        self._hypocentres, self._shape, self._planes, self._keys = hypocentres, shape, planes, keys
        self.label, self.cap, self.members = hypocentres.label, hypocentres.cap, hypocentres.members
        self.deepest_km, self.place_count = hypocentres.deepest_km, hypocentres.place_count
        self.moves_hypocentres = shape.moves_hypocentres
        self.citation, self.has_size = shape.scaling.citation, shape.scaling is not POINT
        self._plane_sampler = DiscreteSampler(np.array([plane.weight for plane in planes]))
        self._by_rings = hypocentres.place_count > _MOST_POINTS_ONE_BY_ONE and hypocentres.deepest_km is None
        self.sites_at_once = min(hypocentres.sites_at_once, max(2**19 // self.members, 1))
        self.ruptures_at_a_site = hypocentres.ruptures_at_a_site
        if self._by_rings:
            self.sites_at_once, self.ruptures_at_a_site = min(hypocentres.sites_at_once, 256), 300
            self.finest_resolution, self.refinement_without_scatter = 8, 1

    def cap_up_to(self, moment_magnitude: float) -> Cap:
        """The hypocentre may be anywhere on the rectangle's width."""
        largest = [self._shape.about(moment_magnitude, self._shape.top_km, plane) for plane in self._planes]
        if len(self._shape.aspect_ratio.ratios) > 1:  # then a smaller one may be longer
            smaller = moment_magnitude - np.arange(0.1, 3, 0.1)
            largest += [self._shape.about(m, self._shape.top_km, plane) for plane in self._planes for m in smaller]
        return Cap(self.cap.centre, self.cap.radius_km + max(float(each.reach_km) for each in largest))

    def draw(self, draws: Draws) -> Ruptures:
        hypocentres, count = self._hypocentres.draw(draws), len(draws.u)
        strike, dip, rake, length_km, width_km, down_dip_km = np.empty((6, count), np.float32)
        for number, rows in groups(self._plane_sampler.pick(draws.rng.random(count))):
            plane = self._planes[number]
            rectangle = self._shape.about(draws.moment_magnitude[rows], hypocentres.depth_km[rows], plane)
            strike[rows], dip[rows], rake[rows] = plane.strike, plane.dip, plane.rake
            length_km[rows], width_km[rows] = rectangle.length_km, rectangle.width_km
            down_dip_km[rows] = (rectangle.top_km - self._shape.top_km) / np.sin(np.radians(plane.dip))
        strike = np.where(np.isnan(strike), 360 * draws.rng.random(count, np.float32), strike)
        extent = Extent(np.zeros(count, np.float32), length_km, down_dip_km, width_km)
        ruptures = replace(hypocentres, extent=extent, strike=strike, dip=dip, rake=rake)
        return self._starting_at_their_centres(ruptures) if self._shape.moves_hypocentres else ruptures

    def _starting_at_their_centres(self, ruptures: Ruptures) -> Ruptures:
        assert ruptures.strike is not None
        rectangle = self._rectangles(ruptures)
        east_km, north_km = _along_and_across(np.zeros(1), rectangle.centre_km, ruptures.strike)
        lon, lat = sphere.moved(ruptures.lon, ruptures.lat, east_km, north_km)
        return replace(ruptures, lon=lon, lat=lat, depth_km=np.asarray(rectangle.starting_at_its_centre().depth_km))

    def seen_from(self, ruptures: Ruptures, sites: Array) -> InputOf:
        as_points = cache(partial(super().seen_from, ruptures, sites))
        as_rectangles = cache(partial(self._rectangles_seen_from, ruptures, sites))
        return lambda name: (
            as_rectangles()(name) if self.has_size or name not in _SAME_FOR_A_POINT else as_points()(name)
        )

    def _rectangles_seen_from(self, ruptures: Ruptures, sites: Array) -> InputOf:
        assert ruptures.strike is not None
        east_km, north_km = sphere.offsets_km(ruptures.lon, ruptures.lat, sites.astype(ruptures.lon.dtype))
        rectangle = Rectangle(*(np.asarray(part)[:, None] for part in self._rectangles(ruptures)))
        return RectanglesAtSites(rectangle, *_along_and_across(east_km, north_km, ruptures.strike[:, None]))

    def ground_above(self, ruptures: Ruptures, largest_magnitude: float) -> Discs:
        epicentres = sphere.vectors(ruptures.lon.astype(float), ruptures.lat.astype(float))
        return Discs(epicentres, np.asarray(self._rectangles(ruptures).reach_km))

    def seen_in_pairs(self, ruptures: Ruptures, sites: Array, rupture: Array, site: Array) -> InputOf:
        assert ruptures.strike is not None
        own_sites = sites.take(site, axis=1).astype(ruptures.lon.dtype)
        east_km, north_km = sphere.own_offsets_km(ruptures.lon.take(rupture), ruptures.lat.take(rupture), own_sites)
        rectangle = Rectangle(*(np.take(part, rupture) for part in self._rectangles(ruptures)))
        return RectanglesAtSites(rectangle, *_along_and_across(east_km, north_km, ruptures.strike.take(rupture)))

    def _rectangles(self, ruptures: Ruptures) -> Rectangle:
        extent, dip = ruptures.extent, ruptures.dip
        assert extent is not None and dip is not None
        top_km = self._shape.top_km + extent.down_dip_km * np.sin(np.radians(dip))
        return Rectangle(extent.length_km, extent.width_km, top_km, ruptures.depth_km, dip)

    def top_edges(self, ruptures: Ruptures) -> TopEdges:
        assert ruptures.strike is not None
        rectangle = self._rectangles(ruptures)
        if not self.has_size:
            epicentres = ruptures.lon, ruptures.lat
            return TopEdges(*epicentres, *epicentres, rectangle.top_km, ruptures.strike, rectangle.dip)
        ends: list[Array] = []
        for along_km in (-rectangle.length_km / 2, rectangle.length_km / 2):
            # The change of axes is a reflection, and so its own inverse.
            east_km, north_km = _along_and_across(along_km, -rectangle.top_edge_km, ruptures.strike)
            ends += sphere.moved(ruptures.lon, ruptures.lat, east_km, north_km)
        return TopEdges(*ends, depth_km=rectangle.top_km, strike=ruptures.strike, dip=rectangle.dip)  # type: ignore[misc]

    def weighted_ruptures(self, quadrature: Quadrature) -> Iterator[WeightedRuptures]:
        if not self.has_size and quadrature.inputs <= _SAME_FOR_A_POINT:
            return self._hypocentres.weighted_ruptures(quadrature)
        if self._by_rings:
            return self._in_rings(quadrature)
        assert isinstance(self._hypocentres, Points)
        return self._one_by_one(self._hypocentres, quadrature)

    def _in_rings(self, asked: Quadrature) -> Iterator[WeightedRuptures]:
        xyz, reach = sphere.vectors(asked.lon, asked.lat), self.cap_up_to(float(asked.magnitudes.max()))
        farthest_km = float(self.cap.gap_km(xyz).max()) + 2 * self.cap.radius_km
        farthest_km = min(farthest_km, asked.limit.largest_km + reach.radius_km - self.cap.radius_km)
        farthest_km = min(farthest_km, asked.limit.epicentral_km)
        sectors = 2 * int(np.ceil(_LEAST_SECTORS * asked.resolution / 2))
        if all(np.isnan(plane.strike) for plane in self._planes):  # then the bearing of a site does not matter
            sectors = polar_cells.FEWEST_SECTORS
        grid = PolarGrid.reaching(farthest_km + 1e-3, _RING_WIDTH / asked.resolution, sectors)
        for sites, rings in self._ring_shares(grid, asked, xyz, farthest_km):
            moved = (ring._replace(sites=sites[ring.sites]) for ring in rings)
            yield from rectangle_nodes.ruptures_in_rings(self._shape, self._planes, grid, moved, asked)

    def _ring_shares(
        self, grid: PolarGrid, asked: Quadrature, xyz: Array, farthest_km: float
    ) -> Iterator[tuple[Array, Iterator[polar_cells.RingShares]]]:
        """For a few of the sites at a time."""
        source, at_once = self._hypocentres, _CELLS_AT_ONCE // (grid.rings * polar_cells.BANDS * grid.sectors)
        if isinstance(source, Zone):
            outline = source.rings(asked.resolution)
            for some in slices(len(asked.lon), at_once):
                shares = polar_cells.zone_shares(grid, outline, source.area_km2, asked.lon[some], asked.lat[some])
                yield np.arange(some.start, some.stop), shares
            return
        assert asked.member_rates is not None
        for group, member in source.in_reach(xyz, farthest_km):
            rates = asked.member_rates[np.ix_(member, asked.nodes)]
            for some in slices(len(group), at_once // 4):
                yield group[some], polar_cells.grid_shares(grid, *source.offsets_km(xyz[:, group[some]], member), rates)

    def _one_by_one(self, points: Points, asked: Quadrature) -> Iterator[WeightedRuptures]:
        east_km, north_km = points.offsets_km(sphere.vectors(asked.lon, asked.lat), np.arange(points.members))
        reach_km = self.cap_up_to(float(asked.magnitudes.max())).radius_km - self.cap.radius_km
        near = np.flatnonzero((np.hypot(east_km, north_km) <= asked.limit.largest_km + reach_km).any(axis=0))
        depths = asked.depth_km.weighted_values
        for plane in self._planes:
            strikes = np.array([plane.strike])
            if np.isnan(plane.strike):  # so many that each stands for those near it, starting from no special one
                count = 2 * int(np.ceil(_STRIKES * asked.resolution))
                strikes = 360 * (np.arange(count) + 0.3) / count
            shape = len(asked.nodes), len(depths), len(strikes), len(near)
            for some in slices(int(np.prod(shape)), BATCH_PAIRS // len(asked.lon)):
                magnitude, depth, strike, member = np.unravel_index(np.arange(some.start, some.stop), shape)
                member, (depth_km, depth_weight) = near[member], np.array(depths)[depth].T
                rectangle = self._shape.about(asked.magnitudes[magnitude], points.depths_km(member, depth_km), plane)
                offsets = _along_and_across(east_km[:, member], north_km[:, member], strikes[strike])
                weight = np.broadcast_to(depth_weight * plane.weight / len(strikes), offsets[0].shape)
                input_of, rake = (
                    cache(self._shape.at_sites(rectangle, *offsets)),
                    None if np.isnan(plane.rake) else plane.rake,
                )
                batch = WeightedRuptures(weight, input_of, asked.nodes[magnitude], member, rake=rake)
                yield from batch.within_limit(asked)

    def outline(self) -> Outline:
        return self._hypocentres.outline()

    def nearest_rupture(self, moment_magnitude: float, lon: float, lat: float) -> RawTable:
        return self.rupture_at(self._hypocentres.nearest_rupture(moment_magnitude, lon, lat)["point"], lon, lat)

    def rupture_at(self, point: RawTable, lon: float, lat: float) -> RawTable:
        """On the likeliest nodal plane. If its strike may be any, it points at the place."""
        plane = max(self._planes, key=lambda each: each.weight)
        strike = plane.strike
        if np.isnan(strike):
            east_km, north_km = sphere.Plane(point["lon"], point["lat"]).project(sphere.vectors(lon, lat))
            strike = float(np.degrees(np.arctan2(east_km, north_km)) % 360)
        rake = None if np.isnan(plane.rake) else plane.rake
        return {"point": point, "rake": rake, "rupture": {**self._keys, "strike": strike, "dip": plane.dip}}

    def ever_larger_earthquakes(self, largest: Array, lon: float, lat: float) -> list[tuple[float, Geometry]]:
        parts = self._hypocentres.ever_larger_earthquakes(largest, lon, lat)
        return [(magnitude, self._about(part)) for magnitude, part in parts]

    def _about(self, hypocentres: Geometry) -> "Rectangles":
        assert isinstance(hypocentres, Points | Zone)
        return Rectangles(hypocentres, self._shape, self._planes, self._keys)

    def usual_depth_km(self, lon: float, lat: float) -> float | None:
        return self._hypocentres.usual_depth_km(lon, lat)

    @property
    def area(self) -> Area | None:
        return self._hypocentres.area


def _along_and_across(east_km: Array, north_km: Array, strike: Array) -> tuple[Array, Array]:
    """Offsets along a strike, and to its right."""
    sine, cosine = np.sin(np.radians(strike)), np.cos(np.radians(strike))
    return east_km * sine + north_km * cosine, east_km * cosine - north_km * sine
