"""Bins of magnitude, each with the years in which the catalogue is complete in it."""

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from simcat.base import limits
from simcat.base.arrays import Array
from simcat.base.errors import InputError, warn
from simcat.fitting.completeness import Period, estimated_periods
from simcat.fitting.earthquakes import Earthquakes
from simcat.fitting.options import Options
from simcat.fitting.select import Selection, Span

# Each step that magnitudes may have been rounded to, and the share of them that must lie on it.
_STEPS = ((0.5, 0.95), (0.25, 0.95), (0.2, 0.95), (0.1, 0.5), (0.05, 0.95))


@dataclass(frozen=True)
class Bins:
    """The bins of a fit, from the least complete magnitude up."""

    edges: Array  # true magnitudes
    complete_since: Array  # a year for each bin
    periods: list[Period]
    span: Span
    convention: str  # a sentence on what a listed magnitude stands for

    @property
    def years(self) -> Array:
        """For which each bin is complete."""
        return self.span.end - self.complete_since

    def bin_of(self, magnitude: Array) -> Array:
        """-1 below the first."""
        found = np.searchsorted(self.edges, magnitude + 1e-6, side="right") - 1
        return np.asarray(np.minimum(found, len(self.complete_since) - 1))


def rounding_step(magnitude: Array) -> float:
    """The step that the magnitudes were rounded to; zero if it is 0.01 or finer, which is taken as exact."""
    for step, least_share in _STEPS:
        share = np.mean(np.abs(magnitude / step - np.round(magnitude / step)) < 1e-4)
        if share >= least_share and (step <= 0.1 or len(magnitude) >= 20):
            return step
    return 0.0


def _is_multiple(value: float, step: float) -> bool:
    return abs(value / step - round(value / step)) <= 1e-6


def make_bins(selection: Selection, periods: list[Period] | None, span: Span, options: Options) -> Bins:
    """Bins that suit the way the magnitudes were rounded. The completeness is estimated if it is not given."""
    magnitude = selection.events.magnitude
    largest = float(magnitude.max())
    of_interest = periods[0].magnitude if periods else float(np.median(magnitude))
    step = rounding_step(magnitude[magnitude >= min(of_interest, largest)])
    width = options.bin_width or max(0.1, step)
    if step and not _is_multiple(width, step):
        raise InputError(f"bin width = {width:g}: the magnitudes go in steps of {step:g}; use a multiple of that")
    if options.rounding == "nearest" and not step:
        step = 0.01
    rounding = 0.0 if options.rounding == "down" else step / 2  # how far a true magnitude may be below the listed one

    if periods is None:
        periods = _estimate_and_say(selection, span, width, rounding)
    if periods[0].year >= span.end:
        raise InputError(f"the catalogue ends in {span.end:.6g}, so nothing is complete from {periods[0].year:.6g}")
    if options.mmax is not None and options.mmax < largest - rounding:
        raise InputError(f"mmax = {options.mmax:g} is below the largest event, {largest:g}")

    least = periods[0].magnitude
    if rounding and not _is_multiple(least, step):  # between two listed values: start at the next
        least = float(np.ceil(least / step) * step)
    count = max(1, int((largest + rounding - least) / width + 1e-6) + 1)
    edges = least - rounding + width * np.arange(count + 1)
    if options.mmax is not None and options.mmax > edges[-2] + 1e-6:  # the empty bins above the largest event count too
        edges = np.append(np.arange(edges[0], options.mmax - 1e-6, width), options.mmax)

    years, magnitudes = np.array(periods).T
    since = years[np.maximum(np.searchsorted(magnitudes, edges[:-1] + rounding + 1e-6) - 1, 0)]
    if options.start_year is not None:
        since = np.maximum(since, span.start)
    return Bins(edges, since, periods, span, _convention(rounding))


def _estimate_and_say(selection: Selection, span: Span, width: float, rounding: float) -> list[Period]:
    if span.end <= span.start:
        raise InputError(
            f"{selection.account()}, over no length of time; use --method sharma, which needs only the largest"
        )
    periods = estimated_periods(selection.events, span, width, rounding)
    found = ",".join(f"{period.year:.6g}:{period.magnitude:g}" for period in periods)
    warn(f"no completeness was given, so it was estimated as {found}; check it on the plot, or give --completeness")
    return periods


def _convention(rounding: float) -> str:
    if not rounding:
        return "Magnitudes are taken as exact, or as rounded down: a bin starts at its listed value."
    example = f"3 means {3 - rounding:g} to {3 + rounding:g}"
    return f"Magnitudes are taken as rounded to the nearest {2 * rounding:g}: {example}."


class Extremes(NamedTuple):
    """The largest event of each whole interval of time, counted back from the end of the catalogue."""

    largest_bin: Array  # -1 where the interval has no event
    lowest_complete_bin: Array
    interval_years: float

    @property
    def is_seen(self) -> Array:
        """Which intervals have an event above their completeness."""
        return self.largest_bin >= self.lowest_complete_bin

    def rates_above(self, bin_count: int) -> Array:
        """From the share of the intervals that stay below each bin, which needs no small events."""
        each_bin = np.arange(bin_count)[:, None]
        is_complete = self.lowest_complete_bin <= each_bin
        quiet = np.count_nonzero(is_complete & (self.largest_bin < each_bin), axis=1)
        share = quiet / np.maximum(np.count_nonzero(is_complete, axis=1), 1)
        return np.asarray(-np.log(np.where(share > 0, share, np.nan)) / self.interval_years)


def find_extremes(events: Earthquakes, bins: Bins, interval_years: float | None) -> Extremes:
    """By default an interval is a year, or more in a very long synthetic catalogue."""
    end, oldest = bins.span.end, bins.complete_since.min()
    interval = interval_years or max(1.0, (end - oldest) // 1e5)
    limits.within((end - oldest) / interval, 10**7, "intervals", "use a longer interval")
    starts = end - interval * np.arange(1, int((end - oldest) / interval + 0.02) + 1)
    lowest_complete_bin = np.searchsorted(-bins.complete_since, -np.maximum(starts + 0.02 * interval, oldest))
    interval_of_event = ((end - events.year) / interval - 1e-9).astype(int)
    is_counted = interval_of_event < len(starts)
    largest_bin = np.full(len(starts), -1)
    np.maximum.at(largest_bin, interval_of_event[is_counted], bins.bin_of(events.magnitude)[is_counted])
    return Extremes(largest_bin, lowest_complete_bin, interval)
