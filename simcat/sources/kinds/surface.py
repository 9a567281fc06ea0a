"""What a fault needs of its surface, whether that hangs from a trace, curves through edges, or is several planes."""

from abc import ABC, abstractmethod
from collections.abc import Callable
from functools import cache

import numpy as np

from simcat.base import sphere
from simcat.base.arrays import Array, Values
from simcat.base.sphere import Cap
from simcat.reading.raw import RawTable
from simcat.ruptures.context import (
    AZIMUTH,
    DEPTH,
    DIP,
    HYPOCENTRE_LAT,
    HYPOCENTRE_LON,
    REPI,
    RHYPO,
    RJB,
    RRUP,
    RX,
    RY0,
    TOP,
    WIDTH,
    InputOf,
)
from simcat.sources.ruptures import Extent, Ruptures, TopEdges


class Surface(ABC):
    """Sites are given as unit vectors, and distances are [rupture, site]."""

    cap: Cap
    top_km: float
    bottom_km: float
    area_km2: float
    given_hypocentre: tuple[float, float, float] | None = None  # lon, lat and depth, if every rupture starts there

    @abstractmethod
    def extent(self, area_km2: Array, aspect_ratio: Values, along: Array, down: Array) -> Extent:
        """Ruptures that have floated the shares ``along`` and ``down`` of the room that the surface leaves them.

        Uniform shares must give equally likely ruptures. One that is larger than the surface is all of it.
        """

    @abstractmethod
    def centres(self, extent: Extent) -> Ruptures: ...

    @abstractmethod
    def top_edges(self, extent: Extent) -> TopEdges: ...

    @abstractmethod
    def rupture_distance_km(self, extent: Extent, sites: Array) -> Array: ...

    @abstractmethod
    def joyner_boore_distance_km(self, extent: Extent, sites: Array) -> Array: ...

    @abstractmethod
    def rx_and_ry0_km(self, extent: Extent, sites: Array) -> tuple[Array, Array]: ...

    @abstractmethod
    def outlines(self) -> list[Array]:
        """The edge of the ground above the surface, as rings of [lon, lat]."""

    @abstractmethod
    def keys_of(self, extent: Extent) -> RawTable:
        """The keys of a `fault` table whose surface is one rupture."""

    def width_km_of(self, extent: Extent) -> Array:
        return extent.width_km

    def hypocentres(self, extent: Extent) -> Ruptures:
        """A rupture starts at its centre, unless a hypocentre is given."""
        if self.given_hypocentre is None:
            return self.centres(extent)
        lon, lat, depth_km = (np.full(len(extent.start_km), each) for each in self.given_hypocentre)
        return Ruptures(lon, lat, depth_km)

    def hypocentre_depths_km(self, extent: Extent) -> Array:
        """A surface may have a quicker way to this, and to the next."""
        return self.hypocentres(extent).depth_km

    def top_depths_and_dips(self, extent: Extent) -> tuple[Values, Values]:
        edges = self.top_edges(extent)
        return edges.depth_km, edges.dip

    def whole(self) -> Extent:
        return self.extent(np.array([1e12]), 1.0, np.zeros(1), np.zeros(1))

    def seen_from(self, extent: Extent, sites: Array, starts: Ruptures | None = None) -> InputOf:
        """Each input is [rupture, site] or [rupture, 1]. ``starts`` are hypocentres in place of the usual ones."""
        hypocentres = cache(lambda: starts or self.hypocentres(extent))
        depths_and_dips = cache(lambda: self.top_depths_and_dips(extent))
        rx_and_ry0_km = cache(lambda: self.rx_and_ry0_km(extent, sites))
        ways: dict[str, Callable[[], Array]] = {
            RRUP: lambda: self.rupture_distance_km(extent, sites),
            RJB: lambda: self.joyner_boore_distance_km(extent, sites),
            RX: lambda: rx_and_ry0_km()[0],
            RY0: lambda: rx_and_ry0_km()[1],
            REPI: lambda: hypocentres().epicentral_km(sites),
            RHYPO: lambda: np.hypot(hypocentres().epicentral_km(sites), hypocentres().depth_km[:, None]),
            AZIMUTH: lambda: _azimuths(hypocentres(), self.top_edges(extent).strike, sites),
            HYPOCENTRE_LON: lambda: hypocentres().lon[:, None],
            HYPOCENTRE_LAT: lambda: hypocentres().lat[:, None],
            DEPTH: lambda: (starts.depth_km if starts else self.hypocentre_depths_km(extent))[:, None],
            TOP: lambda: np.reshape(depths_and_dips()[0], (-1, 1)),
            DIP: lambda: np.reshape(depths_and_dips()[1], (-1, 1)),
            WIDTH: lambda: self.width_km_of(extent)[:, None],
        }
        return cache(lambda name: ways[name]())


def _azimuths(hypocentres: Ruptures, strike: Values, sites: Array) -> Array:
    east_km, north_km = sphere.offsets_km(hypocentres.lon, hypocentres.lat, sites)
    return np.asarray((np.degrees(np.arctan2(east_km, north_km)) - np.reshape(strike, (-1, 1))) % 360)
