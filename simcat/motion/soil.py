"""Soil: what turns a rock motion into the motion at the surface. Equations are those of Stewart and others (2006)."""

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from simcat.base.arrays import Values
from simcat.motion.amplification import Amplification
from simcat.motion.branch import Lognormal, MotionBranch
from simcat.motion.site_factors import deep_soil, generic_rock_adjustment, takes_vs30, vs30_adjustment
from simcat.ruptures.context import VS30, Context


class _Contribution(NamedTuple):
    """One of the lognormal motions that ln of a surface motion is a weighted sum of."""

    measure: int
    weight: Values
    motion: Lognormal


@dataclass(frozen=True)
class Soil:
    """A method of site response with its terms."""

    method: str = "rock"
    amplifications: tuple[Amplification | None, ...] = ()  # for each stored measure, in the nonlinear methods
    empirical: str = "rock"  # Baturay and Stewart's method at 1 Hz and below
    vs30: float | None = None  # in place of the sites' own
    component: str | None = None
    by_generic_rock: bool = False  # how the vs30 method adjusts a hard-rock model: the second way, or the first

    @property
    def linear_method(self) -> str | None:
        """How the measures that have no amplification function are amplified; None if they all have one."""
        if not self.amplifications:
            return self.method
        return self.empirical if None in self.amplifications else None

    @property
    def reads_site_vs30(self) -> bool:
        return self.vs30 is None and self.linear_method == "vs30"

    def event_amplification(self, k: int) -> Amplification | None:
        """The function that acts on each event's own rock motion, if any: Bazzurro and Cornell's method."""
        if self.method == "bazzurro-cornell" and k < len(self.amplifications):
            return self.amplifications[k]
        return None

    def lognormal(self, branch: MotionBranch, k: int, context: Context) -> Lognormal:
        """The motion of measure ``k`` at the surface; or under an ``event_amplification``, that of the rock."""
        method, measure = self.method, branch.measures[k]
        if method == "baturay-stewart":
            if (amplification := self.amplifications[k]) is not None:
                return _amplified_at_the_median(branch, k, context, amplification)
            method = self.empirical
        if method == "vs30" and branch.model.uses_vs30:
            return branch.lognormal(k, context.on_the_ground(self.vs30))
        rock = branch.lognormal(k, context)
        if method == "deep-soil":
            return rock.amplified(deep_soil(measure))
        if method == "vs30" and takes_vs30(branch.model):
            vs30 = self.vs30 or context.sites[VS30]
            if self.by_generic_rock:
                return rock.amplified(generic_rock_adjustment(measure, vs30, context))
            return rock.amplified(vs30_adjustment(measure, vs30))
        return rock

    def surface(self, branch: MotionBranch, k: int, context: Context) -> tuple[Values, Values]:
        """The ln median and sigma at the surface: equations 3 and 4, or 6 and 7, on the segment at the median."""
        own, amplification = self.lognormal(branch, k, context), self.event_amplification(k)
        if amplification is None:
            return own.ln_median, own.sigma
        predictor = own if amplification.predictor == k else branch.lognormal(amplification.predictor, context)
        ln_factor, slope, soil_sigma = amplification.at(predictor.ln_median)
        rho = branch.total_correlation(k, amplification.predictor, own, predictor)
        apart = own.sigma**2 + (slope * predictor.sigma) ** 2 + soil_sigma**2
        variance = apart + 2 * slope * rho * predictor.sigma * own.sigma
        return own.ln_median + ln_factor, np.sqrt(np.maximum(variance, 0))

    def correlation(self, branch: MotionBranch, i: int, j: int, context: Context) -> Values:
        """Of two measures at the surface, each a sum of rock motions and of its amplification's own scatter."""
        if i == j:
            return 1.0
        covariance: Values = 0.0
        for a in self._contributions(branch, i, context):
            for b in self._contributions(branch, j, context):
                rho = branch.total_correlation(a.measure, b.measure, a.motion, b.motion)
                covariance = covariance + a.weight * b.weight * rho * a.motion.sigma * b.motion.sigma
        _, first_sigma = self.surface(branch, i, context)
        _, second_sigma = self.surface(branch, j, context)
        correlation: Values = covariance / np.maximum(first_sigma * second_sigma, 1e-30)
        return correlation

    def _contributions(self, branch: MotionBranch, k: int, context: Context) -> list[_Contribution]:
        found = [_Contribution(k, 1.0, self.lognormal(branch, k, context))]
        if (amplification := self.event_amplification(k)) is not None:
            predictor = branch.lognormal(amplification.predictor, context)
            found.append(_Contribution(amplification.predictor, amplification.at(predictor.ln_median).slope, predictor))
        return found


ROCK = Soil()


def _amplified_at_the_median(branch: MotionBranch, k: int, context: Context, amplification: Amplification) -> Lognormal:
    """Baturay and Stewart's method: the ground response to the median rock motion, with the soil's sigma as phi."""
    rock = branch.lognormal(k, context)
    predictor = rock if amplification.predictor == k else branch.lognormal(amplification.predictor, context)
    ln_factor, _, phi = amplification.at(predictor.ln_median)
    return Lognormal.of_parts(rock.ln_median + ln_factor, rock.tau, phi)
