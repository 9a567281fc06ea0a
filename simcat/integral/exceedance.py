"""The probability that one earthquake's motion at a site exceeds a level."""

import numpy as np

from simcat.base.arrays import Array, Values
from simcat.base.errors import InputError
from simcat.base.special import ndtr
from simcat.integral.convolution import convolved_exceedance
from simcat.integral.normal_table import tabulated_normal
from simcat.integral.segments import exceedance_by_segments, exceedance_of_own_predictor, has_closed_form
from simcat.motion.amplification import Amplification
from simcat.motion.branch import Lognormal, MotionBranch, Truncation
from simcat.motion.soil import Soil
from simcat.ruptures.context import Context

_MANY_PROBABILITIES = 10_000


def surface_motion(branch: MotionBranch, soil: Soil, k: int, context: Context) -> tuple[Array, Values]:
    """The ln median of measure ``k`` in the context's full shape, and its sigma."""
    ln_median, sigma = soil.surface(branch, k, context)
    return _usable(ln_median, sigma, branch, k, context).astype(float, copy=False), sigma


def governing_motion(branch: MotionBranch, soil: Soil, k: int, context: Context) -> Lognormal | None:
    """The one lognormal motion that settles the chances, if there is only one.

    It is the motion at the surface; or the rock's, where a soil amplifies each event by that same measure.
    """
    amplification = soil.event_amplification(k)
    if amplification is not None and amplification.predictor != k:
        return None
    return soil.lognormal(branch, k, context)


def governed_exceedance(
    ln_median: Array,
    sigma: Values,
    truncation: Truncation | None,
    amplification: Amplification | None,
    ln_levels: Array,
) -> Array:
    """From a ``governing_motion``, with the levels along a new last axis."""
    if amplification is None:
        return lognormal_exceedance(ln_median, sigma, truncation, ln_levels)
    return exceedance_of_own_predictor(ln_median, sigma, truncation, amplification, ln_levels)


def _usable(ln_median: Values, sigma: Values, branch: MotionBranch, k: int, context: Context) -> Array:
    """The ln median in the context's full shape. A model's nonsense stops here."""
    full = np.broadcast_to(ln_median, context.shape)
    if not full.size or (np.max(ln_median) < 50 and np.min(ln_median) > -np.inf and np.isfinite(np.max(sigma))):
        return full
    magnitude, distance_km, full = np.broadcast_arrays(context.magnitude, context.distance_km, full)
    unusable = ~((full < 50) & (full > -np.inf) & np.isfinite(sigma))
    where = f"magnitude {magnitude[unusable][0]:.3g} and {distance_km[unusable][0]:.3g} km"
    raise InputError(
        f"{branch.model.name} gives no usable {branch.measures[k].name} at {where}; "
        "the ln median and sigma must be finite, with tau no larger than sigma"
    )


def is_convolved(branch: MotionBranch, soil: Soil, k: int) -> bool:
    """Whether the chance of exceeding is itself an integral, with an error of its own."""
    amplification = soil.event_amplification(k)
    return amplification is not None and not has_closed_form(branch, amplification, k)


def exceedance(
    branch: MotionBranch, soil: Soil, k: int, context: Context, ln_levels: Array, resolution: float
) -> Array:
    """P(measure ``k`` > level), with the levels along a new last axis."""
    ln_median, sigma = surface_motion(branch, soil, k, context)
    amplification, truncation = soil.event_amplification(k), branch.truncation
    if amplification is not None and (amplification.ln_breaks or truncation):  # then the motion is not lognormal
        if has_closed_form(branch, amplification, k):
            return exceedance_by_segments(branch, amplification, k, context, ln_levels)
        return convolved_exceedance(branch, amplification, k, context, ln_levels, resolution)
    return lognormal_exceedance(ln_median, sigma, truncation, ln_levels)


def lognormal_exceedance(ln_median: Array, sigma: Values, truncation: Truncation | None, ln_levels: Array) -> Array:
    """With the levels along a new last axis. Each median may have levels of its own."""
    are_many = ln_levels.ndim == 1 and ln_median.size * len(ln_levels) > _MANY_PROBABILITIES
    if are_many and np.min(sigma) > 0.01:
        return tabulated_normal(truncation).exceedance(ln_median, sigma, ln_levels)
    sigmas_above_level = ln_median[..., None] - ln_levels
    sigmas_above_level /= np.maximum(np.asarray(sigma), 1e-30)[..., None]
    probability: Array = ndtr(sigmas_above_level, out=sigmas_above_level)
    if truncation is None:
        return probability
    cut_above, cut_below = ndtr(-truncation.high), ndtr(truncation.low)
    return np.asarray(np.clip((probability - cut_above) / (1 - cut_above - cut_below), 0, 1))
