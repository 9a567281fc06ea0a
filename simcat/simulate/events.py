"""Earthquakes as columns, and how uniform numbers become them."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from simcat.base.arrays import Array, Index, Values, groups, starts_of
from simcat.base.discrete import DiscreteSampler
from simcat.model.hazard_model import HazardModel
from simcat.ruptures.context import OF_THE_RUPTURE_ALONE, REPI, RJB
from simcat.ruptures.scales import SCALES, moment_magnitude
from simcat.sources.geometry import Geometry
from simcat.sources.recurrence import RecurrenceLaw
from simcat.sources.ruptures import Aleatory, Draws, Extent, Ruptures, point_input


@dataclass(frozen=True)
class Events:
    """Some earthquakes, of any sources."""

    realization: Array
    variant: Array  # the position of each one's source, as its realization has it, in the model's source_variants
    magnitude: Array  # on its source's scale
    rake: Array
    ruptures: Ruptures

    def __len__(self) -> int:
        return len(self.variant)

    def take(self, index: Index) -> "Events":
        return Events(
            self.realization[index],
            self.variant[index],
            self.magnitude[index],
            self.rake[index],
            self.ruptures.take(index),
        )


class _AleatorySampler:
    """Draws a value that varies from event to event, from the distribution of each event's variant."""

    def __init__(self, of_variants: Sequence[Aleatory]) -> None:
        self._values = np.concatenate([each.values for each in of_variants]).astype(np.float32)
        self._varies = len(self._values) > len(of_variants)
        weights = np.concatenate([each.weights for each in of_variants])
        self._sampler = DiscreteSampler(weights, np.array([len(each.values) for each in of_variants]))

    def draw(self, variant: Array, rng: np.random.Generator) -> Array:
        if not self._varies:
            return self._values.take(variant)
        return self._values.take(self._sampler.pick(rng.random(len(variant)), variant))


class EventSampler:
    """Holds every variant of every source in flat tables, so that the events of all of them are made in one pass."""

    def __init__(self, model: HazardModel) -> None:
        self.model = model
        variants = model.source_variants
        variant_counts = np.array([len(source.variants.items) for source in model.sources])
        self.source_of_variant = np.repeat(np.arange(len(model.sources)), variant_counts)
        own_variant = np.column_stack([source.variants.of_realization for source in model.sources])
        # [realization, source]; -1 where the realization lacks the source
        self.variant_of = np.where(own_variant < 0, -1, own_variant + starts_of(variant_counts)).astype(np.int32)
        self.scale_of_variant = np.array([SCALES.index(variant.scale) for variant in variants])
        self._rate_of_variant = np.array([variant.law.total for variant in variants])

        self._geometries = list(dict.fromkeys(variant.geometry for variant in variants))
        number_of = {geometry: number for number, geometry in enumerate(self._geometries)}
        self._geometry_of_variant = np.array([number_of[variant.geometry] for variant in variants])
        self._is_finite = np.array([variant.geometry.finite for variant in variants])
        self.has_finite_ruptures = bool(self._is_finite.any())
        self.has_rakes = any(not np.isnan(variant.rupture_model.rake.values[0]) for variant in variants)
        self._depths = _AleatorySampler([variant.rupture_model.depth_km for variant in variants])
        self._rakes = _AleatorySampler([variant.rupture_model.rake for variant in variants])

        member_counts = np.array([variant.law.members for variant in variants])
        self._first_member = starts_of(member_counts)
        self._law = RecurrenceLaw.join([variant.law for variant in variants], self._first_member.tolist())
        self._members = DiscreteSampler(np.bincount(self._law.member, self._law.rate), member_counts)
        self._pieces = DiscreteSampler(self._law.rate, np.bincount(self._law.member))

        self._limits = list(dict.fromkeys(map(model.limit_of, model.sources)))
        self.limited_input = self._limits[0].input_name  # which is the same for all
        limit_of_source = np.array([self._limits.index(model.limit_of(source)) for source in model.sources])
        self._limit_of_variant = limit_of_source[self.source_of_variant]

        regions, motions = list(model.motions), list(model.motions.values())
        region_of_source = np.array([regions.index(model.motion_region(source)) for source in model.sources])
        self._region_of_variant = region_of_source[self.source_of_variant]
        first_branch = starts_of(np.array([len(each.items) for each in motions]))
        # [realization, region]
        self._motion_branch_of = np.column_stack([each.of_realization for each in motions]) + first_branch

    def rates(self) -> Array:
        """Events a year as [realization, source]."""
        return np.where(self.variant_of < 0, 0.0, self._rate_of_variant[self.variant_of])

    def draw(self, realization: Array, variant: Array, uniform: Array, rng: np.random.Generator) -> Events:
        """Events from three rows of uniform numbers: the rarity of the magnitude, and two for the place."""
        rarity, u, v = uniform[:3]
        member = self._members.pick(u, variant)
        magnitude = self._law.magnitudes(*self._pieces.pick_with_remainder(rarity, member))
        depth_km = self._depths.draw(variant, rng)
        rake = self._rakes.draw(variant, rng)
        own_member = member - self._first_member.take(variant)
        moment = self.moment_magnitudes(magnitude, variant)

        lon, lat = np.empty((2, len(variant)), np.float32)
        extent, strike, dip = None, None, None
        if self.has_finite_ruptures:
            extent = np.full((len(Extent._fields), len(variant)), np.nan, np.float32)
            strike, dip = np.full((2, len(variant)), np.nan, np.float32)
        for number, rows in groups(self._geometry_of_variant.take(variant)):
            draws = Draws(moment[rows], depth_km[rows], own_member[rows], u[rows], v[rows], rng)
            drawn = self._geometries[number].draw(draws)
            lon[rows], lat[rows], depth_km[rows] = drawn.lon, drawn.lat, drawn.depth_km
            if extent is not None and drawn.extent is not None:
                extent[:, rows] = drawn.extent
            if strike is not None and dip is not None and drawn.strike is not None:
                strike[rows], dip[rows], rake[rows] = drawn.strike, drawn.dip, drawn.rake
        ruptures = Ruptures(lon, lat, depth_km, None if extent is None else Extent(*extent), strike, dip)
        return Events(realization, variant, magnitude, rake, ruptures)

    def moment_magnitudes(self, magnitude: Array, variant: Array) -> Array:
        if "mN" not in self.model.magnitude_scales:
            return magnitude
        is_nuttli = self.scale_of_variant.take(variant) == SCALES.index("mN")
        return np.where(is_nuttli, moment_magnitude(magnitude, "mN"), magnitude)

    def motion_branches(self, events: Events) -> Array:
        """Each event's position in the model's motion_branches."""
        if self._motion_branch_of.shape[1] == 1:
            return np.asarray(self._motion_branch_of[:, 0].take(events.realization))
        return np.asarray(self._motion_branch_of[events.realization, self._region_of_variant.take(events.variant)])

    def in_range(self, events: Events, seen: "EventsAtSites", margin_km: float = 0.0) -> Array | None:
        """[event, site]: which pairs are within their distance limit; None if they all are."""
        first, *others = self._limits
        if first.largest_km == np.inf and not others and not first.magnitudes:
            return None
        limit_km, epicentral_km = self.limits_km(events)
        is_within = seen.input_of(self.limited_input) <= limit_km + margin_km
        if any(limit.epicentral_km < np.inf for limit in self._limits):
            is_within &= seen.input_of(REPI) <= epicentral_km + margin_km
        return None if is_within.all() else is_within

    def limits_km(self, events: Events) -> tuple[Values, Values]:
        """Each event's limit, and that on its epicentral distance: numbers, or [event, 1]."""
        first, *others = self._limits
        if not others and not first.magnitudes:
            return first.largest_km, first.epicentral_km
        limit_km, epicentral_km = np.empty((2, len(events), 1))
        moment = self.moment_magnitudes(events.magnitude, events.variant)[:, None]
        for number, rows in groups(self._limit_of_variant.take(events.variant)):
            limit = self._limits[number]
            limit_km[rows], epicentral_km[rows] = limit.km_at(moment[rows]), limit.epicentral_km
        return limit_km, epicentral_km

    def finite_ruptures(self, events: Events) -> Iterator[tuple[Geometry, Array, Ruptures]]:
        """Each geometry that has finite ruptures among the events, with the positions of those and the ruptures."""
        if not self.has_finite_ruptures:
            return
        finite = np.flatnonzero(self._is_finite[events.variant])
        for number, index in groups(self._geometry_of_variant[events.variant[finite]]):
            yield self._geometries[number], finite[index], events.ruptures.take(finite[index])


class EventsAtSites:
    """The inputs of ground-motion models for some events at some sites, each worked out when it is first wanted."""

    def __init__(self, sampler: EventSampler, events: Events, xyz: Array) -> None:
        """The sites are given as unit vectors."""
        self._sampler, self._events, self._ruptures, self._xyz = sampler, events, events.ruptures, xyz
        self._inputs: dict[str, Array] = {}
        self._finite = [(rows, geometry.seen_from(own, xyz)) for geometry, rows, own in sampler.finite_ruptures(events)]
        self._has_points = sum(len(rows) for rows, _ in self._finite) < len(events)

    def only_at(self, sites: Array) -> "EventsAtSites":
        """The same at some of the sites, with the distances that are known already."""
        fewer = EventsAtSites(self._sampler, self._events, self._xyz[:, sites])
        for name in self._inputs.keys() - OF_THE_RUPTURE_ALONE:
            fewer._inputs[name] = self._inputs[name][:, sites]
        return fewer

    def input_of(self, name: str) -> Array:
        """[event, site], or [event, 1] for what is the same at every site."""
        if name not in self._inputs:
            self._inputs[name] = self._worked_out(name)
        return self._inputs[name]

    def _worked_out(self, name: str) -> Array:
        depth_km = self._ruptures.depth_km[:, None]
        if not self._finite and name not in OF_THE_RUPTURE_ALONE:
            return np.broadcast_to(point_input(name, self._epicentral_km, depth_km), self._epicentral_km.shape)
        columns = 1 if name in OF_THE_RUPTURE_ALONE else self._xyz.shape[1]
        shape, precision = (len(depth_km), columns), np.result_type(depth_km, self._xyz)
        if len(self._finite) == 1 and not self._has_points:  # so that nothing is copied
            return np.broadcast_to(np.asarray(self._finite[0][1](name), precision), shape)
        values = np.empty(shape, precision)
        if self._has_points:
            values[:] = point_input(name, self._epicentral_km, depth_km)
        for rows, input_of in self._finite:
            values[rows] = input_of(name)
        return values

    @cached_property
    def _epicentral_km(self) -> Array:
        """Right for the events that are points, whose Joyner-Boore distance it is."""
        return self._inputs[RJB] if RJB in self._inputs else self._ruptures.epicentral_km(self._xyz)
