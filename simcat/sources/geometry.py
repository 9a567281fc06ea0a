"""What every kind of source does. The simulator, the integral and the studies know a source by this alone."""

import math
from abc import ABC, abstractmethod
from collections.abc import Iterator
from dataclasses import dataclass, field
from functools import partial
from typing import Protocol

import numpy as np

from simcat.base.arrays import Array
from simcat.base.sphere import Cap, Discs
from simcat.reading.raw import RawTable
from simcat.ruptures.context import InputOf
from simcat.sources.quadrature import Quadrature, WeightedRuptures
from simcat.sources.ruptures import Draws, Ruptures, TopEdges, point_input


@dataclass(frozen=True)
class Outline:
    """What a map draws for a source. Each array holds rows of [lon, lat]."""

    zone_edges: list[Array] = field(default_factory=list)
    fault_edges: list[Array] = field(default_factory=list)
    epicentres: list[Array] = field(default_factory=list)


class Area(Protocol):
    """A part of the Earth's surface, by which a law can be scaled or a real catalogue cut."""

    area_km2: float

    def contains(self, lon: Array, lat: Array) -> Array:
        """Which of some places are inside."""

    def centre(self) -> tuple[float, float]:
        """The longitude and latitude of its middle."""

    def scenario_keys(self) -> RawTable | None:
        """The keys that give it in a [[sources]] table, if any can."""


class Geometry(ABC):
    """Where a source's ruptures can be. A kind of source sets the attributes that differ, and writes the methods."""

    label: str  # what a report calls this kind
    cap: Cap  # holds every epicentre

    # Gridded sources have a recurrence law for each of their points, or members.
    members: int = 1

    # Finite ruptures have an extent, so that their distances depend on their magnitude.
    finite: bool = False
    has_size: bool = False  # they may have a plane and yet no area
    places_each_rupture: bool = False  # in the integral too, so that a model may read where its hypocentre is
    moves_hypocentres: bool = False  # away from the places and the depths that it was given
    citation: str = ""  # of the relation that gives their area
    slip_area_km2: float | None = None  # the area over which a slip rate would release moment

    # A geometry that settles these itself does not take them from the scenario.
    rake: float | None = None
    shallowest_km: float | None = None
    deepest_km: float | None = None

    # What the integral should know of the cost of `weighted_ruptures`.
    place_count: float = math.inf  # how many places its ruptures can be at
    ruptures_at_a_site: float = 300  # about how many it gives; of each magnitude, if they have a size
    sites_at_once: int = 512  # whose ruptures fit in memory together
    refinement_without_scatter: int = 4  # how much finer they must be where the probabilities are steps
    finest_resolution: float = math.inf  # that it may be asked for

    @abstractmethod
    def draw(self, draws: Draws) -> Ruptures:
        """A rupture for each event. Uniform numbers must give the source's true distribution of ruptures."""

    @abstractmethod
    def weighted_ruptures(self, quadrature: Quadrature) -> Iterator[WeightedRuptures]:
        """The same distribution for the integral, in batches, with no random numbers and without ``draw``."""

    @abstractmethod
    def outline(self) -> Outline:
        """What a map draws."""

    @abstractmethod
    def nearest_rupture(self, moment_magnitude: float, lon: float, lat: float) -> RawTable:
        """The keys of a source that has only the rupture of this magnitude that is nearest a place."""

    def cap_up_to(self, moment_magnitude: float) -> Cap:
        """A disc that holds the ground above every rupture of up to this size."""
        return self.cap

    def seen_from(self, ruptures: Ruptures, sites: Array) -> InputOf:
        """The inputs of ruptures that this geometry drew, each of which broadcasts to [rupture, site]."""
        return partial(point_input, epicentral_km=ruptures.epicentral_km(sites), depth_km=ruptures.depth_km[:, None])

    def ground_above(self, ruptures: Ruptures, largest_magnitude: float) -> Discs:
        """For each of some finite ruptures that this geometry drew, a disc that holds the ground above it."""
        cap, count = self.cap_up_to(largest_magnitude), len(ruptures.lon)
        return Discs(np.broadcast_to(cap.centre[:, None], (3, count)), np.full(count, cap.radius_km))

    def seen_in_pairs(self, ruptures: Ruptures, sites: Array, rupture: Array, site: Array) -> InputOf:
        """As ``seen_from``, but each input is [pair], for the pairs of these positions among the ruptures and sites."""
        wanted, column = np.unique(site, return_inverse=True)
        input_of, shape = self.seen_from(ruptures, sites[:, wanted]), (len(ruptures.lon), len(wanted))
        return lambda name: np.broadcast_to(input_of(name), shape)[rupture, column]

    def rupture_at(self, point: RawTable, lon: float, lat: float) -> RawTable:
        """The keys of a source that has one rupture like this one's, at an epicentre, to be seen from a place."""
        return {"point": point, "rupture": "point"}

    def top_edges(self, ruptures: Ruptures) -> TopEdges:
        """How ruptures that this geometry drew are stored. Those of a point are missing values."""
        return TopEdges()

    def ever_larger_earthquakes(self, largest: Array, lon: float, lat: float) -> list[tuple[float, "Geometry"]]:
        """Going away from a place, each part that has a larger earthquake than all before, with its magnitude.

        ``largest`` is the largest magnitude of each member.
        """
        return [(float(largest.max()), self)]

    def usual_depth_km(self, lon: float, lat: float) -> float | None:
        """The focal depth near a place, if the geometry has depths of its own."""
        return None

    @property
    def area(self) -> Area | None:
        """The ground over which its epicentres are spread evenly, if they are."""
        return None
