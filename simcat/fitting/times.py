"""A catalogue's dates as decimal years. Historical ones need years before 1678, and a month or day of 0."""

import re

import numpy as np

from simcat.base.arrays import Array
from simcat.base.errors import InputError, Problems, brief, warn
from simcat.reading.numbers import MISSING
from simcat.reading.table import Table

_CLOCK = (
    r"(?:[T\s]+(?P<hour>\d\d?):(?P<minute>\d\d)(?::(?P<second>\d\d?(?:[.,]\d*)?))?\s*(?P<half>[AP]M)?)?"
    r"\s*(?:Z|UTC|GMT|(?P<zone_sign>[-+])(?P<zone_hours>\d\d):?(?P<zone_minutes>\d\d)?)?"
)
_YEAR_FIRST = re.compile(r"(-?\d{3,4})[-/.](\d\d?)[-/.](\d\d?)" + _CLOCK, re.IGNORECASE)
_YEAR_LAST = re.compile(r"(\d\d?)[-/.](\d\d?)[-/.](\d{4})" + _CLOCK, re.IGNORECASE)
_NUMBER = re.compile(r"-?\d*[.,]?\d*(e[-+]?\d+)?", re.IGNORECASE)
_LARGEST = {
    "month": 12,
    "day": 31,
    "hour": 24,
    "minute": 60,
    "second": 120,
}  # some agencies do not carry into the minute
_LONGEST_CLOCK = 15  # characters; a longer time has its date in it


def decimal_years(table: Table) -> Array:
    """Of each row; NaN where it has no date."""
    if "decimal_year" in table:
        return _years(table, "decimal_year")
    as_text = [name for name in ("date", "time") if name in table]
    if "year" in table and not any(_YEAR_FIRST.fullmatch(table.texts(name)[0]) for name in as_text):
        return _from_columns(table)
    if not as_text:
        headings = ", ".join(table.headings)
        raise InputError(f"{table.name}: no column for the time, date or year; the headings are {headings}")
    if len(as_text) == 1:
        return _from_texts(table, table.texts(as_text[0]))
    pairs = zip(table.texts("date"), table.texts("time"), strict=True)
    return _from_texts(
        table, [time if len(time) > _LONGEST_CLOCK else f"{date} {time}".strip() for date, time in pairs]
    )


def _years(table: Table, column: str) -> Array:
    year = table.numbers(column, optional=True)
    table.require(~((year < -5000) | (year > 1e10)), column, "is not a year")
    return year


def _from_columns(table: Table) -> Array:
    """From a column of years, and whichever finer ones there are."""
    year = _years(table, "year")
    if "time" in table and all(_NUMBER.fullmatch(text) for text in table.texts("time")):
        share_of_year = table.numbers("time", optional=True)  # as in simcat's own events
        if ((share_of_year >= 0) & (share_of_year < 1)).all():
            return year + share_of_year
    if "month" not in table:
        if finer := [table.heading(name) for name in ("date", "time", *_LARGEST) if name in table]:
            warn(f"{table.name}: only the year was read, not {', '.join(finer)}; --columns can name a month and a day")
        return year
    parts = {name: np.nan_to_num(table.numbers(name, optional=True)) for name in _LARGEST}
    for name, largest in _LARGEST.items():
        table.require((parts[name] >= 0) & (parts[name] <= largest), name, f"should be from 0 to {largest}")
    seconds = parts["hour"] * 3600 + parts["minute"] * 60 + parts["second"]
    return _decimal(year, parts["month"], parts["day"], seconds)


def _from_texts(table: Table, texts: list[str]) -> Array:
    dates, seconds = np.full((len(texts), 3), np.nan), np.zeros(len(texts))  # a date's three numbers, as written
    year_last, problems = [], Problems()
    for row, text in enumerate(texts):
        if text.lower() in MISSING:
            continue
        match = _YEAR_FIRST.fullmatch(text) or _YEAR_LAST.fullmatch(text)
        if match is None:
            problems.add(f"{table.where(row)}: {brief(text)} is not a date; write it as 1988-11-25 23:46:04")
            continue
        dates[row], seconds[row] = (int(match[1]), int(match[2]), int(match[3])), _seconds_into_day(match)
        if match.re is _YEAR_LAST:
            year_last.append(row)
    problems.raise_first_few(table.name, "row")
    if year_last:
        first, second, year = dates[year_last].T
        day_first, month_first = first.max() > 12, second.max() > 12
        if day_first == month_first:
            raise InputError(
                f"{table.where(year_last[0])}: {texts[year_last[0]]!r} could have the day or the month first; "
                "write dates as 1988-11-25"
            )
        dates[year_last] = np.column_stack([year, second, first] if day_first else [year, first, second])
    year, month, day = dates.T
    is_impossible = (month > 12) | (day > 31) | np.isnan(seconds)
    table.refuse_rows(is_impossible, lambda row: f"there is no such date and time as {texts[row]!r}")
    return _decimal(year, np.nan_to_num(month), np.nan_to_num(day), seconds)


def _seconds_into_day(clock: re.Match[str]) -> float:
    """In UTC; NaN for a time that no clock shows."""
    hour, minute = int(clock["hour"] or 0), int(clock["minute"] or 0)
    if clock["half"]:
        hour = hour % 12 + (12 if clock["half"].upper() == "PM" else 0)
    if hour > 24 or minute > 60:
        return np.nan
    minutes_ahead = int(clock["zone_hours"] or 0) * 60 + int(clock["zone_minutes"] or 0)
    if clock["zone_sign"] == "-":
        minutes_ahead = -minutes_ahead
    return (hour * 60 + minute - minutes_ahead) * 60 + float((clock["second"] or "0").replace(",", "."))


def _decimal(year: Array, month: Array, day: Array, seconds: Array) -> Array:
    """An unknown month or day counts as the first."""
    new_year = (np.nan_to_num(year).astype(np.int64) - 1970).astype("datetime64[Y]")
    first_of_month = (new_year.astype("datetime64[M]") + np.maximum(month - 1, 0).astype(int)).astype("datetime64[D]")
    days_gone = (first_of_month - new_year).astype(int) + np.maximum(day - 1, 0) + seconds / 86400
    days_in_year = ((new_year + 1).astype("datetime64[D]") - new_year).astype(int)
    return np.asarray(np.floor(year) + days_gone / days_in_year)
