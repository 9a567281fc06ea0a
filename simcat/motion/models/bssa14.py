"""Boore, Stewart, Seyhan and Atkinson (2014), NGA-West2: active crust, RotD50. doi 10.1193/070113EQS184M"""

import numpy as np

from simcat.base.arrays import Array, Values
from simcat.base.measures import PGA, Measure
from simcat.motion.components import ROTD50
from simcat.motion.interface import Prediction
from simcat.motion.models.cy14 import usual_z1p0_km
from simcat.motion.published import Coefficients, PeriodByPeriod, between, coefficients, or_zero
from simcat.ruptures.context import BASIN_1P0, Context


class Bssa14NoBasin(PeriodByPeriod):
    """The global form, without its basin term."""

    name = "bssa14-no-basin"
    citation = "Boore, Stewart, Seyhan and Atkinson (2014), Earthquake Spectra 30, 1057-1085"
    distance = "joyner-boore"
    uses_rake = True
    uses_vs30 = True
    component = "geometric-mean"
    horizontal_definition = ROTD50
    magnitude_range = (3.0, 8.5)
    distance_range_km = (0.0, 400.0)
    magnitude_kinks = (4.5, 5.5, 6.2)

    def __init__(self) -> None:
        self.measures = self._coefficients = coefficients("bssa14")

    def predict_published(self, measure: Measure, context: Context) -> Prediction:
        c = self._coefficients[measure]
        shaking = context.once("rock PGA", lambda: np.log1p(np.exp(_on_rock(self._coefficients[PGA], context)) / 0.1))
        ln_median = _on_rock(c, context) + _linear_site(c, context.vs30) + _nonlinearity(c, context.vs30) * shaking
        tau, phi = _tau(c, context.magnitude), _phi(c, context)
        return Prediction(ln_median, np.sqrt(tau * tau + phi * phi), tau)


class Bssa14(Bssa14NoBasin):
    """The same with the basin term for California, at sites that give their depth to 1 km/s."""

    name = "bssa14"
    extra_inputs = (BASIN_1P0,)

    def predict_published(self, measure: Measure, context: Context) -> Prediction:
        c, prediction = self._coefficients[measure], super().predict_published(measure, context)
        if not c["f6"] or np.isnan(context.z1p0_km).all():
            return prediction
        return prediction._replace(ln_median=prediction.ln_median + _basin(c, context))


def _basin(c: Coefficients, context: Context) -> Array:
    """Equations 9 to 11."""
    deeper_km = or_zero(context.z1p0_km - usual_z1p0_km(context.vs30))
    return np.asarray(np.minimum(c["f6"] * deeper_km, c["f7"]))


def _on_rock(c: Coefficients, context: Context) -> Array:
    """The ln median where Vs30 is 760 m/s."""
    return _event(c, context.magnitude, context.rake) + _path(c, context.magnitude, context.distance_km)


def _event(c: Coefficients, magnitude: Array, rake: Values) -> Array:
    """Equation 2."""
    dip_slip = (np.abs(rake) > 30) & (np.abs(rake) < 150)
    style = np.where(np.isnan(rake), c["e0"], np.where(dip_slip, np.where(rake < 0, c["e2"], c["e3"]), c["e1"]))
    hinge = magnitude - c["mh"]
    size = np.where(hinge <= 0, hinge * (c["e4"] + c["e5"] * hinge), c["e6"] * hinge)
    return np.asarray(style.astype(size.dtype) + size)


def _path(c: Coefficients, magnitude: Array, rjb_km: Array) -> Array:
    """Equations 3 and 4."""
    distance_km = np.sqrt(rjb_km**2 + c["h"] ** 2)
    return np.asarray((c["c1"] + c["c2"] * (magnitude - 4.5)) * np.log(distance_km) + c["c3"] * (distance_km - 1))


def _linear_site(c: Coefficients, vs30: Values) -> Values:
    """Equation 6."""
    term: Values = c["c"] * np.log(np.minimum(vs30, c["vc"]) / 760)
    return term


def _nonlinearity(c: Coefficients, vs30: Values) -> Values:
    """Equation 8: f2, by which the amplification follows the shaking of the rock."""
    f2: Values = c["f4"] * (np.exp(c["f5"] * (np.minimum(vs30, 760) - 360)) - float(np.exp(c["f5"] * 400)))
    return f2


def _tau(c: Coefficients, magnitude: Array) -> Array:
    """Equation 14."""
    return np.asarray(c["tau1"] + (c["tau2"] - c["tau1"]) * between(magnitude - 4.5, 0, 1))


def _phi(c: Coefficients, context: Context) -> Array:
    """Equations 15 to 17."""
    large = between(context.magnitude - 4.5, 0, 1)
    far = np.log(between(context.distance_km, c["r1"], c["r2"]) / c["r1"]) / float(np.log(c["r2"] / c["r1"]))
    soft = np.log(300 / between(context.vs30, 225, 300)) / float(np.log(300 / 225))
    return np.asarray(c["phi1"] + (c["phi2"] - c["phi1"]) * large + c["dphi_r"] * far - c["dphi_v"] * soft)
