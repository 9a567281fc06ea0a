"""Toro, Abrahamson and Schneider (1997), the EPRI 1993 model: midcontinent, hard rock. doi 10.1785/gssrl.68.1.41"""

import numpy as np

from simcat.base.arrays import Values
from simcat.base.measures import Measure
from simcat.motion.model import HARD_ROCK_VS30, Prediction, RowModel, Scene, coefficients


class Toro97(RowModel):
    name = "toro97"
    citation = "Toro, Abrahamson and Schneider (1997), SRL 68, 41-57"
    distance = "joyner-boore"
    magnitude_range = (5.0, 8.0)
    distance_range_km = (0.0, 500.0)
    distance_kinks_km = (99.7,)
    reference_vs30 = HARD_ROCK_VS30

    def __init__(self) -> None:
        self.measures = self._rows = coefficients("toro97")

    def _depth_factor(self, magnitude: Values) -> Values:
        return 1.0

    def row(self, measure: Measure, scene: Scene) -> Prediction:
        c, m = self._rows[measure], scene.magnitude - 6
        distance = np.sqrt(scene.distance_km**2 + (c["c7"] * self._depth_factor(scene.magnitude)) ** 2)
        ln_distance = np.log(distance)
        spreading = c["c4"] * ln_distance + (c["c5"] - c["c4"]) * np.maximum(ln_distance - float(np.log(100)), 0)
        return Prediction(c["c1"] + m * (c["c2"] + c["c3"] * m) - spreading - c["c6"] * distance, c["sigma"])


class Toro2002(Toro97):
    """With Toro's (2002) saturation near large ruptures, as in the USGS national maps."""

    name = "toro2002"
    citation = Toro97.citation + "; modified by Toro (2002)"

    def _depth_factor(self, magnitude: Values) -> Values:
        return np.exp(-1.25 + 0.227 * magnitude)
