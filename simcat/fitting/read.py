"""Earthquake catalogues as agencies publish them, recognised by their content."""

import os
from collections.abc import Mapping
from pathlib import Path

import numpy as np
import pandas as pd

from simcat.base.errors import InputError, Problems, warn
from simcat.fitting.bulletins import read_bulletin
from simcat.fitting.columns import COLUMNS, HARMLESS, OTHER_MAGNITUDES, SHORT_HEADINGS
from simcat.fitting.earthquakes import Earthquakes
from simcat.fitting.event_types import holds_scales, other_kinds
from simcat.fitting.feeds import read_geojson, read_quakeml
from simcat.fitting.headless import known_layout
from simcat.fitting.magnitudes import magnitude_types, read_magnitudes
from simcat.fitting.times import decimal_years
from simcat.reading.chosen_columns import Chosen, chosen_columns, read_chosen
from simcat.reading.files import File, Files
from simcat.reading.table import Table, squeeze
from simcat.reading.table_files import NoHeadingsError
from simcat.reading.text import decode, sniff


def read_earthquakes(
    source: str | os.PathLike[str] | pd.DataFrame, columns: Mapping[str, str | int] | None, encoding: str | None
) -> Earthquakes:
    """Every row of a file or a data frame. ``columns`` gives the heading or number of any that the user names."""
    chosen = chosen_columns(columns, COLUMNS)
    if isinstance(source, pd.DataFrame):
        file = File("the data frame", _with_places(source).to_csv(index=False).encode())
    else:
        file = Files(Path()).read(os.fspath(source), encoding=encoding)
    table = _table(file, chosen)
    _settle_doubtful_headings(table, chosen)

    problems = Problems()
    with problems.gather():
        year = decimal_years(table)
    with problems.gather():
        magnitude = read_magnitudes(table)
    with problems.gather():
        lon, lat = table.places(optional=True)
    with problems.gather():
        depth_km = table.numbers("depth_km", optional=True)
    problems.raise_if_any()
    left_out = other_kinds(table)
    left_out[(left_out == "") & np.isnan(magnitude)] = "no magnitude"
    left_out[(left_out == "") & np.isnan(year)] = "no date"
    _warn_of_unused_columns(table)
    return Earthquakes(year, lon, lat, depth_km, magnitude, np.array(magnitude_types(table), object), left_out)


def _with_places(frame: pd.DataFrame) -> pd.DataFrame:
    """A GeoDataFrame's points as columns, unless it has those too."""
    if not hasattr(frame, "to_crs") or {squeeze(str(name)) for name in frame.columns} & set(COLUMNS["lon"]):
        return frame
    points = frame.geometry if frame.crs is None else frame.geometry.to_crs(4326)
    if not points.geom_type.dropna().eq("Point").all():
        raise InputError("the data frame: each event's geometry must be a point")
    return pd.DataFrame(frame.drop(columns=[frame.geometry.name])).assign(lon=points.x, lat=points.y)


def _table(file: File, chosen: Chosen) -> Table:
    kind = sniff(file)
    if kind in ("table", "xml") and (table := read_bulletin(file, decode(file).split("\n"), chosen)):
        return table
    if kind == "xml":
        return read_quakeml(file, chosen)
    if kind == "json":
        return read_geojson(file, chosen)
    if kind == "table" and not chosen and (table := known_layout(file)):
        return table
    try:
        return read_chosen(file, COLUMNS, ["magnitude"], chosen)
    except NoHeadingsError as error:
        raise InputError(
            f"{error}. Name the columns by heading or by number, as in --columns magnitude=6,year=2,lon=4,lat=5"
        ) from None


def _settle_doubtful_headings(table: Table, chosen: Chosen) -> None:
    """Some headings can be told only by the columns beside them, or by what is under them."""
    if "event_type" in table and "event_type" not in chosen and holds_scales(table.texts("event_type")):
        table.positions.setdefault("magnitude_type", table.positions.pop("event_type"))
    free = {squeeze(heading): k for k, heading in enumerate(table.headings) if k not in table.positions.values()}
    found = {}
    for column, aliases in SHORT_HEADINGS.items():
        position = table.positions.get(column, next((free[alias] for alias in aliases if alias in free), None))
        if position is None:
            break
        found[column] = position
    if "day" in found:
        table.positions |= {column: position for column, position in found.items() if column not in chosen}


def _warn_of_unused_columns(table: Table) -> None:
    """Other magnitudes have had a warning of their own."""
    squeezed = {heading: squeeze(heading) for heading in table.unused_headings()}
    unused = [
        name for name, plain in squeezed.items() if plain not in OTHER_MAGNITUDES and not HARMLESS.fullmatch(plain)
    ]
    if unused:
        warn(f"{table.name}: columns not used: {', '.join(unused)}; --columns says what one holds")
