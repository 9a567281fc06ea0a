"""The [[sites]] tables: single sites, files of them, and grids."""

from collections.abc import Collection
from dataclasses import replace
from typing import Annotated

import numpy as np
from pydantic import Field

from simcat.base import limits, sphere
from simcat.base.arrays import Array, starts_of
from simcat.base.errors import SHOWN_PROBLEMS, InputError, Problems, at, suggest, warn
from simcat.model.sites import Origin, Sites
from simcat.reading import keys
from simcat.reading.chosen_columns import chosen_columns
from simcat.reading.file_keys import FileKeys
from simcat.reading.files import Files
from simcat.reading.places import place_problem, require_place
from simcat.reading.raw import Raw
from simcat.reading.table import squeeze
from simcat.scenario.site_conditions import VS30_OF_CLASS, ConditionKeys, joined_conditions
from simcat.scenario.site_files import COLUMNS, read_site_file


class GridKeys(keys.Keys):
    """A grid of sites within bounds: west, south, east and north."""

    bounds: Annotated[list[keys.Number], Field(min_length=4, max_length=4)]
    spacing_km: Annotated[keys.Number, Field(ge=0.001)]


class SiteKeys(FileKeys, ConditionKeys):
    """One [[sites]] table. What it says of the ground serves every site of it that does not say so itself."""

    name: keys.Name | None = None
    lon: keys.Number | None = None
    lat: keys.Number | None = None
    skip_unlocated: bool = False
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
    _warn_of_renumbering(sites)
    return replace(sites, names=[name or f"site-{site}" for site, name in enumerate(sites.names)])


def _joined(parts: list[Sites]) -> Sites:
    counts = np.array([len(part) for part in parts])
    limits.within(counts.sum(), limits.SITES, "sites", "split them over several runs with one seed")
    firsts = starts_of(counts).tolist()
    headings = dict.fromkeys(heading for part in parts for heading in part.users_columns)
    return Sites(
        lon=np.concatenate([part.lon for part in parts]),
        lat=np.concatenate([part.lat for part in parts]),
        names=[name for part in parts for name in part.names],
        soils=[soil for part in parts for soil in part.soils],
        vs30=np.concatenate([part.vs30 for part in parts]),
        origins=[replace(part.origins[0], first_site=first) for part, first in zip(parts, firsts, strict=True)],
        users_columns={
            heading: [cell for part in parts for cell in part.users_columns.get(heading) or [""] * len(part)]
            for heading in headings
        },
        unused_headings={name: unused for part in parts for name, unused in part.unused_headings.items()},
        conditions=joined_conditions([part.conditions for part in parts], counts.tolist()),
        unreadable_conditions={name: error for part in parts for name, error in part.unreadable_conditions.items()},
    )


def _note_repeated_names(sites: Sites, problems: Problems) -> None:
    first_with: dict[str, int] = {}
    repeats = [site for site, name in enumerate(sites.names) if name and first_with.setdefault(name, site) != site]
    for site in repeats[:SHOWN_PROBLEMS]:
        name = sites.names[site]
        problems.add(
            f"{sites.where(site)}: the name {name!r} is repeated; it is also at {sites.where(first_with[name])}"
        )
    if len(repeats) > SHOWN_PROBLEMS:
        problems.add(f"sites: and {len(repeats) - SHOWN_PROBLEMS:,} more names are repeated")
    if repeats and (heading := sites.origin_of(repeats[0]).name_heading):
        problems.add(f'sites: the names are the column {heading}; columns = {{name = "..."}} chooses another')


def _warn_of_renumbering(sites: Sites) -> None:
    """A join on site_id between the results and the user's own file would pair the wrong rows."""
    for heading, cells in sites.users_columns.items():
        if squeeze(heading) in ("siteid", "usersiteid") and cells != [str(site) for site in range(len(sites))]:
            warn(
                "site_id in the results counts the sites from 0, and is not your file's; "
                f"join through sites.parquet, which has yours as {heading}"
            )


def _read_one_table(table: SiteKeys, where: str, files: Files) -> Sites:
    is_single = keys.exactly_one(table, ("lon", "file" if table.text is None else "text", "grid"), where) == "lon"
    if is_single != (table.lat is not None):
        raise InputError(f"{where}: give lon and lat together, or a file, or a grid")
    if not is_single and table.name is not None:
        raise InputError(f"{where}.name = {table.name!r}: only a single site takes a name")
    if table.vs30 is not None and table.site_class is not None:
        raise InputError(f"{where}: give a vs30 or a site_class, not both")
    soil, vs30 = table.soil or "", table.vs30 or VS30_OF_CLASS.get(table.site_class or "", np.nan)
    if table.has_file:
        sites = _from_file(table, where, files)
        return replace(
            sites,
            soils=[own or soil for own in sites.soils],
            vs30=np.where(np.isnan(sites.vs30), vs30, sites.vs30),
            conditions=table.filled(sites.conditions, len(sites)),
        )
    table.warn_of_keys_without_file(where)
    with at(where):
        if table.grid is not None:
            lon, lat = _grid(table.grid)
        else:
            lon, lat = np.array([table.lon], float), np.array([table.lat], float)
            require_place(lon[0], lat[0])
    count, origin = len(lon), Origin(0, where if is_single else None)
    return Sites(
        lon,
        lat,
        [table.name or ""] * count,
        [soil] * count,
        np.full(count, vs30),
        [origin],
        conditions=table.filled({}, count),
    )


def _from_file(table: SiteKeys, where: str, files: Files) -> Sites:
    with at(where):
        chosen = chosen_columns(table.columns, COLUMNS)
    return read_site_file(table.read(files, where), chosen, skip_unlocated=table.skip_unlocated)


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
