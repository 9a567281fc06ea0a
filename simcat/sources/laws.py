"""The recurrence laws that seismologists name, each as pieces of a ``RecurrenceLaw``."""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from simcat.base.arrays import Values
from simcat.base.errors import InputError
from simcat.sources.recurrence import LN10, RecurrenceLaw, Shape, moment_nm


def quadratic(a: Values, b: Values, c: float, mmin: Values, mmax: Values) -> RecurrenceLaw:
    """log N = a - b M - c M^2 with the tail above ``mmax`` dropped. Arrays give one member each."""
    if np.any(mmax <= mmin):
        raise InputError(f"mmax = {np.min(mmax):g} must be above mmin = {np.max(mmin):g}")
    first_slope, last_slope = b + 2 * c * mmin, b + 2 * c * mmax
    if np.any(np.minimum(first_slope, last_slope) < 0) or np.any(np.maximum(first_slope, last_slope) <= 0):
        raise InputError(
            f"with b = {np.min(b):g} and c = {c:g} the number of events does not fall all the way from M "
            f"{np.min(mmin):g} to {np.max(mmax):g}; b + 2 c M must be positive over that range"
        )
    log_n_min, log_n_max = a - b * mmin - c * mmin**2, a - b * mmax - c * mmax**2
    if np.any(log_n_min > 12):
        raise InputError(
            f"a = {np.max(a):g} gives 10^{np.max(log_n_min):.0f} events a year; a is log10 of an annual rate"
        )
    return RecurrenceLaw.of(Shape.QUADRATIC, mmin, mmax, 10.0**log_n_min - 10.0**log_n_max, first_slope, c)


def gutenberg_richter(rate: Values, b: Values, mmin: Values, mmax: Values) -> RecurrenceLaw:
    """``rate`` events a year from ``mmin`` to ``mmax``."""
    law = quadratic(b * mmin, b, 0.0, mmin, mmax)
    return law.scaled(rate / law.rate)


def discrete(magnitudes: Sequence[float], rates: Sequence[float]) -> RecurrenceLaw:
    """Some magnitudes, each with its annual rate."""
    order = np.argsort(magnitudes)[::-1]
    values = np.round(np.asarray(magnitudes, float)[order], 9)
    law = RecurrenceLaw.of(Shape.UNIFORM, values, values, np.asarray(rates)[order])
    return replace(law, member=np.zeros(len(order), int))


def characteristic(b: float, mmin: float, mchar: float) -> RecurrenceLaw:
    """Youngs and Coppersmith (1985), for one characteristic event a year.

    A box 0.5 wide about ``mchar`` has the density of the exponential part one unit below the box.
    """
    corner = mchar - 0.25
    if corner <= mmin:
        raise InputError(f"mchar = {mchar:g} must be more than 0.25 above mmin = {mmin:g}")
    box = RecurrenceLaw.of(Shape.UNIFORM, corner, mchar + 0.25, 1.0)
    a = b * (corner - 1) + np.log10(2 / (b * LN10))
    return RecurrenceLaw.join([box, quadratic(a, b, 0.0, mmin, corner)], [0, 0])


def moment_of_characteristic(b: float, mchar: float) -> float:
    """N m for each characteristic event, with the exponential part's events however small (equations 16 and 17)."""
    if b >= 1.5:
        raise InputError(f"b = {b:g}: from 1.5 up the small events would release an endless moment; give a rate")
    corner, top = moment_nm(np.array([mchar - 0.25, mchar + 0.25]))
    box_density = 2.0
    return float(box_density * ((top - corner) / 1.5 + 10**-b * corner / (1.5 - b)) / LN10)


def truncated_normal(mean: float, sigma: float, mmin: float, mmax: float) -> RecurrenceLaw:
    """One event a year. Beyond eight standard deviations there is nothing that a double can hold."""
    if not mmin <= mean <= mmax or mmin == mmax:
        raise InputError(f"mean = {mean:g} must lie between mmin = {mmin:g} and a larger mmax = {mmax:g}")
    low, high = max(mmin, mean - 8 * sigma), min(mmax, mean + 8 * sigma)
    return RecurrenceLaw.of(Shape.NORMAL, low, high, 1.0, mean, sigma)
