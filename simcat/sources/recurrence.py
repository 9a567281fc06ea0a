"""A recurrence law as a list of pieces, so that any number of laws can be sampled or integrated in one pass."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass, fields, replace
from enum import IntEnum

import numpy as np

from simcat.base.arrays import Array, Index, Values
from simcat.base.interpolation import gauss
from simcat.base.special import ndtr, ndtri

LN10 = float(np.log(10))


class Shape(IntEnum):
    """How the magnitudes are spread within one piece of a law, and what its parameters p and q mean."""

    QUADRATIC = 0  # the rate above low + x falls as 10^-(p x + q x^2), less its value at high; p is a b-value
    UNIFORM = 1  # flat, or a single magnitude when low == high
    NORMAL = 2  # with mean p and standard deviation q, cut at both ends


def moment_nm(magnitude: Array) -> Array:
    """The seismic moment in N m (Hanks and Kanamori 1979)."""
    return 10 ** (1.5 * magnitude + 9.05)


@dataclass(frozen=True)
class RecurrenceLaw:
    """Annual rates of magnitudes. Each array has an element for each piece, by member and then by falling magnitude.

    A member is one point of a gridded source; other sources have the single member 0.
    """

    member: Array
    shape: Array
    low: Array  # magnitudes
    high: Array
    rate: Array  # events a year from low to high
    p: Array
    q: Array

    @classmethod
    def of(
        cls, shape: Shape, low: Values, high: Values, rate: Values, p: Values = 0.0, q: Values = 0.0
    ) -> "RecurrenceLaw":
        """One piece for each member, of which there are as many as the arrays have elements."""
        columns = [np.array(column, float) for column in np.broadcast_arrays(np.atleast_1d(low), high, rate, p, q)]
        count = len(columns[0])
        return cls(np.arange(count), np.full(count, int(shape)), *columns)

    @classmethod
    def join(cls, laws: Sequence["RecurrenceLaw"], first_members: Sequence[int]) -> "RecurrenceLaw":
        """Several laws as one, each with its members numbered on from the number given for it."""
        moved = [replace(law, member=law.member + first) for law, first in zip(laws, first_members, strict=True)]
        return cls(*(np.concatenate([getattr(law, field.name) for law in moved]) for field in fields(cls)))

    def take(self, pieces: Index) -> "RecurrenceLaw":
        return RecurrenceLaw(*(getattr(self, field.name)[pieces] for field in fields(self)))

    @property
    def members(self) -> int:
        return int(self.member[-1]) + 1

    @property
    def total(self) -> float:
        """Events a year."""
        return float(self.rate.sum())

    @property
    def is_single_magnitude(self) -> Array:
        """For each piece."""
        return np.asarray(self.low == self.high)

    def scaled(self, factor: Values) -> "RecurrenceLaw":
        return replace(self, rate=self.rate * factor)

    def magnitudes(self, piece: Array, share_above: Array) -> Array:
        """The inverse distribution: the magnitude that a share of the events of each piece exceed."""
        low, high = self.low[piece], self.high[piece]
        shapes = np.flatnonzero(np.bincount(self.shape))
        result: Array = high - share_above * (high - low) if Shape.UNIFORM in shapes else np.empty(len(piece))
        for shape, invert in ((Shape.QUADRATIC, self._invert_quadratic), (Shape.NORMAL, self._invert_normal)):
            if shape in shapes:
                rows = slice(None) if len(shapes) == 1 else np.flatnonzero(self.shape[piece] == shape)
                result[rows] = invert(piece[rows], share_above[rows])
        np.maximum(result, low, out=result)
        np.minimum(result, high, out=result)
        return result

    def _invert_quadratic(self, piece: Array, share_above: Array) -> Array:
        span = np.where(self.shape == Shape.QUADRATIC, self.high - self.low, 0.0)
        tail = (10 ** -(self.p * span + self.q * span**2))[piece]
        p, q = self.p[piece], self.q[piece]
        twice_fall = np.log(np.maximum(tail + share_above * (1 - tail), 1e-300)) * (-2 / LN10)
        # The root of p x + q x^2 = fall, in the form that holds for q = 0 too.
        return np.asarray(self.low[piece] + twice_fall / (p + np.sqrt(np.maximum(p * p + 2 * q * twice_fall, 1e-300))))

    def _invert_normal(self, piece: Array, share_above: Array) -> Array:
        mean, sigma = self.p[piece], self.q[piece]
        above_high, above_low = ndtr((mean - self.high[piece]) / sigma), ndtr((mean - self.low[piece]) / sigma)
        return np.asarray(mean - sigma * ndtri(above_high + share_above * (above_low - above_high)))

    def density(self, piece: Array, magnitude: Array) -> Array:
        """The density of magnitude in each piece, up to a constant factor."""
        shape, p, q = self.shape[piece], self.p[piece], self.q[piece]
        x = magnitude - self.low[piece]
        is_quadratic = shape == Shape.QUADRATIC
        sigma = np.where(shape == Shape.NORMAL, q, np.inf)  # a uniform piece is an infinitely wide bell
        exponent = np.where(is_quadratic, -LN10 * (p + q * x) * x, -0.5 * np.square((magnitude - p) / sigma))
        return np.asarray(np.exp(exponent) * np.where(is_quadratic, p + 2 * q * x, 1.0))

    def mean_density(self, start: Array, weight: Callable[[Array], Array] = np.ones_like) -> Array:
        """For each piece, the mean from ``start`` to its top of the density times a function of magnitude."""
        nodes, weights = gauss(48)
        magnitude = start[:, None] + (self.high - start)[:, None] * nodes
        piece = np.arange(len(start))[:, None]
        return np.asarray((self.density(piece, magnitude) * weight(magnitude)) @ weights)

    def rate_above(self, magnitude: float) -> float:
        """N(M), the annual rate of this magnitude or more."""
        start, span = np.clip(magnitude, self.low, self.high), self.high - self.low
        share = (self.high - start) / np.where(span > 0, span, 1)  # as it is in a uniform piece

        def remaining(x: Array) -> Array:
            return 10 ** -np.where(self.shape == Shape.QUADRATIC, (self.p + self.q * x) * x, 0.0)

        tail = remaining(span)
        np.divide(remaining(start - self.low) - tail, 1 - tail, out=share, where=tail < 1)
        is_bell = self.shape == Shape.NORMAL
        bells = self.take(is_bell)
        share[is_bell] *= bells.mean_density(start[is_bell]) / bells.mean_density(bells.low)
        return float(self.rate @ np.where(span > 0, share, self.low >= magnitude))

    def moment_rates(self) -> Array:
        """N m a year, for each piece."""
        return np.asarray(self.rate * self.mean_density(self.low, moment_nm) / self.mean_density(self.low))


def magnitude_span(laws: Sequence[RecurrenceLaw]) -> tuple[float, float]:
    """The least and the largest magnitude of some laws."""
    return float(min(law.low.min() for law in laws)), float(max(law.high.max() for law in laws))
