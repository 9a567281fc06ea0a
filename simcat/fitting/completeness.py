"""From when, and above what magnitude, a catalogue holds every event."""

import itertools
from collections.abc import Mapping
from typing import NamedTuple

import numpy as np
from scipy.special import xlogy

from simcat.base.arrays import Array
from simcat.base.errors import InputError
from simcat.fitting.earthquakes import Earthquakes
from simcat.fitting.select import Span
from simcat.reading import keys
from simcat.reading.raw import Raw

_LEAST_EVENTS = 25  # from which a period can be told


class Period(NamedTuple):
    """The catalogue is complete from the start of a year at a listed magnitude and above.

    A list of them runs from the latest year and smallest magnitude.
    """

    year: float
    magnitude: float


def given_periods(raw: Raw) -> list[Period]:
    """From a mapping of years to magnitudes, or pairs of them."""
    periods = []
    for year, magnitude in raw.items() if isinstance(raw, Mapping) else raw:
        year = keys.parse_number(keys.Number, year, "completeness year")
        periods.append(Period(year, keys.parse_number(keys.Magnitude, magnitude, "completeness magnitude")))
    periods.sort(reverse=True)
    if not periods:
        raise InputError("completeness: give at least one year with its magnitude")
    for later, earlier in itertools.pairwise(periods):
        if earlier.magnitude <= later.magnitude or earlier.year == later.year:
            raise InputError(
                f"completeness: {earlier.year:g}:{earlier.magnitude:g} against {later.year:g}:{later.magnitude:g}; "
                "an earlier year needs a larger magnitude"
            )
    return periods


def estimated_periods(events: Earthquakes, span: Span, bin_width: float, rounding: float) -> list[Period]:
    """The magnitude by maximum curvature plus 0.2 (Woessner and Wiemer 2005); the years from where the rate steadies.

    ``rounding`` is how far a bin reaches below its listed magnitude.
    """
    bin_of_event = np.floor((events.magnitude + rounding) / bin_width + 1e-6)
    if len(events) < 2 * _LEAST_EVENTS:
        return [Period(span.start, round(float(bin_of_event.min() * bin_width), 6))]

    def in_whole_bins(magnitude: float) -> float:
        return float(bin_width * np.ceil(magnitude / bin_width - 1e-6))

    bins, counts = np.unique(bin_of_event, return_counts=True)
    least = bins[counts.argmax()] * bin_width + in_whole_bins(0.2)
    periods: list[Period] = []
    for threshold in np.round(least + in_whole_bins(0.5) * np.arange(12), 6).tolist():
        years = np.sort(events.year[events.magnitude >= threshold - rounding - 1e-6])
        since = _steady_since(years, span.start, span.end)
        if periods and np.count_nonzero(years >= since) < _LEAST_EVENTS:
            break  # too few to tell; the last period serves for the larger events too
        if not periods or since < periods[-1].year:
            periods.append(Period(since, threshold))
    return periods


def _steady_since(years: Array, start: float, end: float) -> float:
    """Move the start to the likeliest step up in the rate, for as long as a step is beyond doubt."""
    while end - start >= 10:
        years = years[years >= start]
        steps = np.unique(np.floor(years))
        steps = steps[(steps > start) & (steps <= end - 5)]
        before = np.searchsorted(years, steps)
        after = len(years) - before
        time_before = (steps - start) / (end - start)  # as a share
        # ln of the likelihood of two rates over that of one.
        evidence = xlogy(before, before / (time_before * len(years)))
        evidence += xlogy(after, after / ((1 - time_before) * len(years)))
        is_slight = after * time_before < 1.3 * before * (1 - time_before)
        evidence[(after < 10) | is_slight] = 0
        if not len(steps) or evidence.max() < 7:
            break
        start = float(steps[evidence.argmax()])
    return start
