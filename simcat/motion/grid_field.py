"""A field on a grid whose columns are evenly spaced in longitude, by Fourier transform along its rows.

The covariance between two rows depends only on how many columns apart two places are, at any latitude. So if each row
is padded and joined into a ring, the waves of different lengths round the rings are independent (Dietrich and Newsam
1997). Each wave is drawn from south to north, a few rows at a time, given some of the rows before them.
"""

from dataclasses import dataclass

import numpy as np

from simcat.base import sphere
from simcat.base.arrays import Array, slices
from simcat.motion.field_steps import Step, at_sites, single_precision
from simcat.motion.spatial import Covariance

USUAL_INPUTS = 12  # rows that one step reads
_ROWS_AT_ONCE = 4
_ROWS_BACK = np.array([1, 2, 3, 4, 6, 9, 14, 21, 32, 48, 72, 108, 162])  # on which they are conditioned
_NEGLIGIBLE = 5e-4  # a correlation: across the padding, and with a row too far back to be used
_OFF_COLUMN = 0.002  # of the spacing, by which a longitude may have been rounded
_SAME_SPACING = 0.002  # rows whose spacings differ by less than this share have the same weights
_MOST_CELLS_OF_A_PLACE = 5
_WIDEST_PADDING = 20.0  # degrees; more would be needed only near a pole
_JITTER = 1e-6  # of the strongest wave; it keeps the factor finite for perfectly correlated measures


@dataclass(frozen=True)
class Grid:
    """Rows that hold some places. Any of their cells may be empty."""

    row_lats: Array
    lon_step: float
    columns: int  # with the padding
    row_of_place: Array
    column_of_place: Array

    @property
    def cells(self) -> int:
        return len(self.row_lats) * self.columns


def grid_of(lon: Array, lat: Array, covariance: Covariance) -> Grid | None:
    """The grid that some distinct places lie on; None if there is none, or if it would be mostly empty."""
    row_lats, row_of_place = np.unique(lat, return_inverse=True)
    east_of_first = sphere.wrap(lon - lon[0])
    offsets, offset_of_place = np.unique((east_of_first - east_of_first.min()).round(9), return_inverse=True)
    if len(offsets) < 2 or len(offsets) * len(row_lats) > _MOST_CELLS_OF_A_PLACE * len(lon):
        return None
    gaps = np.diff(offsets)
    column_of_offset = np.append(0, np.cumsum(np.round(gaps / gaps.min()))).astype(np.int64)
    lon_step = float(offsets[-1] / column_of_offset[-1])
    if np.abs(offsets / lon_step - column_of_offset).max() > _OFF_COLUMN:
        return None

    shortest_degree_km = sphere.KM_PER_DEGREE * np.cos(np.radians(np.abs(row_lats).max()))
    padding = 1.01 * covariance.reach_km(_NEGLIGIBLE) / shortest_degree_km
    columns = int(column_of_offset[-1] + np.ceil(padding / lon_step))
    is_too_empty = columns * len(row_lats) > _MOST_CELLS_OF_A_PLACE * len(lon)
    if is_too_empty or padding > _WIDEST_PADDING or offsets[-1] > 180:
        return None
    return Grid(row_lats, lon_step, _quick_length(columns), row_of_place, column_of_offset[offset_of_place])


def _quick_length(least: int) -> int:
    """The next even length that has only small factors, which a fast Fourier transform needs."""
    lengths = [2**a * 3**b * 5**c for a in range(1, least.bit_length() + 1) for b in range(5) for c in range(3)]
    return int(min(length for length in lengths if length >= least))


class GridLayer:
    """Its values are the amplitudes of each wave, in each row, for each measure."""

    def __init__(self, covariance: Covariance, grid: Grid, place_of_site: Array) -> None:
        self._columns, self._waves, measures = grid.columns, grid.columns // 2 + 1, covariance.measures
        self._steps = _steps(covariance, grid)
        self._values_of_a_wave = len(grid.row_lats) * measures
        cell_of_place = grid.column_of_place * len(grid.row_lats) + grid.row_of_place
        self._value_of = cell_of_place[place_of_site] * measures + np.arange(measures)[:, None]
        self.size = 2 * self._waves * self._values_of_a_wave  # an amplitude is complex

    def correlate(self, normals: Array) -> Array:
        events = normals.shape[1]
        # Each event's two normals lie side by side, as the real and the imaginary part.
        amplitudes = normals.reshape(self._waves, self._values_of_a_wave, 2 * events)
        for step in self._steps:
            np.matmul(step.weights, amplitudes[:, step.inputs], out=amplitudes[:, step.outputs])
        values = np.fft.irfft(amplitudes.view(np.complex64), self._columns, axis=0, norm="forward")
        return at_sites(values.reshape(-1, events), self._value_of)


def _steps(covariance: Covariance, grid: Grid) -> list[Step]:
    """Each has its weights as [wave, output, input]."""
    lats, measures = grid.row_lats, covariance.measures
    reach = covariance.reach_km(_NEGLIGIBLE) / sphere.KM_PER_DEGREE
    steps, weights_of_shape = [], {}
    for own in slices(len(lats), _ROWS_AT_ONCE):
        earlier = own.start - _ROWS_BACK[own.start >= _ROWS_BACK]
        earlier = earlier[lats[own.start] - lats[earlier] < reach]
        rows = np.append(earlier, np.arange(own.start, own.stop))
        spacings = np.append(np.abs(np.diff(lats[rows])), np.cos(np.radians(lats[own.start])))
        shape = len(earlier), np.round(np.log(spacings) / _SAME_SPACING).tobytes()
        if shape not in weights_of_shape:
            weights_of_shape[shape] = _weights(_spectra(covariance, grid, lats[rows]), len(earlier) * measures)
        inputs = (rows[:, None] * measures + np.arange(measures)).ravel()
        steps.append(Step(slice(own.start * measures, own.stop * measures), inputs, weights_of_shape[shape]))
    return steps


def _spectra(covariance: Covariance, grid: Grid, lats: Array) -> Array:
    """[wave, value, value]: the covariance of either part of a wave's amplitudes, in some rows."""
    columns, measures = grid.columns, covariance.measures
    apart = np.minimum(np.arange(2 * columns) * grid.lon_step, 180)
    first, second = np.tril_indices(len(lats))
    here = sphere.vectors(*np.broadcast_arrays(0.0, lats[first, None]))
    there = sphere.vectors(*np.broadcast_arrays(apart, lats[second, None]))
    by_lag = covariance.at(sphere.arc_km(here, there))  # [measure, measure, pair of rows, lag]
    round_the_ring = by_lag[..., :columns] + by_lag[..., columns:]
    both_ways = 2 * np.fft.rfft(round_the_ring).real - by_lag[..., :1]

    spectra: Array = np.empty((columns // 2 + 1, len(lats), measures, len(lats), measures))
    spectra[:, first, :, second] = spectra[:, second, :, first] = both_ways.transpose(2, 3, 0, 1)
    spectra = spectra.reshape(len(spectra), len(lats) * measures, -1)
    spectra += _JITTER * spectra.max() * np.eye(spectra.shape[1])
    spectra[1:-1] /= 2  # the longest and the shortest wave have no imaginary part to share their variance with
    return spectra / columns


def _weights(spectra: Array, known: int) -> Array:
    """The later values' mean given the ``known`` ones, and then the factor of what is left."""
    lower = np.linalg.cholesky(spectra)
    weights = lower[:, known:].copy()
    if known:
        transposed = np.linalg.solve(lower[:, :known, :known].mT, lower[:, known:, :known].mT)
        weights[:, :, :known] = transposed.mT
    return single_precision(weights)
