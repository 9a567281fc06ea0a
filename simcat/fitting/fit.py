"""Fitting a law in the three data situations of Sharma's section 4: a catalogue, extremes, or almost nothing."""

import zlib

import numpy as np
import pandas as pd

from simcat.base.arrays import Array
from simcat.base.errors import InputError, at, warn
from simcat.base.poisson import count_interval
from simcat.fitting import estimators
from simcat.fitting.bins import Bins, find_extremes, make_bins
from simcat.fitting.completeness import given_periods
from simcat.fitting.doubts import warn_of_clusters, warn_of_silent_years
from simcat.fitting.earthquakes import Earthquakes
from simcat.fitting.estimators import Estimate
from simcat.fitting.goodness import warn_of_misfit
from simcat.fitting.options import ENGINEERING_MMIN, Options
from simcat.fitting.result import Fit
from simcat.fitting.scaled import scaled_global_law
from simcat.fitting.select import Selection, magnitude_scale, warn_of_repeats
from simcat.reading.raw import Raw, RawTable
from simcat.sources import laws
from simcat.sources.geometry import Area
from simcat.sources.sharma import INTENSITY_UNIT

LEAST_EVENTS = {"weichert": 25, "quadratic": 100, "gumbel": 10}


def fit_law(
    catalogue: Earthquakes | None, zone: Area | None, completeness: Raw, options: Options, *, decluster: bool
) -> Fit:
    """Select a catalogue's events, and fit them by the method of the options."""
    if catalogue is None:
        if not options.knows_largest_event:
            raise InputError("give a catalogue; or, for Sharma's scaling, --max-observed or --max-intensity")
        return scaled_global_law(None, zone, options)
    selection = Selection(catalogue)
    span = selection.keep_years(options)
    selection.keep_zone(zone, decluster=decluster)
    if not len(selection.events):
        raise InputError(f"nothing to fit: {selection.account()}")
    if options.chosen_method == "sharma":
        return scaled_global_law(selection, zone, options)
    bins = make_bins(selection, None if completeness is None else given_periods(completeness), span, options)
    return _by_likelihood(selection, bins, zone, options, declustered=decluster)


def _by_likelihood(selection: Selection, bins: Bins, zone: Area | None, options: Options, *, declustered: bool) -> Fit:
    method, largest = options.chosen_method, float(selection.events.magnitude.max())
    own_bin = bins.bin_of(selection.events.magnitude)
    selection.drop((own_bin < 0) | (selection.events.year < bins.complete_since[own_bin]), "below completeness")
    events = selection.events
    counts = np.bincount(bins.bin_of(events.magnitude), minlength=len(bins.years))
    extremes = find_extremes(events, bins, options.interval)
    usable = {"weichert": len(events), "quadratic": len(events), "gumbel": int(np.count_nonzero(extremes.is_seen))}
    if usable[method] < LEAST_EVENTS[method] or np.count_nonzero(counts) < 3:
        raise _too_few(method, usable, selection, largest)

    observed = _observed(bins, counts)
    if method == "gumbel":
        estimate, top = estimators.gumbel(bins.edges, extremes, options.mmax), options.mmax or 20
        selection.left_out["not the largest of their interval"] += len(events) - usable[method]
        observed["rate_above"] = extremes.rates_above(len(counts))
    else:
        estimate = estimators.weichert(bins.edges, counts, bins.years, quadratic=method == "quadratic")
        top = bins.edges[-1]
        warn_of_silent_years(bins, counts)
        if not declustered:
            warn_of_clusters(events, bins)

    warn_of_misfit(estimate, bins.edges)
    least_complete = bins.periods[0].magnitude
    rate, rate_sigma = estimate.rate_between(least_complete, top)
    a, b, c = _a_b_c(estimate.parameters)
    scale = magnitude_scale(events)
    warn_of_repeats(events)
    return Fit(
        method=method,
        a=a,
        b=b,
        c=c,
        b_sigma=float(np.sqrt(estimate.covariance[1, 1])),
        rate=rate,
        rate_sigma=rate_sigma,
        covariance=estimate.covariance.tolist(),
        mmin=least_complete,
        events=usable[method],
        read=selection.read,
        left_out={reason: count for reason, count in selection.left_out.items() if count},
        completeness=[(period.year, period.magnitude) for period in bins.periods],
        end_year=bins.span.end,
        convention=bins.convention,
        magnitude_scale=scale,
        recurrence=_recurrence_table(estimate, *_magnitudes_to_simulate(least_complete, largest, options)),
        counts=observed,
        _zone=zone,
    )


def _too_few(method: str, usable: dict[str, int], selection: Selection, largest: float) -> InputError:
    what = "intervals with an event" if method == "gumbel" else "events"
    suitable = [name for name in ("weichert", "gumbel") if name != method and usable[name] >= LEAST_EVENTS[name]]
    instead = suitable[0] if suitable else f"sharma, which needs only the largest event, M {largest:g}"
    return InputError(
        f"{method} needs {LEAST_EVENTS[method]} {what} in three or more magnitude bins, and {selection.account()}; "
        f"use --method {instead}"
    )


def _observed(bins: Bins, counts: Array) -> pd.DataFrame:
    """The rate in each bin with its 95 % interval, and the rate at or above its lower edge."""
    low, high = count_interval(counts)
    rate = counts / bins.years
    return pd.DataFrame(
        {
            "magnitude_low": bins.edges[:-1],
            "magnitude_high": bins.edges[1:],
            "events": counts,
            "years": bins.years,
            "rate": rate,
            "rate_low": low / bins.years,
            "rate_high": high / bins.years,
            "rate_above": rate[::-1].cumsum()[::-1],
        }
    )


def _a_b_c(parameters: Array) -> tuple[float, float, float]:
    a, b, *c = parameters.tolist()
    return a, b, c[0] if c else 0.0


def _magnitudes_to_simulate(least_complete: float, largest: float, options: Options) -> tuple[float, float]:
    mmax = round(min(largest + INTENSITY_UNIT, 10), 1) if options.mmax is None else options.mmax
    if options.mmin is not None:
        return options.mmin, mmax
    if mmax > ENGINEERING_MMIN:
        return max(least_complete, ENGINEERING_MMIN), mmax
    return least_complete, mmax


def _recurrence_table(estimate: Estimate, mmin: float, mmax: float) -> RawTable:
    """Linked branches with the estimate's mean and covariance: the centre, and two points along each of its axes."""
    centre, count = estimate.parameters, len(estimate.parameters)
    # Factored from the last parameter back, so that the last pair of branches moves a alone.
    steps = 2 * np.linalg.cholesky(estimate.covariance[::-1, ::-1]).T[:, ::-1]
    branches = np.vstack([centre, centre - steps, centre + steps]).round(5)
    with at("the fitted law cannot be used"):
        laws.quadratic(*_a_b_c(branches[0]), mmin, mmax)
    try:
        for branch in branches:
            laws.quadratic(*_a_b_c(branch), mmin, mmax)
    except InputError:
        warn("the law is so uncertain that some of its branches would rise with magnitude; only the best fit is given")
        values = branches[0].tolist()
    else:
        weights = [1 - count / 4] + [0.125] * (2 * count)
        link = f"fit-{zlib.crc32(branches.tobytes()):08x}"[:8]  # two zones' fits must not be linked by accident
        values = [{"branches": column, "weights": weights, "link": link} for column in branches.T.tolist()]
    model = "gutenberg-richter" if count == 2 else "quadratic"
    return {"model": model, **dict(zip("abc", values, strict=False)), "mmin": mmin, "mmax": mmax}
