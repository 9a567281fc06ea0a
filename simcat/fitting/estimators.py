"""Maximum likelihood for log N = a - b M - c M^2, from binned counts or from extremes."""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from simcat.base.arrays import Array, Values
from simcat.base.errors import InputError


@dataclass(frozen=True)
class Estimate:
    """(a, b) or (a, b, c), with their covariance."""

    values: Array
    covariance: Array


def powers(magnitude: Values, terms: int) -> Array:
    """log N is this, times the parameters."""
    return np.array([np.ones_like(magnitude), -magnitude, -np.square(magnitude)][:terms]).T


def rate_above(values: Array, magnitude: Values) -> Values:
    return 10 ** np.minimum(powers(magnitude, len(values)) @ values, 100)


def _maximise(expected: Callable[[Array], Array], counts: Array, start: Array) -> Estimate:
    """Fisher scoring of a Poisson likelihood, halving any step that does not raise it."""

    def likelihood(values: Array) -> float:
        mean = expected(values)
        return float(counts @ np.log(np.maximum(mean, 1e-300)) - mean.sum()) if (mean >= 0).all() else -np.inf

    values = start
    for _ in range(200):
        mean = np.maximum(expected(values), 1e-300)
        slopes = np.array([(expected(values + h) - expected(values - h)) / 2e-6 for h in 1e-6 * np.eye(len(values))])
        information = slopes / mean @ slopes.T
        if not np.isfinite(information).all() or np.linalg.cond(information) > 1e13:
            break
        score = slopes @ (counts / mean - 1)
        step = np.linalg.solve(information, score)
        if step @ score < 1e-9:
            return Estimate(values, np.linalg.inv(information))
        scale = next((s for s in 0.5 ** np.arange(30) if likelihood(values + s * step) >= likelihood(values)), 0)
        values = values + scale * step
    raise InputError(
        "the counts do not fall with magnitude as this law needs; check the completeness, or try another method"
    )


def weichert(edges: Array, counts: Array, years: Array, *, quadratic: bool) -> Estimate:
    """Weichert (1980): each magnitude bin is a Poisson count over its own period of completeness."""

    def expected(values: Array) -> Array:
        return np.asarray(-np.diff(rate_above(values, edges)) * years)

    linear = _maximise(expected, counts, np.array([np.log10((counts / years).sum()) + edges[0], 1.0]))
    return _maximise(expected, counts, np.append(linear.values, 0.0)) if quadratic else linear


def gumbel(edges: Array, maxima: Array, thresholds: Array, interval: float, mmax: float | None) -> Estimate:
    """Gumbel (1958), type I: P(largest of an interval < M) = exp(-interval N(M)).

    ``maxima`` and ``thresholds`` are the bin of each interval's largest event and of its completeness. An interval
    with nothing above its threshold says only that, so empty years do not bias the fit.
    """
    firsts, which = np.unique(thresholds, return_inverse=True)
    counts = [
        np.bincount(np.maximum(maxima[which == k] - first + 1, 0), minlength=len(edges) - first)
        for k, first in enumerate(firsts)
    ]

    def expected(values: Array) -> Array:
        rates = rate_above(values, edges[:-1]) - (0 if mmax is None else rate_above(values, mmax))
        below = np.exp(-interval * np.maximum(rates, 0))
        return np.concatenate(
            [np.diff(below[first:], prepend=0, append=1) * n.sum() for first, n in zip(firsts, counts, strict=True)]
        )

    seen = maxima >= thresholds
    start = np.log10(-np.log(1 - seen.mean() / 2) / interval) + edges[int(np.median(maxima[seen]))]
    return _maximise(expected, np.concatenate(counts), np.array([start, 1.0]))
