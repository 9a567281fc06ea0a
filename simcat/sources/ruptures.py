"""Ruptures as columns: those that the simulator draws, and the weighted ones that the integral sums over."""

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from simcat.base import sphere
from simcat.base.arrays import Array, Index, Values
from simcat.ruptures.context import RJB, InputOf


@dataclass(frozen=True)
class Aleatory:
    """A value that is drawn afresh for each event, from some values with their weights."""

    values: tuple[float, ...]
    weights: tuple[float, ...] = (1.0,)

    @property
    def weighted_values(self) -> list[tuple[float, float]]:
        return list(zip(self.values, self.weights, strict=True))

    @property
    def likeliest(self) -> float:
        return self.values[int(np.argmax(self.weights))]


class Extent(NamedTuple):
    """Where finite ruptures lie on their surface, in km along its strike and down the dip from its top edge."""

    start_km: Array
    length_km: Array
    down_dip_km: Array
    width_km: Array

    def take(self, index: Index) -> "Extent":
        return Extent(*(column[index] for column in self))


class TopEdges(NamedTuple):
    """Finite ruptures as other programs want them: the two ends of the top edge, and the plane, in degrees and km."""

    lon1: Values = np.nan
    lat1: Values = np.nan
    lon2: Values = np.nan
    lat2: Values = np.nan
    depth_km: Values = np.nan
    strike: Values = np.nan
    dip: Values = np.nan


@dataclass(frozen=True)
class Ruptures:
    """Some ruptures by their hypocentres. The extent is NaN for a point, and None if they are all points."""

    lon: Array
    lat: Array
    depth_km: Array
    extent: Extent | None = None

    def take(self, index: Index) -> "Ruptures":
        extent = None if self.extent is None else self.extent.take(index)
        return Ruptures(self.lon[index], self.lat[index], self.depth_km[index], extent)

    def epicentral_km(self, sites: Array) -> Array:
        """[rupture, site], for sites as unit vectors."""
        return sphere.arcs_between_km(sphere.vectors(self.lon, self.lat), sites)


def point_input(name: str, epicentral_km: Array, depth_km: Values) -> Array:
    """A model's input for ruptures of no size, whose rupture distance is the hypocentral one."""
    if name == RJB:
        return epicentral_km
    hypocentral_km: Array = np.sqrt(epicentral_km * epicentral_km + depth_km * depth_km)
    return hypocentral_km


@dataclass(frozen=True)
class Draws:
    """What the simulator has drawn for some events of one geometry, which then places their ruptures."""

    moment_magnitude: Array
    depth_km: Array  # from the source's depth_km; a geometry with depths of its own ignores it
    member: Array  # which point of a gridded source
    u: Array  # two uniform numbers for the place; near numbers should give near places
    v: Array


@dataclass(frozen=True)
class Quadrature:
    """What the integral asks of a geometry: ruptures that stand for all of its own, as seen from some sites."""

    lon: Array  # of the sites
    lat: Array
    depth_km: Aleatory
    moment_magnitudes: dict[int, float]  # those that the source has, by their node on the magnitude axis
    resolution: float  # twice this should give about twice the ruptures
    max_distance_km: float  # a Joyner-Boore distance, beyond which a rupture has no weight


@dataclass(frozen=True)
class WeightedRuptures:
    """Some of the ruptures of a quadrature. Over all its batches, a magnitude's weights sum to one for each member."""

    weight: Array  # [site, rupture]
    input_of: InputOf  # each input as [site, rupture]
    magnitude_node: int | None = None  # the one magnitude that they have; None if they serve every magnitude
    member: Array | None = None  # of a gridded source, the point that each rupture is at
