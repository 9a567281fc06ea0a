"""Campbell and Bozorgnia (2014), NGA-West2: active crust, RotD50. doi 10.1193/062913EQS175M"""

import numpy as np

from simcat.base.arrays import Array, Values
from simcat.base.measures import PGA, Measure
from simcat.motion.components import ROTD50
from simcat.motion.interface import Prediction
from simcat.motion.published import Coefficients, PeriodByPeriod, between, coefficients, ramp, where_true
from simcat.ruptures.context import BASIN_2P5, DEPTH, DIP, RJB, RX, TOP, WIDTH, Context

_C, _N = 1.88, 1.18  # of the nonlinear site term
_ROCK_VS30 = 1100.0  # whose PGA drives that term
_PHI_AMPLIFICATION = 0.3


class Cb14(PeriodByPeriod):
    """The form for California."""

    name = "cb14"
    citation = "Campbell and Bozorgnia (2014), Earthquake Spectra 30, 1087-1115"
    distance = "rupture"
    extra_inputs = (RJB, RX, TOP, DIP, WIDTH, DEPTH, BASIN_2P5)
    uses_rake = True
    uses_vs30 = True
    component = "geometric-mean"
    horizontal_definition = ROTD50
    magnitude_range = (3.3, 8.5)
    distance_range_km = (0.0, 300.0)

    def __init__(self) -> None:
        self.measures = self._coefficients = coefficients("cb14")

    def predict_published(self, measure: Measure, context: Context) -> Prediction:
        c, of_pga = self._coefficients[measure], self._coefficients[PGA]
        ln_median = self._ln_median(measure, context)
        if measure.kind == "SA" and measure.period_s < 0.25:  # where the spectrum may not fall below PGA
            ln_median = np.maximum(ln_median, self._ln_median(PGA, context))
        tau, phi = _tau_and_phi(c, of_pga, context, self._rock_pga(context))
        return Prediction(ln_median, np.sqrt(tau * tau + phi * phi), tau)

    def _ln_median(self, measure: Measure, context: Context) -> Array:
        """Equation 1."""
        c = self._coefficients[measure]

        def on_site() -> Array:
            basin = _basin(c, np.where(np.isnan(context.z2p5_km), _usual_depth_km(context.vs30), context.z2p5_km))
            shallow = _shallow_site(c, context.vs30, self._rock_pga(context))
            return np.asarray(self._without_site(measure, context) + shallow + basin)

        return context.once(("cb14", measure), on_site)

    def _without_site(self, measure: Measure, context: Context) -> Array:
        c = self._coefficients[measure]

        def terms() -> Array:
            of_rupture = (
                _magnitude(c, context.magnitude) + _faulting(c, context) + _depth(c, context) + _dip(c, context)
            )
            return np.asarray(of_rupture + _spreading(c, context) + _hanging_wall(c, context) + _anelastic(c, context))

        return context.once(("cb14 without site", measure), terms)

    def _rock_pga(self, context: Context) -> Array:
        c = self._coefficients[PGA]
        site = float(_linear_site(c, _ROCK_VS30) + _basin(c, _usual_depth_km(_ROCK_VS30)))
        return context.once("cb14 rock", lambda: np.exp(self._without_site(PGA, context) + site))


def _magnitude(c: Coefficients, magnitude: Array) -> Array:
    """Equation 2."""
    term = c["c0"] + c["c1"] * magnitude
    for name, hinge in (("c2", 4.5), ("c3", 5.5), ("c4", 6.5)):
        term = term + c[name] * np.maximum(magnitude - hinge, 0)
    return term


def _spreading(c: Coefficients, context: Context) -> Array:
    """Equation 3."""
    return np.asarray((c["c5"] + c["c6"] * context.magnitude) / 2 * np.log(context.distance_km**2 + c["c7"] ** 2))


def _faulting(c: Coefficients, context: Context) -> Array:
    """Equations 4 to 6. The coefficient of reverse faulting is zero."""
    return where_true((context.rake > -150) & (context.rake < -30), c["c9"] * ramp(context.magnitude, 4.5, 5.5))


def _hanging_wall(c: Coefficients, context: Context) -> Array:
    """Equations 7 to 16."""
    is_above, across, beyond, tapers = context.once("cb14 hanging wall", lambda: _hanging_wall_geometry(context))
    above = c["h1"] + across * (c["h2"] + c["h3"] * across)
    past_the_edge = np.maximum(1 + beyond * (c["h5"] + c["h6"] * beyond), 0)
    by_magnitude = ramp(context.magnitude, 5.5, 6.5) * (1 + c["a2"] * (context.magnitude - 6.5))
    return np.asarray(c["c10"] * by_magnitude * tapers * np.where(is_above, above, past_the_edge))


def _hanging_wall_geometry(context: Context) -> tuple[Array, Array, Array, Array]:
    """Whether a site is short of the bottom edge; its way there, and on from there; and the other tapers."""
    bottom_km = np.maximum(context.width_km * np.cos(np.radians(context.dip)), 1e-3)
    fade_km = 62 * context.magnitude - 350 - bottom_km
    beyond = (context.rx_km - bottom_km) / np.where(np.abs(fade_km) < 1e-3, 1e-3, fade_km)
    by_rrup = 1 - context.rjb_km / np.maximum(context.distance_km, 1e-6)
    by_depth_and_dip = np.maximum(1 - 0.06 * context.top_km, 0) * (90 - context.dip) / 45
    tapers = where_true(context.rx_km >= 0, by_rrup * by_depth_and_dip)
    return context.rx_km < bottom_km, context.rx_km / bottom_km, beyond, tapers


def _linear_site(c: Coefficients, vs30: Values) -> Values:
    term: Values = (c["c11"] + c["k2"] * _N) * np.log(vs30 / c["k1"])
    return term


def _shallow_site(c: Coefficients, vs30: Values, rock_pga: Array) -> Array:
    """Equation 18."""
    softness = np.minimum(vs30 / c["k1"], 1)
    linear = _linear_site(c, vs30) - c["k2"] * _N * np.log(softness)
    return np.asarray(linear + c["k2"] * np.log((rock_pga + _C * softness**_N) / (rock_pga + _C)))


def _usual_depth_km(vs30: Values) -> Values:
    """Equation 33: of the 2.5 km/s horizon, in California."""
    depth_km: Values = np.exp(7.089 - 1.144 * np.log(vs30))
    return depth_km


def _basin(c: Coefficients, depth_km: Values) -> Array:
    """Equation 20."""
    deep = c["c16"] * c["k3"] * float(np.exp(-0.75)) * (1 - np.exp(-0.25 * np.maximum(depth_km - 3, 0)))
    return np.asarray(c["c14"] * np.minimum(depth_km - 1, 0) + deep)


def _depth(c: Coefficients, context: Context) -> Array:
    """Equations 21 to 23."""
    slope = c["c17"] + (c["c18"] - c["c17"]) * ramp(context.magnitude, 5.5, 6.5)
    return np.asarray(slope * between(context.depth_km - 7, 0, 13))


def _dip(c: Coefficients, context: Context) -> Array:
    """Equation 24."""
    return np.asarray(c["c19"] * (1 - ramp(context.magnitude, 4.5, 5.5)) * context.dip)


def _anelastic(c: Coefficients, context: Context) -> Array:
    """Equation 25."""
    beyond_80_km: Array = context.once("cb14 far", lambda: np.maximum(context.distance_km - 80, 0))
    return c["c20"] * beyond_80_km


def _tau_and_phi(c: Coefficients, of_pga: Coefficients, context: Context, rock_pga: Array) -> tuple[Array, Array]:
    """Equations 27 to 31."""
    large = ramp(context.magnitude, 4.5, 5.5)
    softness = np.minimum(context.vs30 / c["k1"], 1)
    slope = c["k2"] * (rock_pga / (rock_pga + _C * softness**_N) - rock_pga / (rock_pga + _C))

    def tau_of(row: Coefficients) -> Array:
        return row["tau1"] + (row["tau2"] - row["tau1"]) * large

    def phi_on_rock(row: Coefficients) -> Array:
        return np.asarray(np.sqrt((row["phi1"] + (row["phi2"] - row["phi1"]) * large) ** 2 - _PHI_AMPLIFICATION**2))

    def variance(own: Array, pga: Array) -> Array:
        return np.asarray(own * own + slope * (slope * pga * pga + 2 * c["rho"] * own * pga))

    tau = np.sqrt(variance(tau_of(c), tau_of(of_pga)))
    return tau, np.sqrt(variance(phi_on_rock(c), phi_on_rock(of_pga)) + _PHI_AMPLIFICATION**2)
