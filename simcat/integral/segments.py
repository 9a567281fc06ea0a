"""Stewart's equation 5 in closed form, for an amplification function of straight segments.

On one segment, the predictor's epsilon and ln of the surface motion are jointly normal. So the chance of exceeding a
level is a sum, over the segments, of differences between bivariate normal probabilities. A truncation only narrows the
segments, provided that the predictor is the amplified measure itself.
"""

import numpy as np

from simcat.base.arrays import Array, Values
from simcat.base.special import ndtr, owens_t
from simcat.motion.amplification import Amplification
from simcat.motion.branch import Lognormal, MotionBranch, Truncation
from simcat.ruptures.context import Context

_NEVER = 8.0  # standard deviations
_NOISE = 1e-14  # what rounding leaves of a difference between two probabilities that are equal


def has_closed_form(branch: MotionBranch, amplification: Amplification, k: int) -> bool:
    """Two epsilons that are each truncated are not jointly normal."""
    return branch.truncation is None or amplification.predictor == k


def exceedance_by_segments(
    branch: MotionBranch, amplification: Amplification, k: int, context: Context, ln_levels: Array
) -> Array:
    """P(measure ``k`` at the surface > level), with the levels along a new last axis."""
    rock, predictor = branch.lognormal(k, context), branch.lognormal(amplification.predictor, context)
    rho = 1.0 if amplification.predictor == k else branch.total_correlation(k, amplification.predictor, rock, predictor)
    chance = _by_segments(rock, predictor, rho, branch.truncation, amplification, ln_levels)
    return np.broadcast_to(chance, np.broadcast_shapes((*context.shape, 1), ln_levels.shape))


def exceedance_of_own_predictor(
    ln_median: Array, sigma: Values, truncation: Truncation | None, amplification: Amplification, ln_levels: Array
) -> Array:
    """The same from the motion on rock, where the amplification depends on that measure alone."""
    rock = Lognormal.of_parts(ln_median, 0.0, sigma)
    return _by_segments(rock, rock, 1.0, truncation, amplification, ln_levels)


def _by_segments(
    rock: Lognormal,
    predictor: Lognormal,
    rho: Values,
    truncation: Truncation | None,
    amplification: Amplification,
    ln_levels: Array,
) -> Array:
    low, high = (truncation.low, truncation.high) if truncation else (-np.inf, np.inf)
    # The predictor's epsilon at the ends of each segment.
    breaks = [(each - predictor.ln_median) / np.maximum(predictor.sigma, 1e-30) for each in amplification.ln_breaks]
    ends = [low, *(np.clip(each, low, high) for each in breaks), high]

    total = np.zeros(())
    for segment, (intercept, slope, soil_sigma) in enumerate(
        zip(amplification.intercept, amplification.slope, amplification.sigma, strict=True)
    ):
        ln_median = rock.ln_median + intercept + slope * predictor.ln_median
        with_predictor = rho * rock.sigma + slope * predictor.sigma  # for each unit of its epsilon
        independent = np.sqrt(np.square(rock.sigma) * np.maximum(1 - np.square(rho), 0) + soil_sigma**2)
        sigma = np.maximum(np.hypot(with_predictor, independent), 1e-30)
        epsilon = (ln_levels - _by_level(ln_median)) / _by_level(sigma)
        correlation = _by_level(with_predictor / sigma)
        total = total + _both_above(_by_level(ends[segment]), epsilon, correlation)
        total = total - _both_above(_by_level(ends[segment + 1]), epsilon, correlation)
    return np.where(total > _NOISE, np.minimum(total / (ndtr(high) - ndtr(low)), 1), 0)


def _by_level(values: Values) -> Array:
    return np.asarray(values, float)[..., None]


def _both_above(x: Array, y: Array, correlation: Array) -> Array:
    """The chance that two correlated standard normals exceed ``x`` and ``y``, by Owen's (1956) T function."""
    x, y, correlation = np.broadcast_arrays(x, y, correlation)
    chance: Array = ndtr(-np.maximum(x, y))  # as it is where either is all but sure, or all but impossible
    is_open = (np.abs(x) < _NEVER) & (np.abs(y) < _NEVER)
    x, y, correlation = x[is_open], y[is_open], correlation[is_open]
    x, y = np.where(x == 0, 1e-100, x), np.where(y == 0, 1e-100, y)
    spread = np.sqrt(np.maximum(1 - correlation * correlation, 1e-30))
    wedges = owens_t(x, (y - correlation * x) / (x * spread)) + owens_t(y, (x - correlation * y) / (y * spread))
    chance[is_open] = (ndtr(-x) + ndtr(-y)) / 2 - wedges - np.where(x * y < 0, 0.5, 0)
    return chance
