"""`simcat.fit`: the three data situations of Sharma's section 4."""

import os
import zlib
from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np
import pandas as pd

from simcat.api.scenario import ScenarioLike
from simcat.base.arrays import Array
from simcat.base.errors import InputError, at, held_warnings, warn
from simcat.fitting import estimators
from simcat.fitting.bins import Bins, Options, find_span, interval_maxima, make_bins, observed
from simcat.fitting.completeness import given_periods
from simcat.fitting.decluster import clustered_share
from simcat.fitting.estimators import Estimate
from simcat.fitting.read import read_catalogue
from simcat.fitting.result import Fit
from simcat.fitting.select import Selection, find_zone
from simcat.scenario import schema
from simcat.sources import recurrence as laws
from simcat.sources.zone import Area, Circle

LEAST_EVENTS = {"weichert": 25, "quadratic": 100, "gumbel": 10}
_ENGINEERING_MMIN = 4.5


def fit(
    catalogue: str | os.PathLike[str] | pd.DataFrame | None = None,
    *,
    method: str | None = None,
    completeness: Mapping[Any, Any] | Sequence[tuple[float, float]] | None = None,
    start_year: float | None = None,
    end_year: float | None = None,
    circle: Sequence[float] | None = None,
    polygon: Any = None,
    scenario: ScenarioLike | None = None,
    source: str | None = None,
    decluster: bool = False,
    bin_width: float | None = None,
    rounding: str = "auto",
    interval: float | None = None,
    max_observed: float | None = None,
    max_intensity: float | None = None,
    mmin: float | None = None,
    mmax: float | None = None,
    columns: Mapping[str, str | int] | None = None,
    encoding: str | None = None,
) -> Fit:
    """Fit a recurrence law by "weichert", "quadratic", "gumbel" or "sharma". See docs/catalogues.md.

    ``completeness`` maps a first year to a magnitude; ``end_year`` is included whole; ``circle`` is (lon, lat, km).
    ``mmin`` and ``mmax`` bound the law that is handed to a scenario.
    """
    values = method, start_year, end_year, bin_width, rounding, interval, max_observed, max_intensity, mmin, mmax
    options = schema.parse(Options, dict(zip(Options.model_fields, values, strict=True)), "")
    largest_known = max_observed is not None or max_intensity is not None
    method = options.method or ("sharma" if largest_known else "weichert")
    if (largest_known and method != "sharma") or (interval is not None and method != "gumbel"):
        raise InputError("the largest event or intensity goes with the sharma method, and an interval with gumbel")
    with held_warnings():
        zone, events = find_zone(circle, polygon, scenario, source), None
        if catalogue is not None:
            events = Selection(read_catalogue(catalogue, columns=columns, encoding=encoding))
            span = find_span(events, options)
            events.narrow(zone, decluster=decluster)
            if not len(events):
                raise InputError(f"nothing to fit: {events.account()}")
        if method == "sharma" and (events is not None or largest_known):
            return _scaled(events, zone, options)
        if events is None:
            raise InputError("give a catalogue; or, for Sharma's scaling, --max-observed or --max-intensity")
        periods = None if completeness is None else given_periods(completeness)
        return _fitted(method, events, make_bins(events, periods, span, options), zone, options, declustered=decluster)


def _fitted(
    method: str, events: Selection, bins: Bins, zone: Area | None, options: Options, *, declustered: bool
) -> Fit:
    largest, index = float(events["magnitude"].max()), bins.of(events["magnitude"])
    events.drop((index < 0) | (events["year"] < bins.since[index]), "below completeness")
    index, years = bins.of(events["magnitude"]), bins.span.end - bins.since
    counts = np.bincount(index, minlength=len(years))
    maxima, thresholds, interval = interval_maxima(events, bins, options)
    extremes = int(np.count_nonzero(maxima >= thresholds))
    enough = {"weichert": len(events), "quadratic": len(events), "gumbel": extremes}
    if enough[method] < LEAST_EVENTS[method] or np.count_nonzero(counts) < 3:
        fitting = [name for name in ("weichert", "gumbel") if enough[name] >= LEAST_EVENTS[name] and name != method]
        raise InputError(
            f"{method} needs {LEAST_EVENTS[method]} {'intervals with an event' if method == 'gumbel' else 'events'} "
            f"in three or more magnitude bins, and {events.account()}; use --method {[*fitting, 'sharma'][0]}"
            + ("" if fitting else f", which needs only the largest event, M {largest:g}")
        )
    if method == "gumbel":
        estimate = estimators.gumbel(bins.edges, maxima, thresholds, interval, options.mmax)
        events.left_out["not the largest of their interval"] += len(events) - extremes
    else:
        estimate = estimators.weichert(bins.edges, counts, years, quadratic=method == "quadratic")
        _warn_of_doubts(events, bins, counts / years, declustered=declustered)
    least = bins.periods[0][1]
    mmax = round(min(largest + laws.INTENSITY_UNIT, 10), 1) if options.mmax is None else options.mmax
    mmin = options.mmin
    if mmin is None:
        mmin = max(least, _ENGINEERING_MMIN) if mmax > _ENGINEERING_MMIN else least
    (a, b, *c), terms = estimate.values.tolist(), len(estimate.values)
    ends = np.array([least, bins.edges[-1] if method != "gumbel" else options.mmax or 20])
    above = estimators.rate_above(estimate.values, ends)
    slope = np.log(10) * (above * [1, -1]) @ estimators.powers(ends, terms)
    b_sigma, rate_sigma = np.sqrt([estimate.covariance[1, 1], slope @ estimate.covariance @ slope]).tolist()
    return Fit(
        *(
            method,
            a,
            b,
            sum(c, 0.0),
            b_sigma,
            float(above[0] - above[1]),
            rate_sigma,
            estimate.covariance.tolist(),
            least,
        ),
        *(enough[method], events.read, dict(+events.left_out), bins.periods, bins.span.end, bins.convention),
        *(
            events.magnitude_scale(),
            _recurrence(estimate, mmin, mmax),
            observed(bins, counts, years, method, maxima, thresholds, interval),
            zone,
        ),
    )


def _warn_of_doubts(events: Selection, bins: Bins, rates: Array, *, declustered: bool) -> None:
    span = bins.span
    silent = rates @ (np.maximum(span.first - bins.since, 0) + max(span.end - span.last, 0))
    if silent > 8:
        warn(
            f"the catalogue runs from {span.first:.6g} to {span.last:.6g}, and about {silent:.0f} events are "
            "missing from the other years that the fit takes as observed; the rates are too low unless they were quiet"
        )
    recent = events["year"] >= bins.since[0]
    if not declustered and (
        share := clustered_share(*(events[name][recent] for name in ("year", "lon", "lat", "magnitude")))
    ):
        warn(f"about {share:.0%} of the events look like foreshocks or aftershocks; a Poisson model wants --decluster")


def _recurrence(estimate: Estimate, mmin: float, mmax: float) -> dict[str, Any]:
    """Linked branches with the estimate's mean and covariance: the centre, and two points along each of its axes."""
    terms = len(estimate.values)
    steps = 2 * np.linalg.cholesky(estimate.covariance[::-1, ::-1]).T[:, ::-1]
    points = np.vstack([estimate.values, estimate.values - steps, estimate.values + steps]).round(5)
    weights = [1 - terms / 4] + [0.125] * 2 * terms

    def usable(point: Array) -> None:
        laws.quadratic(point[0], point[1], point[2:].sum(), mmin, mmax)

    with at("the fitted law cannot be used"):
        usable(points[0])
    link = f"fit-{zlib.crc32(points.tobytes()):08x}"[:8]  # two zones' fits must not be linked by accident
    values: list[Any] = [{"branches": column, "weights": weights, "link": link} for column in points.T.tolist()]
    try:
        for point in points:
            usable(point)
    except InputError:
        warn("the law is so uncertain that some of its branches would rise with magnitude; only the best fit is given")
        values = points[0].tolist()
    model = "gutenberg-richter" if terms == 2 else "quadratic"
    return {"model": model, **dict(zip("abc", values, strict=False)), "mmin": mmin, "mmax": mmax}


def _scaled(events: Selection | None, zone: Area | None, options: Options) -> Fit:
    """Situation (c). The numbers are those of the average bound; a scenario draws all three."""
    if options.max_observed is not None and options.max_intensity is not None:
        raise InputError("give the largest magnitude or the largest intensity, not both")
    seen = -np.inf if events is None else float(events["magnitude"].max())
    if options.max_intensity is not None:
        key, value, largest = "max_intensity", options.max_intensity, laws.magnitude_of_intensity(options.max_intensity)
    else:
        key = "max_observed"
        value = largest = seen if options.max_observed is None else options.max_observed
    if seen > largest + 1e-6:
        warn(f"the catalogue holds an event of M {seen:g}, above the largest that was given, M {largest:.3g}")
    mmin = _ENGINEERING_MMIN if options.mmin is None else options.mmin
    if (options.mmax or largest) <= mmin:
        raise InputError(
            f"the largest event, M {options.mmax or largest:.3g}, is not above mmin = {mmin:g}; lower --mmin"
        )
    area, potential = (zone or Circle(0, 0, 300)).area_km2, largest + laws.INTENSITY_UNIT
    a, b, c = laws.GLOBAL_LAWS["quadratic"].regional(area, potential)
    rate = laws.quadratic(a, b, c, mmin, options.mmax or potential).total
    note = (
        f"Sharma's global law, with potentials of {largest:.3g}, {potential:.3g} and "
        f"{potential + laws.INTENSITY_UNIT:.3g}. The middle one gives {rate:.3g} events a year of M {mmin:g} or more "
        f"in {'the zone' if zone else 'a 300 km circle'}."
    )
    table = {"model": "sharma", "mmin": mmin, key: value} | ({} if options.mmax is None else {"mmax": options.mmax})
    used = (0, 0, {}) if events is None else (len(events), events.read, dict(events.left_out))
    scale = "Mw" if events is None else events.magnitude_scale()
    return Fit(
        "sharma", a, b, c, None, rate, None, None, mmin, *used, [], None, note, scale, table, pd.DataFrame(), zone
    )
