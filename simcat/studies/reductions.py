"""Quantities that need the events whole: annual maxima, and exceedance at several sites together."""

import numpy as np
import pandas as pd

from simcat.base import limits
from simcat.base.arrays import sums_from_the_top
from simcat.base.errors import InputError, warn
from simcat.curves.counts import binned_sums
from simcat.eventset.stored_events import StoredEvents
from simcat.reading import keys


def annual_maxima(events: StoredEvents, measure: str, sites: list[int] | None) -> pd.DataFrame:
    """[year, site]. ``sites`` must be in rising order."""
    remedy = "the chance that it exceeds a level is 1 - exp(-rate) of the curves"
    years = events.require_years("an annual maximum", remedy)
    site_ids = np.arange(events.summary.sites) if sites is None else np.array(sites)
    limits.within(years * len(site_ids), 10**9, "annual maxima (years times sites)", "choose fewer sites")
    if floor := events.min_motion(measure):
        warn(f"annual maxima below min_motion = {floor:g} may be too low, as such rows were dropped")
    maxima = np.zeros((years, len(site_ids)), np.float32)
    for part in events.part_numbers:
        rows = events.motions(part, [measure], of_event=["year"], sites=sites)
        cell = np.ravel_multi_index((rows["year"], np.searchsorted(site_ids, rows["site_id"])), maxima.shape)
        np.maximum.at(maxima.reshape(-1), cell, rows[measure])  # which is quick only along one axis
    return pd.DataFrame(maxima, pd.RangeIndex(years, name="year"), pd.Index(site_ids, name="site_id"), copy=False)


def joint_exceedance(events: StoredEvents, measure: str, level: float, sites: list[int] | None) -> pd.DataFrame:
    """For each k, the rate of events in which k or more of the sites exceed the level."""
    level, floor = keys.parse_number(keys.Level, level, "level"), events.min_motion(measure)
    if level < floor:
        raise InputError(f"level = {level:g} is below min_motion = {floor:g}, under which rows were dropped")
    site_count = events.summary.sites if sites is None else len(sites)
    sums = np.zeros((1 if events.years else 3, site_count + 1))  # by the number of sites that exceed
    for part in events.part_numbers:
        rows = events.motions(part, [measure], of_event=events.rate_columns, sites=sites)
        above = np.flatnonzero(rows[measure] > np.float64(level))
        _, first_row, sites_above = np.unique(rows["event_id"][above], return_index=True, return_counts=True)
        sums += binned_sums(sites_above, rows["rate"][above[first_row]] if "rate" in rows else None, site_count + 1)
    counts = events.counts(sums_from_the_top(sums[:, 1:]))
    low, high = counts.interval()
    columns = {"exceedances": counts.exceedances, "rate": counts.rate, "rate_low": low, "rate_high": high}
    return pd.DataFrame(columns, pd.RangeIndex(1, site_count + 1, name="k"))
