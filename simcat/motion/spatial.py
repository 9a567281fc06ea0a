"""Covariance of the within-event epsilons between sites and between measures."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from functools import cache, cached_property

import numpy as np

from simcat.base.arrays import Array, Values
from simcat.base.errors import InputError, warn
from simcat.base.measures import Measure
from simcat.motion.correlation import without_negative_variance
from simcat.motion.published import published_table

MODELS = ("none", "jayaram-baker-2009", "jayaram-baker-2009-clustered", "loth-baker-2013", "heresi-miranda-2019")
_NUGGET_RANGE_KM = 0.01  # a nugget with a tiny range keeps sites a step apart together


@dataclass(frozen=True, eq=False)
class Covariance:
    """C[i, j](h) = the sum over terms t of sill[t, i, j] exp(-3 (h / range_km[t, i, j])^power)."""

    sill: Array
    range_km: Array
    power: int = 1  # as it is in every published model

    @property
    def measures(self) -> int:
        return int(self.sill.shape[1])

    @cached_property
    def has_common_ranges(self) -> bool:
        """Whether each term has one range for every pair of measures."""
        return bool(np.allclose(self.range_km, self.range_km[:, :1, :1], rtol=1e-9))

    @property
    def at_one_site(self) -> Array:
        """[measure, measure]."""
        return np.asarray(self.sill.sum(axis=0))

    def at(self, distance_km: Array) -> Array:
        """[measure, measure, ...] at some distances."""
        found = np.empty((self.measures, self.measures, *distance_km.shape))
        for i, j, values in self._by_pair(distance_km):
            found[i, j] = found[j, i] = values
        return found

    def reach_km(self, correlation: float) -> float:
        """A distance beyond which no correlation is larger than this one."""
        distances_km = np.geomspace(0.01, 10_000, 400)
        decays = np.exp(-3 * (distances_km / self.range_km[..., None]) ** self.power)
        bound = (np.abs(self.sill)[..., None] * decays).sum(axis=0).max(axis=(0, 1))
        return float(distances_km[np.count_nonzero(bound > correlation)])

    def without_and_with_nugget(self) -> list["Covariance"]:
        """Covariances that add up to this one: its smooth terms, and then its nugget, if it has one."""
        is_nugget = self.range_km.max(axis=(1, 2)) <= _NUGGET_RANGE_KM
        return [Covariance(self.sill[terms], self.range_km[terms]) for terms in (~is_nugget, is_nugget) if terms.any()]

    def between(self, distance_km: Array) -> Array:
        """The covariance matrix of some sites with some others, from their distances; measures vary fastest."""
        (sites, others), measures = distance_km.shape, self.measures
        matrix = np.empty((sites, measures, others, measures))
        for i, j, values in self._by_pair(distance_km):
            matrix[:, i, :, j] = matrix[:, j, :, i] = values
        return matrix.reshape(sites * measures, -1)

    def _by_pair(self, distance_km: Array) -> Iterator[tuple[int, int, Values]]:
        """Each pair of measures once, with its covariance at some distances."""
        raised = distance_km**self.power

        def decay(range_km: float) -> Array:
            return np.asarray(np.exp(-3 / range_km**self.power * raised))

        if self.measures > 1 and self.has_common_ranges:
            decay = cache(decay)
        for i in range(self.measures):
            for j in range(i + 1):
                terms = zip(self.sill[:, i, j], self.range_km[:, i, j], strict=True)
                yield i, j, sum(sill * decay(range_km) for sill, range_km in terms)


def covariance(name: str, measures: Sequence[Measure], correlation: Array) -> Covariance | None:
    """One of ``MODELS``, for measures that have this correlation at one site."""
    if name == "none":
        return None
    if name == "loth-baker-2013":
        return _loth_baker(measures)
    if name == "heresi-miranda-2019":
        return _heresi_miranda(measures, correlation)
    return _jayaram_baker(measures, correlation, clustered=name.endswith("clustered"))


def _jayaram_baker(measures: Sequence[Measure], correlation: Array, *, clustered: bool) -> Covariance:
    """Each measure has its published range (equations 17 to 19), and each pair its correlation at one site.

    The pairs' ranges follow the multivariate Matern model of Apanasovich, Genton and Sun (2012). It is valid when
    rho_ij a_ij / sqrt(a_i a_j) is positive semi-definite, with a = 3 / range and a_ij^2 = (a_i^2 + a_j^2) / 2.
    Where it is not, the ranges are pulled towards their geometric mean until it is.
    """
    periods_s = np.array([measure.period(pga=0.0) for measure in measures])
    short_period_km = 40.7 - 15.0 * periods_s if clustered else 8.5 + 17.2 * periods_s
    published_km = np.where(periods_s >= 1, 22.0 + 3.7 * periods_s, short_period_km)
    mean_km = np.exp(np.log(published_km).mean())
    for pull in np.linspace(0, 1, 101):
        ranges_km = published_km ** (1 - pull) * mean_km**pull
        pairs_km = np.sqrt(2 / np.add.outer(ranges_km**-2, ranges_km**-2))
        if np.linalg.eigvalsh(correlation * np.sqrt(np.outer(ranges_km, ranges_km)) / pairs_km)[0] >= -1e-9:
            break
    if pull:
        used = [f"{m.name} {ranges_km[k]:.1f} km ({published_km[k]:.1f})" for k, m in enumerate(measures)]
        warn(
            "these measures are too strongly correlated to keep Jayaram and Baker's different ranges, which were drawn "
            f"together: {', '.join(used)}. loth-baker-2013 is made for many periods at once"
        )
    return Covariance(correlation[None], pairs_km[None])


def _heresi_miranda(measures: Sequence[Measure], correlation: Array) -> Covariance:
    """Their median model, exp(-(h / beta)^0.55): Bulletin of Earthquake Engineering 17, 1099-1115.

    That curve is a mixture of exponentials, of which a few follow it to 0.005. The measures share each in proportion.
    """
    from scipy.optimize import nnls

    periods_s = np.array([measure.period(pga=0.0) for measure in measures])
    if periods_s.max() > 10:
        raise InputError("heresi-miranda-2019 covers periods up to 10 s")
    short_km, long_km = np.polyval([4.231, -5.180, 13.392], periods_s), np.polyval([0.140, -2.249, 17.050], periods_s)
    ranges_km, distance_km = np.geomspace(0.05, 400, 9), np.append(0, np.geomspace(0.01, 1000, 100))
    decays = np.exp(-3 * distance_km[:, None] / ranges_km)
    betas_km = np.where(periods_s < 1.37, short_km, long_km)
    shares = np.array([nnls(decays, np.exp(-((distance_km / beta_km) ** 0.55)))[0] for beta_km in betas_km])
    roots = np.sqrt(shares / shares.sum(axis=1, keepdims=True)).T  # [term, measure]
    sill = correlation * roots[:, :, None] * roots[:, None, :]
    return Covariance(sill, ranges_km[:, None, None] * np.ones_like(sill))


def _loth_baker(measures: Sequence[Measure]) -> Covariance:
    """Equation 42: a short-range, a long-range and a nugget term."""
    headings, rows = published_table("loth_baker")
    tabulated_s = np.array(headings[1:], float)
    table = np.stack([row[:, 1:] for row in rows.values()], axis=1)  # [term, period, period]
    periods_s = np.array([measure.period(pga=0.01) for measure in measures])
    if periods_s.min() < tabulated_s[0] or periods_s.max() > tabulated_s[-1]:
        raise InputError("loth-baker-2013 covers periods from 0.01 to 10 s")
    sill = _between_periods(table, tabulated_s, periods_s)
    repaired = np.array([without_negative_variance(matrix) for matrix in sill])
    if (change := np.abs(repaired - sill).sum(axis=0).max()) > 0.005:
        warn(f"the loth-baker-2013 matrices were made positive semi-definite; the largest change is {change:.3f}")
    sigma = np.sqrt(np.diag(repaired.sum(axis=0)))
    ranges_km = np.array([20.0, 70.0, _NUGGET_RANGE_KM])[:, None, None] * np.ones_like(sill)
    return Covariance(repaired / np.outer(sigma, sigma), ranges_km)


def _between_periods(table: Array, tabulated_s: Array, periods_s: Array) -> Array:
    """Bilinear in period; but a cell on the diagonal is two triangles, so that the ridge along it is kept."""
    position = np.interp(periods_s, tabulated_s, np.arange(len(tabulated_s)))
    cell = np.minimum(position.astype(int), len(tabulated_s) - 2)
    i, j = cell[:, None], cell[None, :]
    s, t = (position - cell)[:, None], (position - cell)[None, :]  # the way through the cell, down and across
    far_corner = np.where(i == j, np.minimum(s, t), s * t)
    values: Array = table[:, i, j] * (1 - s - t + far_corner) + table[:, i + 1, j + 1] * far_corner
    values += table[:, i + 1, j] * (s - far_corner) + table[:, i, j + 1] * (t - far_corner)
    return values
