"""Abrahamson, Silva and Kamai (2014), NGA-West2: active crust, RotD50. doi 10.1193/070913EQS198M"""

import numpy as np

from simcat.base.arrays import Array, Values
from simcat.base.measures import Measure
from simcat.motion.components import ROTD50
from simcat.motion.interface import Prediction
from simcat.motion.published import Coefficients, PeriodByPeriod, coefficients, or_zero, ramp, where_true
from simcat.ruptures.context import BASIN_1P0, DIP, RX, RY0, TOP, VS30_MEASURED, WIDTH, Context

_N = 1.5  # of the nonlinear site term
_M2 = 5.0
_ROCK_VS30 = 1180.0  # whose motion drives that term
_PHI_AMPLIFICATION = 0.4


class Ask14(PeriodByPeriod):
    """The form for California and for main shocks, with the hanging wall tapered by Ry0."""

    name = "ask14"
    citation = "Abrahamson, Silva and Kamai (2014), Earthquake Spectra 30, 1025-1055"
    distance = "rupture"
    extra_inputs = (RX, RY0, TOP, DIP, WIDTH, VS30_MEASURED, BASIN_1P0)
    uses_rake = True
    uses_vs30 = True
    component = "geometric-mean"
    horizontal_definition = ROTD50
    magnitude_range = (3.0, 8.5)
    distance_range_km = (0.0, 300.0)

    def __init__(self) -> None:
        self.measures = self._coefficients = coefficients("ask14")

    def predict_published(self, measure: Measure, context: Context) -> Prediction:
        c, v1 = self._coefficients[measure], _limiting_vs30(measure)
        hanging_wall = c["a13"] * context.once("ask14 hanging wall", lambda: _hanging_wall_tapers(context))
        without_site = _basic(c, context) + _normal_faulting(c, context) + _depth_to_top(c, context) + hanging_wall
        on_rock = np.exp(without_site + float(_linear_site(c, min(_ROCK_VS30, v1))))
        site, slope = _site(c, np.minimum(context.vs30, v1), on_rock)
        tau, phi = _tau(c, context.magnitude) * (1 + slope), _phi(c, context, slope)
        return Prediction(without_site + site + _soil_depth(c, context), np.sqrt(tau * tau + phi * phi), tau)


def _basic(c: Coefficients, context: Context) -> Array:
    """Equations 2 to 4."""
    magnitude, held = context.magnitude, np.maximum(context.magnitude, _M2)
    near_km = 1 + (c["c4"] - 1) * ramp(magnitude, 4, 5)
    ln_distance = context.once(("ask14", c["c4"]), lambda: 0.5 * np.log(context.distance_km**2 + near_km**2))
    above_m1 = held - c["m1"]
    size = c["a1"] + np.where(above_m1 > 0, c["a5"] * above_m1, c["a4"] * above_m1) + c["a8"] * (8.5 - held) ** 2
    size = size + c["a6"] * (magnitude - held)
    return np.asarray(size + (c["a2"] + c["a3"] * above_m1) * ln_distance + c["a17"] * context.distance_km)


def _normal_faulting(c: Coefficients, context: Context) -> Array:
    """Equation 6. The coefficient of reverse faulting, in equation 5, is zero."""
    is_normal = (context.rake > -150) & (context.rake < -30)
    return where_true(is_normal, c["a12"] * ramp(context.magnitude, 4, 5))


def _limiting_vs30(measure: Measure) -> float:
    """Equation 9."""
    if measure.kind != "SA" or measure.period_s <= 0.5:
        return 1500.0
    return 1500 * (measure.period_s / 0.5) ** -0.35 if measure.period_s < 3 else 800.0


def _linear_site(c: Coefficients, vs30: Values) -> Values:
    term: Values = (c["a10"] + c["b"] * _N) * np.log(vs30 / c["vlin"])
    return term


def _site(c: Coefficients, vs30: Values, on_rock: Array) -> tuple[Array, Array]:
    """Equation 7, and its slope against ln of the rock motion (equation 30)."""
    softness = np.minimum(vs30 / c["vlin"], 1)
    soft, stiff = on_rock + c["c"] * softness**_N, on_rock + c["c"]
    linear = _linear_site(c, vs30) - c["b"] * _N * np.log(softness)
    return linear + c["b"] * np.log(soft / stiff), c["b"] * (on_rock / soft - on_rock / stiff)


def _hanging_wall_tapers(context: Context) -> Array:
    """Equations 10 to 15: by dip, magnitude, distance across the strike, depth, and distance off the end."""
    by_dip = (90 - np.maximum(context.dip, 30)) / 45
    above = context.magnitude - 6.5
    by_magnitude = where_true(above > -1, 1 + 0.2 * above - 0.8 * np.minimum(above, 0) ** 2)
    by_depth = np.maximum(1 - context.top_km**2 / 100, 0)
    across = context.rx_km / np.maximum(context.width_km * np.cos(np.radians(context.dip)), 1e-6)
    by_rx = np.where(across < 1, 0.25 + across * (1.5 - 0.75 * across), np.maximum(1.5 - across / 2, 0))
    by_ry0 = 1 - ramp(context.ry0_km - context.rx_km * float(np.tan(np.radians(20))), 0, 5)
    return where_true(context.rx_km > 0, by_dip * by_magnitude * by_depth * by_rx * by_ry0)


def _depth_to_top(c: Coefficients, context: Context) -> Array:
    """Equation 16."""
    return c["a15"] * ramp(context.top_km, 0, 20)


def _soil_depth(c: Coefficients, context: Context) -> Array:
    """Equations 17 and 18. The coefficients stand at the middles of their ranges of Vs30, as the paper advises."""
    vs30 = np.asarray(context.vs30)
    usual_km = ((vs30**4 + 610.0**4) / (1360.0**4 + 610.0**4)) ** (-7.67 / 4) / 1000
    slope = np.interp(vs30, (150, 250, 400, 700), (c["a43"], c["a44"], c["a45"], c["a46"])).astype(usual_km.dtype)
    return or_zero(slope * np.log((context.z1p0_km + 0.01) / (usual_km + 0.01)))


def _tau(c: Coefficients, magnitude: Array) -> Array:
    """Equation 25, on linear ground."""
    return c["s3"] + (c["s4"] - c["s3"]) * ramp(magnitude, 5, 7)


def _phi(c: Coefficients, context: Context, slope: Array) -> Array:
    """Equations 24, 27 and 28. Where the amplification's 0.4 is more than the whole, it takes 99 % of the whole."""
    large = ramp(context.magnitude, 4, 6)
    measured, estimated = c["s1m"] + (c["s2m"] - c["s1m"]) * large, c["s1e"] + (c["s2e"] - c["s1e"]) * large
    linear = np.where(context.vs30_measured, measured, estimated)
    of_amplification = np.where(linear < _PHI_AMPLIFICATION, 0.99 * linear, _PHI_AMPLIFICATION) ** 2
    return np.asarray(np.sqrt((linear**2 - of_amplification) * (1 + slope) ** 2 + of_amplification))
