"""A table of medians and sigmas by magnitude and distance, interpolated as OpenQuake's GMPETable is."""

from collections.abc import Mapping
from typing import NamedTuple

import numpy as np

from simcat.base.arrays import Array
from simcat.base.measures import Measure
from simcat.motion.interface import GroundMotionModel, Prediction
from simcat.motion.published import bracket
from simcat.motion.tabulated import locate
from simcat.ruptures.context import Context

_NO_MOTION = 1e-20  # beyond the last distance
_SLACK_KM = 1e-3


class LnValues(NamedTuple):
    """Logarithms as [magnitude, distance], for each measure that has its own."""

    of_medians: Mapping[Measure, Array]
    of_sigmas: Mapping[Measure, Array]


class LinearInDistance(GroundMotionModel):
    """Logarithms are linear in magnitude and in ln period; the values themselves are linear in distance.

    They are held beyond the magnitudes and nearer than the first distance. Beyond the last there is no motion.
    """

    def __init__(self, magnitudes: Array, distances_km: Array, values: LnValues) -> None:
        """``distances_km`` are [magnitude, distance]. Those of a magnitude serve up to the next."""
        self._magnitudes, self._values = magnitudes, values
        self._distance_axes, self._axis_of_row = np.unique(distances_km[:-1], axis=0, return_inverse=True)
        self.magnitude_kinks = tuple(magnitudes.tolist())
        self.magnitude_range = self.magnitude_kinks[0], self.magnitude_kinks[-1]
        self.distance_kinks_km = tuple(self._distance_axes[0].tolist())
        self.distance_range_km = 0.0, float(distances_km[:, -1].min())

    def _cells(self, context: Context) -> tuple[Array, Array, Array, Array]:
        """The first corner of each cell, the way through it in magnitude and distance, and which are too far."""
        row, up = locate(self._magnitudes, context.magnitude)
        distance_km, (first_axis, *other_axes) = context.distance_km, self._distance_axes
        (column, out), is_too_far = locate(first_axis, distance_km), distance_km > first_axis[-1] + _SLACK_KM
        for number, axis in enumerate(other_axes, 1):
            is_own = self._axis_of_row.ravel()[row] == number
            own_column, own_out = locate(axis, distance_km)
            column, out = np.where(is_own, own_column, column), np.where(is_own, own_out, out)
            is_too_far = np.where(is_own, distance_km > axis[-1] + _SLACK_KM, is_too_far)
        return row * len(first_axis) + column, up, out, is_too_far

    def _interpolated(self, tables: Mapping[Measure, Array], measure: Measure, context: Context) -> Array:
        corner, up, out, _ = context.once(self, lambda: self._cells(context))
        table = np.sum([weight * tables[each] for each, weight in bracket(measure, tables, self.name)], axis=0)
        flat, rise = table.astype(out.dtype).ravel(), np.diff(table, axis=0).astype(out.dtype).ravel()
        near, far = (np.exp(flat.take(each) + up * rise.take(each)) for each in (corner, corner + 1))
        return np.asarray(near + out * (far - near))

    def predict(self, measure: Measure, context: Context, /) -> Prediction:
        median, sigma = (self._interpolated(tables, measure, context) for tables in self._values)
        is_too_far = context.once(self, lambda: self._cells(context))[3]
        return Prediction(np.log(np.where(is_too_far, _NO_MOTION, np.maximum(median, _NO_MOTION))), sigma)
