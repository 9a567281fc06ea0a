"""A mean loss ratio as a weighted sum of a hazard curve's rates.

By parts, the annual mean of a ratio r is r(y0) rate(y0), for its jump at its first level, plus the integral of its
slope times rate(y). The rate is known at levels that are evenly spaced in their logarithm, and is taken as a polynomial
between them.
"""

import numpy as np

from simcat.base import limits
from simcat.base.arrays import Array
from simcat.portfolio.vulnerability import LossCurve
from simcat.reading.levels import levels_from_g

_STENCIL = 6  # levels that the polynomial passes through
_GAUSS_POINTS = 4
_WEAKEST_G = 1e-5  # nearly every event exceeds it


def levels_for(curves: list[LossCurve], ln_step: float) -> Array:
    """They span every change in some curves of one measure. Their number is odd, so every second one does too."""
    damaging = [curve for curve in curves if curve.onset < np.inf]
    if not damaging:
        return np.zeros(0)
    ln_lowest = np.log(min(map(_lowest_level, damaging)))
    ln_span = np.log(max(map(_last_change, damaging))) - ln_lowest
    pairs = int(np.clip(np.ceil(ln_span / ln_step / 2), _STENCIL, limits.LEVELS // 2 - 1))
    return np.asarray(np.exp(ln_lowest + np.arange(2 * pairs + 1) * max(ln_step, ln_span / pairs / 2)))


def _lowest_level(curve: LossCurve) -> float:
    """For a curve that rises from no motion at all, one so weak that the rate is as good as constant below it."""
    if curve.onset > 0:
        return curve.onset
    return min(float(levels_from_g(curve.measure, np.array(_WEAKEST_G))), 1e-4 * float(curve.levels[1]))


def _last_change(curve: LossCurve) -> float:
    return float(curve.levels[np.flatnonzero(np.diff(curve.ratios, prepend=0))[-1]])


def weights_of(curve: LossCurve, levels: Array, power: int = 1) -> Array:
    """The weight of the rate at each of some ``levels_for`` the curve, in the mean of a power of its ratio."""
    if curve.onset == np.inf:
        return np.zeros(len(levels))
    start = max(curve.onset, float(levels[0]))
    edges = np.unique(np.clip([*levels, *curve.levels], start, _last_change(curve)))
    rise = np.diff(curve.ratio_at(edges))  # along a straight piece
    unit_points, unit_weights = np.polynomial.legendre.leggauss(_GAUSS_POINTS)
    points = edges[:-1, None] + np.diff(edges)[:, None] * (unit_points + 1) / 2
    motions = np.append(start, points)
    along_pieces = power * curve.ratio_at(points) ** (power - 1) * rise[:, None] * unit_weights / 2
    amounts = np.append(curve.ratio_at(np.array(start)) ** power, along_pieces)
    return _shared_among_levels(motions, amounts, levels)


def _shared_among_levels(motions: Array, amounts: Array, levels: Array) -> Array:
    """Each amount goes to the levels about its motion, in the shares that Lagrange's polynomial gives them."""
    position = np.log(motions / levels[0]) / np.log(levels[1] / levels[0])
    first = np.clip(np.floor(position).astype(int) - (_STENCIL // 2 - 1), 0, len(levels) - _STENCIL)
    weights = np.zeros(len(levels))
    for own in range(_STENCIL):
        factors = [(position - first - other) / (own - other) for other in range(_STENCIL) if other != own]
        weights += np.bincount(first + own, amounts * np.prod(factors, axis=0), len(levels))
    return weights
