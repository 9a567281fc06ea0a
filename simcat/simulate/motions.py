"""Ground motions for some events at all the sites, or at those near each one."""

from collections.abc import Callable
from dataclasses import dataclass
from functools import cache, partial
from typing import Literal, NamedTuple

import numpy as np

from simcat.base.arrays import Array, Index, groups, joint_groups, slices
from simcat.base.measures import Measure
from simcat.base.streams import normals
from simcat.motion.branch import Lognormal, MotionBranch
from simcat.motion.interface import context_for
from simcat.motion.soil import Soil
from simcat.ruptures.context import OF_THE_RUPTURE_ALONE, Context
from simcat.ruptures.scales import SCALES, moment_magnitude
from simcat.simulate.epsilons import EpsilonSampler, Tilt
from simcat.simulate.events import Events, EventSampler, EventsAtSites
from simcat.simulate.near_pairs import NearPairs, reach_of

_PAIRS_AT_ONCE = 2**16  # of the near pairs, whose motions then stay in the processor's cache


class Quantity(NamedTuple):
    """Something that is sampled for each event at each site."""

    kind: Literal["surface", "rock", "epsilon"]
    measure: Measure


class Motions(NamedTuple):
    """A row for each event and each site within the distance limit, in order of event and then of site."""

    event: Array  # its position among the events that were sampled
    site: Array
    values: Array  # [quantity, row]
    between_event: Array | None = None  # [drawn measure, event]: the epsilon that all of an event's sites share

    def take(self, rows: Array) -> "Motions":
        return Motions(self.event.take(rows), self.site.take(rows), self.values.take(rows, axis=1), self.between_event)


class MotionSampler:
    """Samples the ``quantities`` of a model: the surface motion of each measure first, then whatever else is kept."""

    def __init__(self, events: EventSampler) -> None:
        self._events = events
        self._model = model = events.model
        self.epsilons, self.reach = EpsilonSampler(model), reach_of(events)
        self.quantities = [Quantity("surface", measure) for measure in model.measures]
        if model.simulation.keep_rock:
            self.quantities += [Quantity("rock", measure) for measure in model.measures]
        self._motion_count = len(self.quantities)  # these are sampled as logarithms
        if model.simulation.keep_epsilons:
            self.quantities += [Quantity("epsilon", measure) for measure in model.measures]
        self._xyz = model.sites.xyz.astype(np.float32)
        self._soils = list(model.soils.values())
        self._soil_of_site = np.empty(len(model.sites), np.intp)
        for number, name in enumerate(model.soils):
            self._soil_of_site[model.sites.by_soil[name]] = number

    def sample(
        self, events: Events, rng: np.random.Generator, soil_rng: np.random.Generator, tilt: Tilt | None
    ) -> Motions:
        """The motions of some events. The soils' own scatter has a stream apart, so it leaves the rock's alone."""
        if self.reach.index is not None:
            return self._of_near_pairs(
                events, NearPairs(self._events, events, self.reach.index, self._xyz), rng, soil_rng
            )
        sites = np.arange(len(self._model.sites))
        seen = EventsAtSites(self._events, events, self._xyz)
        in_range = self._events.in_range(events, seen)
        if in_range is not None:
            is_reached = np.asarray(in_range.any(axis=0))
            if not is_reached.all() and not self.epsilons.spatial and tilt is None:  # those two need every site
                sites, in_range, seen = sites[is_reached], in_range[:, is_reached], seen.only_at(is_reached)
        values = np.empty((len(self.quantities), len(events), len(sites)), np.float32)
        if len(sites):
            between = self._fill(values, events, sites, seen, rng, soil_rng, tilt)
        else:  # from a stream of their own, so that no other event's draws depend on whether these are wanted
            between, _ = self.epsilons.sample(self._events.motion_branches(events), 0, rng.spawn(1)[0], None)
        motions = _as_rows(values, sites)._replace(between_event=between)
        return motions if in_range is None else motions.take(np.flatnonzero(in_range))

    def _fill(
        self,
        values: Array,
        events: Events,
        sites: Array,
        seen: EventsAtSites,
        rng: np.random.Generator,
        soil_rng: np.random.Generator,
        tilt: Tilt | None,
    ) -> Array:
        """Fill [quantity, event, site], a block of like events and sites at a time. Returns ``between_event``."""
        branches = self._model.motion_branches
        branch_of_event = self._events.motion_branches(events)
        scale_of_event = self._events.scale_of_variant.take(events.variant)
        between, within = self.epsilons.sample(branch_of_event, len(sites), rng, tilt)
        for soil_number, columns in groups(self._soil_of_site[sites]):
            soils, ground = self._soils[soil_number], self._model.sites.values(sites[columns], np.float32)
            for (branch_number, scale_number, soil_variant), rows in joint_groups(
                (branch_of_event, len(branches)),
                (scale_of_event, len(SCALES)),
                (soils.of_realization.take(events.realization), len(soils.items)),
            ):
                branch, scale = branches[branch_number], SCALES[scale_number]
                magnitude = moment_magnitude(events.magnitude[rows], scale).astype(np.float32)
                input_of = partial(_input_in_block, seen, rows, columns)
                context = context_for(
                    branch.model, input_of, magnitude[:, None], events.rake[rows, None], scale, ground
                )
                own_between, own_within = _block(between[..., None], rows, slice(None)), _block(within, rows, columns)
                draws = RockDraws(branch, context, own_between, own_within)
                soil_normals = partial(_soil_normals, tilt, soil_rng, rows, columns, own_within.shape[1:])
                sampled = self._quantities(draws, soils.items[soil_variant], soil_normals)
                for whole, block in zip(values, sampled, strict=True):
                    _put_block(whole, rows, columns, block)
        np.exp(values[: self._motion_count], out=values[: self._motion_count])
        return between

    def _of_near_pairs(
        self, events: Events, pairs: NearPairs, rng: np.random.Generator, soil_rng: np.random.Generator
    ) -> Motions:
        """As ``_fill``, but a block is a list of like pairs."""
        branches, branch_of_event = self._model.motion_branches, self._events.motion_branches(events)
        scale_of_event = self._events.scale_of_variant.take(events.variant)
        magnitude = self._events.moment_magnitudes(events.magnitude, events.variant).astype(np.float32)
        between, within = self.epsilons.sample_pairs(branch_of_event, pairs, rng)
        values = np.empty((len(self.quantities), len(pairs.event)), np.float32)
        for soil_number, on_soil in groups(self._soil_of_site.take(pairs.site)):
            soils, event_on_soil = self._soils[soil_number], pairs.event[on_soil]
            pairs_on_soil = np.arange(len(pairs.event))[on_soil]
            for (branch_number, scale_number, soil_variant), like in joint_groups(
                (branch_of_event.take(event_on_soil), len(branches)),
                (scale_of_event.take(event_on_soil), len(SCALES)),
                (soils.of_realization.take(events.realization).take(event_on_soil), len(soils.items)),
            ):
                branch, scale = branches[branch_number], SCALES[scale_number]
                positions = pairs_on_soil[like]
                for some in slices(len(positions), _PAIRS_AT_ONCE):
                    own = positions[some]
                    event, ground = pairs.event.take(own), self._model.sites.values(pairs.site.take(own), np.float32)
                    input_of = partial(pairs.input_of, own)
                    context = context_for(branch.model, input_of, magnitude[event], events.rake[event], scale, ground)
                    draws = RockDraws(branch, context, between.take(event, axis=1), within.take(own, axis=1))
                    soil_normals = partial(_soil_normals, None, soil_rng, own, own, own.shape)
                    sampled = self._quantities(draws, soils.items[soil_variant], soil_normals)
                    for whole, block in zip(values, sampled, strict=True):
                        whole[own] = block
        np.exp(values[: self._motion_count], out=values[: self._motion_count])
        return Motions(pairs.event, pairs.site, values, between)

    def _quantities(self, draws: "RockDraws", soil: Soil, soil_normals: Callable[[int], Array]) -> list[Array]:
        """One block of each quantity, the motions as logarithms."""
        options, measures = self._model.simulation, range(len(self._model.measures))
        ln_rock = cache(lambda k: draws.ln_motion(k, draws.branch.lognormal(k, draws.context)))
        surface, epsilons = [], []
        for k in measures:
            lognormal = soil.lognormal(draws.branch, k, draws.context)
            ln_motion = draws.ln_motion(k, lognormal)
            if (amplification := soil.event_amplification(k)) is not None:  # Stewart's equation 5
                ln_predictor = ln_motion if amplification.predictor == k else ln_rock(amplification.predictor)
                ln_factor, _, sigma = amplification.at(ln_predictor)
                ln_motion = ln_motion + ln_factor + sigma * soil_normals(k)
            surface.append(ln_motion)
            if options.keep_epsilons:
                epsilons.append(draws.total_epsilon(k, lognormal))
        rock = [ln_rock(k) for k in measures] if options.keep_rock else []
        return surface + rock + epsilons


@dataclass(frozen=True)
class RockDraws:
    """Some events at some sites under one ground-motion branch, with their correlated standard normals."""

    branch: MotionBranch
    context: Context
    between_event: Array  # [measure, event, 1], or [measure, pair]
    within_event: Array  # [measure, event, site], or [measure, pair]

    def total_epsilon(self, k: int, motion: Lognormal) -> Array:
        residual = motion.tau * self.between_event[k] + motion.phi * self.within_event[k]
        epsilon = residual / np.maximum(motion.sigma, 1e-30)
        truncation = self.branch.truncation
        return np.asarray(epsilon if truncation is None else truncation.of_normal(epsilon), np.float32)

    def ln_motion(self, k: int, motion: Lognormal) -> Array:
        if self.branch.truncation is not None:
            return np.asarray(motion.ln_median + motion.sigma * self.total_epsilon(k, motion))
        result: Array = motion.phi * self.within_event[k]
        result += motion.tau * self.between_event[k]
        result += motion.ln_median
        return result


def _block(array: Array, rows: Index, columns: Index) -> Array:
    """Some events and sites of an array whose last two axes they are. A slice means all of them."""
    if not isinstance(rows, slice):
        array = array.take(rows, axis=-2)
    if not isinstance(columns, slice):
        array = array.take(columns, axis=-1)
    return array


def _soil_normals(
    tilt: Tilt | None, rng: np.random.Generator, rows: Index, columns: Index, shape: tuple[int, ...], k: int
) -> Array:
    """Of a soil's own scatter in measure ``k``, for one block."""
    if tilt is None or tilt.soil_normals is None:
        return normals(rng, *shape)
    return _block(tilt.soil_normals[k], rows, columns)


def _input_in_block(seen: EventsAtSites, rows: Index, columns: Index, name: str) -> Array:
    return _block(seen.input_of(name), rows, slice(None) if name in OF_THE_RUPTURE_ALONE else columns)


def _put_block(array: Array, rows: Index, columns: Index, block: Array) -> None:
    if isinstance(rows, slice) or isinstance(columns, slice):
        array[rows, columns] = block
    else:
        array[np.ix_(rows, columns)] = block


def _as_rows(values: Array, sites: Array) -> Motions:
    quantities, events, _ = values.shape
    # Filled by broadcasting, which releases the GIL; `repeat` and `tile` hold it.
    event, site = np.empty((events, len(sites)), np.int64), np.empty((events, len(sites)), np.int32)
    event[:] = np.arange(events)[:, None]
    site[:] = sites.astype(np.int32)
    return Motions(event.ravel(), site.ravel(), values.reshape(quantities, -1))
