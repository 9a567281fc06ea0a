"""A fault source: ruptures that float on a surface of plane segments."""

from collections.abc import Iterator
from functools import cache, partial
from typing import Annotated, Literal

import numpy as np
from pydantic import Field

from simcat.base import sphere
from simcat.base.arrays import Array, slices
from simcat.base.errors import at
from simcat.reading import keys
from simcat.reading.places import vertices
from simcat.reading.raw import Raw, RawTable
from simcat.ruptures.context import RJB, RRUP
from simcat.sources.geometry import Geometry, Outline
from simcat.sources.kinds.fault_surface import FaultSurface
from simcat.sources.ruptures import Draws, Extent, Quadrature, Ruptures, TopEdges, WeightedRuptures
from simcat.sources.scaling import SCALINGS


class FaultKeys(keys.Keys):
    """A fault's table. The fault dips to the right of its trace, unless it has a ``dip_azimuth``."""

    trace: Raw
    dip: Annotated[keys.Number, Field(ge=1, le=90)]
    dip_azimuth: keys.Azimuth | None = None
    rake: keys.Rake
    top_km: keys.Depth
    bottom_km: keys.Depth
    scaling: Annotated[Literal["peer", "wells-coppersmith"], keys.AnySpelling] = "wells-coppersmith"
    aspect_ratio: Annotated[keys.Number, Field(ge=0.01, le=100)] = 2.0
    trace_at: Annotated[Literal["top-edge", "surface"], keys.AnySpelling] = "top-edge"


class Fault(Geometry):
    """A rupture is as large as its magnitude makes it, and is equally likely anywhere on the surface that it fits."""

    label = "fault"
    finite = True
    sites_at_once = 64
    refinement_without_scatter = 32
    rake: float
    scaling: str

    def __init__(self, surface: FaultSurface, *, rake: float, scaling: str, aspect_ratio: float) -> None:
        self.surface = surface
        self._aspect_ratio = aspect_ratio
        self.rake, self.scaling = rake, scaling
        self.cap = surface.cap
        self.deepest_km = surface.bottom_km
        self.largest_rupture_km = 2 * surface.cap.radius_km
        self.slip_area_km2 = surface.length_km * surface.width_km

    @classmethod
    def from_keys(cls, table: FaultKeys) -> "Fault":
        with at("trace"):
            trace = vertices(table.trace, 2)
        outcrop = table.trace_at == "surface"
        surface = FaultSurface(
            trace,
            dip=table.dip,
            top_km=table.top_km,
            bottom_km=table.bottom_km,
            outcrop=outcrop,
            dip_azimuth=table.dip_azimuth,
        )
        return cls(surface, rake=table.rake, scaling=table.scaling, aspect_ratio=table.aspect_ratio)

    def extent(self, moment_magnitude: Array, along: Array, down: Array) -> Extent:
        """Ruptures that have floated the shares ``along`` and ``down`` of the room that the fault leaves them.

        A rupture keeps its aspect ratio until it fills the fault's width, then grows in length, within the fault.
        """
        surface = self.surface
        area_km2 = SCALINGS[self.scaling].area_km2(moment_magnitude, self.rake)
        wanted_width_km = np.maximum(np.sqrt(area_km2 / self._aspect_ratio), area_km2 / surface.length_km)
        width_km = np.minimum(wanted_width_km, surface.width_km)
        length_km = np.minimum(area_km2 / width_km, surface.length_km)
        start_km = along * (surface.length_km - length_km)
        return Extent(start_km, length_km, down * (surface.width_km - width_km), width_km)

    def lattice(self, moment_magnitude: float, resolution: float) -> Extent:
        """Equally likely ruptures on a Fibonacci lattice, folded so that smooth integrands converge as 1/n^2."""
        farthest = self.extent(np.array([moment_magnitude]), np.ones(1), np.ones(1))
        room_along_km, room_down_km = float(farthest.start_km[0]), float(farthest.down_dip_km[0])
        wanted = 1.0
        if max(room_along_km, room_down_km) > 1e-9:
            wanted = max(100, 4 * room_along_km, room_along_km * room_down_km / 2) * resolution
        step, count = 1, 1  # two Fibonacci numbers
        while count < wanted:
            step, count = count, step + count

        def folded(position: Array) -> Array:
            return np.asarray(1 - np.abs(2 * (position + 0.25) / count - 1))

        number = np.arange(count)
        return self.extent(np.full(count, moment_magnitude), folded(number), folded(number * step % count))

    def draw(self, draws: Draws) -> Ruptures:
        extent = self.extent(draws.moment_magnitude, draws.u, draws.v)
        return Ruptures(*self._hypocentres(extent), extent)

    def weighted_ruptures(self, quadrature: Quadrature) -> Iterator[WeightedRuptures]:
        sites = sphere.vectors(quadrature.lon, quadrature.lat)
        site_count = sites.shape[1]
        for node, moment_magnitude in quadrature.moment_magnitudes.items():
            extent = self.lattice(moment_magnitude, quadrature.resolution)
            count = len(extent.start_km)
            for part in slices(count, 2**17 // site_count):
                input_of = cache(partial(self._input_by_site, extent.take(part), sites))
                weight = np.full((site_count, part.stop - part.start), 1 / count)
                if quadrature.max_distance_km < np.inf:
                    weight[input_of(RJB) > quadrature.max_distance_km] = 0
                yield WeightedRuptures(weight, input_of, magnitude_node=node)

    def input_of(self, name: str, ruptures: Ruptures, sites: Array) -> Array:
        assert ruptures.extent is not None
        return self._input(name, ruptures.extent, sites)

    def top_edges(self, ruptures: Ruptures) -> TopEdges:
        extent = ruptures.extent
        assert extent is not None
        lon1, lat1, _ = self.surface.point(extent.start_km, extent.down_dip_km)
        lon2, lat2, depth_km = self.surface.point(extent.start_km + extent.length_km, extent.down_dip_km)
        return TopEdges(lon1, lat1, lon2, lat2, depth_km, self.surface.strike, self.surface.dip)

    def outline(self) -> Outline:
        return Outline(fault_edges=[self.surface.ring()])

    def nearest_rupture(self, moment_magnitude: float, lon: float, lat: float) -> RawTable:
        """The rupture is written as a fault that it fills."""
        surface, candidates = self.surface, self.lattice(moment_magnitude, resolution=16)
        nearest = surface.rupture_distance_km(candidates, sphere.vectors(lon, lat)[:, None]).argmin()
        start_km, length_km, down_dip_km, width_km = (float(column[nearest]) for column in candidates)
        bends_km = [km for km in surface.corners_along_km if start_km < km < start_km + length_km]
        along_km = np.array([start_km, *bends_km, start_km + length_km])
        trace_lon, trace_lat, top_km = surface.point(along_km, np.full(len(along_km), down_dip_km))
        table = {
            "trace": np.column_stack([trace_lon, trace_lat]).tolist(),
            "top_km": float(top_km[0]),
            "bottom_km": float(top_km[0]) + width_km * surface.sin_dip,
            "dip": surface.dip,
            "rake": self.rake,
            "scaling": self.scaling,
            "aspect_ratio": self._aspect_ratio,
        }
        if surface.dips_askew:  # so a part of it would not dip at right angles to its own ends
            table["dip_azimuth"] = surface.dip_azimuth_at(
                sphere.bounding_cap(sphere.vectors(trace_lon, trace_lat)).centre
            )
        return {"fault": table}

    def usual_depth_km(self, lon: float, lat: float) -> float:
        return (self.surface.top_km + self.surface.bottom_km) / 2

    def _hypocentres(self, extent: Extent) -> tuple[Array, Array, Array]:
        """A rupture starts at its centre."""
        return self.surface.point(extent.start_km + extent.length_km / 2, extent.down_dip_km + extent.width_km / 2)

    def _input(self, name: str, extent: Extent, sites: Array) -> Array:
        """[rupture, site]."""
        if name == RRUP:
            return self.surface.rupture_distance_km(extent, sites)
        if name == RJB:
            return self.surface.joyner_boore_distance_km(extent, sites)
        hypocentres = Ruptures(*self._hypocentres(extent))
        return np.asarray(np.hypot(hypocentres.epicentral_km(sites), hypocentres.depth_km[:, None]))

    def _input_by_site(self, extent: Extent, sites: Array, name: str) -> Array:
        """[site, rupture]."""
        return np.ascontiguousarray(self._input(name, extent, sites).T)
