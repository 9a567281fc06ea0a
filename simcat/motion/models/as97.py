"""Abrahamson and Silva (1997): shallow crust, rock and deep soil, geometric mean. doi 10.1785/gssrl.68.1.94"""

import numpy as np

from simcat.base.arrays import Array
from simcat.base.measures import PGA, Measure
from simcat.motion.interface import Prediction
from simcat.motion.published import Coefficients, PeriodByPeriod, coefficients, ramp, where_true
from simcat.ruptures.context import DIP, RJB, Context

# The coefficients that are the same at every period.
_A2, _A4, _A13, _C1, _C5 = 0.512, -0.144, 0.17, 6.4, 0.03
_SOFTEST_ROCK_VS30 = 600.0


class As97(PeriodByPeriod):
    """Their rock includes up to 20 m of soil. Softer ground takes their term for deep soil."""

    name = "as97"
    citation = "Abrahamson and Silva (1997), SRL 68, 94-127"
    distance = "rupture"
    extra_inputs = (RJB, DIP)
    uses_rake = True
    uses_vs30 = True
    component = "geometric-mean"
    magnitude_range = (4.0, 8.0)
    distance_range_km = (0.0, 200.0)
    magnitude_kinks = (5.0, 5.5, 5.8, _C1, 6.5, 7.0)
    distance_kinks_km = (4.0, 8.0, 18.0, 25.0)

    def __init__(self) -> None:
        self.measures = self._coefficients = coefficients("as97")

    def predict_published(self, measure: Measure, context: Context) -> Prediction:
        c, is_soil = self._coefficients[measure], context.vs30 < _SOFTEST_ROCK_VS30
        ln_median = _on_rock(c, context)
        if np.any(is_soil):
            rock_pga = context.once("as97's PGA on rock", lambda: np.exp(_on_rock(self._coefficients[PGA], context)))
            ln_median = ln_median + where_true(is_soil, c["a10"] + c["a11"] * np.log(rock_pga + _C5))
        return Prediction(ln_median, c["b5"] - 2 * c["b6"] * ramp(context.magnitude, 5, 7))


def _on_rock(c: Coefficients, context: Context) -> Array:
    return np.asarray(_size_and_distance(c, context) + _style_of_faulting(c, context) + _hanging_wall(c, context))


def _size_and_distance(c: Coefficients, context: Context) -> Array:
    """Their f1."""
    above_c1, ln_distance = context.magnitude - _C1, np.log(np.hypot(context.distance_km, c["c4"]))
    size = c["a1"] + np.where(above_c1 <= 0, _A2 * above_c1, _A4 * above_c1) + c["a12"] * (8.5 - context.magnitude) ** 2
    return np.asarray(size + (c["a3"] + _A13 * above_c1) * ln_distance)


def _style_of_faulting(c: Coefficients, context: Context) -> Array:
    """Their f3: whole for a reverse fault, and half for an oblique one. The print lacks its ramp's factor M - 5.8."""
    from_reverse = np.abs(context.rake - 90)
    whole = c["a5"] + (c["a6"] - c["a5"]) * ramp(context.magnitude, 5.8, _C1)
    return np.where(from_reverse < 22.5, whole, where_true(from_reverse < 67.5, whole / 2))


def _hanging_wall(c: Coefficients, context: Context) -> Array:
    """Their f4, for a site that is above a dipping rupture."""
    by_distance = ramp(context.distance_km, 4, 8) - ramp(context.distance_km, 18, 25)
    is_above = (context.rjb_km == 0) & (context.dip < 90)
    return where_true(is_above, c["a9"] * ramp(context.magnitude, 5.5, 6.5) * by_distance)
