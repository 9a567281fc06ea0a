"""A covariance as a sum of terms, each the same field for every measure, times a matrix between the measures.

For many measures, a few fields of one measure cost far less than one field of them all.
"""

from typing import NamedTuple

import numpy as np

from simcat.base.arrays import Array
from simcat.motion.spatial import Covariance

_STEP = 1.1  # in the logarithm of a bell curve's squared width
# In units of the widths at which the longest-ranged measure, and the shortest-ranged, have their largest share.
_WIDEST, _NARROWEST_APART, _NARROWEST = 10.0, 0.05, 1e-9


class Term(NamedTuple):
    """Its covariance is ``sill[i, j]`` times that of one measure."""

    sill: Array
    of_one_measure: Covariance


def own_terms(covariance: Covariance) -> list[Term]:
    """Of a covariance that has common ranges."""
    pairs = zip(covariance.sill, covariance.range_km, strict=True)
    return [Term(sill, Covariance(np.ones((1, 1, 1)), range_km[None, :1, :1])) for sill, range_km in pairs]


def bell_curve_terms(covariance: Covariance) -> list[Term]:
    """Of Jayaram and Baker's covariance, whose measures have different ranges. They follow it to 0.001.

    exp(-a h) is the integral over u of a exp(-a^2 u / 4) exp(-h^2 / u) / (2 sqrt(pi u)). The square of a pair's a is
    the mean of its measures' squares, so each u has a valid matrix between the measures.
    """
    (correlation,), (decay,) = covariance.sill, 3 / covariance.range_km
    widest, narrowest = 4 * _WIDEST / decay.min() ** 2, 4 * _NARROWEST / decay.max() ** 2
    u = np.exp(np.arange(np.log(widest), np.log(narrowest), -_STEP))[:, None, None]
    shares = decay * np.sqrt(u) * np.exp(-(decay**2) * u / 4)  # [bell curve, measure, measure]
    sigma = np.sqrt(np.diagonal(shares.sum(axis=0)))
    sills, ranges_km = correlation * shares / np.outer(sigma, sigma), np.sqrt(3 * u)

    # Every measure has the narrow ones in nearly the same proportions, so they are one term.
    apart = int(np.count_nonzero(u > 4 * _NARROWEST_APART / decay.max() ** 2))
    terms = [Term(sills[k], Covariance(np.ones((1, 1, 1)), ranges_km[k : k + 1], power=2)) for k in range(apart)]
    narrow = shares[apart:].mean(axis=(1, 2), keepdims=True)
    return [*terms, Term(sills[apart:].sum(axis=0), Covariance(narrow / narrow.sum(), ranges_km[apart:], power=2))]
