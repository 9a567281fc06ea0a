"""Chiou and Youngs (2014), NGA-West2: active crust, RotD50. doi 10.1193/072813EQS219M"""

import numpy as np

from simcat.base.arrays import Array, Values
from simcat.base.measures import PGA, Measure
from simcat.motion.components import ROTD50
from simcat.motion.interface import Prediction
from simcat.motion.published import Coefficients, PeriodByPeriod, coefficients, or_zero, ramp, where_true
from simcat.ruptures.context import BASIN_1P0, DIP, RJB, RX, TOP, VS30_MEASURED, Context

_C2, _C4, _C4A, _CRB_KM, _PHI6_KM = 1.06, -2.1, -0.5, 50.0, 0.3  # the same at every period
_ROCK_VS30 = 1130.0


class Cy14(PeriodByPeriod):
    """The form for California, with average directivity."""

    name = "cy14"
    citation = "Chiou and Youngs (2014), Earthquake Spectra 30, 1117-1153"
    distance = "rupture"
    extra_inputs = (RJB, RX, TOP, DIP, VS30_MEASURED, BASIN_1P0)
    uses_rake = True
    uses_vs30 = True
    component = "geometric-mean"
    horizontal_definition = ROTD50
    magnitude_range = (3.5, 8.5)
    distance_range_km = (0.0, 300.0)

    def __init__(self) -> None:
        self.measures = self._coefficients = coefficients("cy14")

    def predict_published(self, measure: Measure, context: Context) -> Prediction:
        prediction = self._on_site(measure, context)
        if measure.kind == "SA" and measure.period_s <= 0.3:  # where the spectrum may not fall below PGA
            return prediction._replace(
                ln_median=np.maximum(prediction.ln_median, self._on_site(PGA, context).ln_median)
            )
        return prediction

    def _on_site(self, measure: Measure, context: Context) -> Prediction:
        return context.once(("cy14", measure), lambda: _predict(self._coefficients[measure], context))


def _predict(c: Coefficients, context: Context) -> Prediction:
    """Equations 11 and 12."""
    ln_rock = _source(c, context) + _magnitude(c, context.magnitude) + _path(c, context) + _hanging_wall(c, context)
    shaking, nonlinearity = np.exp(ln_rock) / c["phi4"], _nonlinearity(c, context.vs30)
    linear = c["phi1"] * np.log(np.minimum(context.vs30 / _ROCK_VS30, 1)) + _basin(c, context)
    ln_median = ln_rock + linear + nonlinearity * np.log(1 + shaking)
    tau, phi = _tau_and_phi(c, context, gain=1 + nonlinearity * (shaking / (1 + shaking)))
    return Prediction(ln_median, np.sqrt(tau * tau + phi * phi), tau)


def _source(c: Coefficients, context: Context) -> Array:
    """The style of faulting, the depth to the top and the dip, each of which counts more for small events."""
    small = 1 / np.cosh(2 * np.maximum(context.magnitude - 4.5, 0))
    is_reverse = (context.rake >= 30) & (context.rake <= 150)
    is_normal = (context.rake >= -120) & (context.rake <= -60)
    style = where_true(is_reverse, c["c1a"] + c["c1c"] * small) + where_true(is_normal, c["c1b"] + c["c1d"] * small)
    depth = (c["c7"] + c["c7b"] * small) * (context.top_km - _usual_top_km(context.magnitude, is_reverse))
    return np.asarray(c["c1"] + style + depth + c["c11b"] * small * np.cos(np.radians(context.dip)) ** 2)


def _usual_top_km(magnitude: Array, is_reverse: Array | bool) -> Array:
    """Equations 4 and 5."""
    reverse = 2.704 - 1.226 * np.maximum(magnitude - 5.849, 0)
    other = 2.673 - 1.136 * np.maximum(magnitude - 4.970, 0)
    return np.asarray(np.maximum(np.where(is_reverse, reverse, other), 0) ** 2)


def _magnitude(c: Coefficients, magnitude: Array) -> Array:
    bend = np.logaddexp(0, c["cn"] * (c["cm"] - magnitude))
    return np.asarray(_C2 * (magnitude - 6) + (_C2 - c["c3"]) / c["cn"] * bend)


def _path(c: Coefficients, context: Context) -> Array:
    """Spreading that saturates near the rupture and flattens beyond 50 km, and anelastic attenuation."""
    magnitude, distance_km = context.magnitude, context.distance_km
    near = _C4 * np.log(distance_km + c["c5"] * np.cosh(c["c6"] * np.maximum(magnitude - c["chm"], 0)))
    far = context.once("cy14 far", lambda: (_C4A - _C4) / 2 * np.log(distance_km**2 + _CRB_KM**2))
    gamma = c["cgamma1"] + c["cgamma2"] / np.cosh(np.maximum(magnitude - c["cgamma3"], 0))
    return np.asarray(near + far + gamma * distance_km)


def _hanging_wall(c: Coefficients, context: Context) -> Array:
    def by_place() -> Array:
        nearness = 1 - np.sqrt(context.rjb_km**2 + context.top_km**2) / (context.distance_km + 1)
        return where_true(context.rx_km >= 0, np.cos(np.radians(context.dip)) * nearness)

    by_rx = c["c9"] * c["c9a"] + c["c9"] * (1 - c["c9a"]) * np.tanh(context.rx_km / c["c9b"])
    return np.asarray(by_rx * context.once("cy14 hanging wall", by_place))


def _nonlinearity(c: Coefficients, vs30: Values) -> Values:
    on_rock = float(np.exp(c["phi3"] * (_ROCK_VS30 - 360)))
    factor: Values = c["phi2"] * (np.exp(c["phi3"] * (np.minimum(vs30, _ROCK_VS30) - 360)) - on_rock)
    return factor


def usual_z1p0_km(vs30: Values) -> Values:
    """Equation 1: the depth of the 1 km/s horizon, in California. Boore and others use it too."""
    depth_km: Values = ((vs30**4 + 570.94**4) / (1360.0**4 + 570.94**4)) ** (-7.15 / 4) / 1000
    return depth_km


def _basin(c: Coefficients, context: Context) -> Array:
    deeper_km = or_zero(context.z1p0_km - usual_z1p0_km(context.vs30))
    return np.asarray(c["phi5"] * (1 - np.exp(-deeper_km / _PHI6_KM)))


def _tau_and_phi(c: Coefficients, context: Context, gain: Array) -> tuple[Array, Array]:
    """Equation 13. ``gain`` is the slope of ln surface motion against ln rock motion."""
    large = ramp(context.magnitude, 5, 6.5)
    of_vs30 = np.where(context.vs30_measured, np.float32(0.7), np.float32(c["sigma3"]))
    phi = (c["sigma1"] + (c["sigma2"] - c["sigma1"]) * large) * np.sqrt(of_vs30 + gain * gain)
    return np.abs(gain) * (c["tau1"] + (c["tau2"] - c["tau1"]) * large), phi
