"""Importance sampling of the epsilons: an event's normals are shifted towards strong motions, and its rate cut."""

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from simcat.base.arrays import Array, Index
from simcat.base.streams import Purpose, stream
from simcat.model.hazard_model import HazardModel
from simcat.motion.branch import DEFAULT_BETWEEN_EVENT_SHARE, EpsilonCorrelation
from simcat.motion.correlation import lower_factor
from simcat.simulate.epsilons import EpsilonSampler, Normals
from simcat.simulate.guide import SHIFTS


class Directions(NamedTuple):
    """Unit vectors among an event's independent normals, along each of which one of its epsilons grows fastest."""

    between_event: Array  # [direction, normal]
    within_event: Array | None  # the rest of each vector; None where only the between-event epsilons are shifted


def shift_directions(
    model: HazardModel, sampler: EpsilonSampler, *, few_sites: bool
) -> dict[EpsilonCorrelation, Directions]:
    """For each correlation: a direction for each measure, and where the sites are few, for each of those."""
    if few_sites:
        return {correlation: _for_each_site(model, sampler, correlation) for correlation in sampler.correlations}
    stored = len(model.measures)
    return {
        correlation: Directions(lower_factor(correlation.between_event)[:stored].astype(np.float32), None)
        for correlation in sampler.correlations
    }


def _for_each_site(model: HazardModel, sampler: EpsilonSampler, correlation: EpsilonCorrelation) -> Directions:
    """Push each normal alone through the sampler, as an event of its own, to see what it adds to each epsilon."""
    stored, drawn, sites = len(model.measures), len(correlation.between_event), len(model.sites)
    rows, _, columns = sampler.normals(correlation, 1, sites, stream(0, Purpose.TILT)).within_event.shape
    each_alone = np.eye(drawn + rows * columns, dtype=np.float32)
    within_normals = np.ascontiguousarray(each_alone[drawn:].reshape(rows, columns, -1).transpose(0, 2, 1))
    between, within = sampler.correlate(correlation, Normals(each_alone[:drawn], within_normals))
    share = DEFAULT_BETWEEN_EVENT_SHARE
    total = (share**0.5 * between[:, :, None] + (1 - share) ** 0.5 * within)[:stored]  # [measure, normal, site]
    vectors = total.transpose(0, 2, 1).reshape(stored * sites, -1)
    vectors /= np.linalg.norm(vectors, axis=1, keepdims=True)
    return Directions(vectors[:, :drawn], vectors[:, drawn:])


@dataclass(frozen=True)
class EpsilonTilt:
    """Draws some events' normals from a mixture of shifted normals, and corrects their rates in place."""

    directions: dict[EpsilonCorrelation, Directions]
    mixture: Array  # [event, component]: no shift, and then each direction's shifts
    rate: Array
    rng: np.random.Generator

    def __call__(self, correlation: EpsilonCorrelation, rows: Index, normals: Normals) -> None:
        directions, (between, within) = self.directions[correlation], normals
        mixture, shifts = np.ascontiguousarray(self.mixture[rows].T), SHIFTS.astype(np.float32)
        events = mixture.shape[1]
        component = self._choose_components(mixture)
        direction, size = np.divmod(np.maximum(component - 1, 0), len(shifts))
        shift = np.where(component > 0, shifts[size], 0)

        between += directions.between_event.T.take(direction, axis=1) * shift
        along = directions.between_event @ between  # [direction, event]: how far the normals lie along each
        if directions.within_event is not None:
            shaped = directions.within_event.reshape(len(directions.within_event), len(within), -1)
            within += shaped.take(direction, axis=0).transpose(1, 0, 2) * shift[:, None]
            along += directions.within_event @ within.transpose(0, 2, 1).reshape(-1, events)
        # The density of each shifted normal over that of the plain one: [component, event].
        ratio = np.exp(along[:, None, :] * shifts[:, None] - shifts[:, None] ** 2 / 2).reshape(-1, events)
        self.rate[rows] /= mixture[0] + np.einsum("ce,ce->e", mixture[1:], ratio)

    def _choose_components(self, mixture: Array) -> Array:
        """From the last component down, so that rounding falls to the unshifted one."""
        left = self.rng.random(int(mixture.shape[1]), np.float32)
        is_used_up = np.empty((len(mixture) - 1, len(left)), np.bool_)
        for k, chance in enumerate(mixture[:0:-1]):
            left -= chance
            np.less(left, 0, out=is_used_up[k])
        return np.asarray(np.count_nonzero(is_used_up, axis=0))
