"""Sadigh and others (1997): shallow crust, rock, geometric mean. doi 10.1785/gssrl.68.1.180"""

import numpy as np

from simcat.base.measures import Measure
from simcat.motion.interface import Prediction
from simcat.motion.published import PeriodByPeriod, coefficients
from simcat.ruptures.context import Context

_LN_REVERSE_FACTOR = np.float32(np.log(1.2))


class Sadigh97(PeriodByPeriod):
    """The form for rock, whose coefficients change at M 6.5."""

    name = "sadigh97"
    citation = "Sadigh, Chang, Egan, Makdisi and Youngs (1997), SRL 68, 180-189"
    distance = "rupture"
    uses_rake = True
    component = "geometric-mean"
    magnitude_range = (4.0, 8.0)
    distance_range_km = (0.0, 100.0)
    magnitude_kinks = (6.5, 7.21, 8.5)

    def __init__(self) -> None:
        self.measures = self._coefficients = coefficients("sadigh97")

    def predict_published(self, measure: Measure, context: Context) -> Prediction:
        c, m, distance_km = self._coefficients[measure], context.magnitude, context.distance_km
        is_small = m <= 6.5
        is_reverse = (context.rake >= 45) & (context.rake <= 135)
        size = np.where(is_small, c["c1"] + m, c["c1_large"] + 1.1 * m) + c["c3"] * np.maximum(8.5 - m, 0) ** 2.5
        style = np.where(is_reverse, _LN_REVERSE_FACTOR, np.float32(0))
        saturation_km = np.exp(np.where(is_small, 1.29649 + 0.25 * m, -0.48451 + 0.524 * m))
        ln_median = size + style + c["c4"] * np.log(distance_km + saturation_km) + c["c7"] * np.log(distance_km + 2)
        return Prediction(ln_median, np.where(m < 7.21, c["sigma0"] - 0.14 * m, c["sigma_large"]))
