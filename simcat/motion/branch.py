"""A ground-motion model with every epistemic choice about it settled."""

from dataclasses import dataclass, replace
from typing import NamedTuple

import numpy as np

from simcat.base.arrays import Array, Values
from simcat.base.measures import Measure
from simcat.motion.model import GroundMotionModel, Scene
from simcat.motion.spatial import Covariance

DEFAULT_BETWEEN_EVENT_SHARE = 0.3


class Moments(NamedTuple):
    """The ln median with its between-event and within-event standard deviations."""

    mu: Values
    tau: Values
    phi: Values

    @property
    def sigma(self) -> Values:
        return (self.tau * self.tau + self.phi * self.phi) ** 0.5


@dataclass(frozen=True)
class Truncation:
    """Bounds on the total epsilon."""

    low: float
    high: float

    def of_normal(self, z: Array) -> Array:
        """The Gaussian copula: the truncated-normal value that has the same quantile as ``z``."""
        from scipy.special import ndtr, ndtri

        above, below = ndtr(-self.high), ndtr(self.low)
        upper = z > 0
        # Work from the nearer tail, where the probability keeps its precision.
        tail = np.where(upper, above, below) + ndtr(-np.abs(z), dtype=float) * (1 - above - below)
        return np.asarray(np.clip(np.where(upper, -1, 1) * ndtri(tail), self.low, self.high), z.dtype)


@dataclass(frozen=True, eq=False)
class Residuals:
    """How epsilons are correlated: between measures, and for the within-event part between sites."""

    between: Array
    spatial: Covariance | None

    @property
    def within(self) -> Array:
        return self.between if self.spatial is None else self.spatial.at_one_site


@dataclass(frozen=True)
class Setting:
    model: GroundMotionModel
    measures: tuple[Measure, ...]  # the outputs, then PGA where only a soil needs it
    offsets: tuple[float, ...]
    sigmas: tuple[float | None, ...]
    between_event_share: float | None
    truncation: Truncation | None
    residuals: Residuals

    def scene(self, magnitude: Values, distance_km: Values, rake: Values, scale: str) -> Scene:
        return Scene(magnitude, distance_km, rake, np.float32(self.model.reference_vs30), scale)

    def moments(self, k: int, scene: Scene, vs30: Values = None) -> Moments:
        """Of measure ``k``, on the model's reference rock unless a ``vs30`` is given."""
        if vs30 is not None:
            scene = scene.once(("vs30", id(vs30)), lambda: replace(scene, vs30=vs30))
        ln_median, sigma, *rest = self.model.predict(self.measures[k], scene)
        share: Values = self.between_event_share
        if share is None:
            known = rest and rest[0] is not None
            share = np.square(rest[0] / np.maximum(sigma, 1e-12)) if known else DEFAULT_BETWEEN_EVENT_SHARE
        if self.sigmas[k] is not None:
            sigma = self.sigmas[k]
        mu = ln_median + self.offsets[k] if self.offsets[k] else ln_median
        return Moments(mu, sigma * share**0.5, sigma * (1 - share) ** 0.5)

    def correlation(self, i: int, j: int, first: Moments, second: Moments) -> Values:
        """Of the total epsilons of two measures at one site, as they are sampled before any truncation."""
        between, within = self.residuals.between[i, j], self.residuals.within[i, j]
        shared = between * first.tau * second.tau + within * first.phi * second.phi
        return shared / np.maximum(first.sigma * second.sigma, 1e-30)
