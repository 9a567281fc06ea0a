"""Peak motions from a Fourier spectrum and a duration, with no time series.

The spectrum's moments give the motion's root mean square and its number of zero crossings, and those give its expected
peak (Davenport 1964). An oscillator rings on after a short motion, which Liu and Pezeshk (1999) allow for.
"""

import numpy as np

from simcat.base.arrays import Array
from simcat.base.measures import Measure
from simcat.motion.stochastic.spectrum import Parameters, duration_s, path_term, site_term, source_term

DAMPING = 0.05
_GRAVITY_CM_S2 = 980.665
_LEAST_CROSSINGS = 1.33
# The steps are fine enough for an oscillator's resonance to be summed within 0.02 %.
_LN_STEP = 1 / 30
FREQUENCIES_HZ = np.exp(np.arange(np.log(0.001), np.log(1000), _LN_STEP))


def ln_peak_motions(p: Parameters, measure: Measure, magnitudes: Array, distances_km: Array) -> Array:
    """[magnitude, distance], in g or for PGV in cm/s."""
    m0, m1, m2 = _moments(p, measure, magnitudes, distances_km)
    duration = duration_s(p, magnitudes, distances_km)
    crossings = np.maximum(duration * np.sqrt(m2 / m0) / np.pi, _LEAST_CROSSINGS)
    root = np.sqrt(2 * np.log(crossings))
    peak_factor = root + np.euler_gamma / root
    if measure.kind == "SA":
        cycles = duration / measure.period_s
        bandwidth = np.sqrt(2 * np.pi * np.maximum(1 - (m1 / m0) * (m1 / m2), 0))
        duration = duration + cycles**2 / (cycles**2 + bandwidth) * measure.period_s / (2 * np.pi * DAMPING)
    unit = 1.0 if measure.kind == "PGV" else _GRAVITY_CM_S2
    return np.asarray(np.log(peak_factor * np.sqrt(m0 / duration) / unit))


def _moments(p: Parameters, measure: Measure, magnitudes: Array, distances_km: Array) -> list[Array]:
    """The first three. The source's term and the path's are factors apart, so each is one product of matrices."""
    f = FREQUENCIES_HZ
    source = np.square(source_term(p, magnitudes, f) * site_term(p, f) * _gain(measure, f))
    path = np.square(path_term(p, distances_km, f))
    weight = 2 * f * _LN_STEP  # for the negative frequencies too
    return [np.maximum((source * (weight * (2 * np.pi * f) ** k)) @ path.T, 1e-300) for k in range(3)]


def _gain(measure: Measure, frequencies_hz: Array) -> Array:
    """From the ground's acceleration to the measure."""
    if measure.kind == "PGA":
        return np.ones(len(frequencies_hz))
    if measure.kind == "PGV":
        return np.asarray(1 / (2 * np.pi * frequencies_hz))
    ratio = frequencies_hz * measure.period_s
    return np.asarray(1 / np.hypot(1 - ratio**2, 2 * DAMPING * ratio))
