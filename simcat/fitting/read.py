"""Earthquake catalogues as agencies publish them, recognised by their content."""

import os
import unicodedata
from collections.abc import Mapping

import numpy as np
import pandas as pd

from simcat.base.errors import InputError, suggest, warn
from simcat.fitting.columns import COLUMNS, SCALE_HEADINGS
from simcat.fitting.earthquakes import Earthquakes
from simcat.fitting.feeds import read_geojson, read_quakeml
from simcat.fitting.headless import by_column_numbers, known_layout
from simcat.fitting.times import decimal_years
from simcat.reading.files import File, read_file
from simcat.reading.numbers import MISSING
from simcat.reading.table import Table, squeeze
from simcat.reading.table_files import NoHeadingsError, read_table
from simcat.reading.text import sniff

# The event types, in words and in the ISC's codes, that are taken as earthquakes.
_EARTHQUAKES = {"earthquake", "eq", "ke", "se", "fe", "de", "tectonic", "notreported", "unknown", "knownearthquake"}


def read_earthquakes(
    source: str | os.PathLike[str] | pd.DataFrame, columns: Mapping[str, str | int] | None, encoding: str | None
) -> Earthquakes:
    """Every row of a file or a data frame. ``columns`` gives the heading or number of any that the user names."""
    named = {str(key).strip().lower(): str(value) for key, value in (columns or {}).items()}
    for key in named:
        if key not in COLUMNS:
            raise InputError(f"columns: unknown key {key!r}; {suggest(key, COLUMNS)}")
    if isinstance(source, pd.DataFrame):
        table = _table(File("the data frame", source.to_csv(index=False).encode()), named)
    else:
        table = _table(read_file(source, encoding), named)

    year, magnitude = decimal_years(table), table.numbers("magnitude", optional=True)
    magnitude[(magnitude <= -9) | (magnitude >= 99) | (magnitude == 9.99)] = np.nan  # agencies' marks for "none"
    table.require(~((magnitude < -5) | (magnitude > 10)), "magnitude", "should be from -5 to 10")
    lon, lat = table.places(optional=True)
    left_out = np.array([_other_kind_of_event(text) for text in table.texts("event_type")], object)
    left_out[(left_out == "") & np.isnan(magnitude)] = "no magnitude"
    left_out[(left_out == "") & np.isnan(year)] = "no date"
    depth_km = table.numbers("depth_km", optional=True)
    return Earthquakes(year, lon, lat, depth_km, magnitude, np.array(_magnitude_types(table), object), left_out)


def _other_kind_of_event(event_type: str) -> str:
    """What an event is if it is not an earthquake; "" if it is one."""
    kind = unicodedata.normalize("NFKC", event_type).lower().strip(" .")
    return "" if kind in MISSING or squeeze(kind) in _EARTHQUAKES else kind


def _magnitude_types(table: Table) -> list[str]:
    """Where a row does not say, the heading over the magnitudes may."""
    heading = squeeze(table.heading("magnitude"))
    if heading not in SCALE_HEADINGS:
        return table.texts("magnitude_type")
    if others := [name for name in table.headings if squeeze(name) in SCALE_HEADINGS and squeeze(name) != heading]:
        warn(f"{table.name}: the magnitudes are those under {heading}, not {', '.join(others)}; --columns chooses")
    return [text or heading for text in table.texts("magnitude_type")]


def _table(file: File, named: dict[str, str]) -> Table:
    kind = sniff(file)
    if kind == "xml":
        return read_quakeml(file)
    if kind == "json":
        return read_geojson(file)
    if kind == "table" and named and all(value.isdecimal() for value in named.values()):
        return by_column_numbers(file, named)
    if kind == "table" and not named and (table := known_layout(file)):
        return table
    taken = {squeeze(heading) for heading in named.values()}
    aliases = {key: [alias for alias in usual if alias not in taken] for key, usual in COLUMNS.items()}
    aliases |= {key: [squeeze(heading)] for key, heading in named.items()}
    try:
        return read_table(file, aliases, ["magnitude", *named])
    except NoHeadingsError as error:
        raise InputError(
            f"{error}. Name the columns by heading or by number, as in --columns magnitude=6,year=2,lon=4,lat=5"
        ) from None
