"""What circles and polygons share: epicentres that are spread evenly over an area."""

from abc import abstractmethod
from collections.abc import Iterator
from functools import cache, partial

import numpy as np

from simcat.base import sphere
from simcat.base.arrays import Array
from simcat.reading.raw import RawTable
from simcat.sources.geometry import Area, Geometry, Outline
from simcat.sources.kinds.distance_bands import area_by_distance
from simcat.sources.quadrature import Quadrature, WeightedRuptures
from simcat.sources.ruptures import Draws, Ruptures, point_input

_BANDS = 224  # of distance from each site, at a resolution of one


class Zone(Geometry, Area):
    """An area source. The simulator maps uniform numbers onto it; the integral measures it from its edges alone."""

    label = "area"
    finest_resolution = 32

    @abstractmethod
    def epicentres(self, u: Array, v: Array) -> tuple[Array, Array]:
        """Map the unit square onto the zone, keeping equal areas equal."""

    @abstractmethod
    def rings(self, resolution: float = 1) -> list[Array]:
        """Closed rings of [lon, lat] with short edges and the inside on their left."""

    @property
    def area(self) -> Area:
        return self

    def draw(self, draws: Draws) -> Ruptures:
        lon, lat = self.epicentres(draws.u, draws.v)
        return Ruptures(lon, lat, draws.depth_km)

    def weighted_ruptures(self, quadrature: Quadrature) -> Iterator[WeightedRuptures]:
        limit = quadrature.limit
        epicentral_km, weight = self.distances(quadrature.lon, quadrature.lat, quadrature.resolution, limit.largest_km)
        for depth_km, share in quadrature.depth_km.weighted_values:
            input_of = cache(partial(point_input, epicentral_km=epicentral_km, depth_km=depth_km))
            batch = WeightedRuptures(weight * share, input_of)
            if limit.is_plain:  # the bands end at it
                yield batch
            else:
                yield from batch.within_limit(quadrature, np.gradient(input_of(limit.input_name), axis=1))

    def distances(self, lon: Array, lat: Array, resolution: float, max_distance_km: float) -> tuple[Array, Array]:
        """Epicentral distances from some sites, and the share of the zone that each stands for: both [site, band]."""
        bands = int(_BANDS * resolution)
        return area_by_distance(self.rings(resolution), self.area_km2, lon, lat, bands, max_distance_km)

    def outline(self) -> Outline:
        return Outline(zone_edges=self.rings())

    def nearest_rupture(self, moment_magnitude: float, lon: float, lat: float) -> RawTable:
        nearest_lon, nearest_lat = lon, lat
        if not self.contains(np.array([lon]), np.array([lat]))[0]:
            edge = np.concatenate(self.rings(resolution=16))
            distance_km = sphere.arc_km(sphere.vectors(*edge.T), sphere.vectors(lon, lat)[:, None])
            nearest_lon, nearest_lat = edge[distance_km.argmin()]
        return self.rupture_at({"lon": float(sphere.wrap(nearest_lon)), "lat": float(nearest_lat)}, lon, lat)
