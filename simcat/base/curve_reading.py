"""Reading the motion at a return period off a hazard curve."""

from typing import NamedTuple

import numpy as np

from simcat.base.arrays import Array

_WIDEST_GAP = 0.5  # in ln motion; between levels farther apart, a cubic cannot be trusted to 0.2 %


class Reading(NamedTuple):
    """A motion read off each of some curves, how far off it may be, and the two levels that it lies between."""

    motion: Array
    error: Array  # relative
    level_below: Array
    level_above: Array


def close_levels(levels: Array) -> Array:
    """The same levels, with more between any two that are too far apart to read a motion off."""
    gaps = np.diff(np.log(levels))
    between = [
        levels[k] * np.exp(np.linspace(0, gaps[k], int(np.ceil(gaps[k] / _WIDEST_GAP)) + 1)[1:-1])
        for k in np.flatnonzero(gaps > _WIDEST_GAP)
    ]
    return np.sort(np.concatenate([levels, *between]))


def motion_at(levels: Array, rates: Array, return_period: float) -> Array:
    """The motion whose rate is 1 / return_period, on curves along the last axis; NaN where they do not span it."""
    return _Gap(levels, rates, return_period).motion


def read_off(levels: Array, rates: Array, return_period: float, *, smooth: bool) -> Reading:
    """The same with its error. Where a curve ends between two levels, the motion is the lower and the error the gap."""
    gap = _Gap(levels, rates, return_period)
    error = np.expm1(np.where(gap.is_regular & smooth, gap.doubt, 1) * gap.width)
    error = np.where(gap.is_between, error, np.where(np.isnan(gap.motion), np.nan, 0))
    motion = np.where(gap.is_between & np.isnan(gap.motion), gap.level_below, gap.motion)
    return Reading(motion, error, gap.level_below, gap.level_below * np.exp(gap.width))


class _Gap:
    """The two levels of each curve that a return period lies between, joined by a monotone cubic in the logarithms."""

    def __init__(self, levels: Array, rates: Array, return_period: float) -> None:
        target, count = 1 / return_period, len(levels)
        reached = np.count_nonzero(rates >= target * (1 - 1e-12), axis=-1)  # the levels that are exceeded that often
        # Four levels: the two that the target lies between, and the next on either side, if there is one.
        lower = np.asarray(np.clip(reached - 1, 0, max(count - 2, 0)))
        four = np.clip(lower[..., None] + np.arange(-1, 3), 0, count - 1)
        four_rates = np.take_along_axis(rates, four, axis=-1)
        x, y = np.log(levels)[four], -np.log(np.maximum(four_rates, 1e-300))  # ln motion, and ln return period
        dx, dy = np.diff(x), np.diff(y)
        is_usable = (dx > 0) & (four_rates[..., 1:] > 0)
        first_slope, last_slope = (_relative_slope(dx, dy, is_usable, outer) for outer in (0, 2))

        t = np.clip((-np.log(target) - y[..., 1]) / np.maximum(dy[..., 1], 1e-12), 0, 1)
        share = t * t * (3 - 2 * t) + t * (1 - t) * (first_slope * (1 - t) - last_slope * t)  # Hermite's cubic
        self.level_below, self.width = levels[lower], dx[..., 1]
        self.is_between = (reached > 0) & (reached < count)
        goes_on = (four_rates[..., 2] > 0) | (t < 1e-9)
        is_the_last = np.abs(rates[..., -1] / target - 1) < 1e-9
        is_known = (self.is_between & goes_on) | is_the_last
        self.motion: Array = np.where(is_known, np.exp(x[..., 1] + share * self.width), np.nan)
        # Either end's slope alone gives a parabola. They differ by this share of the gap, and the cubic lies between.
        self.doubt = t * (1 - t) * np.abs(first_slope + last_slope - 2)
        self.is_regular = is_usable.all(axis=-1) & (dx <= _WIDEST_GAP).all(axis=-1)


def _relative_slope(dx: Array, dy: Array, is_usable: Array, outer: int) -> Array:
    """dx/dy where the middle of three intervals meets an outer one, over its mean across the middle one.

    It is that of a parabola through the three levels, and at most 3, which keeps the cubic monotone.
    """
    dx = np.maximum(dx, 1e-12)
    secant = np.maximum(dy[..., 1] / dx[..., 1], 1e-12)
    outer_secant = np.where(is_usable[..., outer], dy[..., outer] / dx[..., outer], secant)
    slope = (outer_secant * dx[..., 1] + secant * dx[..., outer]) / (dx[..., 1] + dx[..., outer])
    return np.asarray(np.minimum(secant / np.maximum(slope, 1e-12), 3))


def why_missing(levels: Array, rates: Array, return_period: float) -> str:
    """Why one curve has no motion at a return period."""
    if rates[0] < 1 / return_period:
        return f"even the lowest level, {levels[0]:g}, is exceeded less often; add lower levels"
    if rates[-1] > 1 / return_period:
        return f"even the highest level, {levels[-1]:g}, is exceeded more often; add higher levels"
    level = levels[np.argmax(rates < 1 / return_period)]
    return f"no simulated motion exceeds the next level, {level:.3g}; simulate more years, or add closer levels"
