"""Earthquakes as columns, placed from uniform numbers."""

from collections.abc import Iterator
from dataclasses import dataclass
from typing import Any

import numpy as np

from simcat.base import sphere
from simcat.base.arrays import Array, Picker, groups
from simcat.scenario.build import Model
from simcat.sources.fault import Fault, Ruptures
from simcat.sources.recurrence import Law
from simcat.sources.source import SCALES, Discrete, Points, moment_magnitude
from simcat.sources.zone import Area


@dataclass(frozen=True)
class Events:
    realization: Array
    form: Array  # which variant of which source, as numbered by Forms
    magnitude: Array
    lon: Array
    lat: Array
    depth_km: Array
    rake: Array
    ruptures: Ruptures | None  # NaN for the events that are not on a fault

    def __len__(self) -> int:
        return len(self.form)

    def __getitem__(self, index: Array | slice) -> "Events":
        columns: list[Any] = [column if column is None else column[index] for column in vars(self).values()]
        return Events(*columns)


class _Aleatory:
    def __init__(self, options: list[Discrete]) -> None:
        self._values = np.concatenate([option.values for option in options]).astype(np.float32)
        self._varies = len(self._values) > len(options)
        self._picker = Picker(np.concatenate([o.weights for o in options]), np.array([len(o.values) for o in options]))

    def draw(self, form: Array, rng: np.random.Generator) -> Array:
        return self._values.take(self._picker.pick(rng.random(len(form)), form) if self._varies else form)


class Forms:
    """Every variant of every source in flat tables, so that events of all of them are made in one pass."""

    def __init__(self, model: Model) -> None:
        self.model = model
        counts = [len(source.variants.items) for source in model.sources]
        self.items = [item for source in model.sources for item in source.variants.items]
        self.source = np.repeat(np.arange(len(counts)), counts)
        self.first = np.cumsum(counts) - counts
        self.rate = np.array([item.law.total for item in self.items])
        variant = np.column_stack([source.variants.of_realization for source in model.sources])
        self.of = np.where(variant < 0, -1, variant + self.first).astype(np.int32)  # [realization, source]

        placements = [item.placement for item in self.items]
        numbers = {geometry: k for k, geometry in enumerate(dict.fromkeys(p.geometry for p in placements))}
        self.geometries = list(numbers)
        self._geometry = np.array([numbers[placement.geometry] for placement in placements])
        self._on_fault = np.array([isinstance(placement.geometry, Fault) for placement in placements])
        self.has_faults = bool(self._on_fault.any())
        self.has_rakes = any(not np.isnan(placement.rake.values[0]) for placement in placements)
        self.scale = np.array([SCALES.index(placement.scale) for placement in placements])
        self._depth, self._rake = _Aleatory([p.depth_km for p in placements]), _Aleatory([p.rake for p in placements])

        members = np.array([int(item.law.member[-1]) + 1 for item in self.items])
        self._first_member = np.cumsum(members) - members
        self._law = Law.join([item.law for item in self.items], self._first_member.tolist())
        self._members = Picker(np.bincount(self._law.member, self._law.rate), members)
        self._pieces = Picker(self._law.rate, np.bincount(self._law.member))

        settings = np.cumsum([0, *(len(variants.items) for variants in model.motions.values())])
        regions = list(model.motions)
        self._region = np.array([regions.index(model.region_of(source)) for source in model.sources])[self.source]
        self._setting = np.column_stack([v.of_realization for v in model.motions.values()]) + settings[:-1]

    def rates(self) -> Array:
        """Events a year as [realization, source]."""
        return np.where(self.of < 0, 0.0, self.rate[self.of])

    def settings(self, events: Events) -> Array:
        """Each event's position in ``model.settings``."""
        if self._setting.shape[1] == 1:
            return np.asarray(self._setting[:, 0].take(events.realization))
        return np.asarray(self._setting[events.realization, self._region.take(events.form)])

    def place(self, realization: Array, form: Array, unit: Array, rng: np.random.Generator) -> Events:
        """Events from three rows of uniform numbers: the rarity of the magnitude, and two for the place."""
        count, member = len(form), self._members.pick(unit[1], form)
        magnitude = self._law.magnitudes(*self._pieces.split(unit[0], member))
        depth, rake = self._depth.draw(form, rng), self._rake.draw(form, rng)
        lon, lat = np.empty((2, count), np.float32)
        sizes = np.full((4, count), np.nan, np.float32) if self.has_faults else None
        for number, rows in groups(self._geometry.take(form)):
            geometry = self.geometries[number]
            if isinstance(geometry, Area):
                lon[rows], lat[rows] = geometry.place(unit[1][rows], unit[2][rows])
            elif isinstance(geometry, Points):
                point = member[rows] - self._first_member[form[rows]]
                lon[rows], lat[rows] = geometry.lon[point], geometry.lat[point]
                if geometry.depth_km is not None:
                    depth[rows] = geometry.depth_km[point]
            elif sizes is not None:
                nuttli = self.scale[form[rows]] == SCALES.index("mN")
                moment = np.where(nuttli, moment_magnitude(magnitude[rows], "mN"), magnitude[rows])
                ruptures = geometry.ruptures(moment, unit[1][rows], unit[2][rows])
                sizes[:, rows] = ruptures.sizes
                lon[rows], lat[rows], depth[rows] = geometry.hypocentres(ruptures)
        return Events(realization, form, magnitude, lon, lat, depth, rake, None if sizes is None else Ruptures(*sizes))

    def on_faults(self, events: Events) -> Iterator[tuple[Fault, Array, Ruptures]]:
        """Each fault that has some of the events, with their positions and ruptures."""
        if events.ruptures is not None:
            faulted = np.flatnonzero(self._on_fault[events.form])
            for number, index in groups(self._geometry[events.form[faulted]]):
                fault = self.geometries[number]
                assert isinstance(fault, Fault)
                yield fault, faulted[index], events.ruptures[faulted[index]]

    def distances(self, events: Events, sites: Array, kind: str, across: Array | None = None) -> Array:
        """[event, site] in km, for sites as unit vectors. ``across`` is the Joyner-Boore distance, if known."""
        if across is None:
            across = sphere.arc_km(sphere.vectors(events.lon, events.lat)[:, :, None], sites[:, None, :])
        elif kind == "joyner-boore":
            return across
        distance = across if kind == "joyner-boore" else np.sqrt(across * across + np.square(events.depth_km)[:, None])
        for fault, rows, ruptures in self.on_faults(events):
            distance[rows] = fault.distance_km(ruptures, sites.astype(float), kind)
        return distance
