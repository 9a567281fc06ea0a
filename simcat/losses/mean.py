"""The average annual loss of the simulated events: its 95 % interval, and its test against the integral.

It is a sum over a Poisson number of events, each adding its loss times its rate. Like any such sum it is taken as a
Poisson count times a scale, which keeps its skew. The danger is a run that lacks its rare, large losses: it has both
too low a mean and too low a variance. The upper limit and the test therefore allow for losses that were not seen.
"""

from dataclasses import dataclass

import numpy as np

from simcat.base.arrays import Array
from simcat.base.special import gammainc, gammaincc
from simcat.curves.check import FALSE_ALARMS, ROUNDING, MeanLossCheck, p_values
from simcat.curves.counts import Counts, gamma_quantile


@dataclass(frozen=True)
class MeanLosses:
    """Those of some series, such as the sites."""

    sums: Array  # [sum, series], as ``annual_sums`` gives them
    greatest_loss: Array  # that one event can cause in each
    largest_rate: Array | float  # that an event can have in each
    fixed_event_count: float  # of the run; infinite if the count is Poisson

    @property
    def mean(self) -> Array:
        return np.asarray(self.sums[1])

    @property
    def variance(self) -> Array:
        """A fixed number of events gives a little less than a Poisson number."""
        return np.asarray(np.maximum(self.sums[2] - np.square(self.mean) / self.fixed_event_count, 1e-9 * self.sums[2]))

    @property
    def greatest_term(self) -> Array:
        """The most that one event can add."""
        return np.asarray(self.greatest_loss * self.largest_rate)

    def interval(self, large_loss: Array | float | None) -> tuple[Array, Array]:
        """Fay and Feuer's (1997) gamma interval, whose upper limit is that of a run with one more large event.

        A set of years may have seen none, so the integral says what a ``large_loss`` is. A weighted set draws its
        large events often, and passes None to be judged by those that it has.
        """
        mean, any_seen = self.mean, self.mean > 0
        typical = self.sums[2] / np.maximum(mean, 1e-300)  # of the events seen, each counted by its share of the mean
        if large_loss is None:
            effective_count = np.maximum(mean / np.maximum(typical, 1e-300), 1)
            one_more = np.where(any_seen, typical * (2 + 30 / effective_count), np.inf)
        else:
            one_more = 2 * np.maximum(large_loss * self.largest_rate, typical)
        one_more = np.minimum(one_more, self.greatest_term)
        low = np.where(any_seen, gamma_quantile(mean, self.variance, 0.025), 0)
        high = np.where(one_more > 0, gamma_quantile(mean + one_more, self.variance + one_more**2, 0.975), 0)
        return low, high


def check_mean(whole: MeanLosses, expected: float, error: float, *, weighted: bool) -> MeanLossCheck:
    """Test the mean loss of the whole portfolio against the integral's, which has this ``error``."""
    mean, greatest_term = float(whole.mean[0]), float(whole.greatest_term[0])
    if weighted:  # the rare losses are drawn often here, so this is a weighted sum like any rate of a curve
        counts = Counts(whole.sums, None, int(whole.fixed_event_count), max(greatest_term, 1e-300))
        p_value = float(p_values(counts, np.array([expected]), np.array([error]))[0])
    else:
        margin = error + ROUNDING * expected
        p_value = _p_value(mean, float(whole.variance[0]), greatest_term, expected - margin, expected + margin)
    return MeanLossCheck(p_value >= FALSE_ALARMS, p_value, mean, expected)


def _p_value(mean: float, variance: float, greatest_term: float, least: float, most: float) -> float:
    """Two-sided, against whichever mean from ``least`` to ``most`` is nearest."""
    one_sided = 1.0
    if mean > most:
        scale = variance / mean
        one_sided = float(gammainc(mean / scale, most / scale))
    elif mean < least:
        # If chance made the shortfall, the events that are missing add at most this much to the variance.
        scale = (variance + (least - mean) * greatest_term) / least
        one_sided = float(gammaincc(mean / scale + 1, least / scale))
    return min(2 * one_sided, 1.0)
