"""Hazard curves that another program made, as national maps and hazard programs write them."""

import re
from typing import NamedTuple

import numpy as np

from simcat.base.arrays import Array
from simcat.base.errors import InputError, at, warn
from simcat.base.measures import Measure
from simcat.reading.files import File
from simcat.reading.places import LAT, LON
from simcat.reading.table import Table, squeeze
from simcat.reading.table_files import NoHeadingsError, read_table
from simcat.reading.text import decode, sniff

_SITE = {"site": ("site", "sitename", "name", "customsiteid", "siteid"), "lon": LON, "lat": LAT}
_COLUMNS = {
    **_SITE,
    "measure": ("measure", "imt"),
    "level": ("level", "iml", "groundmotion", "motion", "acceleration", "pga", "pgv", "sa"),
    "rate": (
        *("analyticrate", "rate", "annualrate", "meanrate", "annualrateofexceedance", "exceedancerate", "afe", "mafe"),
        *("annualfrequency", "annualfrequencyofexceedance", "annualexceedancefrequency", "frequencyofexceedance"),
    ),
    "probability": ("poe", "probability", "probabilityofexceedance", "exceedanceprobability"),
    "return_period": ("returnperiod",),
}
_LEVEL_HEADING = re.compile(r"(poe-)?(\d*\.?\d+(?:[eE][-+]?\d+)?)")
_LEAST_LEVELS = 3


class RockCurve(NamedTuple):
    """The annual rates of exceeding some rising levels. They are positive, and do not rise."""

    site: str
    measure: Measure | None  # if it is known
    levels: Array
    rates: Array
    never_exceeded: float  # the level at which the file's rate becomes zero; infinite if it does not


def read_rock_curves(file: File, measure: Measure | None, investigation_time: float | None) -> list[RockCurve]:
    """From a row for each level, or from a row for each site with a column for each level."""
    try:
        rows = read_table(file, _COLUMNS, ("level",))
    except NoHeadingsError as error:
        curves = _from_wide_rows(file, measure, investigation_time)
        if not curves:
            raise InputError(f"{error}. Give the columns level and rate, or a column headed by each level") from None
    else:
        curves = _from_long_rows(rows, measure, investigation_time)
    chosen = [curve for curve in curves if measure in (None, curve.measure)]
    if measure is not None and not chosen:
        known = ", ".join(dict.fromkeys(curve.measure.name for curve in curves if curve.measure))
        raise InputError(f"{file.name} has no {measure.name}; it has {known}")
    return chosen


def _from_long_rows(rows: Table, measure: Measure | None, investigation_time: float | None) -> list[RockCurve]:
    levels, rates = rows.numbers("level"), _rates_of_rows(rows, investigation_time)
    rows.require(levels > 0, "level", "should be above 0")
    if squeeze(rows.heading("level")) in ("pga", "pgv"):
        measure = Measure.parse(squeeze(rows.heading("level")))
    rows_of: dict[tuple[str, str], list[int]] = {}
    for row, key in enumerate(zip(_site_names(rows), rows.texts("measure"), strict=True)):
        rows_of.setdefault(key, []).append(row)
    curves = []
    for (site, name), own in rows_of.items():
        with at(rows.where(own[0])):
            curves.append(_curve(site, Measure.parse(name) if name else measure, levels[own], rates[own]))
    return curves


def _rates_of_rows(rows: Table, investigation_time: float | None) -> Array:
    if "rate" in rows:
        _refuse_a_time(rows.name, investigation_time)
        return rows.numbers("rate")
    if "return_period" in rows:
        _refuse_a_time(rows.name, investigation_time)
        years = rows.numbers("return_period")
        rows.require(years > 0, "return_period", "should be above 0")
        return np.asarray(1 / years)
    if "probability" not in rows:
        raise InputError(f"{rows.name}: no column headed rate, return_period or poe; found {', '.join(rows.headings)}")
    return _from_probabilities(rows.numbers("probability"), investigation_time, rows.name)


def _refuse_a_time(name: str, investigation_time: float | None) -> None:
    if investigation_time is not None:
        raise InputError(f"{name} gives rates or return periods, and an investigation time is for probabilities")


def _from_probabilities(chances: Array, years: float | None, name: str) -> Array:
    if years is None:
        raise InputError(f"{name} gives probabilities; say in how many years, with --investigation-time")
    if chances.min() < 0 or chances.max() > 1:
        raise InputError(f"{name}: the probabilities reach {chances.max():g}; they should be from 0 to 1")
    with np.errstate(divide="ignore"):
        return np.asarray(-np.log1p(-chances) / years)


def _from_wide_rows(file: File, measure: Measure | None, investigation_time: float | None) -> list[RockCurve]:
    """OpenQuake's have probabilities, with their years and measure in a first line. The USGS's have annual rates."""
    if sniff(file) != "table":
        return []
    rows = read_table(file, _SITE, ())
    found = {k: match for k, heading in enumerate(rows.headings) if (match := _LEVEL_HEADING.fullmatch(heading))}
    if not found:
        return []
    rows.positions |= {str(k): k for k in found}
    values = np.column_stack(rows.several_numbers(*map(str, found)))
    first_line = decode(file).partition("\n")[0]
    if stated := re.search(r"imt='([^']+)'", first_line):
        with at(file.name):
            measure = Measure.parse(stated[1])
    if stated := re.search(r"investigation_time=(\d+\.?\d*)", first_line):
        if investigation_time not in (None, float(stated[1])):
            raise InputError(f"{file.name} says that its investigation time is {stated[1]}, not {investigation_time:g}")
        investigation_time = float(stated[1])
    if investigation_time is not None or any(match[1] for match in found.values()):
        values = _from_probabilities(values, investigation_time, file.name)
    else:
        warn(f"{file.name}: the values are taken as annual rates; if they are probabilities, give their years")
    levels, curves = np.array([float(match[2]) for match in found.values()]), []
    for row, site in enumerate(_site_names(rows)):
        with at(rows.where(row)):
            curves.append(_curve(site or f"site-{row}", measure, levels, values[row]))
    return curves


def _site_names(rows: Table) -> list[str]:
    if "site" in rows or "lon" not in rows or "lat" not in rows:
        return rows.texts("site")
    return [f"{lon} {lat}" for lon, lat in zip(rows.texts("lon"), rows.texts("lat"), strict=True)]


def _curve(site: str, measure: Measure | None, levels: Array, rates: Array) -> RockCurve:
    order = np.argsort(levels, kind="stable")
    levels, rates = levels[order], rates[order]
    if levels[0] <= 0 or rates.min() < 0:
        raise InputError("the levels should be above 0, and no rate below 0")
    if len(repeats := levels[1:][np.diff(levels) == 0]):
        raise InputError(f"the level {repeats[0]:g} is repeated; for several curves, add a column site or measure")
    if len(rising := levels[1:][rates[1:] > rates[:-1] * (1 + 1e-6)]):
        raise InputError(f"the rate rises at the level {rising[0]:g}, and a hazard curve cannot")
    if np.isinf(rates).any():
        warn("levels that are certain to be exceeded say nothing of their rate, and are left out")
    is_usable = (rates > 0) & np.isfinite(rates)
    if np.count_nonzero(is_usable) < _LEAST_LEVELS:
        raise InputError(f"a curve needs {_LEAST_LEVELS} levels at least whose rates are above 0")
    never_exceeded = float(levels[rates == 0].min(initial=np.inf))
    return RockCurve(site, measure, levels[is_usable], np.minimum.accumulate(rates[is_usable]), never_exceeded)
