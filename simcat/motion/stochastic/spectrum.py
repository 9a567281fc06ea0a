"""The Fourier spectrum of acceleration and the duration of a point source.

These are equations 1 and 2 of Atkinson and Boore (1997). The spectrum, in cm/s, is the product of three terms: that of
the source, which depends on the magnitude; that of the path, which depends on the distance; and that of the site.
"""

from typing import NamedTuple

import numpy as np

from simcat.base.arrays import Array

_FREE_SURFACE, _ONE_COMPONENT = 2.0, 0.707
_BRUNE = 4.906e6  # for a speed in km/s, a stress in bars and a moment in dyne cm
_LEAST_LN_PATH = -100.0  # a smaller term would only slow the processor with subnormal numbers


class LogLine(NamedTuple):
    """A value whose logarithm to base 10 is a straight line in magnitude."""

    intercept: float
    slope: float

    def at(self, magnitude: Array | float) -> Array:
        return np.asarray(10 ** (self.intercept + self.slope * magnitude))


class Hinged(NamedTuple):
    """Some slopes, and the distances at which one gives way to the next."""

    slopes: tuple[float, ...]
    hinges_km: tuple[float, ...]


class Amplification(NamedTuple):
    """By the crust. Its logarithm is linear in that of frequency, and it is constant beyond the ends."""

    frequencies_hz: tuple[float, ...]
    factors: tuple[float, ...]


# Boore and Joyner (1997), BSSA 87, 327-341: the rock of western North America, whose Vs30 is 620 m/s.
GENERIC_ROCK_VS30, GENERIC_ROCK_KAPPA_S = 620.0, 0.035
GENERIC_ROCK = Amplification(
    (0.01, 0.09, 0.16, 0.51, 0.84, 1.25, 2.26, 3.17, 6.05, 16.6, 61.2),
    (1.00, 1.10, 1.18, 1.42, 1.58, 1.74, 2.06, 2.25, 2.58, 3.13, 4.00),
)


class Parameters(NamedTuple):
    """Of a region. The defaults are those of Atkinson and Boore (1995), for hard rock in eastern North America."""

    # The source. It has Atkinson's (1993) two corners, or with a stress, Brune's one.
    stress_bar: float | None = None
    lower_corner_hz: LogLine = LogLine(2.41, -0.533)
    upper_corner_hz: LogLine = LogLine(1.43, -0.188)
    upper_share: LogLine = LogLine(2.52, -0.637)
    one_corner_up_to: float = 4.0  # a magnitude
    density_g_cm3: float = 2.8
    shear_velocity_km_s: float = 3.8
    radiation: float = 0.55
    source_duration: float = 0.5  # in periods of the lowest corner
    # The path.
    spreading: Hinged = Hinged((1.0, 0.0, 0.5), (70.0, 130.0))  # the powers of distance by which amplitudes fall
    q0: float = 680.0
    q_exponent: float = 0.36
    q_min: float = 0.0
    path_duration: Hinged = Hinged((0.0, 0.16, -0.03, 0.04), (10.0, 70.0, 130.0))  # in s for each km
    nearest_km: float = 10.0  # a nearer site counts as this far
    # The site.
    fmax_hz: float | None = 50.0
    kappa_s: float = 0.0
    amplification: Amplification | None = None


def seismic_moment(magnitude: Array) -> Array:
    """In dyne cm."""
    return np.asarray(10 ** (1.5 * magnitude + 16.05))


def corners(p: Parameters, magnitude: Array) -> tuple[Array, Array, Array]:
    """The lower and the upper corner frequency in Hz, and the upper one's share of the spectrum."""
    if p.stress_bar is not None:
        corner_hz = _BRUNE * p.shear_velocity_km_s * np.cbrt(p.stress_bar / seismic_moment(magnitude))
        return corner_hz, corner_hz, np.ones_like(corner_hz)
    # A small earthquake has the upper corner alone, with the stress that it has where two corners begin.
    is_small = magnitude <= p.one_corner_up_to
    single_hz = p.upper_corner_hz.at(p.one_corner_up_to) * 10 ** (0.5 * (p.one_corner_up_to - magnitude))
    return (
        np.where(is_small, single_hz, p.lower_corner_hz.at(magnitude)),
        np.where(is_small, single_hz, p.upper_corner_hz.at(magnitude)),
        np.where(is_small, 1.0, p.upper_share.at(magnitude)),
    )


def source_term(p: Parameters, magnitudes: Array, frequencies_hz: Array) -> Array:
    """[magnitude, frequency]: the spectrum at 1 km."""
    lower_hz, upper_hz, share = corners(p, magnitudes[:, None])
    shape = (1 - share) / (1 + (frequencies_hz / lower_hz) ** 2) + share / (1 + (frequencies_hz / upper_hz) ** 2)
    medium = 4 * np.pi * p.density_g_cm3 * p.shear_velocity_km_s**3
    scale = p.radiation * _FREE_SURFACE * _ONE_COMPONENT * 1e-20 / medium
    return np.asarray(scale * seismic_moment(magnitudes[:, None]) * (2 * np.pi * frequencies_hz) ** 2 * shape)


def path_term(p: Parameters, distances_km: Array, frequencies_hz: Array) -> Array:
    """[distance, frequency]: geometric spreading and anelastic attenuation, at hypocentral distances."""
    ln_spreading = -_along(p.spreading.slopes, np.log(p.spreading.hinges_km), np.log(distances_km))
    q = np.maximum(p.q0 * frequencies_hz**p.q_exponent, p.q_min)
    ln_attenuation = -np.pi * frequencies_hz / (q * p.shear_velocity_km_s) * distances_km[:, None]
    return np.asarray(np.exp(np.maximum(ln_spreading[:, None] + ln_attenuation, _LEAST_LN_PATH)))


def site_term(p: Parameters, frequencies_hz: Array) -> Array:
    """The filters of the highest frequencies, and the amplification by the crust."""
    term: Array = np.exp(np.maximum(-np.pi * p.kappa_s * frequencies_hz, _LEAST_LN_PATH))
    if p.fmax_hz is not None:
        term /= np.sqrt(1 + (frequencies_hz / p.fmax_hz) ** 8)
    if p.amplification is not None:
        ln_frequencies, ln_factors = np.log(p.amplification)
        term *= np.exp(np.interp(np.log(frequencies_hz), ln_frequencies, ln_factors))
    return term


def duration_s(p: Parameters, magnitudes: Array, distances_km: Array) -> Array:
    """[magnitude, distance]."""
    lower_hz, _, _ = corners(p, magnitudes[:, None])
    return np.asarray(p.source_duration / lower_hz + path_duration_s(p.path_duration, distances_km))


def path_duration_s(path_duration: Hinged, distances_km: Array) -> Array:
    return _along(path_duration.slopes, np.array(path_duration.hinges_km), distances_km)


def _along(slopes: tuple[float, ...], hinges: Array, x: Array) -> Array:
    """A line whose first piece passes through the origin, and whose slope changes at each hinge."""
    return np.asarray(slopes[0] * x + np.maximum(x[:, None] - hinges, 0) @ np.diff(slopes))
