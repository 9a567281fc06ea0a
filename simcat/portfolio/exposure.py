"""Exposure: the assets, each with its site, its value and its class."""

import re
from dataclasses import dataclass

import numpy as np

from simcat.base.arrays import Array
from simcat.base.errors import InputError, Problems, warn
from simcat.openquake.exposure import read_assets, value_factors
from simcat.portfolio import oed
from simcat.portfolio.placing import KnownSites, sites_of_assets
from simcat.reading.chosen_columns import Chosen, read_chosen, with_choices, with_chosen
from simcat.reading.files import File, Files
from simcat.reading.places import LAT, LON
from simcat.reading.table import Table, squeeze
from simcat.reading.table_files import NoHeadingsError
from simcat.reading.text import sniff

# Those that the user may choose.
COLUMNS = {
    "site": ("site", "sitename", "customsiteid", "siteid"),
    "value": ("value", "tiv", "totalinsuredvalue", "replacementvalue", "replacementcost", "buildingtiv"),
    "class": ("class", "taxonomy", "vulnerabilityclass", "vulnerabilityid", "constructioncode", "occupancycode"),
    "lon": LON,
    "lat": LAT,
}
_OTHER_COLUMNS = {"id": ("id", "name"), "number": ("number",), "area": ("area",), **oed.COLUMNS}
_REQUIRED = ("value", "class")
_COST_TYPES = ("structural", "nonstructural", "contents", "business_interruption")  # OpenQuake's
_LARGEST_VALUE = 1e30
_MAYBE_THOUSANDS = re.compile(r"[1-9]\d{0,2}[.,]\d{3}")


@dataclass(frozen=True)
class Exposure:
    """Some assets, in the order of the rows that gave them."""

    tables: list[Table]
    site: Array
    value: Array
    oed_file: Table | None  # every row of it, if the assets come from one

    def texts(self, column: str) -> list[str]:
        """One of the reader's columns, over all the tables."""
        return [cell for rows in self.tables for cell in rows.texts(column)]

    def under_heading(self, heading: str) -> list[str] | None:
        """Any column, by the heading that the user's file has; empty in a table that lacks it."""
        cells: list[str] = []
        is_found = False
        for rows in self.tables:
            squeezed = [squeeze(own) for own in rows.headings]
            own_cells = rows.cells[squeezed.index(squeeze(heading))] if squeeze(heading) in squeezed else ()
            cells += [cell.strip() for cell in own_cells] or [""] * len(rows)
            is_found = is_found or bool(own_cells)
        return cells if is_found else None

    def where(self, asset: int) -> str:
        """An asset's place in its file, for a message."""
        for rows in self.tables:
            if asset < len(rows):
                break
            asset -= len(rows)
        return rows.where(asset)


def read_exposure(
    file: File, files: Files, chosen: Chosen, sites: KnownSites, *, loss_category: str | None, farthest_km: float
) -> Exposure:
    """From a plain table, an OED location file or OpenQuake's files.

    ``loss_category`` is the kind of value that the vulnerability is for, if it says.
    """
    is_nrml, cost_type = sniff(file) == "xml", _cost_type(loss_category)
    columns = {**COLUMNS, **_OTHER_COLUMNS, "value": _value_headings(cost_type)}
    if is_nrml:
        columns["site"] = ()  # OpenQuake's assets find their sites by place
        tables = read_assets(file, files, with_choices(columns, chosen), tuple(with_chosen(_REQUIRED, chosen)))
    else:
        tables = [_table(file, columns, chosen)]
    oed_file = tables[0] if not is_nrml and oed.is_oed(tables[0]) else None
    if oed_file is not None:
        oed.require_one_currency(oed_file)
        oed.warn_of_what_is_not_used(oed_file)
        tables = [oed.each_location_once(oed_file)]
    problems, site, value = Problems(), [], []
    for rows in tables:
        with problems.gather():
            site.append(sites_of_assets(rows, sites, farthest_km))
        with problems.gather():
            factors = value_factors(file, chosen.get("value", cost_type)) if is_nrml else ()
            value.append(_values(rows, factors))
        if not is_nrml and set(rows.texts("number")) - {"", "1", "1.0"}:
            warn(f"{rows.name}: {rows.heading('value')} is taken as the value of a whole row, whatever its number")
    problems.raise_if_any()
    if not any(map(np.any, value)):
        raise InputError(f"{file.name}: every {tables[0].heading('value')} is zero, so there is nothing to lose")
    return Exposure(tables, np.concatenate(site), np.concatenate(value), oed_file)


def _cost_type(loss_category: str | None) -> str:
    """Older vulnerability models have categories that name no column, such as "economic_loss"."""
    if squeeze(loss_category or "") in ("occupants", "fatalities"):
        return "occupants"
    return next((name for name in _COST_TYPES if squeeze(name) == squeeze(loss_category or "")), "structural")


def _value_headings(cost_type: str) -> tuple[str, ...]:
    """A model for contents, or the like, is never applied unasked to the value of the buildings."""
    if cost_type == "structural":
        return (*COLUMNS["value"], "structural", "valuestructural")
    in_oed = {"contents": ("contentstiv",), "business_interruption": ("bitiv",)}.get(cost_type, ())
    return ("value", squeeze(cost_type), f"value{squeeze(cost_type)}", *in_oed)


def _table(file: File, columns: dict[str, tuple[str, ...]], chosen: Chosen) -> Table:
    try:
        return read_chosen(file, columns, _REQUIRED, chosen)
    except NoHeadingsError as error:
        raise InputError(f'{error}. Say which it is, as columns = {{value = "Cost"}} or --columns value=Cost') from None


def _values(rows: Table, factors: tuple[str, ...]) -> Array:
    """In OED an empty value is zero. In OpenQuake an absent number or area is one."""
    value = np.nan_to_num(rows.numbers("value", optional=squeeze(rows.heading("value")) in oed.COVERAGES))
    rows.require((value >= 0) & (value <= _LARGEST_VALUE), "value", "should be zero or a positive amount")
    _warn_of_thousands(rows, value)
    for factor in factors:
        if factor in rows:
            multiplier = rows.numbers(factor)
            rows.require((multiplier >= 0) & (multiplier <= _LARGEST_VALUE), factor, "should be zero or positive")
            value = value * multiplier
    return np.asarray(value)


def _warn_of_thousands(rows: Table, value: Array) -> None:
    """Money seldom has three decimals, so 120.000 may well be a hundred and twenty thousand."""
    cells = rows.texts("value")
    marked = [row for row, cell in enumerate(cells) if "." in cell or "," in cell]
    if marked and all(_MAYBE_THOUSANDS.fullmatch(cells[row]) for row in marked):
        first = marked[0]
        warn(
            f"{rows.where(first)}: {cells[first]} is read as {value[first]:g}; if the mark parts thousands, take it out"
        )
