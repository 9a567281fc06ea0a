"""Probabilities of exceedance on a grid of ln median and sigma, which serves every model, rupture and Vs30.

Within a cell of the grid, the probability at each level is a polynomial of five terms in the offsets from its centre.
"""

import ctypes
import math
import mmap
import threading
from collections.abc import Callable

import numpy as np

from simcat.base import kernels
from simcat.base.arrays import Array, Values, divide_up
from simcat.base.interpolation import gauss

FINEST_GRID = 2.0  # resolution; its error is a small part of the tolerance
_STEP = 0.04  # in ln median and in ln sigma, at a resolution of one
_LEAST_SIGMA, _MOST_SIGMA = 0.1, 1.5
_MOST_LN_MEDIAN = 6.5
_NEVER_EXCEEDS = 15.0  # a ln median this far below the lowest level
# The powers of the two offsets, median then sigma. Many ruptures share one sigma, so its errors would not cancel.
_POWERS = ((0, 0), (1, 0), (0, 1), (1, 1), (0, 2))
_LANES = 8  # levels in a block, as in kernels.c

# From ln medians and a sigma, the probabilities with the levels along a new last axis.
ProbabilityOf = Callable[[Array, float], Array]


class _Grid(ctypes.Structure):
    """The Grid of kernels.c."""

    _fields_ = (
        ("coefficients", ctypes.c_void_p),
        *((name, ctypes.c_int64) for name in ("median_cells", "blocks", "first_sigma_cell", "last_sigma_cell")),
        *((name, ctypes.c_float) for name in ("least_ln_median", "least_ln_sigma", "cells_in_a_unit")),
    )


class ProbabilityGrid:
    """For one measure's levels. The cells of a sigma are filled in when a rupture first has it."""

    def __init__(self, probability_of: ProbabilityOf, ln_levels: Array, resolution: float) -> None:
        self._probability_of, self._level_count = probability_of, len(ln_levels)
        self._step = _STEP / float(np.sqrt(resolution))
        self._least_ln_median = min(float(ln_levels.min()), 0.0) - _NEVER_EXCEEDS
        medians = int((_MOST_LN_MEDIAN - self._least_ln_median) / self._step) + 2
        sigmas = int(np.log(_MOST_SIGMA / _LEAST_SIGMA) / self._step) + 2
        self._coefficients = _fresh_zeros(sigmas, medians, divide_up(len(ln_levels), _LANES), len(_POWERS), _LANES)
        self._is_filled = [False] * sigmas
        self._lock = threading.Lock()
        self.nbytes = self._coefficients.nbytes // 3  # about as much as is ever filled

    def sums(self, ln_median: Array, sigma: Values, weight: Array, run_edges: Array) -> Array | None:
        """[run, level]: weight times probability, summed between some positions of the flattened weights.

        It is None if any motion is off the grid, or is not finite.
        """
        sigma = np.asarray(sigma, np.float32)
        least_sigma, most_sigma = float(sigma.min()), float(sigma.max())
        has_its_medians = ln_median.min() > -np.inf and ln_median.max() < _MOST_LN_MEDIAN
        if not (has_its_medians and least_sigma > _LEAST_SIGMA and most_sigma < _MOST_SIGMA):
            return None
        rows = [int(math.log(each / _LEAST_SIGMA) / self._step) for each in (least_sigma, most_sigma)]
        self._fill(*rows)
        motions = [_flat(each, weight.shape) for each in (ln_median, np.log(sigma), weight)]
        _, medians, blocks = self._coefficients.shape[:3]
        sums = np.zeros((len(run_edges) - 1, blocks * _LANES))
        if kernels.are_compiled():
            origin = self._least_ln_median, math.log(_LEAST_SIGMA)
            grid = _Grid(self._coefficients.ctypes.data, medians, blocks, *rows, *origin, 1 / self._step)
            kernels.call("add_exceedances", grid, *motions, run_edges.astype(np.int64, copy=False), len(sums), sums)
        else:
            self._add_exceedances(*motions, run_edges=run_edges, rows=rows, sums=sums)
        return sums[:, : self._level_count]

    def _add_exceedances(self, *motions: Array, run_edges: Array, rows: list[int], sums: Array) -> None:
        """As the kernel does: each term is a sparse matrix from the runs to the cells, times its coefficients."""
        from scipy.sparse import csr_array

        ln_median, ln_sigma, weight = motions
        medians, median_cell, median_offset = _cells(np.maximum(ln_median - self._least_ln_median, 0) / self._step)
        sigma_at = np.clip((ln_sigma - math.log(_LEAST_SIGMA)) / self._step, rows[0], rows[1] + 0.9999)
        sigmas, sigma_cell, sigma_offset = _cells(sigma_at)
        in_reach = self._coefficients[sigmas, medians]
        cell = median_cell + sigma_cell * np.int32(in_reach.shape[1])
        by_median, by_sigma = weight * median_offset, weight * sigma_offset
        moments = weight, by_median, by_sigma, by_median * sigma_offset, by_sigma * sigma_offset

        gathered = csr_array((weight, cell, run_edges.astype(np.int32)), (len(sums), np.prod(in_reach.shape[:2])))
        is_crowded = np.prod(gathered.shape) < 4 * len(cell)  # then most cells have a rupture, and dense is quicker
        for term, moment in enumerate(moments):
            gathered.data = moment
            of_term = in_reach[:, :, :, term].reshape(-1, sums.shape[1])
            sums += (gathered.toarray() if is_crowded else gathered) @ of_term

    def _fill(self, first_row: int, last_row: int) -> None:
        if all(self._is_filled[first_row : last_row + 1]):
            return
        with self._lock:
            for row in range(first_row, last_row + 1):
                if not self._is_filled[row]:
                    self._coefficients[row] = self._fitted(row)
                    self._is_filled[row] = True

    def _fitted(self, row: int) -> Array:
        """[median, block, term, lane]: the polynomial that fits each cell of one sigma best, by least squares."""
        (median_nodes, median_weights), (sigma_nodes, sigma_weights) = gauss(2), gauss(3)
        medians, blocks = self._coefficients.shape[1:3]
        ln_medians = self._least_ln_median + self._step * np.add.outer(median_nodes, np.arange(medians))
        sigmas = _LEAST_SIGMA * np.exp(self._step * (row + sigma_nodes))
        # [node, median, level]
        at_nodes = np.concatenate([self._probability_of(ln_medians, sigma) for sigma in sigmas])
        terms = np.array([np.outer((sigma_nodes - 0.5) ** j, (median_nodes - 0.5) ** i).ravel() for i, j in _POWERS])
        weighted = terms * np.outer(sigma_weights, median_weights).ravel()
        fitted = np.zeros((len(_POWERS), medians, blocks * _LANES), np.float32)
        fitted[..., : self._level_count] = np.tensordot(np.linalg.solve(weighted @ terms.T, weighted), at_nodes, 1)
        fitted[np.abs(fitted) < 1e-18] = 0  # products of smaller numbers are slow in float32
        return fitted.reshape(len(_POWERS), medians, blocks, -1).transpose(1, 2, 0, 3)


def _fresh_zeros(*shape: int) -> Array:
    """In float32, on pages that take no memory until they are written. No block of levels crosses a cache line."""
    pages = mmap.mmap(-1, 4 * math.prod(shape), access=mmap.ACCESS_COPY)
    return np.frombuffer(pages, np.float32).reshape(shape)


def _flat(values: Array, shape: tuple[int, ...]) -> Array:
    return np.asarray(values if values.shape == shape else np.broadcast_to(values, shape), np.float32).ravel()


def _cells(position: Array) -> tuple[slice, Array, Array]:
    """The range of cells that hold some positions, each one's cell in that range, and its offset from the centre."""
    below = np.floor(position)
    first, last = int(below.min()), int(below.max())
    return slice(first, last + 1), below.astype(np.int32) - np.int32(first), position - below - np.float32(0.5)
