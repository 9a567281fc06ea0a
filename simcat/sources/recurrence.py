"""Recurrence laws. Each is a list of pieces, so that any number of laws can be sampled in one pass."""

from collections.abc import Sequence
from dataclasses import dataclass, fields, replace

import numpy as np

from simcat.base.arrays import Array, Values, gauss
from simcat.base.errors import InputError
from simcat.base.sphere import AREA_KM2

QUADRATIC, UNIFORM, NORMAL = range(3)
LN10 = float(np.log(10))


@dataclass(frozen=True)
class Reference:
    """log N(M) = a - b M - c M^2 a year over ``area_km2``, in a region of the given maximum earthquake potential."""

    a: float
    b: float
    c: float
    potential: float = 9.0
    area_km2: float = AREA_KM2

    def regional(self, area_km2: float, potential: float) -> tuple[float, float, float]:
        """Sharma and Achuthankutty's A, B and C: scaled by area (equation 7) and shifted by potential (A.4)."""
        m = self.potential - potential
        a = self.a + float(np.log10(area_km2 / self.area_km2))
        return a - self.b * m - self.c * m * m, self.b + 2 * self.c * m, self.c


GLOBAL_LAWS = {"quadratic": Reference(5.8780, 0.2274, 0.0659), "linear": Reference(8.3621, 1.0510, 0.0)}  # eq. 6, 5
INTENSITY_UNIT = 0.7  # in magnitude
# The potential above the largest observed event, and its weight: none, one and two units of intensity.
BOUNDS = {"lower": (0.0, 0.25), "average": (0.7, 0.5), "upper": (1.4, 0.25)}


def magnitude_of_intensity(intensity: float) -> float:
    return 1 + 2 * intensity / 3


def moment_nm(magnitude: Values) -> Values:
    """Hanks and Kanamori (1979)."""
    return 10 ** (1.5 * magnitude + 9.05)


@dataclass(frozen=True)
class Law:
    """Annual rates of magnitudes, one array element a piece, ordered by member and then by falling magnitude.

    A member is one point of a gridded source; other sources have the single member 0. Within a piece:

    - QUADRATIC: the rate above ``low + x`` falls as 10^-(p x + q x^2), less its value at ``high``;
    - UNIFORM: flat, or one magnitude when ``low == high``;
    - NORMAL: mean p and standard deviation q, cut at both ends.
    """

    member: Array
    kind: Array
    low: Array
    high: Array
    rate: Array
    p: Array
    q: Array

    @classmethod
    def of(cls, kind: int, low: Values, high: Values, rate: Values, p: Values = 0.0, q: Values = 0.0) -> "Law":
        """One piece for each member."""
        low, high, rate, p, q = (np.array(x, float) for x in np.broadcast_arrays(np.atleast_1d(low), high, rate, p, q))
        return cls(np.arange(len(low)), np.full(len(low), kind), low, high, rate, p, q)

    @classmethod
    def join(cls, laws: Sequence["Law"], members: Sequence[int]) -> "Law":
        """The laws as one, each with its members numbered on from the number given."""
        moved = [replace(law, member=law.member + first) for law, first in zip(laws, members, strict=True)]
        return cls(*(np.concatenate([getattr(law, field.name) for law in moved]) for field in fields(cls)))

    def __getitem__(self, index: Values) -> "Law":
        return Law(*(getattr(self, field.name)[index] for field in fields(self)))

    @property
    def total(self) -> float:
        return float(self.rate.sum())

    def scaled(self, factor: Values) -> "Law":
        return replace(self, rate=self.rate * factor)

    def magnitudes(self, piece: Values, above: Array) -> Array:
        """The magnitudes that the fraction ``above`` of each piece's events exceed."""
        low, high = self.low[piece], self.high[piece]
        kinds = np.flatnonzero(np.bincount(self.kind))
        result: Array = high - above * (high - low) if UNIFORM in kinds else np.empty(len(above))
        for kind in kinds[kinds != UNIFORM]:
            rows: Values = slice(None) if len(kinds) == 1 else np.flatnonzero(self.kind[piece] == kind)
            chosen = piece if np.isscalar(piece) else piece[rows]
            result[rows] = (self._quadratic if kind == QUADRATIC else self._normal)(chosen, above[rows])
        return np.minimum(np.maximum(result, low, out=result), high, out=result)

    def _quadratic(self, piece: Values, above: Array) -> Values:
        span = np.where(self.kind == QUADRATIC, self.high - self.low, 0.0)
        tail = (10 ** -(self.p * span + self.q * span**2))[piece]
        p, q = self.p[piece], self.q[piece]
        fall = np.log(np.maximum(tail + above * (1 - tail), 1e-300)) * (-2 / LN10)
        return self.low[piece] + fall / (p + np.sqrt(np.maximum(p * p + 2 * q * fall, 1e-300)))

    def _normal(self, piece: Values, above: Array) -> Values:
        from scipy.special import ndtr, ndtri

        mean, sigma = self.p[piece], self.q[piece]
        top, bottom = ndtr((mean - self.high[piece]) / sigma), ndtr((mean - self.low[piece]) / sigma)
        return mean - sigma * ndtri(top + above * (bottom - top))

    def density(self, piece: Array, magnitude: Array) -> Array:
        """The shape of each piece's density, up to a constant factor."""
        kind, p, q, x = self.kind[piece], self.p[piece], self.q[piece], magnitude - self.low[piece]
        quadratic = kind == QUADRATIC
        bell = -0.5 * np.square((magnitude - p) / np.where(kind == NORMAL, q, np.inf))
        shape: Array = np.exp(np.where(quadratic, -LN10 * (p + q * x) * x, bell))
        return shape * np.where(quadratic, p + 2 * q * x, 1.0)

    def _integral(self, start: Array, weight: Values = np.ones_like) -> Array:
        nodes, weights = gauss(48)
        span = (self.high - start)[:, None]
        magnitude = start[:, None] + span * nodes
        total: Array = (self.density(np.arange(len(start))[:, None], magnitude) * weight(magnitude)) @ weights
        return total

    def rate_above(self, magnitude: float) -> float:
        """N(M), the annual rate of this magnitude or more."""
        start = np.clip(magnitude, self.low, self.high)
        span = self.high - self.low
        fall, tail = (10 ** -((self.p + self.q * x) * x * (self.kind == QUADRATIC)) for x in (start - self.low, span))
        share = (self.high - start) / np.where(span > 0, span, 1)
        np.divide(fall - tail, 1 - tail, out=share, where=tail < 1)
        bells = self.kind == NORMAL
        share[bells] *= self[bells]._integral(start[bells]) / self[bells]._integral(self.low[bells])
        return float(self.rate @ np.where(span > 0, share, self.low >= magnitude))

    def moment_rates(self) -> Array:
        """N m a year, for each piece."""
        return np.asarray(self.rate * self._integral(self.low, moment_nm) / self._integral(self.low))


def quadratic(a: Values, b: Values, c: Values, mmin: Values, mmax: Values) -> Law:
    """log N = a - b M - c M^2 with the tail above ``mmax`` dropped. Arrays give one member each."""
    if np.any(mmax <= mmin):
        raise InputError(f"mmax = {np.min(mmax):g} must be above mmin = {np.max(mmin):g}")
    slope, end = b + 2 * c * mmin, b + 2 * c * mmax
    if np.any(np.minimum(slope, end) < 0) or np.any(np.maximum(slope, end) <= 0):
        raise InputError(
            f"with b = {np.min(b):g} and c = {c:g} the number of events does not fall all the way from M "
            f"{np.min(mmin):g} to {np.max(mmax):g}; b + 2 c M must be positive over that range"
        )
    first, last = a - b * mmin - c * mmin**2, a - b * mmax - c * mmax**2
    if np.any(first > 12):
        raise InputError(f"a = {np.max(a):g} gives 10^{np.max(first):.0f} events a year; a is log10 of an annual rate")
    return Law.of(QUADRATIC, mmin, mmax, 10.0**first - 10.0**last, slope, c)


@dataclass(frozen=True)
class Sharma:
    """A reference law fitted to a zone. ``mmax`` only cuts it, and defaults to the potential."""

    reference: Reference
    area_km2: float
    mmin: float
    mmax: float | None
    potential: float

    def law(self, potential: float) -> Law:
        return quadratic(*self.reference.regional(self.area_km2, potential), self.mmin, self.mmax or potential)


def gutenberg_richter(rate: Values, b: Values, mmin: Values, mmax: Values) -> Law:
    """``rate`` events a year from ``mmin`` to ``mmax``."""
    law = quadratic(b * mmin, b, 0.0, mmin, mmax)
    return law.scaled(rate / law.rate)


def discrete(magnitudes: Values, rates: Values) -> Law:
    order = np.argsort(magnitudes)[::-1]
    values = np.round(np.asarray(magnitudes, float)[order], 9)
    return replace(Law.of(UNIFORM, values, values, np.asarray(rates)[order]), member=np.zeros(len(order), int))


def characteristic(b: float, mmin: float, mchar: float) -> Law:
    """Youngs and Coppersmith (1985), for one characteristic event a year.

    A box 0.5 wide about ``mchar`` has the density of the exponential part one unit below the box.
    """
    corner = mchar - 0.25
    if corner <= mmin:
        raise InputError(f"mchar = {mchar:g} must be more than 0.25 above mmin = {mmin:g}")
    a = b * (corner - 1) + np.log10(2 / (b * LN10))
    return Law.join([Law.of(UNIFORM, corner, mchar + 0.25, 1.0), quadratic(a, b, 0.0, mmin, corner)], [0, 0])


def truncated_normal(mean: float, sigma: float, mmin: float, mmax: float) -> Law:
    """One event a year. Beyond eight standard deviations there is nothing that a double can hold."""
    if not mmin <= mean <= mmax or mmin == mmax:
        raise InputError(f"mean = {mean:g} must lie between mmin = {mmin:g} and a larger mmax = {mmax:g}")
    return Law.of(NORMAL, max(mmin, mean - 8 * sigma), min(mmax, mean + 8 * sigma), 1.0, mean, sigma)
