"""Probabilities of exceedance on a grid of ln median and sigma, which serves every model, rupture and Vs30.

Each site's ruptures are gathered on the grid by their weights, and the levels are then applied once. Within a cell the
probability is a polynomial in the offsets from its centre, so a rupture adds its weight to five moments of its cell.
"""

import threading
from collections.abc import Callable

import numpy as np

from simcat.base.arrays import Array, Values
from simcat.base.interpolation import gauss

FINEST_GRID = 2.0  # resolution; its error is a small part of the tolerance
_STEP = 0.04  # in ln median and in ln sigma, at a resolution of one
_LEAST_SIGMA, _MOST_SIGMA = 0.1, 1.5
_MOST_LN_MEDIAN = 6.5
_NEVER_EXCEEDS = 15.0  # a ln median this far below the lowest level
# The powers of the two offsets, median then sigma. Many ruptures share one sigma, so its errors would not cancel.
_POWERS = ((0, 0), (1, 0), (0, 1), (1, 1), (0, 2))

# From ln medians and a sigma, the probabilities with the levels along a new last axis.
ProbabilityOf = Callable[[Array, float], Array]


class ProbabilityGrid:
    """For one measure's levels. The cells of a sigma are filled in when a rupture first has it."""

    def __init__(self, probability_of: ProbabilityOf, ln_levels: Array, resolution: float) -> None:
        self._probability_of = probability_of
        self._step = _STEP / float(np.sqrt(resolution))
        self._least_ln_median = min(float(ln_levels.min()), 0.0) - _NEVER_EXCEEDS
        medians = int((_MOST_LN_MEDIAN - self._least_ln_median) / self._step) + 2
        sigmas = int(np.log(_MOST_SIGMA / _LEAST_SIGMA) / self._step) + 2
        self._coefficients = np.zeros((len(_POWERS), sigmas, medians, len(ln_levels)), np.float32)
        self._is_filled = np.zeros(sigmas, bool)
        self._lock = threading.Lock()
        self.nbytes = self._coefficients.nbytes // 3  # about as much as is ever filled

    @staticmethod
    def holds(ln_median: Array, sigma: Values) -> bool:
        return bool(np.min(sigma) > _LEAST_SIGMA and np.max(sigma) < _MOST_SIGMA and ln_median.max() < _MOST_LN_MEDIAN)

    def sums(self, ln_median: Array, sigma: Values, weight: Array, run_starts: Array) -> Array:
        """[run, level]: weight times probability, summed over runs that begin at some positions of the flat arrays."""
        from scipy.sparse import csr_array

        medians, median_cell, median_offset = _cells(np.maximum(ln_median - self._least_ln_median, 0) / self._step)
        sigmas, sigma_cell, sigma_offset = _cells(np.log(np.asarray(sigma, np.float32) / _LEAST_SIGMA) / self._step)
        self._fill(sigmas)
        in_reach = self._coefficients[:, sigmas, medians]
        cell = (median_cell + sigma_cell * np.int32(in_reach.shape[2])).ravel()
        in_reach = in_reach.reshape(len(_POWERS), -1, in_reach.shape[3])  # [moment, cell, level]
        by_median, by_sigma = weight * median_offset, weight * sigma_offset
        moments = weight, by_median, by_sigma, by_median * sigma_offset, by_sigma * sigma_offset

        ends = np.append(run_starts, len(cell)).astype(np.int32)
        gathered = csr_array((weight.ravel(), cell, ends), (len(run_starts), in_reach.shape[1]))
        is_crowded = np.prod(gathered.shape) < 4 * len(cell)  # then most cells have a rupture, and dense is quicker
        total = np.zeros((len(run_starts), in_reach.shape[2]))
        for moment, coefficients in zip(moments, in_reach, strict=True):
            gathered.data = moment.ravel()
            total += (gathered.toarray() if is_crowded else gathered) @ coefficients
        return total

    def _fill(self, sigmas: slice) -> None:
        if self._is_filled[sigmas].all():
            return
        with self._lock:
            for row in sigmas.start + np.flatnonzero(~self._is_filled[sigmas]):
                self._coefficients[:, row] = self._fitted(row)
                self._is_filled[row] = True

    def _fitted(self, row: int) -> Array:
        """[moment, median, level]: the polynomial that fits each cell of one sigma best, by least squares."""
        (median_nodes, median_weights), (sigma_nodes, sigma_weights) = gauss(2), gauss(3)
        cells = np.arange(self._coefficients.shape[2])
        ln_medians = self._least_ln_median + self._step * np.add.outer(median_nodes, cells)
        sigmas = _LEAST_SIGMA * np.exp(self._step * (row + sigma_nodes))
        at_nodes = np.concatenate(
            [self._probability_of(ln_medians, sigma) for sigma in sigmas]
        )  # [node, median, level]
        terms = np.array([np.outer((sigma_nodes - 0.5) ** j, (median_nodes - 0.5) ** i).ravel() for i, j in _POWERS])
        weighted = terms * np.outer(sigma_weights, median_weights).ravel()
        fitted = np.tensordot(np.linalg.solve(weighted @ terms.T, weighted), at_nodes, 1)
        return np.where(np.abs(fitted) > 1e-18, fitted, 0)  # products of smaller numbers are slow in float32


def _cells(position: Array) -> tuple[slice, Array, Array]:
    """The range of cells that hold some positions, each one's cell in that range, and its offset from the centre."""
    position = position.astype(np.float32, copy=False)
    below = np.floor(position)
    first, last = int(below.min()), int(below.max())
    return slice(first, last + 1), below.astype(np.int32) - np.int32(first), position - below - np.float32(0.5)
