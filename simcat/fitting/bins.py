"""A catalogue in bins of magnitude, each with the years in which it is complete."""

from dataclasses import dataclass
from typing import Annotated, Literal

import numpy as np
import pandas as pd
from pydantic import Field

from simcat.base import limits
from simcat.base.arrays import Array
from simcat.base.errors import InputError, warn
from simcat.curves.counts import Counts
from simcat.fitting.completeness import Periods, estimated_periods, rounding_step
from simcat.fitting.select import Selection
from simcat.scenario import schema


class Options(schema.Spec):
    method: Annotated[Literal["weichert", "quadratic", "gumbel", "sharma"], schema.Word] | None
    start_year: schema.Number | None
    end_year: schema.Number | None
    bin_width: Annotated[schema.Number, Field(ge=0.01, le=1)] | None
    rounding: Annotated[Literal["auto", "nearest", "down"], schema.Word]
    interval: Annotated[schema.Number, Field(ge=0.01)] | None
    max_observed: schema.Magnitude | None
    max_intensity: Annotated[schema.Number, Field(ge=1, le=12)] | None
    mmin: schema.Magnitude | None
    mmax: schema.Magnitude | None


@dataclass(frozen=True)
class Span:
    """The years that the fit covers, and those of the whole catalogue's first and last events."""

    start: float
    end: float
    first: float
    last: float


def find_span(events: Selection, options: Options) -> Span:
    years = events["year"] if len(events) else np.zeros(1)
    first, last = float(years.min()), float(years.max()) + bool((years % 1 == 0).all())
    start = first if options.start_year is None else options.start_year
    end = last if options.end_year is None else options.end_year + 1
    events.drop(
        (events["year"] < start) | ((events["year"] >= end) & (options.end_year is not None)), "outside the years"
    )
    return Span(start, end, first, last)


@dataclass(frozen=True)
class Bins:
    edges: Array  # true magnitudes
    since: Array  # the year from which each bin is complete
    periods: Periods
    span: Span
    convention: str

    def of(self, magnitude: Array) -> Array:
        return np.asarray(np.searchsorted(self.edges, magnitude + 1e-6, side="right") - 1).clip(max=len(self.since) - 1)


def make_bins(events: Selection, periods: Periods | None, span: Span, options: Options) -> Bins:
    magnitude = events["magnitude"]
    step = rounding_step(
        magnitude[magnitude >= min(periods[0][1] if periods else np.median(magnitude), magnitude.max())]
    )
    width = options.bin_width or max(0.1, step)
    if step and abs(width / step - round(width / step)) > 1e-6:
        raise InputError(f"bin width = {width:g}: the magnitudes go in steps of {step:g}; use a multiple of that")
    if options.rounding == "nearest" and not step:
        step = 0.01
    below = 0.0 if options.rounding == "down" else step / 2
    convention = "Magnitudes are taken as exact, or as rounded down: a bin starts at its listed value."
    if below:
        convention = f"Magnitudes are taken as rounded to the nearest {step:g}: 3 means {3 - below:g} to {3 + below:g}."
    if span.end <= span.start and periods is None:
        raise InputError(
            f"{events.account()}, over no length of time; use --method sharma, which needs only the largest"
        )
    if periods is None:
        periods = estimated_periods(events["year"], magnitude, span.start, span.end, width, below)
        found = ",".join(f"{year:.6g}:{size:g}" for year, size in periods)
        warn(f"no completeness was given, so it was estimated as {found}; check it on the plot, or give --completeness")
    if periods[0][0] >= span.end:
        raise InputError(f"the catalogue ends in {span.end:.6g}, so nothing is complete from {periods[0][0]:.6g}")
    largest, least = float(magnitude.max()), periods[0][1]
    if options.mmax is not None and options.mmax < largest - below:
        raise InputError(f"mmax = {options.mmax:g} is below the largest event, {largest:g}")
    if below and abs(least / step - round(least / step)) > 1e-6:  # between two listed values: start at the next
        least = float(np.ceil(least / step) * step)
    count = max(1, int((largest + below - least) / width + 1e-6) + 1)
    edges = least - below + width * np.arange(count + 1)
    if options.mmax is not None and options.mmax > edges[-2] + 1e-6:  # the empty bins above the largest event count too
        edges = np.append(np.arange(edges[0], options.mmax - 1e-6, width), options.mmax)
    sizes, years = np.array([size for _, size in periods]), np.array([year for year, _ in periods])
    since = years[np.maximum(np.searchsorted(sizes, edges[:-1] + below + 1e-6) - 1, 0)]
    return Bins(
        edges, since if options.start_year is None else np.maximum(since, span.start), periods, span, convention
    )


def interval_maxima(events: Selection, bins: Bins, options: Options) -> tuple[Array, Array, float]:
    """For each whole interval back from the end: the bin of its largest event, and the lowest complete bin."""
    span, oldest = bins.span.end - bins.since.min(), bins.since.min()
    interval = options.interval or max(1.0, span // 1e5)
    limits.within(span / interval, 10**7, "intervals", "use a longer interval")
    starts = bins.span.end - interval * np.arange(1, int(span / interval + 0.02) + 1)
    thresholds = np.searchsorted(-bins.since, -np.maximum(starts + 0.02 * interval, oldest))
    which, maxima = ((bins.span.end - events["year"]) / interval - 1e-9).astype(int), np.full(len(starts), -1)
    np.maximum.at(maxima, which[which < len(starts)], bins.of(events["magnitude"])[which < len(starts)])
    return maxima, thresholds, interval


def observed(
    bins: Bins, counts: Array, years: Array, method: str, maxima: Array, thresholds: Array, interval: float
) -> pd.DataFrame:
    """The rate in each bin, and at or above its lower edge."""
    low, high = Counts(counts[None], 1).interval()
    table = {"magnitude_low": bins.edges[:-1], "magnitude_high": bins.edges[1:], "events": counts, "years": years}
    table |= {"rate": counts / years, "rate_low": low / years, "rate_high": high / years}
    table["rate_above"] = (counts / years)[::-1].cumsum()[::-1]
    if method == "gumbel":  # from the share of intervals that stay below each edge, which needs no small events
        edge = np.arange(len(counts))[:, None]
        quiet = ((thresholds <= edge) & (maxima < edge)).sum(axis=1) / np.maximum((thresholds <= edge).sum(axis=1), 1)
        table["rate_above"] = -np.log(np.where(quiet > 0, quiet, np.nan)) / interval
    return pd.DataFrame(table)
