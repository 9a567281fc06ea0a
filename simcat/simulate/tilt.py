"""Importance sampling of the epsilons: an event's normals are shifted towards strong motions, and its rate cut."""

from dataclasses import dataclass

import numpy as np

from simcat.base.arrays import Array, Index, groups
from simcat.motion.branch import EpsilonCorrelation
from simcat.simulate.directions import DirectionFinder, Directions
from simcat.simulate.epsilons import Normals
from simcat.simulate.guide import SHIFTS


@dataclass(frozen=True)
class EpsilonTilt:
    """Draws some events' normals from a mixture of shifted normals, and corrects their rates in place."""

    finder: DirectionFinder
    ground: Array  # of each event
    mixture: Array  # [event, component]: no shift, and then each direction's shifts
    rate: Array
    soil_normals: Array | None  # [measure, event, site]
    rng: np.random.Generator

    def __call__(self, correlation: EpsilonCorrelation, rows: Index, normals: Normals) -> None:
        for ground, index in groups(self.ground[rows]):
            directions = self.finder.directions(correlation, ground)
            if isinstance(index, slice):  # all the events, so nothing need be copied
                self._shift(directions, rows, normals)
                continue
            some = Normals(normals.between_event[:, index], normals.within_event[:, index])
            self._shift(directions, np.arange(len(self.rate))[rows][index], some)
            normals.between_event[:, index], normals.within_event[:, index] = some

    def _shift(self, directions: Directions, rows: Index, normals: Normals) -> None:
        between, within = normals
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
        if directions.soil is not None and self.soil_normals is not None:
            measure, site = np.divmod(direction, self.soil_normals.shape[2])
            self.soil_normals[measure, np.arange(len(self.rate))[rows], site] += directions.soil[direction] * shift
            along += directions.soil[:, None] * self.soil_normals[:, rows].transpose(0, 2, 1).reshape(-1, events)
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
