"""A fault source: ruptures that float on a surface, or that each break all of it."""

from collections.abc import Iterable, Iterator
from dataclasses import replace
from functools import cache

import numpy as np

from simcat.base import sphere
from simcat.base.arrays import Array, Values, joint_groups, slices
from simcat.base.neighbourhoods import compact_groups
from simcat.reading.raw import RawTable
from simcat.ruptures.context import OF_THE_HYPOCENTRE, RRUP, InputOf
from simcat.sources.aspect_ratio import AspectRatio
from simcat.sources.geometry import Geometry, Outline
from simcat.sources.kinds.fault_nodes import Places, lattice_places
from simcat.sources.kinds.fault_spacing import (
    CLASSES,
    MOST_ON_A_LATTICE,
    SiteClass,
    Spacing,
    distance_classes,
    widest_group_km,
    with_small_ones_joined,
)
from simcat.sources.kinds.hypocentres import Hypocentres
from simcat.sources.kinds.surface import Surface
from simcat.sources.quadrature import BATCH_PAIRS, Quadrature, WeightedRuptures
from simcat.sources.ruptures import Draws, Extent, Ruptures, TopEdges
from simcat.sources.scaling import Scaling


class Fault(Geometry):
    """A rupture is as large as its magnitude makes it, and is equally likely anywhere on the surface that it fits."""

    label = "fault"
    finite = has_size = places_each_rupture = True
    sites_at_once = 1024
    ruptures_at_a_site = 12
    refinement_without_scatter = 32
    rake: float

    def __init__(
        self,
        surface: Surface,
        *,
        rake: float,
        scaling: Scaling | None,
        aspect_ratio: AspectRatio,
        hypocentres: Hypocentres | None = None,
    ) -> None:
        """Without a ``scaling``, every rupture is the whole surface."""
        self.surface, self.rake = surface, rake
        self._scaling, self._aspect_ratio, self._hypocentres = scaling, aspect_ratio, hypocentres
        self.citation = "" if scaling is None else scaling.citation
        self.cap, self.deepest_km, self.slip_area_km2 = surface.cap, surface.bottom_km, surface.area_km2
        if surface.given_hypocentre is not None:  # which need not lie on the surface
            lon, lat, depth_km = surface.given_hypocentre
            outside_km = max(float(surface.cap.gap_km(sphere.vectors(lon, lat)[:, None])[0]), 0)
            self.cap = sphere.Cap(surface.cap.centre, surface.cap.radius_km + outside_km)
            self.deepest_km = max(surface.bottom_km, depth_km)

    def extent(self, moment_magnitude: Array, along: Array, down: Array) -> Extent:
        """Ruptures that have floated the shares ``along`` and ``down`` of the room that the fault leaves them."""
        if self._scaling is None:
            return Extent(*(column.repeat(len(along)) for column in self.surface.whole()))
        area_km2 = np.maximum(self._scaling.area_km2(moment_magnitude, self.rake), 1e-4)
        return self.surface.extent(area_km2, self._aspect_ratio.at(moment_magnitude), along, down)

    def draw(self, draws: Draws) -> Ruptures:
        extent = self.extent(draws.moment_magnitude, draws.u, draws.v)
        if self._hypocentres is None:
            return replace(self.surface.hypocentres(extent), extent=extent)
        return replace(self._hypocentres.drawn(extent, draws.rng.random(len(draws.u))), extent=extent)

    def seen_from(self, ruptures: Ruptures, sites: Array) -> InputOf:
        assert ruptures.extent is not None
        return self.surface.seen_from(ruptures.extent, sites.astype(float), ruptures if self._hypocentres else None)

    def top_edges(self, ruptures: Ruptures) -> TopEdges:
        assert ruptures.extent is not None
        return self.surface.top_edges(ruptures.extent)

    def weighted_ruptures(self, quadrature: Quadrature) -> Iterator[WeightedRuptures]:
        xyz, limit = sphere.vectors(quadrature.lon, quadrature.lat), quadrature.limit
        whole = self.surface.seen_from(self.surface.whole(), xyz)
        gap_km = whole(RRUP)[0]
        near = np.arange(len(gap_km))
        if limit.largest_km < np.inf:
            near = np.flatnonzero(whole(limit.input_name)[0] <= limit.largest_km)
        distance_class = distance_classes(gap_km[near])
        if quadrature.has_steps:
            distance_class[:] = 0
        farthest_km = self.cap.gap_km(xyz[:, near]) + 2 * self.cap.radius_km + self.surface.bottom_km
        meets_limit = (farthest_km > np.min(limit.km_at(quadrature.magnitudes))).astype(int)
        room_km = self._room_km(quadrature.magnitudes)
        groups = joint_groups((distance_class, CLASSES), (meets_limit, 2))
        of_classes = [SiteClass(own, bool(is_cut), near[index]) for (own, is_cut), index in groups]
        for own_class, is_cut, members in with_small_ones_joined(of_classes, room_km, quadrature.resolution):
            widest_km = np.inf if quadrature.has_steps else widest_group_km(own_class, room_km.max())
            for group in compact_groups(xyz[:, members], widest_km=widest_km):
                spacing = Spacing(self.surface, xyz[:, members[group]], own_class, quadrature, is_cut=is_cut)
                places = [spacing.places(along_km, down_km) for along_km, down_km in room_km.T.tolist()]
                for some in _in_batches(places):
                    asked = replace(quadrature, nodes=quadrature.nodes[some])
                    yield from self._batches(places[some], members[group], xyz, asked, is_cut=is_cut)

    def _room_km(self, moment_magnitude: Array) -> Array:
        """[along and down, magnitude]: how far a rupture can float."""
        ones = np.ones(len(moment_magnitude))
        down_km = [self.extent(moment_magnitude, along * ones, ones).down_dip_km for along in (0, 0.5, 1)]
        return np.array([self.extent(moment_magnitude, ones, ones).start_km, np.max(down_km, axis=0)])

    def _batches(
        self, of_magnitudes: list[Places], sites: Array, xyz: Array, asked: Quadrature, *, is_cut: bool
    ) -> Iterator[WeightedRuptures]:
        places = Places(*map(np.concatenate, zip(*of_magnitudes, strict=True)))
        node = asked.nodes.repeat([len(each.weight) for each in of_magnitudes])
        extent = self.extent(asked.moment_magnitudes[node], places.along, places.down)
        if asked.has_steps:  # a lattice is long, and has no neighbours
            parts = [(rows, sites) for rows in slices(len(node), BATCH_PAIRS // len(sites))]
        else:
            parts = [(slice(None), sites[some]) for some in slices(len(sites), BATCH_PAIRS // len(node))]
        for rows, own_sites in parts:
            for starts, share in self._starts(extent.take(rows), asked):
                seen = self.surface.seen_from(extent.take(rows), xyz[:, own_sites], starts)
                input_of = cache(lambda name, seen=seen: np.ascontiguousarray(seen(name).T))
                weight = np.broadcast_to(places.weight[rows] * share, (len(own_sites), len(node[rows])))
                batch = WeightedRuptures(weight, input_of, node[rows], sites=own_sites)
                if not is_cut:
                    yield batch
                else:
                    spread_km = 0.0 if asked.has_steps else _spread_km(input_of(asked.limit.input_name), places)
                    yield from batch.within_limit(asked, spread_km)

    def _starts(self, extent: Extent, asked: Quadrature) -> Iterable[tuple[Ruptures | None, Values]]:
        """The hypocentres to sum over, with their weights; None for the usual ones."""
        if self._hypocentres is None or asked.inputs.isdisjoint(OF_THE_HYPOCENTRE):
            return [(None, 1.0)]
        return self._hypocentres.weighted(extent)

    def outline(self) -> Outline:
        return Outline(fault_edges=self.surface.outlines())

    def nearest_rupture(self, moment_magnitude: float, lon: float, lat: float) -> RawTable:
        """The rupture is written as a fault that it fills."""
        places = lattice_places(MOST_ON_A_LATTICE)
        candidates = self.extent(np.full(len(places.weight), moment_magnitude), places.along, places.down)
        nearest = self.surface.rupture_distance_km(candidates, sphere.vectors(lon, lat)[:, None]).argmin()
        of_surface = self.surface.keys_of(candidates.take(np.array([nearest])))
        return {
            "fault": {**of_surface, "rake": self.rake, "floats": False, "hypocentre": self.surface.given_hypocentre}
        }

    def usual_depth_km(self, lon: float, lat: float) -> float:
        return (self.surface.top_km + self.surface.bottom_km) / 2


def _in_batches(places: list[Places]) -> Iterator[slice]:
    """Runs of magnitudes whose ruptures fit in one batch, as far as one magnitude's do."""
    first, count = 0, 0
    for k, own in enumerate(places):
        if count and count + len(own.weight) > BATCH_PAIRS:
            yield slice(first, k)
            first, count = k, 0
        count += len(own.weight)
    yield slice(first, len(places))


def _spread_km(distance_km: Array, places: Places) -> Array:
    """The range of distance among the ruptures that each one stands for, judged by its neighbours."""
    own = np.arange(distance_km.shape[1])
    along_km = (distance_km[:, own + places.next_along] - distance_km) * places.share_along
    return np.asarray(np.hypot(along_km, (distance_km[:, own + places.next_down] - distance_km) * places.share_down))
