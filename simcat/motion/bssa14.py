"""Boore, Stewart, Seyhan and Atkinson (2014), NGA-West2: active crust, RotD50. doi 10.1193/070113EQS184M"""

import numpy as np

from simcat.base.arrays import Values
from simcat.base.measures import PGA, Measure
from simcat.motion.model import Prediction, RowModel, Scene, bracket, coefficients


class Bssa14(RowModel):
    name = "bssa14"
    citation = "Boore, Stewart, Seyhan and Atkinson (2014), Earthquake Spectra 30, 1057-1085"
    distance = "joyner-boore"
    component = "geometric-mean"
    magnitude_range = (3.0, 8.5)
    distance_range_km = (0.0, 400.0)
    magnitude_kinks = (4.5, 5.5, 6.2)
    uses_vs30 = uses_rake = True

    def __init__(self) -> None:
        self.measures = self._rows = coefficients("bssa14")

    def vs30_kinks(self, measure: Measure) -> tuple[float, ...]:
        return 225.0, 300.0, 760.0, *(self._rows[row]["vc"] for row, _ in bracket(measure, self._rows, self.name))

    def _on_reference_rock(self, measure: Measure, scene: Scene) -> Values:
        c, m, rake = self._rows[measure], scene.magnitude, scene.rake
        dipping = (np.abs(rake) > 30) & (np.abs(rake) < 150)
        style = np.select([np.isnan(rake), ~dipping, rake < 0], [c["e0"], c["e1"], c["e2"]], c["e3"])
        hinge = m - c["mh"]
        event = np.where(hinge <= 0, hinge * (c["e4"] + c["e5"] * hinge), c["e6"] * hinge)  # equation 2
        distance = np.sqrt(scene.distance_km**2 + c["h"] ** 2)
        path = (c["c1"] + c["c2"] * (m - 4.5)) * np.log(distance) + c["c3"] * (distance - 1)  # equation 3
        return style.astype(event.dtype) + event + path

    def row(self, measure: Measure, scene: Scene) -> Prediction:
        c, vs30 = self._rows[measure], scene.vs30
        strain = scene.once("strain", lambda: np.log1p(np.exp(self._on_reference_rock(PGA, scene)) / 0.1))
        linear = c["c"] * np.log(np.minimum(vs30, c["vc"]) / 760)  # equation 6
        f2 = c["f4"] * (np.exp(c["f5"] * (np.minimum(vs30, 760) - 360)) - float(np.exp(c["f5"] * 400)))  # equation 8
        large = np.clip(scene.magnitude - 4.5, 0, 1)
        tau = c["tau1"] + (c["tau2"] - c["tau1"]) * large  # equations 14 to 17
        far = np.log(np.clip(scene.distance_km, c["r1"], c["r2"]) / c["r1"]) / float(np.log(c["r2"] / c["r1"]))
        soft = np.log(300 / np.clip(vs30, 225, 300)) / float(np.log(300 / 225))
        phi = c["phi1"] + (c["phi2"] - c["phi1"]) * large + c["dphi_r"] * far - c["dphi_v"] * soft
        ln_median = self._on_reference_rock(measure, scene) + linear + f2 * strain
        return Prediction(ln_median, np.sqrt(tau * tau + phi * phi), tau)
