"""Atkinson and Boore (1995), eastern North America: hard rock, random horizontal component, hypocentral distance.

Coefficients and table from Atkinson and Boore (1997), doi 10.1785/gssrl.68.1.24. Bounds and weights from Atkinson,
"Ground motion relations for use in eastern hazard analyses", tables 1 and 2.
"""

import numpy as np

from simcat.base.arrays import Array, Values
from simcat.base.measures import Measure
from simcat.motion.model import HARD_ROCK_VS30, Prediction, RowModel, Scene, by_period, coefficients
from simcat.motion.tabulated import TableModel, published_grid

BOUNDS = ("lower", "best", "upper")
_PERIODS = (0.1, 0.2, 0.3, 0.5, 1.0)
_LOG_OFFSETS = (-0.38, -0.32, -0.28, -0.24, -0.18), (0.0,) * 5, (0.13, 0.25, 0.34, 0.42, 0.54)
_WEIGHTS = (0.42, 0.28, 0.28, 0.19, 0.14), (0.44,) * 5, (0.14, 0.28, 0.28, 0.37, 0.42)
_LN10 = float(np.log(10))
_SIGMAS = {"Mw": (0.62, 0.55), "mN": (0.30 * _LN10,) * 2, "mhf": (0.55, 0.71)}  # at 10 Hz and at 1 Hz


def bound_offset(measure: Measure, bound: str) -> float:
    """The change in ln motion."""
    return _LN10 * by_period(measure.period(), _PERIODS, _LOG_OFFSETS[BOUNDS.index(bound)])


def bound_weights(measure: Measure) -> Array:
    return np.array([by_period(measure.period(), _PERIODS, weights) for weights in _WEIGHTS])


class _Family(RowModel):
    citation = "Atkinson and Boore (1995), BSSA 85, 17-30; (1997), SRL 68, 24-40"
    component = "arbitrary"
    magnitude_range = (4.0, 7.25)
    distance_range_km = (10.0, 500.0)
    reference_vs30 = HARD_ROCK_VS30
    has_bounds = True

    def predict(self, measure: Measure, scene: Scene) -> Prediction:
        sigma = by_period(measure.period(), (0.1, 1.0), _SIGMAS[scene.scale])
        return Prediction(super().predict(measure, scene).ln_median, sigma)


def _distance(scene: Scene) -> tuple[Values, Values]:
    distance = scene.once("floored", lambda: np.maximum(scene.distance_km, 10))
    return distance, scene.once("ln floored", lambda: np.log(distance))


class Quadratic(_Family):
    name = "ab95"
    distance_kinks_km = (10.0,)

    def __init__(self) -> None:
        self.measures = self._rows = coefficients("ab95")

    def row(self, measure: Measure, scene: Scene) -> Prediction:
        c, m = self._rows[measure], scene.magnitude - 6
        distance, ln_distance = _distance(scene)
        return Prediction(c["c1"] + m * (c["c2"] + c["c3"] * m) - ln_distance - c["c4"] * distance, 0.0)


class Appendix(_Family):
    """The paper's table, continued from its nearest edge with the quadratic's scaling."""

    name = "ab95-table"

    def __init__(self) -> None:
        self._table, self._quadratic = TableModel(*published_grid("ab95_table"), {}), Quadratic()
        self.measures = self._table.measures
        self.magnitude_kinks, self.distance_kinks_km = self._table.magnitude_kinks, self._table.distance_kinks_km

    def row(self, measure: Measure, scene: Scene) -> Prediction:
        edge = scene.once("edge", lambda: Scene(np.clip(scene.magnitude, 4.5, 7), np.minimum(scene.distance_km, 300)))
        beyond = self._quadratic.predict(measure, scene).ln_median - self._quadratic.predict(measure, edge).ln_median
        return Prediction(self._table.row(measure, scene).ln_median + beyond, 0.0)


class GscFit(_Family):
    """The Geological Survey of Canada's fit to the full table, with spreading that changes at 70 and 130 km."""

    name = "ab95-gsc"
    citation = _Family.citation + "; as fitted by the Geological Survey of Canada"
    distance_kinks_km = (10.0, 70.0, 130.0)

    def __init__(self) -> None:
        self.measures = self._rows = coefficients("ab95_gsc")

    def row(self, measure: Measure, scene: Scene) -> Prediction:
        c, m = self._rows[measure], scene.magnitude
        distance, ln_distance = _distance(scene)
        near = scene.once("near", lambda: np.minimum(ln_distance, float(np.log(70))))
        far = scene.once("far", lambda: np.maximum(ln_distance - float(np.log(130)), 0))
        ln_median = (c["c4"] + c["c5"] * m) * near
        ln_median += (c["c6"] + c["c7"] * m) * far
        ln_median += c["c8"] * distance
        ln_median += c["c1"] + m * (c["c2"] + c["c3"] * m)
        return Prediction(ln_median, 0.0)
