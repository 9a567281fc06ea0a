"""Soil: what turns a rock motion into the motion at the surface. Equations are those of Stewart and others (2006)."""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import cache

import numpy as np

from simcat.base.arrays import Array, Values
from simcat.base.errors import InputError
from simcat.base.measures import Measure
from simcat.motion.branch import Moments, Setting
from simcat.motion.model import HARD_ROCK_VS30, GroundMotionModel, Scene, bracket, by_period, coefficients

_DEEP_SOIL = (0.05, 0.1, 0.2, 0.5, 1.0, 2.0), (-0.03, 0.15, 0.24, 0.29, 0.27, 0.27)  # Atkinson and Boore 1997, table 2
_KAPPA_S = 0.01
_vs30_terms = cache(lambda: coefficients("vs30"))


def deep_soil(measure: Measure) -> float:
    """ln of the amplification of hard rock by deep, stiff soil."""
    if not 0.05 <= measure.period() <= 2:
        raise InputError(f"the deep-soil factors cover 0.05 to 2 s, not {measure.name}")
    return float(np.log(10)) * by_period(measure.period(), *_DEEP_SOIL)


def _bv_va(measure: Measure) -> tuple[float, float]:
    terms = _vs30_terms()
    rows = bracket(Measure("SA", 0.5) if measure.kind == "PGV" else measure, terms, "the Vs30 adjustment")
    bv, va = (sum(weight * terms[row][name] for row, weight in rows) for name in ("bv", "va"))
    return bv, va


def vs30_kinks(setting: Setting, outputs: int) -> list[float]:
    """Where the motion bends as a function of Vs30."""
    if setting.model.uses_vs30 or not takes_vs30(setting.model):
        return [kink for measure in setting.measures for kink in setting.model.vs30_kinks(measure)]
    measures = [measure for measure in setting.measures[:outputs] if 0.1 <= measure.period() <= 2]
    return [HARD_ROCK_VS30, *(_bv_va(measure)[1] for measure in measures)]


def vs30_adjustment(measure: Measure, vs30: Values) -> Values:
    """ln of the amplification of hard rock: Atkinson and Boore (1997), equations 3 and 4 and the kappa term.

    Equation 3 holds below V_A. Above it only the impedance term is left, and kappa fades to none on hard rock.
    """
    bv, va = _bv_va(measure)
    contrast = np.log(HARD_ROCK_VS30 / np.maximum(vs30, va))
    kappa = _KAPPA_S * np.maximum(contrast / float(np.log(HARD_ROCK_VS30 / va)), 0)
    return bv * np.log(np.minimum(vs30, va) / va) + 0.5 * contrast - np.pi * kappa / measure.period()


def takes_vs30(model: GroundMotionModel) -> bool:
    return model.uses_vs30 or model.reference_vs30 == HARD_ROCK_VS30


@dataclass(frozen=True)
class Lines:
    """ln AF = intercept + slope ln(rock motion of measure ``predictor``) + epsilon sigma, in segments (equation 2)."""

    predictor: int
    intercept: tuple[float, ...]
    slope: tuple[float, ...]
    sigma: tuple[float, ...]
    ln_breaks: tuple[float, ...] = ()

    def segment(self, ln_rock: Values) -> Array:
        return np.asarray(np.searchsorted(self.ln_breaks, ln_rock))

    def at(self, ln_rock: Values) -> tuple[Values, Values, Values]:
        """The median ln AF, the slope and the sigma."""
        intercept: Values = self.intercept[0]
        slope: Values = self.slope[0]
        sigma: Values = self.sigma[0]
        if self.ln_breaks:
            table = np.array([self.intercept, self.slope, self.sigma], np.asarray(ln_rock).dtype)
            intercept, slope, sigma = table[:, self.segment(ln_rock)]
        return intercept + slope * ln_rock, slope, sigma


def fit_lines(rock: Array, amplification: Array, breaks: Sequence[float], predictor: int) -> Lines:
    """Least squares in ln, continuous at the breaks, with the standard error of estimate as sigma."""
    x, knots = np.log(rock), np.log(np.array(breaks, float))
    counts = np.bincount(np.searchsorted(knots, np.unique(x)), minlength=len(knots) + 1)
    if counts.min() < 3:
        raise InputError(f"each line needs three different rock motions; these have {', '.join(map(str, counts))}")
    design = np.column_stack([np.ones_like(x), x, np.maximum(x[:, None] - knots, 0)])
    terms = np.linalg.lstsq(design, np.log(amplification))[0]
    sigma = float(np.sqrt(np.sum(np.square(design @ terms - np.log(amplification))) / (len(x) - len(terms))))
    intercepts, slopes = terms[0] - np.cumsum(np.append(0, terms[2:] * knots)), np.cumsum(terms[1:])
    return Lines(predictor, tuple(intercepts.tolist()), tuple(slopes.tolist()), (sigma,) * len(slopes), tuple(knots))


@dataclass(frozen=True)
class Soil:
    """A method with its terms, one for each output measure. A site's Vs30 is NaN where it gives none."""

    method: str = "rock"
    lines: tuple[Lines | None, ...] = ()
    empirical: str = "rock"  # Baturay and Stewart's method at 1 Hz and below
    vs30: float | None = None
    component: str | None = None

    @property
    def reads_site_vs30(self) -> bool:
        return self.vs30 is None and (self.method == "vs30" or (self.empirical == "vs30" and None in self.lines))

    def amplifier(self, k: int) -> Lines | None:
        """The lines that act on each sampled rock motion, if any."""
        return self.lines[k] if self.method == "bazzurro-cornell" and k < len(self.lines) else None

    def moments(self, setting: Setting, k: int, scene: Scene, vs30: Values) -> Moments:
        """The lognormal motion of measure ``k``: at the surface, or on the rock under an ``amplifier``."""
        method, measure = self.method, setting.measures[k]
        if method == "baturay-stewart":
            lines = self.lines[k]
            if lines is not None:
                rock = setting.moments(k, scene)
                driver = rock if lines.predictor == k else setting.moments(lines.predictor, scene)
                ln_factor, _, phi = lines.at(driver.mu)
                return Moments(rock.mu + ln_factor, rock.tau, phi)
            method = self.empirical
        vs30 = vs30 if self.vs30 is None else self.vs30
        if method == "vs30" and setting.model.uses_vs30:
            return setting.moments(k, scene, vs30)
        rock = setting.moments(k, scene)
        if method == "deep-soil":
            return rock._replace(mu=rock.mu + deep_soil(measure))
        if method == "vs30" and takes_vs30(setting.model):
            return rock._replace(mu=rock.mu + vs30_adjustment(measure, vs30))
        return rock

    def surface(self, setting: Setting, k: int, scene: Scene, vs30: Values) -> tuple[Values, Values]:
        """The ln median and sigma at the surface: equations 3 and 4, or 6 and 7, on the line at the median."""
        own, lines = self.moments(setting, k, scene, vs30), self.amplifier(k)
        if lines is None:
            return own.mu, own.sigma
        driver = own if lines.predictor == k else setting.moments(lines.predictor, scene)
        ln_factor, slope, sigma = lines.at(driver.mu)
        rho = setting.correlation(k, lines.predictor, own, driver)
        variance = own.sigma**2 + (slope * driver.sigma) ** 2 + sigma**2 + 2 * slope * rho * driver.sigma * own.sigma
        return own.mu + ln_factor, np.sqrt(np.maximum(variance, 0))

    def correlation(self, setting: Setting, i: int, j: int, scene: Scene, vs30: Values) -> Values:
        """Of two measures at the surface, each a sum of rock motions and of its amplification's own scatter."""

        def parts(k: int) -> list[tuple[int, Values, Moments]]:
            lines, own = self.amplifier(k), [(k, 1.0, self.moments(setting, k, scene, vs30))]
            if lines is None:
                return own
            driver = setting.moments(lines.predictor, scene)
            return [*own, (lines.predictor, lines.at(driver.mu)[1], driver)]

        if i == j:
            return 1.0
        pairs = [(a, b, x * y, first, second) for a, x, first in parts(i) for b, y, second in parts(j)]
        covariance = sum(w * setting.correlation(a, b, f, s) * f.sigma * s.sigma for a, b, w, f, s in pairs)
        return covariance / np.maximum(
            self.surface(setting, i, scene, vs30)[1] * self.surface(setting, j, scene, vs30)[1], 1e-30
        )


ROCK = Soil()
