"""Location files of Open Exposure Data (OED), the insurers' standard that Oasis LMF reads."""

import re

import numpy as np

from simcat.base.errors import InputError, warn
from simcat.base.printing import counted, some_of
from simcat.reading.table import Table, squeeze

# Oasis's number of each coverage, by the column that holds its value.
COVERAGES = {"buildingtiv": 1, "othertiv": 2, "contentstiv": 3, "bitiv": 4}
COLUMNS = {name: (name,) for name in ("portnumber", "accnumber", "locnumber", "loccurrency", "locperilscovered")}
KEY_HEADINGS = ("PortNumber", "AccNumber", "LocNumber")
SHAKING = "QEQ"
_PERILS_WITH_SHAKING = (SHAKING, "QQ1", "AA1")
_TERMS = ("locded", "loclimit", "locminded", "locmaxded")
_NOT_ZERO = re.compile("[1-9]")


def is_oed(rows: Table) -> bool:
    return "locnumber" in rows


def location_keys(rows: Table) -> list[tuple[str, ...]]:
    """What identifies each location: its portfolio, its account and its number, as far as the file has them."""
    return list(
        zip(*(rows.texts(name) for name in ("portnumber", "accnumber", "locnumber") if name in rows), strict=True)
    )


def each_location_once(rows: Table) -> Table:
    """OED repeats a location, with its whole value, for each set of terms that it has."""
    first_row_of: dict[object, int] = {}
    described = zip(location_keys(rows), rows.texts("value"), rows.texts("class"), rows.texts("site"), strict=True)
    for row, location in enumerate(described):
        first_row_of.setdefault(location, row)
    kept = list(first_row_of.values())
    keys = location_keys(rows)
    if len(set(keys)) < len(kept):
        warn(
            f"{rows.name}: some locations have several rows with different values or classes, which are added together"
        )
    if len(kept) == len(rows):
        return rows
    repeats = np.setdiff1d(np.arange(len(rows)), kept)
    warn(
        f"{counted(len(repeats), 'row')} with the number, value and class of an earlier location, from "
        f"{rows.where(repeats[0])} on: as in Oasis, each location is counted once"
    )
    return rows.take(kept)


def require_one_currency(rows: Table) -> None:
    currencies = sorted({cell.upper() for cell in rows.texts("loccurrency") if cell})
    if len(currencies) > 1:
        raise InputError(f"{rows.name}: the values are in {some_of(currencies)}; convert them to one currency")


def warn_of_what_is_not_used(rows: Table) -> None:
    """Other coverages, the policies' terms, and their perils."""
    given = [
        heading
        for heading, cells in zip(rows.headings, rows.cells, strict=True)
        if heading != rows.heading("value") and any(map(_NOT_ZERO.search, cells))
    ]
    if coverages := [heading for heading in given if squeeze(heading) in COVERAGES]:
        warn(
            f"{rows.name}: the losses are those of {rows.heading('value')} alone, without {' and '.join(coverages)}; "
            f'to choose another value, give columns = {{value = "{coverages[0]}"}} or --columns value={coverages[0]}'
        )
    if terms := [heading for heading in given if squeeze(heading).startswith(_TERMS)]:
        warn(f"{rows.name}: the losses are ground-up, so the policy terms in {some_of(terms)} are not applied")
    perils = [cell.upper() for cell in rows.texts("locperilscovered")]
    if uncovered := [
        row for row, cell in enumerate(perils) if cell and not any(p in cell for p in _PERILS_WITH_SHAKING)
    ]:
        warn(
            f"{counted(len(uncovered), 'location')}, from {rows.where(uncovered[0])} on, without cover for shaking "
            f"({SHAKING}): the ground-up losses include them, and those of Oasis would not"
        )
