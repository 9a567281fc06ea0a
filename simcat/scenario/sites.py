"""The [[sites]] tables: single sites, files of them, and grids."""

from collections.abc import Collection
from dataclasses import replace
from typing import Annotated

import numpy as np
from pydantic import Field

from simcat.base import limits, sphere
from simcat.base.arrays import Array, starts_of
from simcat.base.errors import InputError, Problems, at, suggest
from simcat.model.sites import Origin, Sites
from simcat.reading import keys
from simcat.reading.files import File, Files
from simcat.reading.geojson import read_features
from simcat.reading.places import LAT, LON, place_problem, require_place
from simcat.reading.raw import Raw
from simcat.reading.table import Table, from_records
from simcat.reading.table_files import read_table
from simcat.reading.text import sniff

_COLUMNS = {
    "lon": LON,
    "lat": LAT,
    "name": ("name", "sitename", "site", "station", "customsiteid", "locnumber", "id", "siteid"),
    "soil": ("soil", "soilname"),
    "vs30": ("vs30",),
}
_MOST_REPEATS_NAMED = 10


class GridKeys(keys.Keys):
    """A grid of sites within bounds: west, south, east and north."""

    bounds: Annotated[list[keys.Number], Field(min_length=4, max_length=4)]
    spacing_km: Annotated[keys.Number, Field(ge=0.001)]


class SiteKeys(keys.Keys):
    """One [[sites]] table. Its soil and Vs30 serve every site of it that gives none of its own."""

    name: keys.Name | None = None
    lon: keys.Number | None = None
    lat: keys.Number | None = None
    file: keys.Name | None = None
    encoding: keys.Name | None = None
    grid: GridKeys | None = None
    soil: keys.Name | None = None
    vs30: keys.Vs30 | None = None


def read_sites(raw: Raw, files: Files, soils: Collection[str]) -> Sites:
    """The sites of all the tables, in order. ``soils`` are the names that they may use."""
    tables = [raw] if isinstance(raw, dict) else raw
    if not isinstance(tables, list) or not tables:
        raise InputError("sites: give at least one [[sites]] table, with lon and lat, a file or a grid")
    problems, parts = Problems(), []
    for k, table in enumerate(tables):
        with problems.gather():
            where = f"sites[{k}]"
            parts.append(_read_one_table(keys.parse(SiteKeys, table, where), where, files))
    problems.raise_if_any()
    sites = _joined(parts)
    _note_repeated_names(sites, problems)
    for soil, members in sites.by_soil.items():
        if soil not in soils:
            where = sites.where(int(members[0])) or "sites"
            problems.add(f"{where}: soil = {soil!r} has no [soils.NAME] table; {suggest(soil, soils)}")
    problems.raise_if_any()
    return replace(sites, names=[name or f"site-{site}" for site, name in enumerate(sites.names)])


def _joined(parts: list[Sites]) -> Sites:
    counts = np.array([len(part) for part in parts])
    limits.within(counts.sum(), limits.SITES, "sites", "split them over several runs with one seed")
    firsts = starts_of(counts).tolist()
    return Sites(
        lon=np.concatenate([part.lon for part in parts]),
        lat=np.concatenate([part.lat for part in parts]),
        names=[name for part in parts for name in part.names],
        soils=[soil for part in parts for soil in part.soils],
        vs30=np.concatenate([part.vs30 for part in parts]),
        origins=[replace(part.origins[0], first_site=first) for part, first in zip(parts, firsts, strict=True)],
    )


def _note_repeated_names(sites: Sites, problems: Problems) -> None:
    first_with: dict[str, int] = {}
    for site, name in enumerate(sites.names):
        first = first_with.setdefault(name, site)
        if name and first != site and len(problems.messages) < _MOST_REPEATS_NAMED:
            problems.add(f"{sites.where(site)}: the name {name!r} is repeated; it is also at {sites.where(first)}")


def _read_one_table(table: SiteKeys, where: str, files: Files) -> Sites:
    is_single = keys.exactly_one(table, ("lon", "file", "grid"), where) == "lon"
    if is_single != (table.lat is not None):
        raise InputError(f"{where}: give lon and lat together, or a file, or a grid")
    if not is_single and table.name is not None:
        raise InputError(f"{where}.name = {table.name!r}: only a single site takes a name")
    soil, vs30 = table.soil or "", np.nan if table.vs30 is None else table.vs30
    if table.file is not None:
        with at(f"{where}.file"):
            rows = _rows_of(files.read(table.file, encoding=table.encoding))
        return _from_rows(rows, soil, vs30)
    with at(where):
        if table.grid is not None:
            lon, lat = _grid(table.grid)
        else:
            lon, lat = np.array([table.lon], float), np.array([table.lat], float)
            require_place(lon[0], lat[0])
    count, origin = len(lon), Origin(0, where if is_single else None)
    return Sites(lon, lat, [table.name or ""] * count, [soil] * count, np.full(count, vs30), [origin])


def _rows_of(file: File) -> Table:
    if sniff(file) != "json":
        return read_table(file, _COLUMNS, ("lon", "lat"))
    records = []
    for feature in read_features(file, ("Point",)):
        if len(feature.coordinates) < 2:
            raise InputError(f"{feature.where}: a point needs a longitude and a latitude")
        others = {key: value for key, value in feature.properties.items() if key.strip().lower() not in ("lon", "lat")}
        records.append({"lon": feature.coordinates[0], "lat": feature.coordinates[1], **others})
    return from_records(file.name, records, _COLUMNS, "feature")


def _from_rows(rows: Table, default_soil: str, default_vs30: float) -> Sites:
    lon, lat = rows.places()
    vs30 = rows.numbers("vs30", optional=True)
    rows.require(~((vs30 < 50) | (vs30 > 5000)), "vs30", "should be from 50 to 5000 m/s")
    rows.warn_unused()
    return Sites(
        lon=lon,
        lat=lat,
        names=rows.texts("name"),
        soils=[soil or default_soil for soil in rows.texts("soil")],
        vs30=np.where(np.isnan(vs30), default_vs30, vs30),
        origins=[Origin(0, f"{rows.name}, {rows.row_word}", rows.row_numbers)],
    )


def _grid(grid: GridKeys) -> tuple[Array, Array]:
    """Rows from south to north, each from west to east, spaced as asked at the middle latitude."""
    west, south, east, north = grid.bounds
    if problem := place_problem(west, south) or place_problem(east, north):
        raise InputError(f"grid.bounds: {problem}")
    crosses_180 = east < west
    width = east - west + 360 if crosses_180 else east - west
    if north < south or (crosses_180 and not 0 <= width <= 180):
        raise InputError(f"grid.bounds = {grid.bounds}: the order is west, south, east, north")
    lat_step = grid.spacing_km / sphere.KM_PER_DEGREE
    lon_step = lat_step / max(np.cos(np.radians((south + north) / 2)), 1e-6)
    columns, rows = int(width / lon_step + 1e-9) + 1, int((north - south) / lat_step + 1e-9) + 1
    limits.within(columns * rows, limits.SITES, "grid sites", "raise spacing_km")
    lon, lat = np.meshgrid(west + lon_step * np.arange(columns), south + lat_step * np.arange(rows))
    return sphere.wrap(lon.ravel()), lat.ravel()
