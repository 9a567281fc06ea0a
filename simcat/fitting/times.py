"""A catalogue's dates as decimal years. Historical ones need years before 1678, and a month or day of 0."""

import re

import numpy as np

from simcat.base.arrays import Array
from simcat.base.errors import InputError, brief
from simcat.reading.table import MISSING, Table

_CLOCK = r"(?:[T\s]+(\d\d?):(\d\d)(?::(\d\d?(?:[.,]\d*)?))?\s*([AP]M)?)?\s*(?:Z|UTC|GMT|([-+])(\d\d):?(\d\d)?)?"
_YEAR_FIRST = re.compile(r"(-?\d{3,4})[-/.](\d\d?)[-/.](\d\d?)" + _CLOCK, re.IGNORECASE)
_YEAR_LAST = re.compile(r"(\d\d?)[-/.](\d\d?)[-/.](\d{4})" + _CLOCK, re.IGNORECASE)
_NUMBER = re.compile(r"-?\d*[.,]?\d*(e[-+]?\d+)?", re.IGNORECASE)
_PARTS = {"month": 12, "day": 31, "hour": 24, "minute": 60, "second": 61}


def decimal_years(table: Table) -> Array:
    """NaN where a row has no date."""
    if "decimal_year" in table:
        return _plausible(table, "decimal_year")
    dated = [name for name in ("date", "time") if name in table]
    if "year" in table and not any(_YEAR_FIRST.fullmatch(table.texts(name)[0]) for name in dated):
        year = _plausible(table, "year")
        if "time" in table and all(_NUMBER.fullmatch(text) for text in table.texts("time")):  # simcat's own events
            time = table.numbers("time", optional=True)
            if ((time >= 0) & (time < 1)).all():
                return year + time
        if "month" not in table:
            return year
        parts = {name: np.nan_to_num(table.numbers(name, optional=True)) for name in _PARTS}
        for name, most in _PARTS.items():
            table.require((parts[name] >= 0) & (parts[name] <= most), name, f"should be from 0 to {most}")
        return _decimal(
            year, parts["month"], parts["day"], parts["hour"] * 3600 + parts["minute"] * 60 + parts["second"]
        )
    if not dated:
        raise InputError(
            f"{table.name}: no column for the time, date or year; the headings are {', '.join(table.headings)}"
        )
    texts = table.texts(dated[0])
    if len(dated) == 2:
        texts = [
            clock if len(clock) > 15 else f"{day} {clock}".strip()
            for day, clock in zip(texts, table.texts("time"), strict=True)
        ]
    return _parsed(table, texts)


def _plausible(table: Table, column: str) -> Array:
    year = table.numbers(column, optional=True)
    table.require(~((year < -5000) | (year > 1e10)), column, "is not a year")
    return year


def _parsed(table: Table, texts: list[str]) -> Array:
    values, reversed_rows = np.full((len(texts), 4), np.nan), []
    for row, text in enumerate(texts):
        if text.lower() in MISSING:
            continue
        match = _YEAR_FIRST.fullmatch(text) or _YEAR_LAST.fullmatch(text)
        if match is None:
            raise InputError(f"{table.where(row)}: {brief(text)} is not a date; write it as 1988-11-25 23:46:04")
        first, second, third, hour, minute, seconds, half, sign, zone_hours, zone_minutes = match.groups(default="")
        if match.re is _YEAR_LAST:
            reversed_rows.append(row)
        hours = int(hour or 0) % 12 + 12 * (half.upper() == "PM") if half else int(hour or 0)
        zone = (int(zone_hours or 0) * 60 + int(zone_minutes or 0)) * (-1 if sign == "-" else 1)
        clock = (hours * 60 + int(minute or 0) - zone) * 60 + float(seconds.replace(",", ".") or 0)
        values[row] = int(first), int(second), int(third), clock if hours <= 24 and int(minute or 0) <= 60 else np.inf
    if reversed_rows:
        day_first, month_first = (values[reversed_rows, k].max() > 12 for k in (0, 1))
        if day_first == month_first:
            raise InputError(
                f"{table.where(reversed_rows[0])}: {texts[reversed_rows[0]]!r} could have the day or the month first; "
                "write dates as 1988-11-25"
            )
        values[reversed_rows, :3] = values[reversed_rows][:, [2, 1, 0] if day_first else [2, 0, 1]]
    for row in np.flatnonzero((values[:, 1] > 12) | (values[:, 2] > 31) | np.isinf(values[:, 3]))[:1]:
        raise InputError(f"{table.where(row)}: there is no such date and time as {texts[row]!r}")
    return _decimal(values[:, 0], *np.nan_to_num(values[:, 1:]).T)


def _decimal(year: Array, month: Array, day: Array, seconds: Array) -> Array:
    """An unknown month or day counts as the first."""
    start = (np.nan_to_num(year).astype(np.int64) - 1970).astype("datetime64[Y]")
    days = (start.astype("datetime64[M]") + np.maximum(month - 1, 0).astype(int)).astype("datetime64[D]") - start
    length = (start + 1).astype("datetime64[D]") - start
    return np.asarray(
        np.floor(year) + (days.astype(int) + np.maximum(day - 1, 0) + seconds / 86400) / length.astype(int)
    )
