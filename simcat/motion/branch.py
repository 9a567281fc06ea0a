"""A ground-motion branch: a model with every epistemic choice about it settled."""

from collections.abc import Callable
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from simcat.base.arrays import Array, Values
from simcat.base.measures import Measure
from simcat.base.special import ndtr, ndtri
from simcat.motion.interface import GroundMotionModel, Prediction
from simcat.motion.spatial import Covariance
from simcat.ruptures.context import Context

DEFAULT_BETWEEN_EVENT_SHARE = 0.3  # of the variance, for a model that gives only a total sigma
_TABULATED_SIGMAS, _STEPS_IN_A_SIGMA = 20, 256  # no normal that the simulator draws lies farther out


@dataclass(frozen=True)
class Lognormal:
    """A motion's ln median and sigma. Its between-event (tau) and within-event (phi) parts are worked out if wanted."""

    ln_median: Values
    sigma: Values
    between_event_share: Callable[[], Values]  # of the variance

    @classmethod
    def of_parts(cls, ln_median: Values, tau: Values, phi: Values) -> "Lognormal":
        sigma = (tau * tau + phi * phi) ** 0.5
        return cls(ln_median, sigma, lambda: _share_of_variance(tau, sigma))

    @cached_property
    def _share(self) -> Values:
        return self.between_event_share()

    @property
    def tau(self) -> Values:
        tau: Values = self.sigma * self._share**0.5
        return tau

    @property
    def phi(self) -> Values:
        phi: Values = self.sigma * (1 - self._share) ** 0.5
        return phi

    def amplified(self, ln_factor: Values) -> "Lognormal":
        return replace(self, ln_median=self.ln_median + ln_factor)


def _share_of_variance(tau: Values, sigma: Values) -> Values:
    share: Values = np.square(tau / np.maximum(sigma, 1e-12))
    return share


@dataclass(frozen=True)
class Truncation:
    """Bounds on the total epsilon."""

    low: float
    high: float

    def of_normal(self, z: Array) -> Array:
        """The Gaussian copula: the truncated-normal value that has the same quantile as ``z``."""
        return self._from_the_table(z) if z.dtype == np.float32 else self._exactly(z)

    def _from_the_table(self, z: Array) -> Array:
        """Ten times as quick, and good to three parts in a million of a sigma."""
        values, rises = self._table
        position = np.clip(z, -_TABULATED_SIGMAS, _TABULATED_SIGMAS) * np.float32(_STEPS_IN_A_SIGMA)
        below = np.floor(position)
        entry = below.astype(np.intp) + _TABULATED_SIGMAS * _STEPS_IN_A_SIGMA
        epsilon = values.take(entry, mode="clip") + (position - below) * rises.take(entry, mode="clip")
        return np.asarray(np.clip(epsilon, self.low, self.high), z.dtype)

    @cached_property
    def _table(self) -> tuple[Array, Array]:
        steps = _TABULATED_SIGMAS * _STEPS_IN_A_SIGMA
        values = self._exactly(np.arange(-steps, steps + 2) / _STEPS_IN_A_SIGMA)
        return values.astype(np.float32), np.diff(values).astype(np.float32)

    def _exactly(self, z: Array) -> Array:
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

    def lognormal(self, k: int, context: Context) -> Lognormal:
        """The motion on the context's ground."""
        measure = self.measures[k]
        # Branches that differ only in their bounds or sigmas share it. A user's model may give a plain tuple.
        ln_median, sigma, tau = context.once(
            (self.model, measure), lambda: Prediction(*self.model.predict(measure, context))
        )

        def share() -> Values:
            if self.between_event_share is not None:
                return self.between_event_share
            return DEFAULT_BETWEEN_EVENT_SHARE if tau is None else _share_of_variance(tau, sigma)

        given_sigma = self.sigmas[k]
        if self.ln_offsets[k]:
            ln_median = ln_median + self.ln_offsets[k]
        return Lognormal(ln_median, sigma if given_sigma is None else given_sigma, share)

    def total_correlation(self, i: int, j: int, first: Lognormal, second: Lognormal) -> Values:
        """Of the total epsilons of two measures at one site, as they are sampled before any truncation."""
        between_event = self.correlation.between_event[i, j] * first.tau * second.tau
        within_event = self.correlation.within_event[i, j] * first.phi * second.phi
        rho: Values = (between_event + within_event) / np.maximum(first.sigma * second.sigma, 1e-30)
        return rho
