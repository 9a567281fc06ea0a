"""A gridded source from a table with a row for each point, as smoothed seismicity is published."""

from dataclasses import dataclass

import numpy as np

from simcat.base import sphere
from simcat.base.arrays import Array
from simcat.base.errors import InputError, at
from simcat.model.entry import SourceEntry, merged
from simcat.model.tree import Choices
from simcat.reading import keys
from simcat.reading.chosen_columns import chosen_columns, read_chosen
from simcat.reading.files import File
from simcat.reading.places import LAT, LON
from simcat.reading.raw import Raw, RawTable, keyword
from simcat.reading.table import Table
from simcat.sources import laws
from simcat.sources.keys import points_geometry
from simcat.sources.recurrence import RecurrenceLaw
from simcat.sources.recurrence_keys import GutenbergRichterKeys

_COLUMNS = {
    "lon": LON,
    "lat": LAT,
    "a": ("a", "avalue", "aval"),
    "rate": ("rate", "annualrate"),
    "b": ("b", "bvalue", "bval"),
    "mmin": ("mmin", "minmag"),
    "mmax": ("mmax", "maxmag"),
    "depth_km": ("depthkm", "depth"),
}
_RANGES = {
    "a": (-100, 12),
    "rate": (0, 1e12),
    "b": (0.001, 10),
    "mmin": (-3, 12),
    "mmax": (-3, 12),
    "depth_km": (0, 1000),
}


@dataclass(frozen=True, eq=False)
class GridLaw:
    """The Gutenberg-Richter columns of a table; the scenario's `recurrence` supplies the rest."""

    columns: dict[str, Array]
    point_count: int

    def completed(self, table: Raw, where: str) -> RecurrenceLaw:
        if not isinstance(table, dict) or keyword(table.get("model", "gutenberg-richter")) != "gutenberg-richter":
            raise InputError(f"{where}: a table of points takes gutenberg-richter values only")
        values = merged(self.columns, {key: value for key, value in table.items() if key != "model"}, where)
        # The columns' ranges have been checked. The first point shows whether any key is missing or wrong.
        values |= {key: float(column[0]) for key, column in self.columns.items()}
        first = keys.parse(GutenbergRichterKeys, values, where)
        rate_key = keys.exactly_one(first, ("a", "rate"), where)
        if first.slip_rate_mm_yr is not None:
            raise InputError(f"{where}: slip_rate_mm_yr needs a fault")

        def column(key: str) -> Array:
            return self.columns.get(key, np.full(self.point_count, getattr(first, key)))

        with at(where):
            if rate_key == "a":
                return laws.quadratic(column("a"), column("b"), 0.0, column("mmin"), column("mmax"))
            return laws.gutenberg_richter(column("rate"), column("b"), column("mmin"), column("mmax"))


def read_source_grid(
    file: File, headings: dict[str, str] | None, name: str | None, shared: RawTable, given: Choices
) -> SourceEntry:
    """The one source that a table of points makes, with the keys that the scenario gives for it."""
    table = read_chosen(file, _COLUMNS, ("lon", "lat"), chosen_columns(headings, _COLUMNS))
    present = [key for key in _RANGES if key in table]
    columns = dict(zip(present, table.several_numbers("lon", "lat", *present)[2:], strict=True))
    lon, lat = table.places()
    _require_ranges(table, columns)
    table.warn_unused()
    order = sphere.z_order(lon, lat)  # importance sampling relies on neighbours being side by side
    columns = {key: values[order] for key, values in columns.items()}
    depth_km = columns.pop("depth_km", None)
    if depth_km is not None and "depth_km" in shared:
        raise InputError(f"{file.name}: depth_km is given both in the file and in the scenario; keep one")
    geometry = points_geometry(lon[order], lat[order], depth_km)
    return SourceEntry(name or file.stem or "source", file.name, shared, given, geometry, GridLaw(columns, len(lon)))


def _require_ranges(table: Table, columns: dict[str, Array]) -> None:
    for key, values in columns.items():
        low, high = _RANGES[key]
        table.require((values >= low) & (values <= high), key, f"should be from {low:g} to {high:g}")
    if "mmin" in columns and "mmax" in columns:
        table.require(columns["mmax"] > columns["mmin"], "mmax", "must be above mmin")
