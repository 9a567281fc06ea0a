"""Quantities that need the events whole: annual maxima, and exceedance at several sites together."""

import numpy as np
import pandas as pd

from simcat.base import limits
from simcat.base.errors import InputError, warn
from simcat.eventset.reader import Reader
from simcat.scenario import schema


def annual_maxima(reader: Reader, measure: str, sites: list[int] | None) -> pd.DataFrame:
    years = reader.require_years(
        "an annual maximum", "the chance that it exceeds a level is 1 - exp(-rate) of the curves"
    )
    ids = np.arange(reader.summary["sites"]) if sites is None else np.array(sites)
    limits.within(years * len(ids), 10**9, "annual maxima (years times sites)", "choose fewer sites")
    if reader.floor(measure):
        warn(f"annual maxima below min_motion = {reader.floor(measure):g} may be too low, as such rows were dropped")
    maxima = np.zeros(years * len(ids), np.float32)
    for number in range(len(reader)):
        rows = reader.motions_with_events(number, [measure], ["year"], sites)
        np.maximum.at(maxima, rows["year"] * len(ids) + np.searchsorted(ids, rows["site_id"]), rows[measure])
    return pd.DataFrame(
        maxima.reshape(years, -1), pd.RangeIndex(years, name="year"), pd.Index(ids, name="site_id"), copy=False
    )


def joint_exceedance(reader: Reader, measure: str, level: float, sites: list[int] | None) -> pd.DataFrame:
    level = schema.parse_value(schema.Level, level, "level")
    if level < reader.floor(measure):
        raise InputError(
            f"level = {level:g} is below min_motion = {reader.floor(measure):g}, under which rows were dropped"
        )
    count, weighted = reader.summary["sites"] if sites is None else len(sites), reader.years is None
    sums = np.zeros((3 if weighted else 1, count + 1))
    for number in range(len(reader)):
        rows = reader.motions_with_events(number, [measure], ["rate"] * weighted, sites)
        above = np.flatnonzero(rows[measure] > np.float64(level))
        _, first, together = np.unique(rows["event_id"][above], return_index=True, return_counts=True)
        for power, total in enumerate(sums):
            total += np.bincount(together, rows["rate"][above[first]] ** power if power else None, count + 1)
    counts = reader.counts(sums[:, :0:-1].cumsum(axis=1)[:, ::-1])
    low, high = counts.interval()
    columns = {"exceedances": counts.exceedances, "rate": counts.rate, "rate_low": low, "rate_high": high}
    return pd.DataFrame(columns, pd.RangeIndex(1, count + 1, name="k"))
