"""Sadigh and others (1997): shallow crust, rock, geometric mean. doi 10.1785/gssrl.68.1.180"""

import numpy as np

from simcat.base.measures import Measure
from simcat.motion.model import Prediction, RowModel, Scene, coefficients


class Sadigh97(RowModel):
    name = "sadigh97"
    citation = "Sadigh, Chang, Egan, Makdisi and Youngs (1997), SRL 68, 180-189"
    distance = "rupture"
    component = "geometric-mean"
    magnitude_range = (4.0, 8.0)
    distance_range_km = (0.0, 100.0)
    magnitude_kinks = (6.5, 7.21, 8.5)
    uses_rake = True

    def __init__(self) -> None:
        self.measures = self._rows = coefficients("sadigh97")

    def row(self, measure: Measure, scene: Scene) -> Prediction:
        c, m, distance = self._rows[measure], scene.magnitude, scene.distance_km
        small = m <= 6.5
        size = np.where(small, c["c1"] + m, c["c1_large"] + 1.1 * m) + c["c3"] * np.maximum(8.5 - m, 0) ** 2.5
        size = size + np.float32(np.log(1.2)) * ((scene.rake >= 45) & (scene.rake <= 135))
        saturation = np.exp(np.where(small, 1.29649 + 0.25 * m, -0.48451 + 0.524 * m))
        ln_median = size + c["c4"] * np.log(distance + saturation) + c["c7"] * np.log(distance + 2)
        return Prediction(ln_median, np.where(m < 7.21, c["sigma0"] - 0.14 * m, c["sigma_large"]))
