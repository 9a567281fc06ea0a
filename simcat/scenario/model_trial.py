"""Trying a ground-motion model on a few earthquakes, so that its faults show before any work is done."""

from dataclasses import replace

import numpy as np

from simcat.base.errors import InputError, brief, warn
from simcat.base.measures import Measure
from simcat.motion.interface import GroundMotionModel, Prediction, context_at
from simcat.motion.wrappers import plain_models
from simcat.ruptures.context import DISTANCES, INPUTS, Context

# Medians that no model gives: for a moderate earthquake nearby, and for a small one far away.
_TOO_STRONG_NEARBY = {"g": 20.0, "cm/s": 2000.0}
_TOO_STRONG_FAR_AWAY = {"g": 1.0, "cm/s": 1.0}
_MOST_SIGMA = 3.0


def try_model(model: GroundMotionModel, measure: Measure, *, needs_sigma: bool) -> None:
    """Refuse a model that lacks what a run needs, and warn of one whose motions cannot be what they should."""
    if model.distance not in DISTANCES:
        raise InputError(f"{model.name} has distance = {brief(model.distance)}; use one of {', '.join(DISTANCES)}")
    if not set(model.extra_inputs) <= set(INPUTS):
        known = ", ".join(name for name in INPUTS if hasattr(Context, name))
        raise InputError(f"{model.name} has extra_inputs = {brief(model.extra_inputs)}; list any of {known}")
    sigma = _predict(model, measure, 6.0, 30.0).sigma
    if needs_sigma and not np.all(np.asarray(sigma) >= 0):
        raise InputError(f"{model.name} has no sigma for {measure.name}; give ground_motion.sigma")
    if any(not type(part).__module__.startswith("simcat.") for part in plain_models(model)):
        _warn_unless_logarithms(model, measure)


def _predict(model: GroundMotionModel, measure: Measure, magnitude: float, distance_km: float) -> Prediction:
    context = context_at(model, np.array([magnitude]), np.array([distance_km]))
    return Prediction(*model.predict(measure, replace(context, vs30=model.reference_vs30)))


def _warn_unless_logarithms(model: GroundMotionModel, measure: Measure) -> None:
    """A motion that is returned in place of its logarithm is positive, and so stands for a median of over 1."""
    for (magnitude, distance_km), too_strong in (
        ((6.0, 30.0), _TOO_STRONG_NEARBY),
        ((5.0, 200.0), _TOO_STRONG_FAR_AWAY),
    ):
        own_magnitude = float(np.clip(magnitude, *model.magnitude_range))
        own_km = float(np.clip(distance_km, *model.distance_range_km))
        is_stronger = own_magnitude > magnitude or own_km < distance_km
        limit = _TOO_STRONG_NEARBY[measure.unit] if is_stronger and measure.kind == "PGV" else too_strong[measure.unit]
        prediction = _predict(model, measure, own_magnitude, own_km)
        ln_median, sigma = float(np.max(prediction.ln_median)), float(np.max(prediction.sigma))
        if ln_median >= np.log(limit):
            warn(
                f"{model.name} gives {measure.name} an ln_median of {ln_median:.3g} for M {own_magnitude:g} at "
                f"{own_km:g} km, which is a median of {np.exp(min(ln_median, 700)):.3g} {measure.unit}; predict must "
                f"return the natural logarithm of the motion in {measure.unit}"
            )
            return
        if sigma > _MOST_SIGMA:
            warn(f"{model.name} gives {measure.name} a sigma of {sigma:.3g}; it must be that of the natural logarithm")
            return
