"""A ground-motion branch: a model with every epistemic choice about it settled."""

from dataclasses import dataclass, replace
from typing import NamedTuple

import numpy as np

from simcat.base.arrays import Array, Values
from simcat.base.measures import Measure
from simcat.motion.interface import GroundMotionModel, Prediction
from simcat.motion.spatial import Covariance
from simcat.ruptures.context import Context

DEFAULT_BETWEEN_EVENT_SHARE = 0.3  # of the variance, for a model that gives only a total sigma


class Lognormal(NamedTuple):
    """A motion's ln median, with its between-event (tau) and within-event (phi) standard deviations."""

    ln_median: Values
    tau: Values
    phi: Values

    @property
    def sigma(self) -> Values:
        return (self.tau * self.tau + self.phi * self.phi) ** 0.5

    def amplified(self, ln_factor: Values) -> "Lognormal":
        return Lognormal(self.ln_median + ln_factor, self.tau, self.phi)


@dataclass(frozen=True)
class Truncation:
    """Bounds on the total epsilon."""

    low: float
    high: float

    def of_normal(self, z: Array) -> Array:
        """The Gaussian copula: the truncated-normal value that has the same quantile as ``z``."""
        from scipy.special import ndtr, ndtri

        cut_above, cut_below = ndtr(-self.high), ndtr(self.low)
        is_upper = z > 0
        # Work from the nearer tail, where the probability keeps its precision.
        tail = np.where(is_upper, cut_above, cut_below) + ndtr(-np.abs(z), dtype=float) * (1 - cut_above - cut_below)
        epsilon = np.where(is_upper, -1, 1) * ndtri(tail)
        return np.asarray(np.clip(epsilon, self.low, self.high), z.dtype)


@dataclass(frozen=True, eq=False)
class EpsilonCorrelation:
    """How epsilons are correlated: between measures, and for the within-event part between sites too."""

    between_event: Array  # [measure, measure]
    spatial: Covariance | None

    @property
    def within_event(self) -> Array:
        """[measure, measure], at one site."""
        return self.between_event if self.spatial is None else self.spatial.at_one_site


@dataclass(frozen=True)
class MotionBranch:
    """The motions on one path through the logic tree. A measure is given by its position ``k`` in ``measures``."""

    model: GroundMotionModel
    measures: tuple[Measure, ...]  # those that are stored, then PGA where only a soil needs it
    ln_offsets: tuple[float, ...]  # of each measure's median, by Atkinson's bounds
    sigmas: tuple[float | None, ...]  # the user's, in place of the model's
    between_event_share: float | None  # the user's, in place of the model's
    truncation: Truncation | None
    correlation: EpsilonCorrelation

    def lognormal(self, k: int, context: Context, vs30: Values | None = None) -> Lognormal:
        """The motion on the model's reference rock, or by its own site term if a ``vs30`` is given."""
        if vs30 is not None:
            on_rock, site_vs30 = context, vs30
            context = on_rock.once(("vs30", id(vs30)), lambda: replace(on_rock, vs30=site_vs30))
        ln_median, sigma, tau = Prediction(*self.model.predict(self.measures[k], context))  # it may be a plain tuple
        share: Values
        if self.between_event_share is not None:
            share = self.between_event_share
        elif tau is not None:
            share = np.square(tau / np.maximum(sigma, 1e-12))
        else:
            share = DEFAULT_BETWEEN_EVENT_SHARE
        if (given_sigma := self.sigmas[k]) is not None:
            sigma = given_sigma
        if self.ln_offsets[k]:
            ln_median = ln_median + self.ln_offsets[k]
        return Lognormal(ln_median, sigma * share**0.5, sigma * (1 - share) ** 0.5)

    def total_correlation(self, i: int, j: int, first: Lognormal, second: Lognormal) -> Values:
        """Of the total epsilons of two measures at one site, as they are sampled before any truncation."""
        between_event = self.correlation.between_event[i, j] * first.tau * second.tau
        within_event = self.correlation.within_event[i, j] * first.phi * second.phi
        rho: Values = (between_event + within_event) / np.maximum(first.sigma * second.sigma, 1e-30)
        return rho
