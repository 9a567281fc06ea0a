"""The sites in a file: a table, GIS points, or an OpenQuake site model."""

import re
from collections.abc import Collection

import numpy as np

from simcat.base.arrays import Array
from simcat.base.errors import InputError, Problems, warn
from simcat.base.printing import counted
from simcat.model.sites import Origin, Sites
from simcat.reading.chosen_columns import Chosen, read_chosen, with_choices, with_chosen
from simcat.reading.files import File
from simcat.reading.geojson import NO_SHAPE, read_features
from simcat.reading.numbers import MISSING
from simcat.reading.places import LAT, LON
from simcat.reading.raw import RawTable
from simcat.reading.table import Table, from_records, squeeze
from simcat.reading.table_files import NoHeadingsError, guess_separator
from simcat.reading.text import decode, sniff
from simcat.ruptures.context import SITE_INPUTS
from simcat.scenario import site_conditions

COLUMNS = {
    "lon": LON,
    "lat": LAT,
    "name": ("name", "sitename", "site", "station", "customsiteid", "locnumber", "id", "siteid"),
    "soil": ("soil", "soilname"),
    "vs30": ("vs30",),
    **site_conditions.COLUMNS,
}
_PLACE = ("lon", "lat")
_OED_PARENTS = ("portnumber", "accnumber")  # within which a LocNumber is unique
_FEATURE_ID = "feature_id"
_OWN_HEADINGS = ("site_id", "name", "lon", "lat", "soil", "vs30", *SITE_INPUTS)  # of sites.parquet
_CELL_OF_A_PLACE = re.compile(r'\s*"?[-+]?\d{1,3}([.,]\d*)?([eE][-+]?\d+)?"?\s*')


def read_site_file(file: File, chosen: Chosen, *, skip_unlocated: bool) -> Sites:
    """The soil is "" and the Vs30 NaN where the file gives none."""
    rows = _rows_of(file, chosen)
    if file.edition == 1:  # the first release did not know these columns
        rows.positions = {key: at for key, at in rows.positions.items() if key not in site_conditions.COLUMNS}
    if skip_unlocated:
        rows = _located(rows)
    problems = Problems()
    with problems.gather():
        lon, lat = rows.places()
    if problems.messages and not _has_place(rows).all():
        problems.add(f"{rows.name}: to leave out the rows that have no coordinates, add skip_unlocated = true")
    with problems.gather():
        vs30 = rows.numbers("vs30", optional=True)
        rows.require(~((vs30 < 50) | (vs30 > 5000)), "vs30", "should be from 50 to 5000 m/s")
    problems.raise_if_any()
    unused = [heading for heading in rows.unused_headings() if heading != _FEATURE_ID and not _is_oed_key(heading)]
    name_heading = rows.heading("name") if "name" in rows else None
    conditions, unreadable = site_conditions.read_conditions(rows)
    return Sites(
        lon=lon,
        lat=lat,
        names=_names(rows),
        soils=rows.texts("soil"),
        vs30=site_conditions.with_classes(vs30, rows),
        origins=[Origin(0, f"{rows.name}, {rows.row_word}", rows.row_numbers, name_heading)],
        users_columns=_users_columns(rows, unreadable),
        unused_headings={rows.name: unused},
        conditions=conditions,
        unreadable_conditions=unreadable,
    )


def _rows_of(file: File, chosen: Chosen) -> Table:
    kind = sniff(file)
    if kind == "json":
        return from_records(
            file.name, _points(file), with_choices(COLUMNS, chosen), "feature", with_chosen(_PLACE, chosen)
        )
    if kind == "xml":
        from simcat.openquake.site_model import read_site_model

        return from_records(
            file.name, read_site_model(file), with_choices(COLUMNS, chosen), "site", with_chosen(_PLACE, chosen)
        )
    try:
        return read_chosen(file, COLUMNS, _PLACE, chosen)
    except NoHeadingsError as error:
        if chosen or not _starts_with_a_bare_place(file):
            raise InputError(
                f'{error}. Say which they are, as columns = {{lon = "X"}} or {{lon = 2, lat = 3}}'
            ) from None
    warn(
        f"{file.name} has no headings, and was read as longitude, then latitude; columns = {{lon = 1, lat = 2}} says so"
    )
    return read_chosen(file, COLUMNS, _PLACE, {"lon": "1", "lat": "2"})


def _starts_with_a_bare_place(file: File) -> bool:
    line = next((line for line in decode(file).split("\n") if line.strip() and not line.startswith("#")), "")
    separator = guess_separator(line)
    cells = line.split() if separator == " " else line.rstrip(separator).split(separator)
    return len(cells) == 2 and all(map(_CELL_OF_A_PLACE.fullmatch, cells))


def _points(file: File) -> list[RawTable]:
    records = []
    for feature in read_features(file, ("Point", NO_SHAPE)):
        place = dict(zip(("lon", "lat", "height"), feature.coordinates, strict=False))
        if not place.get("height"):
            place.pop("height", None)
        others = {key: value for key, value in feature.properties.items() if key.strip().lower() not in _PLACE}
        if feature.id is not None:
            others.setdefault(_FEATURE_ID, feature.id)
        records.append({"lon": None, "lat": None, **place, **others})
    return records


def _has_place(rows: Table) -> Array:
    pairs = zip(rows.texts("lon"), rows.texts("lat"), strict=True)
    return np.array([lon.lower() not in MISSING and lat.lower() not in MISSING for lon, lat in pairs])


def _located(rows: Table) -> Table:
    has_place = _has_place(rows)
    if not has_place.any():
        raise InputError(f"{rows.name}: no row has coordinates")
    if not has_place.all():
        left_out = np.flatnonzero(~has_place)
        warn(f"{counted(len(left_out), 'row')} without coordinates left out, from {rows.where(left_out[0])} on")
    return rows.take(np.flatnonzero(has_place).tolist())


def _is_oed_key(heading: str) -> bool:
    return squeeze(heading) in _OED_PARENTS


def _names(rows: Table) -> list[str]:
    """In an OED location file whose numbers repeat, a name is the portfolio, the account and the location."""
    names = rows.texts("name")
    if "name" not in rows or squeeze(rows.heading("name")) != "locnumber" or len(set(names)) == len(names):
        return names
    squeezed = [squeeze(heading) for heading in rows.headings]
    parents = [rows.cells[squeezed.index(heading)] for heading in _OED_PARENTS if heading in squeezed]
    return ["/".join(cell.strip() for cell in cells) for cells in zip(*parents, names, strict=True)]


def _users_columns(rows: Table, unreadable: Collection[str]) -> dict[str, list[str]]:
    """Every column that sites.parquet would otherwise lose. One whose heading it uses itself gets user_ before it."""
    stored = {rows.positions[key] for key in ("lon", "lat", "soil", "vs30") if key in rows}
    for key in ("name", *SITE_INPUTS):
        if key in rows and rows.heading(key).lower() == key and key not in unreadable:
            stored.add(rows.positions[key])
    columns: dict[str, list[str]] = {}
    taken = set(_OWN_HEADINGS)
    for position, heading in enumerate(rows.headings):
        if heading and position not in stored and len(rows.cells[position]):
            while heading.lower() in taken:
                heading = f"user_{heading}"
            taken.add(heading.lower())
            columns[heading] = [cell.strip() for cell in rows.cells[position]]
    return columns
