"""The probability that one earthquake's motion at a site exceeds a level."""

import numpy as np
from scipy.special import ndtr

from simcat.base.arrays import Array, Values
from simcat.base.errors import InputError
from simcat.integral.convolution import convolved_exceedance
from simcat.integral.segments import exceedance_by_segments, has_closed_form
from simcat.motion.branch import MotionBranch
from simcat.motion.soil import Soil
from simcat.ruptures.context import Context


def surface_motion(branch: MotionBranch, soil: Soil, k: int, context: Context, vs30: Values) -> tuple[Array, Values]:
    """The ln median of measure ``k`` in the context's full shape, and its sigma. A model's nonsense stops here."""
    ln_median, sigma = soil.surface(branch, k, context, vs30)
    magnitude, distance_km, ln_median = np.broadcast_arrays(context.magnitude, context.distance_km, ln_median)
    unusable = ~((ln_median < 50) & (ln_median > -np.inf) & np.isfinite(sigma))
    if unusable.any():
        where = f"magnitude {magnitude[unusable][0]:.3g} and {distance_km[unusable][0]:.3g} km"
        raise InputError(
            f"{branch.model.name} gives no usable {branch.measures[k].name} at {where}; "
            "the ln median and sigma must be finite, with tau no larger than sigma"
        )
    return ln_median.astype(float, copy=False), sigma


def is_convolved(branch: MotionBranch, soil: Soil, k: int) -> bool:
    """Whether the chance of exceeding is itself an integral, with an error of its own."""
    amplification = soil.event_amplification(k)
    return amplification is not None and not has_closed_form(branch, amplification, k)


def exceedance(
    branch: MotionBranch, soil: Soil, k: int, context: Context, vs30: Values, ln_levels: Array, resolution: float
) -> Array:
    """P(measure ``k`` > level), with the levels along a new last axis."""
    ln_median, sigma = surface_motion(branch, soil, k, context, vs30)
    amplification, truncation = soil.event_amplification(k), branch.truncation
    if amplification is not None and (amplification.ln_breaks or truncation):  # then the motion is not lognormal
        if has_closed_form(branch, amplification, k):
            return exceedance_by_segments(branch, amplification, k, context, ln_levels)
        return convolved_exceedance(branch, amplification, k, context, ln_levels, resolution)
    sigmas_above_level = ln_median[..., None] - ln_levels
    sigmas_above_level /= np.maximum(np.asarray(sigma), 1e-30)[..., None]
    probability: Array = ndtr(sigmas_above_level, out=sigmas_above_level)
    if truncation is None:
        return probability
    cut_above, cut_below = ndtr(-truncation.high), ndtr(truncation.low)
    return np.asarray(np.clip((probability - cut_above) / (1 - cut_above - cut_below), 0, 1))
