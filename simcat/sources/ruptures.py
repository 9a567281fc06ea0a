"""Ruptures as columns: those that the simulator draws, and the values that it draws for them."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Annotated, NamedTuple

import numpy as np
from pydantic import Field

from simcat.base import sphere
from simcat.base.arrays import Array, Index, Values
from simcat.base.errors import at
from simcat.reading import keys
from simcat.reading.raw import Raw
from simcat.ruptures.context import AZIMUTH, DEPTH, DIP, REPI, RHYPO, RJB, RRUP, RX, TOP


@dataclass(frozen=True)
class Aleatory:
    """A value that is drawn afresh for each event, from some values with their weights."""

    values: tuple[float, ...]
    weights: tuple[float, ...] = (1.0,)

    @classmethod
    def of(cls, values: Sequence[float], weights: Sequence[float]) -> "Aleatory":
        """With the weights of equal values added up."""
        weight_of: dict[float, float] = {}
        for value, weight in zip(values, weights, strict=True):
            weight_of[value] = weight_of.get(value, 0.0) + weight
        return cls(tuple(weight_of), tuple(weight_of.values()))

    @property
    def weighted_values(self) -> list[tuple[float, float]]:
        return list(zip(self.values, self.weights, strict=True))

    @property
    def likeliest(self) -> float:
        return self.values[int(np.argmax(self.weights))]


class AleatoryKeys(keys.Keys):
    """A value that varies from event to event."""

    values: Annotated[list[Raw], Field(min_length=1)]
    weights: list[keys.Number]


def read_aleatory(raw: Raw, kind: object, where: str) -> Aleatory:
    """One number of a kind, or a table of such values with their weights."""
    if not isinstance(raw, dict):
        return Aleatory((keys.parse_number(kind, raw, where),))
    table = keys.parse(AleatoryKeys, raw, where)
    with at(where):
        weights = keys.checked_weights(table.weights, len(table.values), "values")
    values = [keys.parse_number(kind, item, f"{where}.values[{k}]") for k, item in enumerate(table.values)]
    return Aleatory.of(values, weights.tolist())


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
    # Of ruptures that each have a plane of their own, in degrees.
    strike: Array | None = None
    dip: Array | None = None
    rake: Array | None = None

    def take(self, index: Index) -> "Ruptures":
        extent = None if self.extent is None else self.extent.take(index)
        angles = (None if each is None else each[index] for each in (self.strike, self.dip, self.rake))
        return Ruptures(self.lon[index], self.lat[index], self.depth_km[index], extent, *angles)

    def epicentral_km(self, sites: Array) -> Array:
        """[rupture, site], for sites as unit vectors."""
        return sphere.arcs_between_km(sphere.vectors(self.lon, self.lat), sites)


def point_input(name: str, epicentral_km: Array, depth_km: Values) -> Array:
    """A model's input for ruptures of no size, which have no hanging wall, and a dip and an azimuth of NaN."""
    if name in (RJB, REPI):
        return epicentral_km
    if name in (RRUP, RHYPO):
        return np.asarray(np.sqrt(epicentral_km * epicentral_km + depth_km * depth_km))
    if name == RX:
        return -np.maximum(epicentral_km, 1e-3)
    if name in (TOP, DEPTH):
        return np.asarray(depth_km)
    return np.array(np.nan if name in (DIP, AZIMUTH) else 0.0, epicentral_km.dtype)


@dataclass(frozen=True)
class Draws:
    """What the simulator has drawn for some events of one geometry, which then places their ruptures."""

    moment_magnitude: Array
    depth_km: Array  # from the source's depth_km; a geometry with depths of its own ignores it
    member: Array  # which point of a gridded source
    u: Array  # two uniform numbers for the place; near numbers should give near places
    v: Array
    rng: np.random.Generator  # for whatever else a geometry draws
