"""Boore, Joyner and Fumal (1997): western North America, random horizontal component. doi 10.1785/gssrl.68.1.128"""

import numpy as np

from simcat.base.measures import Measure
from simcat.motion.interface import Prediction
from simcat.motion.published import PeriodByPeriod, coefficients
from simcat.ruptures.context import Context


class Bjf97(PeriodByPeriod):
    """A normal fault, of which they had few, takes their form for an unspecified mechanism."""

    name = "bjf97"
    citation = "Boore, Joyner and Fumal (1997), SRL 68, 128-153; Boore (2005), SRL 76, 368-369"
    distance = "joyner-boore"
    uses_rake = True
    uses_vs30 = True
    component = "arbitrary"
    magnitude_range = (5.5, 7.5)
    distance_range_km = (0.0, 80.0)

    def __init__(self) -> None:
        self.measures = self._coefficients = coefficients("bjf97")

    def predict_published(self, measure: Measure, context: Context) -> Prediction:
        c, m = self._coefficients[measure], context.magnitude - 6
        is_strike_slip = (np.abs(context.rake) <= 30) | (np.abs(context.rake) >= 150)
        is_reverse = (context.rake > 30) & (context.rake < 150)
        size = m * (c["b2"] + c["b3"] * m)
        source = np.where(is_strike_slip, size + c["b1ss"], np.where(is_reverse, size + c["b1rv"], size + c["b1all"]))
        path = c["b5"] * np.log(np.hypot(context.distance_km, c["h"]))
        return Prediction(source + path + c["bv"] * np.log(context.vs30 / c["va"]), c["sigma"], c["tau"])
