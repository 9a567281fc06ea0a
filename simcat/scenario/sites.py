"""Sites: inline, from a file, or on a grid."""

from collections.abc import Callable, Collection
from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np

from simcat.base import limits, sphere
from simcat.base.arrays import Array, groups
from simcat.base.errors import InputError, Problems, at, brief, suggest
from simcat.reading.files import File, Files
from simcat.reading.geojson import read_features
from simcat.reading.table import LAT, LON, Table, from_records, place_problem, read_table
from simcat.reading.text import sniff
from simcat.scenario import schema

_COLUMNS = {
    "lon": LON,
    "lat": LAT,
    "name": ("name", "sitename", "site", "station", "customsiteid", "locnumber", "id", "siteid"),
    "soil": ("soil", "soilname"),
    "vs30": ("vs30",),
}
BY_VS30 = "vs30"  # the soil of a site that gives a Vs30 and no soil


@dataclass(frozen=True)
class Sites:
    lon: Array
    lat: Array
    names: list[str]
    soils: list[str]  # "" where none is given
    vs30: Array  # NaN where none is given
    origins: list[tuple[int, Callable[[int], str] | None]]  # the first site of each entry, and where its rows stand

    def __len__(self) -> int:
        return len(self.lon)

    @cached_property
    def xyz(self) -> Array:
        return sphere.vectors(self.lon, self.lat)

    @cached_property
    def classes(self) -> dict[str, Array]:
        """The sites of each soil."""
        names = {name: k for k, name in enumerate(dict.fromkeys([*self.soils, BY_VS30, "rock"]))}
        codes = np.array([names[name] for name in self.soils])
        if "" in names:
            codes[codes == names[""]] = np.where(np.isnan(self.vs30), names["rock"], names[BY_VS30])[codes == names[""]]
        return {list(names)[code]: np.arange(len(self))[index] for code, index in groups(codes)}

    def soil_of(self, site: int) -> str:
        return self.soils[site] or ("rock" if np.isnan(self.vs30[site]) else BY_VS30)

    def where(self, site: int) -> str | None:
        """Where the user wrote a site; None for one on a grid."""
        first, locate = next(origin for origin in reversed(self.origins) if origin[0] <= site)
        return locate and locate(site - first)


def find_site(names: list[str], site: object) -> int:
    """The id of a site given by name or by id."""
    if isinstance(site, str) and site in names:
        return names.index(site)
    if str(site).isdecimal() and len(str(site)) < 12 and int(str(site)) < len(names):
        return int(str(site))
    raise InputError(f"no site {brief(site)}; give an id below {len(names)} or a name: {suggest(site, names)}")


@dataclass(frozen=True)
class _Rows:
    """Names the lines of a table without holding on to its cells."""

    prefix: str
    lines: Any = None

    def __call__(self, row: int) -> str:
        return self.prefix if self.lines is None else f"{self.prefix} {self.lines[row]}"


def read_sites(raw: Any, files: Files, soils: Collection[str]) -> Sites:
    entries = [raw] if isinstance(raw, dict) else raw
    if not isinstance(entries, list) or not entries:
        raise InputError("sites: give at least one [[sites]] table, with lon and lat, a file or a grid")
    problems, parts = Problems(), []
    for k, entry in enumerate(entries):
        with problems.gather():
            parts.append(_entry(schema.parse(schema.Site, entry, f"sites[{k}]"), f"sites[{k}]", files))
    problems.stop()
    starts = np.cumsum([0, *map(len, parts)]).tolist()
    limits.within(starts[-1], limits.SITES, "sites", "split them over several runs with one seed")
    given = [name for part in parts for name in part.names]
    sites = Sites(
        np.concatenate([part.lon for part in parts]),
        np.concatenate([part.lat for part in parts]),
        [name or f"site-{k}" for k, name in enumerate(given)],
        [soil for part in parts for soil in part.soils],
        np.concatenate([part.vs30 for part in parts]),
        [(start, part.origins[0][1]) for start, part in zip(starts, parts, strict=False)],
    )
    seen: dict[str, int] = {}
    for k, name in enumerate(given):
        if name and seen.setdefault(name, k) != k and len(problems.messages) < 10:
            problems.add(f"{sites.where(k)}: the name {name!r} is repeated; it is also at {sites.where(seen[name])}")
    for soil, members in sites.classes.items():
        if soil not in soils:
            where = sites.where(int(members[0])) or "sites"
            problems.add(f"{where}: soil = {soil!r} has no [soils.NAME] table; {suggest(soil, soils)}")
    problems.stop()
    return sites


def _entry(spec: schema.Site, where: str, files: Files) -> Sites:
    kind = schema.exactly_one(spec, ("lon", "file", "grid"), where)
    if (spec.lat is None) == (kind == "lon"):
        raise InputError(f"{where}: give lon and lat together, or a file, or a grid")
    if kind != "lon" and spec.name is not None:
        raise InputError(f"{where}.name = {spec.name!r}: only a single site takes a name")
    default_vs30 = np.nan if spec.vs30 is None else spec.vs30
    if spec.file is not None:
        with at(f"{where}.file"):
            table = _table(files.read(spec.file, encoding=spec.encoding))
        lon, lat = table.places()
        vs30 = table.numbers("vs30", optional=True)
        table.require(~((vs30 < 50) | (vs30 > 5000)), "vs30", "should be from 50 to 5000 m/s")
        table.warn_unused()
        soils = [soil or spec.soil or "" for soil in table.texts("soil")]
        rows = _Rows(f"{table.name}, {table.place}", table.lines)
        return Sites(lon, lat, table.texts("name"), soils, np.where(np.isnan(vs30), default_vs30, vs30), [(0, rows)])
    with at(where):
        if spec.grid is not None:
            lon, lat = _grid(spec.grid)
        else:
            lon, lat = np.array([spec.lon], float), np.array([spec.lat], float)
            if problem := place_problem(lon[0], lat[0]):
                raise InputError(problem)
    count, origin = len(lon), None if spec.grid else _Rows(where)
    names, soils = [spec.name or ""] * count, [spec.soil or ""] * count
    return Sites(lon, lat, names, soils, np.full(count, default_vs30), [(0, origin)])


def _table(file: File) -> Table:
    if sniff(file) != "json":
        return read_table(file, _COLUMNS, ("lon", "lat"))
    records = []
    for feature in read_features(file, ("Point",)):
        if len(feature.coordinates) < 2:
            raise InputError(f"{feature.where}: a point needs a longitude and a latitude")
        others = {key: value for key, value in feature.properties.items() if key.strip().lower() not in ("lon", "lat")}
        records.append({"lon": feature.coordinates[0], "lat": feature.coordinates[1], **others})
    return from_records(file.name, records, _COLUMNS, "feature")


def _grid(spec: schema.Grid) -> tuple[Array, Array]:
    """Rows from south to north, each from west to east, spaced as asked at the middle latitude."""
    west, south, east, north = spec.bounds
    if problem := place_problem(west, south) or place_problem(east, north):
        raise InputError(f"grid.bounds: {problem}")
    width = east - west if east >= west else east - west + 360
    if north < south or (east < west and not 0 <= width <= 180):
        raise InputError(f"grid.bounds = {spec.bounds}: the order is west, south, east, north")
    lat_step = spec.spacing_km / sphere.KM_PER_DEGREE
    lon_step = lat_step / max(np.cos(np.radians((south + north) / 2)), 1e-6)
    columns, rows = int(width / lon_step + 1e-9) + 1, int((north - south) / lat_step + 1e-9) + 1
    limits.within(columns * rows, limits.SITES, "grid sites", "raise spacing_km")
    lon, lat = np.meshgrid(west + lon_step * np.arange(columns), south + lat_step * np.arange(rows))
    return sphere.wrap(lon.ravel()), lat.ravel()
