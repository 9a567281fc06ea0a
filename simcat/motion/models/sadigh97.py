"""Sadigh and others (1997): shallow crust, rock and deep soil, geometric mean. doi 10.1785/gssrl.68.1.180"""

import numpy as np

from simcat.base.measures import Measure
from simcat.motion.interface import Prediction
from simcat.motion.published import Coefficients, PeriodByPeriod, coefficients
from simcat.ruptures.context import Context

_LN_REVERSE_FACTOR = np.float32(np.log(1.2))
_SOFTEST_ROCK_VS30 = 750.0


class Sadigh97(PeriodByPeriod):
    """The form for rock, whose coefficients change at M 6.5."""

    name = "sadigh97"
    citation = "Sadigh, Chang, Egan, Makdisi and Youngs (1997), SRL 68, 180-189"
    distance = "rupture"
    uses_rake = True
    component = "geometric-mean"
    magnitude_range = (4.0, 8.0)
    distance_range_km = (0.0, 100.0)
    magnitude_kinks: tuple[float, ...] = (6.5, 7.21, 8.5)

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


class Sadigh97ByVs30(Sadigh97):
    """The form for deep soil where Vs30 is 750 m/s or less, as OpenQuake chooses it, and that for rock elsewhere."""

    name = "sadigh97-vs30"
    uses_vs30 = True
    magnitude_kinks = (6.5, 7.0, 7.21, 8.5)

    def predict_published(self, measure: Measure, context: Context) -> Prediction:
        rock, is_soil = super().predict_published(measure, context), context.vs30 <= _SOFTEST_ROCK_VS30
        if not np.any(is_soil):
            return rock
        soil = _on_deep_soil(coefficients("sadigh97_soil")[measure], context)
        return Prediction(np.where(is_soil, soil.ln_median, rock.ln_median), np.where(is_soil, soil.sigma, rock.sigma))


def _on_deep_soil(c: Coefficients, context: Context) -> Prediction:
    """Table 4."""
    m = context.magnitude
    is_reverse = (context.rake >= 45) & (context.rake <= 135)
    size = np.where(is_reverse, m - 1.92 + c["c6r"], m - 2.17 + c["c6ss"]) + c["c7"] * np.maximum(8.5 - m, 0) ** 2.5
    saturation_km = np.where(m <= 6.5, 2.1863 * np.exp(0.32 * m), 0.3825 * np.exp(0.5882 * m))
    return Prediction(size - 1.7 * np.log(context.distance_km + saturation_km), c["sigma0"] - 0.16 * np.minimum(m, 7))
