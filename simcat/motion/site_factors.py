"""Atkinson and Boore's (1997) linear factors from hard rock to soil."""

import numpy as np

from simcat.base.arrays import Values
from simcat.base.errors import InputError
from simcat.base.measures import Measure
from simcat.motion.interface import HARD_ROCK_VS30, GroundMotionModel
from simcat.motion.published import bracket, by_period, coefficients
from simcat.motion.stochastic.medians import ln_medians
from simcat.motion.stochastic.spectrum import GENERIC_ROCK, GENERIC_ROCK_KAPPA_S, GENERIC_ROCK_VS30, Parameters
from simcat.ruptures.context import Context

# Table 2.
_DEEP_SOIL_PERIODS_S = (0.05, 0.1, 0.2, 0.5, 1.0, 2.0)
_DEEP_SOIL_LOG_FACTORS = (-0.03, 0.15, 0.24, 0.29, 0.27, 0.27)
_KAPPA_S = 0.01
_HARD_ROCK, _GENERIC_ROCK = Parameters(), Parameters(amplification=GENERIC_ROCK, kappa_s=GENERIC_ROCK_KAPPA_S)


def deep_soil(measure: Measure) -> float:
    """ln of the amplification of hard rock by deep, stiff soil."""
    if not 0.05 <= measure.period() <= 2:
        raise InputError(f"the deep-soil factors cover 0.05 to 2 s, not {measure.name}")
    return float(np.log(10)) * by_period(measure.period(), _DEEP_SOIL_PERIODS_S, _DEEP_SOIL_LOG_FACTORS)


def vs30_coefficients(measure: Measure) -> tuple[float, float]:
    """Equation 3's slope b_V, and its reference velocity V_A in m/s."""
    table = coefficients("bjf97")
    rows = bracket(Measure("SA", 0.5) if measure.kind == "PGV" else measure, table, "the Vs30 adjustment")
    bv = sum(weight * table[row]["bv"] for row, weight in rows)
    va = sum(weight * table[row]["va"] for row, weight in rows)
    return bv, va


def vs30_adjustment(measure: Measure, vs30: Values) -> Values:
    """ln of the amplification of hard rock by ground of this Vs30: equations 3 and 4, and the kappa term.

    Equation 3 holds below V_A. Above it only the impedance term is left, and kappa fades to none on hard rock.
    """
    bv, va = vs30_coefficients(measure)
    ln_contrast = np.log(HARD_ROCK_VS30 / np.maximum(vs30, va))
    kappa_s = _KAPPA_S * np.maximum(ln_contrast / float(np.log(HARD_ROCK_VS30 / va)), 0)
    ln_factor: Values = bv * np.log(np.minimum(vs30, va) / va) + 0.5 * ln_contrast - np.pi * kappa_s / measure.period()
    return ln_factor


def generic_rock_adjustment(measure: Measure, vs30: Values, context: Context) -> Values:
    """The same by the paper's second method: to generic rock by the stochastic model, and on by equation 3.

    The first step depends on the earthquake's spectrum, and so on its magnitude and distance.
    """
    bv, _ = vs30_coefficients(measure)
    on_generic_rock, on_hard_rock = (ln_medians(each, measure, context, "") for each in (_GENERIC_ROCK, _HARD_ROCK))
    ln_factor: Values = on_generic_rock - on_hard_rock + bv * np.log(vs30 / GENERIC_ROCK_VS30)
    return ln_factor


def takes_vs30(model: GroundMotionModel) -> bool:
    """Whether a Vs30 can change a model's motions: by its own site term, or by the adjustment from hard rock."""
    return model.uses_vs30 or model.reference_vs30 == HARD_ROCK_VS30
