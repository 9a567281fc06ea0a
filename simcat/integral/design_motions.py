"""The motions at return periods, by the integral.

They are read off the curves at the user's levels where that is accurate. Elsewhere the integral is taken again, at
closer levels about the motion, so that a design value does not depend on which levels were asked for.
"""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from simcat.base.arrays import Array, consecutive_slices
from simcat.base.curve_reading import Reading, read_off
from simcat.base.workers import ALONE, Workers
from simcat.integral.integral import Integral
from simcat.integral.nodes import has_steps
from simcat.integral.refinement import SumsOf
from simcat.integral.sharing import by_chunk
from simcat.model.hazard_model import HazardModel

_ROUNDS = 4
_SMOOTH_GAP = 0.15  # in ln motion; between levels this close, a cubic follows any curve that has scatter
_LEAST_CUTS, _MOST_CUTS = 4, 16  # of one gap in one round
_SHARE_OF_WORK = 0.1  # a motion needs less of it than a curve's far tail does


class DesignMotions(NamedTuple):
    """Both are [site, measure, return period], and NaN where the levels do not span the return period."""

    motion: Array
    error: Array  # relative, of the interpolation between levels


def design_motions(
    model: HazardModel,
    levels: Sequence[Array],
    rates: Array,
    sites: Array,
    periods: Sequence[float],
    workers: Workers = ALONE,
) -> DesignMotions:
    """``rates`` are the mean curves of ``sites``, as [site, level] with the measures' levels end to end."""
    reading = _read(model, levels, rates, periods)
    for _ in range(_ROUNDS):
        is_doubtful = reading.error > model.tolerance
        rows = np.flatnonzero(is_doubtful.any(axis=(1, 2)))
        if not len(rows):
            break
        closer = [_closer_levels(model, reading, is_doubtful, k) for k in range(len(levels))]
        again = _read(model, closer, _mean_rates(model, closer, sites[rows], workers), periods)
        is_better = is_doubtful[rows] & (again.error < reading.error[rows])
        if not is_better.any():
            break
        for values, new_values in zip(reading, again, strict=True):
            values[rows] = np.where(is_better, new_values, values[rows])
    return DesignMotions(reading.motion, reading.error)


def _read(model: HazardModel, levels: Sequence[Array], rates: Array, periods: Sequence[float]) -> Reading:
    """Each part as [site, measure, return period]."""
    found = np.full((len(Reading._fields), len(rates), len(levels), len(periods)), np.nan)
    smooth = not has_steps(model)
    for k, columns in enumerate(consecutive_slices([len(own) for own in levels])):
        for j, period in enumerate(periods if len(levels[k]) else ()):
            found[:, :, k, j] = read_off(levels[k], rates[:, columns], period, smooth=smooth)
    return Reading(*found)


def _closer_levels(model: HazardModel, reading: Reading, is_doubtful: Array, k: int) -> Array:
    """For one measure: each gap that holds a doubtful motion cut into pieces, with a piece more at either end."""
    ends = np.log([reading.level_below[:, k][is_doubtful[:, k]], reading.level_above[:, k][is_doubtful[:, k]]])
    ln_levels = [np.zeros(0)]
    for low, high in np.unique(ends, axis=1).T:
        cuts = int(np.clip(np.ceil((high - low) / _SMOOTH_GAP), _LEAST_CUTS, _MOST_CUTS))
        if has_steps(model):
            cuts = _MOST_CUTS
        ln_levels.append(low + (high - low) / cuts * np.arange(-1, cuts + 2))
    rising = np.sort(np.concatenate(ln_levels))
    return np.asarray(np.exp(rising[np.diff(rising, prepend=-np.inf) > 1e-6]))


def _mean_rates(model: HazardModel, levels: Sequence[Array], sites: Array, workers: Workers) -> Array:
    """[site, level], for sites in rising order."""
    integral = Integral(model, levels, model.tree.mean_query())
    rates = np.empty((len(sites), integral.level_count))

    def of_chunk(chunk: Array, sums_of: SumsOf) -> Array:
        return np.asarray(
            integral.refined(chunk, sums_of, share_of_work=_SHARE_OF_WORK * len(chunk) / len(sites)).rates[0]
        )

    for chunk, own_rates in by_chunk(integral, sites, of_chunk, workers):
        rates[np.searchsorted(sites, chunk)] = own_rates
    return rates
