"""Reading the motion at a return period off a hazard curve."""

import numpy as np

from simcat.base.arrays import Array


def motion_at(levels: Array, rates: Array, return_period: float) -> Array:
    """The motion whose rate is 1 / return_period, on curves along the last axis; NaN where they do not span it.

    Between two levels the curve is a monotone cubic in ln motion and ln rate.
    """
    target, count = 1 / return_period, len(levels)
    if count < 2:
        return np.where(rates[..., 0] == target, levels[0], np.nan)
    reached = np.count_nonzero(rates >= target * (1 - 1e-12), axis=-1)  # the levels that are exceeded that often
    # Four levels: the two that the target lies between, and the next on either side, if there is one.
    lower = np.asarray(np.clip(reached - 1, 0, count - 2))
    four = np.clip(lower[..., None] + np.arange(-1, 3), 0, count - 1)
    four_rates = np.take_along_axis(rates, four, axis=-1)
    x, y = np.log(levels)[four], -np.log(np.maximum(four_rates, 1e-300))  # ln motion, and ln return period
    dx, dy = np.diff(x), np.diff(y)
    is_usable = (dx > 0) & (four_rates[..., 1:] > 0)
    first_slope, last_slope = (_relative_slope(dx, dy, is_usable, outer) for outer in (0, 2))

    t = np.clip((-np.log(target) - y[..., 1]) / np.maximum(dy[..., 1], 1e-12), 0, 1)
    share = t * t * (3 - 2 * t) + t * (1 - t) * (first_slope * (1 - t) - last_slope * t)  # Hermite's cubic
    is_between = (reached > 0) & (reached < count) & ((four_rates[..., 2] > 0) | (t < 1e-9))
    is_the_last = np.abs(rates[..., -1] / target - 1) < 1e-9
    return np.where(is_between | is_the_last, np.exp(x[..., 1] + share * dx[..., 1]), np.nan)


def _relative_slope(dx: Array, dy: Array, is_usable: Array, outer: int) -> Array:
    """dx/dy where the middle of three intervals meets an outer one, over its mean across the middle one.

    It is that of a parabola through the three levels, and at most 3, which keeps the cubic monotone.
    """
    secant = np.maximum(dy[..., 1] / dx[..., 1], 1e-12)
    outer_secant = np.where(is_usable[..., outer], dy[..., outer] / np.maximum(dx[..., outer], 1e-12), secant)
    slope = (outer_secant * dx[..., 1] + secant * dx[..., outer]) / (dx[..., 1] + dx[..., outer])
    return np.asarray(np.minimum(secant / np.maximum(slope, 1e-12), 3))


def why_missing(levels: Array, rates: Array, return_period: float, *, simulated: bool) -> str:
    """Why one curve has no motion at a return period."""
    if rates[0] < 1 / return_period:
        return f"even the lowest level, {levels[0]:g}, is exceeded less often; add lower levels"
    if rates[-1] > 1 / return_period:
        return f"even the highest level, {levels[-1]:g}, is exceeded more often; add higher levels"
    level = levels[np.argmax(rates < 1 / return_period)]
    if simulated:
        return f"no simulated motion exceeds the next level, {level:g}; simulate more years, or add closer levels"
    return f"the curve ends before the next level, {level:g}; add closer levels"
