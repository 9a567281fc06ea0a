"""Nonlinear amplification by a soil, as a function of the motion of the rock beneath it."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from simcat.base.arrays import Array, Values
from simcat.base.errors import InputError


class Amplified(NamedTuple):
    """An amplification function at some rock motions."""

    ln_factor: Values  # the median
    slope: Values
    sigma: Values


@dataclass(frozen=True)
class Amplification:
    """ln AF = intercept + slope ln(rock motion) + epsilon sigma, in straight segments (Stewart's equation 2)."""

    predictor: int  # the measure whose rock motion drives it
    intercept: tuple[float, ...]  # of each segment
    slope: tuple[float, ...]
    sigma: tuple[float, ...]
    ln_breaks: tuple[float, ...] = ()  # the rock motions between the segments

    def segment(self, ln_rock: Values) -> Array:
        """Which segment each rock motion is on."""
        return np.asarray(np.searchsorted(self.ln_breaks, ln_rock))

    def at(self, ln_rock: Values) -> Amplified:
        if not self.ln_breaks:
            return Amplified(self.intercept[0] + self.slope[0] * ln_rock, self.slope[0], self.sigma[0])
        table = np.array([self.intercept, self.slope, self.sigma], np.asarray(ln_rock).dtype)
        intercept, slope, sigma = table[:, self.segment(ln_rock)]
        return Amplified(intercept + slope * ln_rock, slope, sigma)


def fit_amplification(rock: Array, factor: Array, breaks: Sequence[float], predictor: int) -> Amplification:
    """Least squares in ln, continuous at the breaks, with the standard error of estimate as sigma."""
    ln_rock, ln_breaks = np.log(rock), np.log(np.array(breaks, float))
    counts = np.bincount(np.searchsorted(ln_breaks, np.unique(ln_rock)), minlength=len(ln_breaks) + 1)
    if counts.min() < 3:
        raise InputError(f"each line needs three different rock motions; these have {', '.join(map(str, counts))}")
    # The terms are the first line's intercept and slope, and then the change of slope at each break.
    design = np.column_stack([np.ones_like(ln_rock), ln_rock, np.maximum(ln_rock[:, None] - ln_breaks, 0)])
    terms = np.linalg.lstsq(design, np.log(factor))[0]
    residuals = design @ terms - np.log(factor)
    sigma = float(np.sqrt(np.sum(np.square(residuals)) / (len(ln_rock) - len(terms))))
    intercepts = terms[0] - np.cumsum(np.append(0, terms[2:] * ln_breaks))
    slopes = np.cumsum(terms[1:])
    return Amplification(
        predictor, tuple(intercepts.tolist()), tuple(slopes.tolist()), (sigma,) * len(slopes), tuple(ln_breaks)
    )
