"""Covariance of the within-event epsilons between sites and between measures."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from simcat.base.arrays import Array
from simcat.base.errors import InputError, warn
from simcat.base.measures import Measure
from simcat.motion.correlation import without_negative_variance
from simcat.motion.model import published

MODELS = ("none", "jayaram-baker-2009", "jayaram-baker-2009-clustered", "loth-baker-2013")
_NUGGET_RANGE_KM = 0.01  # a nugget with a tiny range keeps sites a step apart together


@dataclass(frozen=True, eq=False)
class Covariance:
    """C[i, j](h) = the sum over terms t of sill[t, i, j] exp(-3 h / range_km[t, i, j])."""

    sill: Array
    range_km: Array

    @property
    def at_one_site(self) -> Array:
        return np.asarray(self.sill.sum(axis=0))

    def between(self, distance_km: Array) -> Array:
        """The covariance matrix of sites at these distances from each other; measures vary fastest."""
        sites, measures = len(distance_km), self.sill.shape[1]
        matrix = np.empty((sites, measures, sites, measures))
        common = {r: np.exp(-3 / r * distance_km) for r in self.range_km[:, 0, 0]}
        for i in range(measures):
            for j in range(i + 1):
                terms = zip(self.sill[:, i, j], self.range_km[:, i, j], strict=True)
                block = sum(sill * (common[r] if r in common else np.exp(-3 / r * distance_km)) for sill, r in terms)
                matrix[:, i, :, j] = matrix[:, j, :, i] = block
        return matrix.reshape(sites * measures, -1)


def covariance(name: str, measures: Sequence[Measure], correlation: Array) -> Covariance | None:
    if name == "none":
        return None
    if name == "loth-baker-2013":
        return _loth_baker(measures)
    return _jayaram_baker(measures, correlation, clustered=name.endswith("clustered"))


def _jayaram_baker(measures: Sequence[Measure], correlation: Array, *, clustered: bool) -> Covariance:
    """Each measure has its published range (equations 17 to 19), and each pair its correlation at one site.

    The pairs' ranges follow the multivariate Matern model of Apanasovich, Genton and Sun (2012). It is valid when
    rho_ij a_ij / sqrt(a_i a_j) is positive semi-definite, with a = 3 / range and a_ij^2 = (a_i^2 + a_j^2) / 2.
    """
    periods = np.array([measure.period(pga=0.0) for measure in measures])
    wanted = np.where(periods >= 1, 22.0 + 3.7 * periods, 40.7 - 15.0 * periods if clustered else 8.5 + 17.2 * periods)
    common = np.exp(np.log(wanted).mean())
    for pull in np.linspace(0, 1, 101):
        ranges = wanted ** (1 - pull) * common**pull
        pairs = np.sqrt(2 / np.add.outer(ranges**-2, ranges**-2))
        if np.linalg.eigvalsh(correlation * np.sqrt(np.outer(ranges, ranges)) / pairs)[0] >= -1e-9:
            break
    if pull:
        used = ", ".join(f"{m.name} {r:.1f} km ({w:.1f})" for m, r, w in zip(measures, ranges, wanted, strict=True))
        warn(
            "these measures are too strongly correlated to keep Jayaram and Baker's different ranges, which were drawn "
            f"together: {used}. loth-baker-2013 is made for many periods at once"
        )
    return Covariance(correlation[None], pairs[None])


def _loth_baker(measures: Sequence[Measure]) -> Covariance:
    """Equation 42. Between the tabulated periods it is linear in period, along the ridge of the diagonal."""
    headings, rows = published("loth_baker")
    knots = np.array(headings[1:], float)
    table = np.stack([row[:, 1:] for row in rows.values()], axis=1)  # [matrix, period, period]
    periods = np.array([measure.period(pga=0.01) for measure in measures])
    if periods.min() < knots[0] or periods.max() > knots[-1]:
        raise InputError("loth-baker-2013 covers periods from 0.01 to 10 s")
    position = np.interp(periods, knots, np.arange(len(knots)))
    cell = np.minimum(position.astype(int), len(knots) - 2)
    i, j, s, t = cell[:, None], cell[None, :], (position - cell)[:, None], (position - cell)[None, :]
    both = np.where(i == j, np.minimum(s, t), s * t)
    sill = table[:, i, j] * (1 - s - t + both) + table[:, i + 1, j + 1] * both
    sill += table[:, i + 1, j] * (s - both) + table[:, i, j + 1] * (t - both)
    repaired = np.array([without_negative_variance(matrix) for matrix in sill])
    if (change := np.abs(repaired - sill).sum(axis=0).max()) > 0.005:
        warn(f"the loth-baker-2013 matrices were made positive semi-definite; the largest change is {change:.3f}")
    scale = np.sqrt(np.diag(repaired.sum(axis=0)))
    ranges = np.array([20.0, 70.0, _NUGGET_RANGE_KM])[:, None, None] * np.ones_like(sill)
    return Covariance(repaired / np.outer(scale, scale), ranges)
