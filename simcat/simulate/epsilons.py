"""Epsilons for some events at some sites, correlated between measures and between sites."""

from typing import NamedTuple, Protocol

import numpy as np

from simcat.base.arrays import Array, Index, groups
from simcat.base.cache import Cache
from simcat.base.streams import normals
from simcat.model.hazard_model import HazardModel
from simcat.motion.branch import EpsilonCorrelation
from simcat.motion.correlation import lower_factor
from simcat.motion.field import Field
from simcat.simulate import shared_fields
from simcat.simulate.near_pairs import NearPairs

_VALUES_AT_ONCE = 2**20  # of a field, for the events that are drawn together
_LEAST_DRAWS = 32  # in one product with a field's factor
_DRAWS_IN_SMALL_STEPS = 128  # an approximate field is thousands of small products, which fewer would not repay


class Normals(NamedTuple):
    """Independent standard normals, from which the epsilons of some events are made."""

    between_event: Array  # [measure, event]
    within_event: Array  # [measure, event, site], or for a field [value, event, 1]


class Epsilons(NamedTuple):
    """Correlated standard normals, before any truncation."""

    between_event: Array  # [measure, event]
    within_event: Array  # [measure, event, site], or for near pairs [measure, pair]


class Tilt(Protocol):
    """What favours the epsilons that matter, for the events of one chunk."""

    @property
    def soil_normals(self) -> Array | None:
        """[measure, event, site]: those of the soils' own scatter, if they are shifted with the rest."""

    def __call__(self, correlation: EpsilonCorrelation, rows: Index, normals: Normals) -> None:
        """Move normals in place, given the correlation that they are for and which of the events they belong to."""


class EpsilonSampler:
    """Holds the factors of every correlation that a model's ground-motion branches have."""

    def __init__(self, model: HazardModel) -> None:
        self._plans = model.field_plans
        self.correlations = list(dict.fromkeys(branch.correlation for branch in model.motion_branches))
        self.spatial = any(correlation.spatial for correlation in self.correlations)
        self._of_branch = np.array([self.correlations.index(branch.correlation) for branch in model.motion_branches])
        self._factors = {each: lower_factor(each.between_event).astype(np.float32) for each in self.correlations}
        self._fields = Cache()
        least = _DRAWS_IN_SMALL_STEPS if model.has_approximate_field else _LEAST_DRAWS
        self.draws_at_once = max(_VALUES_AT_ONCE // (len(model.sites) * len(model.measures)), least)  # of a field

    def field(self, correlation: EpsilonCorrelation, jobs: int = 1) -> Field | None:
        """The field of a spatial correlation, which is slow to make and is made once on each worker."""
        if correlation.spatial is None:
            return None
        return self._fields.get(correlation, lambda: Field(self._plans[correlation], jobs))

    def normals(self, correlation: EpsilonCorrelation, events: int, sites: int, rng: np.random.Generator) -> Normals:
        field, measures = self.field(correlation), len(correlation.between_event)
        shape = (measures, events, sites) if field is None else (field.size, events, 1)
        return Normals(normals(rng, measures, events), normals(rng, *shape))

    def correlate(self, correlation: EpsilonCorrelation, independent: Normals) -> Epsilons:
        factor, field = self._factors[correlation], self.field(correlation)
        between, within = independent
        if field is not None:
            within = field.correlate(within[:, :, 0])
        elif len(factor) > 1:
            within = (factor @ within.reshape(len(factor), -1)).reshape(within.shape)
        return Epsilons(factor @ between, within)

    def sample(self, motion_branch: Array, sites: int, rng: np.random.Generator, tilt: Tilt | None) -> Epsilons:
        """For some events, given the ground-motion branch of each."""
        measures, events = len(self.correlations[0].between_event), len(motion_branch)
        between, within = np.empty((measures, events), np.float32), np.empty((measures, events, sites), np.float32)
        for number, rows in groups(self._of_branch.take(motion_branch)):
            correlation = self.correlations[number]
            independent = self.normals(correlation, len(motion_branch[rows]), sites, rng)
            if tilt is not None:
                tilt(correlation, rows, independent)
            if isinstance(rows, slice):  # all the events, so nothing need be copied
                return self.correlate(correlation, independent)
            between[:, rows], within[:, rows] = self.correlate(correlation, independent)
        return Epsilons(between, within)

    def sample_pairs(self, motion_branch: Array, pairs: NearPairs, rng: np.random.Generator) -> Epsilons:
        """For the near pairs of some events, given the ground-motion branch of each event."""
        measures, correlation_of_event = len(self.correlations[0].between_event), self._of_branch.take(motion_branch)
        between = normals(rng, measures, len(motion_branch))
        for number, rows in groups(correlation_of_event):
            between[:, rows] = self._factors[self.correlations[number]] @ between[:, rows]
        within = np.empty((measures, len(pairs.event)), np.float32)
        for number, own in groups(correlation_of_event.take(pairs.event)):
            correlation = self.correlations[number]
            if correlation.spatial is None:
                within[:, own] = self._factors[correlation] @ normals(rng, measures, len(pairs.event[own]))
            else:
                within[:, own] = self._from_shared_fields(correlation, pairs, own, rng)
        return Epsilons(between, within)

    def _from_shared_fields(
        self, correlation: EpsilonCorrelation, pairs: NearPairs, own: Index, rng: np.random.Generator
    ) -> Array:
        """[measure, pair], for all the pairs of the events that have this correlation."""
        field, event, site = self.field(correlation), pairs.event[own], pairs.site[own]
        assert field is not None and correlation.spatial is not None
        edges = np.append(np.flatnonzero(np.diff(event, prepend=-1)), len(event))  # of each event's pairs
        discs, apart_km = (
            pairs.discs.take(event[edges[:-1]]),
            correlation.spatial.reach_km(shared_fields.MOST_CORRELATION),
        )
        within = np.empty((len(correlation.between_event), len(event)), np.float32)
        for events, draw in shared_fields.batches(pairs.index, discs, apart_km, self.draws_at_once):
            drawn = field.correlate(normals(rng, field.size, int(draw.max()) + 1))  # [measure, draw, site]
            some = slice(edges[events.start], edges[events.stop])
            position = draw.repeat(np.diff(edges)[events]) * drawn.shape[2] + site[some]
            within[:, some] = drawn.reshape(len(drawn), -1).take(position, axis=1)
        return within
