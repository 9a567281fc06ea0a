"""Ground-motion models that are given as tables."""

from collections.abc import Mapping
from typing import NamedTuple

import numpy as np

from simcat.base.arrays import Array
from simcat.base.errors import InputError
from simcat.base.measures import Measure
from simcat.motion.interface import Prediction
from simcat.motion.published import PeriodByPeriod, published_table
from simcat.ruptures.context import Context


class MedianGrid(NamedTuple):
    """Medians at every combination of some rising magnitudes and distances."""

    magnitudes: Array
    distances_km: Array
    ln_medians: Mapping[Measure, Array]  # [magnitude, distance]


def published_grid(name: str, to_ln: float = 1.0) -> MedianGrid:
    """A bundled table with a row for each measure and magnitude, and a column for each distance."""
    headings, rows = published_table(name)
    magnitudes = next(iter(rows.values()))[:, 0]
    ln_medians = {measure: values[:, 1:] * to_ln for measure, values in rows.items()}
    return MedianGrid(magnitudes, np.array(headings[1:], float), ln_medians)


def full_grid(magnitude: Array, other: Array, what: str, least: int = 2) -> tuple[Array, Array, Array]:
    """The two axes of a table that has one row for each magnitude and ``what``, and the row at each crossing."""
    magnitudes, i = np.unique(magnitude, return_inverse=True)
    others, j = np.unique(other, return_inverse=True)
    if len(magnitudes) < 2 or len(others) < least or others[0] < 0:
        raise InputError(f"the table needs at least two magnitudes and {least} {what}s, none negative")
    row_counts = np.zeros((len(magnitudes), len(others)), int)
    np.add.at(row_counts, (i, j), 1)
    if (row_counts != 1).any():
        row, column = np.argwhere(row_counts != 1)[0]
        raise InputError(
            f"there are {row_counts[row, column]} rows for magnitude {magnitudes[row]:g} and {what} "
            f"{others[column]:g}; give one for each combination"
        )
    return magnitudes, others, np.lexsort((j, i)).reshape(len(magnitudes), -1)


def locate(axis: Array, x: Array) -> tuple[Array, Array]:
    """The interval of the axis that holds each value, and the share of the way through it, held at the edges."""
    x = np.asarray(x)
    if x.dtype == np.float32:
        axis = axis.astype(np.float32)
    index = np.searchsorted(axis[1:-1], x)
    return index, np.clip((x - axis.take(index)) / np.diff(axis).take(index), 0, 1)


def cells_at(
    magnitudes: Array, ln_distances: Array, magnitude: Array, ln_distance: Array
) -> tuple[Array, Array, Array]:
    """The first corner of each cell in a flattened grid, and the way through it in magnitude and in distance."""
    row, up = locate(magnitudes, magnitude)
    column, out = locate(ln_distances, ln_distance)
    return row * len(ln_distances) + column, up, out


def bilinear(grid: Array, corner: Array, up: Array, out: Array) -> Array:
    """The values of a grid, [magnitude, distance], in some ``cells_at``."""
    values, next_row = grid.astype(out.dtype, copy=False).ravel(), grid.shape[1]
    small_near, small_far = values.take(corner), values[1:].take(corner)
    large_near, large_far = values[next_row:].take(corner), values[next_row + 1 :].take(corner)
    near = small_near + up * (large_near - small_near)
    far = small_far + up * (large_far - small_far)
    return np.asarray(near + out * (far - near))


class TableModel(PeriodByPeriod):
    """ln medians on a grid: bilinear in magnitude and ln distance, and held beyond the edges."""

    def __init__(self, grid: MedianGrid, sigmas: Mapping[Measure, float]) -> None:
        self._grid, self._sigmas = grid, sigmas
        self.measures = list(grid.ln_medians)
        self.magnitude_kinks = tuple(grid.magnitudes.tolist())
        self.distance_kinks_km = tuple(grid.distances_km.tolist())
        self.magnitude_range = self.magnitude_kinks[0], self.magnitude_kinks[-1]
        self.distance_range_km = self.distance_kinks_km[0], self.distance_kinks_km[-1]
        # A table that starts at zero has no logarithm there; it is read in ln(distance + 1 km).
        self._shift_km = 0.0 if grid.distances_km[0] > 0 else 1.0
        self._ln_distances = np.log(grid.distances_km + self._shift_km)

    def _cells(self, context: Context) -> tuple[Array, Array, Array]:
        ln_distance = np.log(np.maximum(context.distance_km + self._shift_km, 1e-6))
        return cells_at(self._grid.magnitudes, self._ln_distances, context.magnitude, ln_distance)

    def predict_published(self, measure: Measure, context: Context) -> Prediction:
        ln_median = bilinear(self._grid.ln_medians[measure], *context.once(self, lambda: self._cells(context)))
        return Prediction(ln_median, self._sigmas.get(measure, float("nan")))


class ShakenAreas(PeriodByPeriod):
    """Sharma's form: the area shaken above each level, by magnitude, taken as a disc about the epicentre.

    A disc's radius is linear in magnitude, and ln motion is linear in distance between discs. The table says nothing
    of motions above its top level or below its lowest: the first stand just above the top, the second at nearly zero.
    """

    distance = "joyner-boore"

    def __init__(self, magnitudes: Array, tables: Mapping[Measure, tuple[Array, Array]]) -> None:
        """``tables`` holds rising levels, and areas in km^2 as [magnitude, level]."""
        self._magnitudes = magnitudes
        self._ln_levels = {measure: np.log(levels) for measure, (levels, _) in tables.items()}
        self._radii_km = {measure: np.sqrt(areas_km2 / np.pi) for measure, (_, areas_km2) in tables.items()}
        self.measures = list(tables)
        self.magnitude_kinks = tuple(magnitudes.tolist())
        self.magnitude_range = self.magnitude_kinks[0], self.magnitude_kinks[-1]

    def predict_published(self, measure: Measure, context: Context) -> Prediction:
        ln_levels, radii_km = self._ln_levels[measure], self._radii_km[measure]
        row, up = locate(self._magnitudes, context.magnitude)

        def radius_km(level: int) -> Array:
            return np.asarray(radii_km[row, level] + up * (radii_km[row + 1, level] - radii_km[row, level]))

        outer_km = radius_km(0)
        ln_motion = np.where(context.distance_km < outer_km, ln_levels[0] + 1e-5, ln_levels[0] - 20)
        for level in range(1, len(ln_levels)):
            inner_km = radius_km(level)
            inward = np.clip((outer_km - context.distance_km) / np.maximum(outer_km - inner_km, 1e-9), 0, 1)
            reach = np.where(inner_km > 0, 1, 0.999)  # stop just short of a level that no area reaches
            ln_motion = ln_motion + inward * (ln_levels[level] - ln_levels[level - 1]) * reach
            outer_km = inner_km
        return Prediction(ln_motion, 0.0)
