"""From when, and above what magnitude, a catalogue holds every event."""

import itertools
from collections.abc import Mapping
from typing import Any

import numpy as np
from scipy.special import xlogy

from simcat.base.arrays import Array
from simcat.base.errors import InputError
from simcat.scenario import schema

Periods = list[tuple[float, float]]  # (first year, magnitude), from the latest and smallest
_LEAST_EVENTS = 25


def given_periods(raw: Any) -> Periods:
    pairs = list(raw.items() if isinstance(raw, Mapping) else raw)
    periods = [
        (
            schema.parse_value(schema.Number, year, "completeness year"),
            schema.parse_value(schema.Magnitude, size, "completeness magnitude"),
        )
        for year, size in pairs
    ]
    periods.sort(reverse=True)
    if not periods:
        raise InputError("completeness: give at least one year with its magnitude")
    for (later, small), (earlier, large) in itertools.pairwise(periods):
        if large <= small or earlier == later:
            raise InputError(
                f"completeness: {earlier:g}:{large:g} against {later:g}:{small:g}; "
                "an earlier year needs a larger magnitude"
            )
    return periods


def rounding_step(magnitude: Array) -> float:
    """The step that the magnitudes were rounded to; zero if it is 0.01 or finer, which is taken as exact."""
    for step, least in ((0.5, 0.95), (0.25, 0.95), (0.2, 0.95), (0.1, 0.5), (0.05, 0.95)):
        share = np.mean(np.abs(magnitude / step - np.round(magnitude / step)) < 1e-4)
        if share >= least and (step <= 0.1 or len(magnitude) >= 20):
            return step
    return 0.0


def estimated_periods(year: Array, magnitude: Array, start: float, end: float, width: float, below: float) -> Periods:
    """The magnitude by maximum curvature plus 0.2 (Woessner and Wiemer 2005); the years from where the rate steadies.

    ``below`` is how far a bin reaches below its listed magnitude.
    """
    if len(magnitude) < 2 * _LEAST_EVENTS:
        return [(start, round(float(np.floor((magnitude.min() + below) / width + 1e-6) * width), 6))]
    bins, counts = np.unique(np.floor((magnitude + below) / width + 1e-6), return_counts=True)
    least = bins[counts.argmax()] * width + width * np.ceil(0.2 / width - 1e-6)
    periods: Periods = []
    for threshold in np.round(least + width * np.ceil(0.5 / width - 1e-6) * np.arange(12), 6).tolist():
        times = np.sort(year[magnitude >= threshold - below - 1e-6])
        since = _steady_since(times, start, end)
        if periods and np.count_nonzero(times >= since) < _LEAST_EVENTS:
            break  # too few to tell; the last period serves for the larger events too
        if not periods or since < periods[-1][0]:
            periods.append((since, threshold))
    return periods


def _steady_since(times: Array, start: float, end: float) -> float:
    """Move the start to the likeliest step up in the rate, for as long as a step is beyond doubt."""
    while end - start >= 10:
        times = times[times >= start]
        marks = np.unique(np.floor(times))
        marks = marks[(marks > start) & (marks <= end - 5)]
        before = np.searchsorted(times, marks)
        after, share = len(times) - before, (marks - start) / (end - start)
        ratio = xlogy(before, before / (share * len(times))) + xlogy(after, after / ((1 - share) * len(times)))
        ratio[(after < 10) | (after * share < 1.3 * before * (1 - share))] = 0
        if not len(marks) or ratio.max() < 7:
            break
        start = float(marks[ratio.argmax()])
    return start
