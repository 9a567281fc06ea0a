"""The sites of a job, as [[sites]] tables. Files are named where that is enough, and the rest is written out."""

import csv
import io
from dataclasses import dataclass, replace

import numpy as np

from simcat.base import sphere
from simcat.base.arrays import Array, Index
from simcat.base.errors import InputError, at, warn
from simcat.base.printing import counted
from simcat.openquake.exposure import read_assets
from simcat.openquake.job_file import JobFile
from simcat.openquake.site_model import read_site_model
from simcat.reading.chosen_columns import read_chosen
from simcat.reading.files import File, Files
from simcat.reading.places import LAT, LON, vertices
from simcat.reading.raw import RawTable
from simcat.reading.table import Table, from_records, squeeze
from simcat.reading.table_files import NoHeadingsError, guess_separator, read_table
from simcat.reading.text import decode, sniff

_PLACE = {"lon": LON, "lat": LAT}
_OF_ONE_SITE = ("customsiteid", "siteid", "sids", "id", "name")  # columns that no neighbour can lend
_DEPTH_KEYS = {"z1pt0": "z1p0_km", "z2pt5": "z2p5_km"}
_ABSENT = -999
_AT_THE_SURFACE_KM = 0.1
_MOST_TABLES = 20  # more sites than these are written as one table of text


@dataclass(frozen=True)
class _Rows:
    """Some sites, with whatever else is known of them as text."""

    lon: Array
    lat: Array
    columns: dict[str, Array]

    def take(self, rows: Index) -> "_Rows":
        return _Rows(self.lon[rows], self.lat[rows], {name: cells[rows] for name, cells in self.columns.items()})

    def with_column(self, name: str, cells: Array) -> "_Rows":
        others = {heading: each for heading, each in self.columns.items() if squeeze(heading) != squeeze(name)}
        return replace(self, columns={**others, name: cells})

    def column(self, name: str) -> Array | None:
        return next((cells for heading, cells in self.columns.items() if squeeze(heading) == name), None)


def read_job_sites(job: JobFile, files: Files, ground: RawTable) -> list[RawTable] | None:
    """In the order given. Their ground is that of the nearest site of a site model, or else the reference ground."""
    in_list, in_model = ([files.read(name) for name in job.words(key)] for key in ("sites_csv", "site_model_file"))
    listed, model = _rows_of(in_list), _rows_of(in_model)
    if listed is not None and "sites" in job:
        raise InputError("give sites or sites_csv, not both")
    as_written = listed
    if listed is not None and model is None and "vs30" in ground:
        listed = _on_the_reference_ground(listed, ground)
    rows = _places(job, files, listed, model)
    if rows is None:
        return None
    if model is not None and rows is not model:
        rows = _with_nearest_ground(rows, model)
    rows = _changed_by_the_job(job, _at_the_surface(rows))
    if rows is as_written or rows is model:
        return [{**_keys_of(file), **ground} for file in (in_list if rows is as_written else in_model)]
    if not rows.columns and len(rows.lon) <= _MOST_TABLES:
        return [
            {"lon": lon, "lat": lat, **ground} for lon, lat in zip(rows.lon.tolist(), rows.lat.tolist(), strict=True)
        ]
    return [{**ground, "text": _as_csv(rows)}]


def reference_ground(job: JobFile) -> RawTable:
    kind = job.text("reference_vs30_type") or "inferred"
    if kind not in ("measured", "inferred"):
        raise job.error("reference_vs30_type", "should be measured or inferred")
    z1p0_m, z2p5_km = (job.number(f"reference_depth_to_{speed}km_per_sec") for speed in ("1pt0", "2pt5"))
    ground = {
        "vs30": job.number("reference_vs30_value"),
        "vs30_measured": kind == "measured" or None,
        "z1p0_km": None if z1p0_m is None or z1p0_m == _ABSENT else z1p0_m / 1000,
        "z2p5_km": None if z2p5_km == _ABSENT else z2p5_km,
    }
    return {key: value for key, value in ground.items() if value is not None}


def _on_the_reference_ground(listed: _Rows, ground: RawTable) -> _Rows:
    """In OpenQuake the reference values take the place of those in a sites_csv, though not of a site model's."""
    replaced = {"vs30", "vs30measured", *(theirs for theirs, ours in _DEPTH_KEYS.items() if ours in ground)}
    headings = [heading for heading in listed.columns if squeeze(heading) in replaced]
    if not headings:
        return listed
    warn(
        f"as in OpenQuake, the job's reference ground takes the place of the {', '.join(headings)} in sites_csv; "
        "to use those, give the file as site_model_file"
    )
    return replace(listed, columns={name: cells for name, cells in listed.columns.items() if name not in headings})


def _bare_columns(file: File) -> dict[str, str] | None:
    """The numbers of the columns of a file that has no headings."""
    if sniff(file) != "table":
        return None
    try:
        read_table(file, _PLACE, tuple(_PLACE))
    except NoHeadingsError:
        line = decode(file).strip().partition("\n")[0]
        cells = line.replace(guess_separator(line), " ").split()
        if len(cells) in (2, 3) and not any(cell[0].isalpha() for cell in cells):
            return dict(zip(("lon", "lat", "depth"), "123"[: len(cells)], strict=False))
        raise
    return None


def _keys_of(file: File) -> RawTable:
    return {"file": file.name, **({"columns": {"lon": 1, "lat": 2}} if _bare_columns(file) else {})}


def _table_of(file: File) -> Table:
    if sniff(file) == "xml":
        return from_records(file.name, read_site_model(file), _PLACE, "site", tuple(_PLACE))
    return read_chosen(file, _PLACE, tuple(_PLACE), _bare_columns(file) or {})


def _rows_of(site_files: list[File]) -> _Rows | None:
    tables = [_table_of(file) for file in site_files]
    if not tables:
        return None
    columns: dict[str, list[str]] = {}
    count = 0
    for table in tables:
        of_place = {table.positions[name] for name in _PLACE}
        for position, heading in enumerate(table.headings):
            if heading and position not in of_place and len(table.cells[position]):
                columns.setdefault(heading, [""] * count).extend(cell.strip() for cell in table.cells[position])
        count += len(table)
        columns = {heading: cells + [""] * (count - len(cells)) for heading, cells in columns.items()}
    lon, lat = np.hstack([table.places() for table in tables])
    return _Rows(lon, lat, {heading: np.array(cells, object) for heading, cells in columns.items()})


def _places(job: JobFile, files: Files, listed: _Rows | None, model: _Rows | None) -> _Rows | None:
    """The first of these that the job has: its list of sites, its grid, its site model, and its assets."""
    spacing_km, corners = job.number("region_grid_spacing", least=0.001), None
    if "region" in job:
        with at("region"):
            corners = vertices([point[:2] for point in job.points("region")], 3).T
    exposures = job.words("exposure_file")
    if points := job.points("sites"):
        with at("sites"):
            lon, lat = np.array([vertices([point[:2]], 1)[0] for point in points]).T
        depths = np.array([str(point[2]) if len(point) > 2 else "0" for point in points], object)
        return _Rows(lon, lat, {"depth": depths})
    if spacing_km is not None:
        from simcat.openquake.region_grid import grid_over

        if corners is not None:
            with at("region"):
                return _Rows(*grid_over(corners[0], corners[1], spacing_km, about_their_hull=False), {})
        covered = _asset_places(exposures, files) or listed or model
        if covered is None:
            raise job.error("region_grid_spacing", "needs a region, a site model or an exposure to lay the grid over")
        return _Rows(*grid_over(covered.lon, covered.lat, spacing_km, about_their_hull=True), {})
    if (given := listed or model) is not None:
        return given
    if (assets := _asset_places(exposures, files)) is None or corners is None:
        return assets
    from simcat.openquake.region_grid import inside

    is_inside = inside(corners[0], corners[1], assets.lon, assets.lat)
    if not is_inside.any():
        raise job.error("region", "holds none of the assets")
    return assets.take(is_inside)


def _asset_places(names: list[str], files: Files) -> _Rows | None:
    tables = [table for name in names for table in read_assets(files.read(name), files, _PLACE, tuple(_PLACE))]
    if not tables:
        return None
    lon, lat = np.unique(np.round(np.hstack([table.places() for table in tables]), 5), axis=1)
    return _Rows(lon, lat, {})


def _with_nearest_ground(rows: _Rows, model: _Rows) -> _Rows:
    from scipy.spatial import KDTree

    xyz, model_xyz = sphere.vectors(rows.lon, rows.lat), sphere.vectors(model.lon, model.lat)
    _, nearest = KDTree(model_xyz.T).query(xyz.T)
    farthest_km = float(sphere.arc_km(xyz, model_xyz[:, nearest]).max())
    if farthest_km > 5:
        warn(f"each site takes the ground of the site model's nearest point, which is up to {farthest_km:,.0f} km off")
    for heading, cells in model.columns.items():
        if squeeze(heading) not in (*_OF_ONE_SITE, "depth"):
            rows = rows.with_column(heading, cells[nearest])
    return rows


def _at_the_surface(rows: _Rows) -> _Rows:
    cells = rows.column("depth")
    if cells is None:
        return rows
    try:
        depth_km = np.abs([float(cell or 0) for cell in cells])
    except ValueError as error:
        raise InputError(f"the sites' depths should be numbers ({error})") from None
    if not depth_km.max() <= _AT_THE_SURFACE_KM:
        raise InputError(
            f"a site {depth_km.max():g} km above or below the surface is not supported; take the depths out"
        )
    if depth_km.any():
        sites = counted(int(np.count_nonzero(depth_km)), "site")
        warn(
            f"the depth of {sites} is not used: simcat's sites are at the surface, up to {depth_km.max():g} km from it"
        )
    return replace(rows, columns={heading: each for heading, each in rows.columns.items() if each is not cells})


def _changed_by_the_job(job: JobFile, rows: _Rows) -> _Rows:
    z1p4_m = job.number("reference_depth_to_1pt4km_per_sec")
    if z1p4_m is not None and rows.column("z1pt4") is None:
        rows = rows.with_column("z1pt4", np.full(len(rows.lon), str(z1p4_m), object))
    if speeds := job.numbers("override_vs30"):
        rows = _once_for_each_vs30(rows, speeds)
    if "tile_spec" in job:
        rows = _one_tile(job, rows)
    return rows


def _once_for_each_vs30(rows: _Rows, speeds: list[float]) -> _Rows:
    """Where that repeats a site, its names get the Vs30 added."""
    count = len(rows.lon)
    vs30_cells = np.tile(np.array([str(speed) for speed in speeds], object), count)
    rows = rows.take(np.arange(count).repeat(len(speeds))).with_column("vs30", vs30_cells)
    if len(speeds) == 1:
        return rows
    name_headings = [heading for heading in rows.columns if squeeze(heading) in _OF_ONE_SITE]
    new_names = {heading: rows.columns[heading] + "-" + vs30_cells for heading in name_headings}
    return replace(rows, columns=rows.columns | new_names)


def _one_tile(job: JobFile, rows: _Rows) -> _Rows:
    """The sites are dealt out to the tiles in turn."""
    given = job.numbers("tile_spec")
    are_two_whole_numbers = len(given) == 2 and all(each.is_integer() for each in given)
    if not are_two_whole_numbers or not 1 <= given[0] <= given[1] <= len(rows.lon):
        raise job.error("tile_spec", "should be the number of a tile, and how many there are, as [1, 4]")
    tile, tile_count = map(int, given)
    return rows.take(slice(tile - 1, None, tile_count))


def _as_csv(rows: _Rows) -> str:
    text = io.StringIO()
    writer = csv.writer(text, lineterminator="\n")
    writer.writerow(["lon", "lat", *rows.columns])
    writer.writerows(zip(rows.lon.tolist(), rows.lat.tolist(), *rows.columns.values(), strict=True))
    return text.getvalue()
