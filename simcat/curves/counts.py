"""Rates from counts, with their intervals, and motions at return periods."""

from dataclasses import dataclass

import numpy as np
from scipy.special import gammaincinv

from simcat.base.arrays import Array


@dataclass(frozen=True)
class Counts:
    """Exceedances over ``years``; or, in a weighted set of ``events``, with the sums of their rates and squares."""

    sums: Array  # [kind of sum, ...]
    years: int | None
    events: int = 0
    largest_rate: float = 0.0  # that an event of a weighted set can have

    def __getitem__(self, index: slice | int | tuple[slice | int, ...]) -> "Counts":
        index = index if isinstance(index, tuple) else (index,)
        return Counts(self.sums[(slice(None), *index)], self.years, self.events, self.largest_rate)

    @property
    def exceedances(self) -> Array:
        return np.asarray(self.sums[0], np.int64)

    @property
    def rate(self) -> Array:
        return np.asarray(self.sums[1] if self.years is None else self.sums[0] / self.years)

    @property
    def effective(self) -> Array:
        """Kish's effective sample size: how many equal events would give the same precision."""
        if self.years is not None:
            return np.asarray(self.sums[0], float)
        return np.asarray(np.square(self.sums[1]) / np.maximum(self.sums[2], 1e-300))

    @property
    def variance(self) -> Array:
        """Of a weighted rate. The number of events is fixed, so it is a little less than a Poisson sum's."""
        return np.asarray(np.maximum(self.sums[2] - np.square(self.sums[1]) / self.events, 1e-9 * self.sums[2]))

    def interval(self) -> tuple[Array, Array]:
        """95 %. Garwood's exact interval for counts; for weights, Fay and Feuer's gamma interval, which extends it."""
        if self.years is not None:
            counts = self.exceedances
            top = int(counts.max(initial=0))
            if top < counts.size // 8:
                values, which = np.arange(top + 1), counts
            else:
                values, which = np.unique(counts, return_inverse=True)
            low = np.where(values > 0, gammaincinv(np.maximum(values, 1), 0.025), 0) / self.years
            return low[which].reshape(counts.shape), (gammaincinv(values + 1, 0.975) / self.years)[which].reshape(
                counts.shape
            )
        rate, variance, seen = self.rate, self.variance, self.exceedances > 0
        # The upper limit allows for one more event: of the typical rate, or where there are few, of a larger one.
        typical = self.sums[2] / np.maximum(rate, 1e-300)
        more = np.where(
            seen, np.minimum(typical * (1 + 10 / np.maximum(self.effective, 1)), self.largest_rate), self.largest_rate
        )
        return np.where(seen, _gamma_quantile(rate, variance, 0.025), 0), _gamma_quantile(
            rate + more, variance + more**2, 0.975
        )


def _gamma_quantile(mean: Array, variance: Array, quantile: float) -> Array:
    scale = np.maximum(variance, 1e-300) / np.maximum(mean, 1e-150)
    return np.asarray(gammaincinv(np.maximum(mean / scale, 1e-3), quantile) * scale)


def motion_at(levels: Array, rates: Array, return_period: float) -> Array:
    """The motion whose rate is 1 / return_period, on curves along the last axis; NaN where they do not span it.

    Between two levels the curve is a monotone cubic in ln motion and ln rate.
    """
    target, count = 1 / return_period, len(levels)
    if count < 2:
        return np.where(rates[..., 0] == target, levels[0], np.nan)
    reached = (rates >= target * (1 - 1e-12)).sum(axis=-1)
    index = np.clip(np.clip(reached - 1, 0, count - 2)[..., None] + np.arange(-1, 3), 0, count - 1)
    near = np.take_along_axis(rates, index, axis=-1)
    x, y = np.log(levels)[index], -np.log(np.maximum(near, 1e-300))
    dx, dy = np.diff(x), np.diff(y)
    usable = (dx > 0) & (near[..., 1:] > 0)
    secant = np.maximum(dy[..., 1] / dx[..., 1], 1e-12)
    ends = []
    for side in (0, 2):
        beyond = np.where(usable[..., side], dy[..., side] / np.maximum(dx[..., side], 1e-12), secant)
        slope = (beyond * dx[..., 1] + secant * dx[..., side]) / (dx[..., 1] + dx[..., side])
        ends.append(np.minimum(secant / np.maximum(slope, 1e-12), 3))
    t = np.clip((-np.log(target) - y[..., 1]) / np.maximum(dy[..., 1], 1e-12), 0, 1)
    share = t * t * (3 - 2 * t) + t * (1 - t) * (ends[0] * (1 - t) - ends[1] * t)
    spanned = (reached > 0) & ((reached < count) & (near[..., 2] > 0) | (t < 1e-9) & (reached < count))
    spanned |= np.abs(rates[..., -1] / target - 1) < 1e-9
    return np.where(spanned, np.exp(x[..., 1] + share * dx[..., 1]), np.nan)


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
