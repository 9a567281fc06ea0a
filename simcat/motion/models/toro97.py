"""Toro, Abrahamson and Schneider (1997), the EPRI 1993 model: midcontinent, hard rock. doi 10.1785/gssrl.68.1.41"""

import numpy as np

from simcat.base.arrays import Array, Values
from simcat.base.measures import Measure
from simcat.motion.interface import HARD_ROCK_VS30, Prediction
from simcat.motion.published import PeriodByPeriod, coefficients
from simcat.ruptures.context import Context


class Toro97(PeriodByPeriod):
    """The form for moment magnitude, with spreading that changes at 100 km."""

    name = "toro97"
    citation = "Toro, Abrahamson and Schneider (1997), SRL 68, 41-57"
    distance = "joyner-boore"
    magnitude_range = (5.0, 8.0)
    distance_range_km = (0.0, 500.0)
    distance_kinks_km = (99.7,)
    reference_vs30 = HARD_ROCK_VS30

    def __init__(self) -> None:
        self.measures = self._coefficients = coefficients("toro97")

    def _depth_factor(self, magnitude: Array) -> Values:
        return 1.0

    def predict_published(self, measure: Measure, context: Context) -> Prediction:
        c, m = self._coefficients[measure], context.magnitude - 6
        depth_km = c["c7"] * self._depth_factor(context.magnitude)
        distance_km = np.sqrt(context.distance_km**2 + depth_km**2)
        ln_distance = np.log(distance_km)
        spreading = c["c4"] * ln_distance + (c["c5"] - c["c4"]) * np.maximum(ln_distance - float(np.log(100)), 0)
        return Prediction(c["c1"] + m * (c["c2"] + c["c3"] * m) - spreading - c["c6"] * distance_km, c["sigma"])


class Toro2002(Toro97):
    """With Toro's (2002) saturation near large ruptures, as in the USGS national maps."""

    name = "toro2002"
    citation = Toro97.citation + "; modified by Toro (2002)"

    def _depth_factor(self, magnitude: Array) -> Values:
        return np.exp(-1.25 + 0.227 * magnitude)
