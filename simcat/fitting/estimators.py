"""Maximum likelihood for log N = a - b M - c M^2, from binned counts or from extremes."""

from collections.abc import Callable
from dataclasses import dataclass, replace

import numpy as np

from simcat.base.arrays import Array, Values
from simcat.base.errors import InputError
from simcat.fitting.bins import Extremes


@dataclass(frozen=True)
class Estimate:
    """The parameters (a, b) or (a, b, c), with their covariance, and the counts in each bin of magnitude."""

    parameters: Array
    covariance: Array
    seen: Array
    expected: Array  # by the fitted law

    def rate_between(self, low: float, high: float) -> tuple[float, float]:
        """The annual rate of magnitudes from one to another, and its standard error."""
        ends = np.array([low, high])
        above = rate_above(self.parameters, ends)
        gradient = np.log(10) * (above * [1, -1]) @ _powers(ends, len(self.parameters))
        return float(above[0] - above[1]), float(np.sqrt(gradient @ self.covariance @ gradient))


def _powers(magnitude: Values, count: int) -> Array:
    """log N is this, times the parameters."""
    return np.array([np.ones_like(magnitude), -magnitude, -np.square(magnitude)][:count]).T


def rate_above(parameters: Array, magnitude: Values) -> Array:
    """N(M), a year."""
    return np.asarray(10 ** np.minimum(_powers(magnitude, len(parameters)) @ parameters, 100))


def weichert(edges: Array, counts: Array, years: Array, *, quadratic: bool) -> Estimate:
    """Weichert (1980): each magnitude bin is a Poisson count over its own period of completeness."""

    def expected(parameters: Array) -> Array:
        return np.asarray(-np.diff(rate_above(parameters, edges)) * years)

    a_if_b_is_one = np.log10((counts / years).sum()) + edges[0]
    linear = _maximise(expected, counts, np.array([a_if_b_is_one, 1.0]))
    return _maximise(expected, counts, np.append(linear.parameters, 0.0)) if quadratic else linear


def gumbel(edges: Array, extremes: Extremes, mmax: float | None) -> Estimate:
    """Gumbel (1958), type I: P(largest of an interval < M) = exp(-interval N(M)).

    An interval with nothing above its completeness says only that, so empty years do not bias the fit.
    """
    # For each level of completeness: the intervals that have no event, and then those whose largest is in each bin.
    counts_from = {}
    for first_bin in np.unique(extremes.lowest_complete_bin):
        largest_bin = extremes.largest_bin[extremes.lowest_complete_bin == first_bin]
        counts_from[first_bin] = np.bincount(
            np.maximum(largest_bin - first_bin + 1, 0), minlength=len(edges) - first_bin
        )

    def expected(parameters: Array) -> Array:
        rates = rate_above(parameters, edges[:-1])
        if mmax is not None:
            rates = rates - rate_above(parameters, mmax)
        stays_below = np.exp(-extremes.interval_years * np.maximum(rates, 0))
        chances = {first_bin: np.diff(stays_below[first_bin:], prepend=0, append=1) for first_bin in counts_from}
        return np.concatenate([chances[first_bin] * counts.sum() for first_bin, counts in counts_from.items()])

    median = edges[int(np.median(extremes.largest_bin[extremes.is_seen]))]
    a_if_b_is_one = np.log10(-np.log(1 - extremes.is_seen.mean() / 2) / extremes.interval_years) + median
    estimate = _maximise(expected, np.concatenate(list(counts_from.values())), np.array([a_if_b_is_one, 1.0]))
    slot = np.concatenate([[0, *range(first_bin + 1, len(edges))] for first_bin in counts_from])  # 0 for no event
    return replace(
        estimate, seen=np.bincount(slot, estimate.seen)[1:], expected=np.bincount(slot, estimate.expected)[1:]
    )


def _maximise(expected: Callable[[Array], Array], counts: Array, start: Array) -> Estimate:
    """Fisher scoring of a Poisson likelihood, halving any step that does not raise it."""

    def ln_likelihood(parameters: Array) -> float:
        mean = expected(parameters)
        return float(counts @ np.log(np.maximum(mean, 1e-300)) - mean.sum()) if (mean >= 0).all() else -np.inf

    parameters = start
    nudges = 1e-6 * np.eye(len(start))
    for _ in range(200):
        mean = np.maximum(expected(parameters), 1e-300)
        slopes = np.array([(expected(parameters + nudge) - expected(parameters - nudge)) / 2e-6 for nudge in nudges])
        information = slopes / mean @ slopes.T
        if not np.isfinite(information).all() or np.linalg.cond(information) > 1e13:
            break
        score = slopes @ (counts / mean - 1)
        step = np.linalg.solve(information, score)
        if step @ score < 1e-9:
            return Estimate(parameters, np.linalg.inv(information), counts, mean)
        before = ln_likelihood(parameters)
        share = next((share for share in 0.5 ** np.arange(30) if ln_likelihood(parameters + share * step) >= before), 0)
        parameters = parameters + share * step
    raise InputError(
        "the counts do not fall with magnitude as this law needs; check the completeness, or try another method"
    )
