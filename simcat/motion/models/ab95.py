"""Atkinson and Boore (1995), eastern North America: hard rock, random horizontal component, hypocentral distance.

Coefficients and table from Atkinson and Boore (1997), doi 10.1785/gssrl.68.1.24.
"""

import numpy as np

from simcat.base.arrays import Array
from simcat.base.measures import Measure
from simcat.motion.interface import HARD_ROCK_VS30, Prediction
from simcat.motion.published import PeriodByPeriod, by_period, coefficients
from simcat.motion.tabulated import TableModel, published_grid
from simcat.ruptures.context import Context

_NUTTLI_SIGMA = 0.30 * float(np.log(10))
# Of ln motion at 10 Hz and at 1 Hz, by the magnitude scale of the source's catalogue.
_SIGMAS = {"Mw": (0.62, 0.55), "mN": (_NUTTLI_SIGMA, _NUTTLI_SIGMA), "mhf": (0.55, 0.71)}


def ab95_sigma(measure: Measure, scale: str) -> float:
    """Of ln motion, for a source whose magnitudes are on this scale."""
    return by_period(measure.period(), (0.1, 1.0), _SIGMAS[scale])


class _Ab95(PeriodByPeriod):
    """What the three forms of the model share. Each gives only its medians, and the scatter is added here."""

    citation = "Atkinson and Boore (1995), BSSA 85, 17-30; (1997), SRL 68, 24-40"
    component = "arbitrary"
    magnitude_range = (4.0, 7.25)
    distance_range_km = (10.0, 500.0)
    reference_vs30 = HARD_ROCK_VS30
    has_bounds = True

    def predict(self, measure: Measure, context: Context, /) -> Prediction:
        return Prediction(super().predict(measure, context).ln_median, ab95_sigma(measure, context.scale))


def _distance_and_its_log(context: Context) -> tuple[Array, Array]:
    """A distance under 10 km counts as 10."""
    distance_km = context.once("from 10 km", lambda: np.maximum(context.distance_km, 10))
    return distance_km, context.once("ln from 10 km", lambda: np.log(distance_km))


class Quadratic(_Ab95):
    """The paper's equation, which overpredicts small and distant events on purpose."""

    name = "ab95"
    distance_kinks_km = (10.0,)

    def __init__(self) -> None:
        self.measures = self._coefficients = coefficients("ab95")

    def predict_published(self, measure: Measure, context: Context) -> Prediction:
        c, m = self._coefficients[measure], context.magnitude - 6
        distance_km, ln_distance = _distance_and_its_log(context)
        return Prediction(c["c1"] + m * (c["c2"] + c["c3"] * m) - ln_distance - c["c4"] * distance_km, 0.0)


class Appendix(_Ab95):
    """The paper's table, continued from its nearest edge with the quadratic's scaling."""

    name = "ab95-table"

    def __init__(self) -> None:
        self._table = TableModel(published_grid("ab95_table"), sigmas={})
        self._quadratic = Quadratic()
        self.measures = self._table.measures
        self.magnitude_kinks = self._table.magnitude_kinks
        self.distance_kinks_km = self._table.distance_kinks_km

    def predict_published(self, measure: Measure, context: Context) -> Prediction:
        def nearest_in_table() -> Context:
            return Context(np.clip(context.magnitude, 4.5, 7), np.minimum(context.distance_km, 300))

        edge = context.once("edge of the table", nearest_in_table)
        beyond = self._quadratic.predict(measure, context).ln_median - self._quadratic.predict(measure, edge).ln_median
        return Prediction(self._table.predict_published(measure, context).ln_median + beyond, 0.0)


class GscFit(_Ab95):
    """The Geological Survey of Canada's fit to the full table, with spreading that changes at 70 and 130 km."""

    name = "ab95-gsc"
    citation = _Ab95.citation + "; as fitted by the Geological Survey of Canada"
    distance_kinks_km = (10.0, 70.0, 130.0)

    def __init__(self) -> None:
        self.measures = self._coefficients = coefficients("ab95_gsc")

    def predict_published(self, measure: Measure, context: Context) -> Prediction:
        c, m = self._coefficients[measure], context.magnitude
        distance_km, ln_distance = _distance_and_its_log(context)
        ln_near = context.once("ln up to 70 km", lambda: np.minimum(ln_distance, float(np.log(70))))
        ln_far = context.once("ln beyond 130 km", lambda: np.maximum(ln_distance - float(np.log(130)), 0))
        ln_median = (c["c4"] + c["c5"] * m) * ln_near
        ln_median += (c["c6"] + c["c7"] * m) * ln_far
        ln_median += c["c8"] * distance_km
        ln_median += c["c1"] + m * (c["c2"] + c["c3"] * m)
        return Prediction(ln_median, 0.0)
