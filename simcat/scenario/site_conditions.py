"""What is known of the ground at a site, beside its Vs30: its class, the depth of its basin, and its side of an arc."""

from typing import Annotated, Literal

import numpy as np
from pydantic import BeforeValidator, Field

from simcat.base.arrays import Array
from simcat.base.errors import InputError, warn
from simcat.reading import keys
from simcat.reading.numbers import MISSING
from simcat.reading.raw import Raw
from simcat.reading.table import Table
from simcat.ruptures.context import BACKARC, BASIN_1P0, BASIN_2P5, SITE_INPUTS, VS30_MEASURED

# The Vs30 in m/s by which the U.S. Geological Survey's hazard maps represent each NEHRP class.
VS30_OF_CLASS = {"A": 2000.0, "B": 1080.0, "BC": 760.0, "C": 530.0, "CD": 365.0, "D": 260.0, "DE": 185.0, "E": 150.0}
_IN_METRES = "z1pt0"  # OpenQuake's heading
COLUMNS = {
    "site_class": ("siteclass",),
    VS30_MEASURED: ("vs30measured", "vs30type"),
    BASIN_1P0: ("z1p0km",),
    _IN_METRES: ("z1pt0",),
    BASIN_2P5: ("z2p5km", "z2pt5"),
    BACKARC: ("backarc",),
}
_DEEPEST_KM = {BASIN_1P0: 10, BASIN_2P5: 20}
_ABSENT = -999
_YES, _NO = ("1", "1.0", "true", "yes", "measured"), ("0", "0.0", "false", "no", "inferred")


def _class_name(raw: Raw) -> Raw:
    return raw.strip().upper().replace("/", "") if isinstance(raw, str) else raw


class ConditionKeys(keys.Keys):
    """Of a [[sites]] table."""

    site_class: Annotated[Literal["A", "B", "BC", "C", "CD", "D", "DE", "E"], BeforeValidator(_class_name)] | None = (
        None
    )
    vs30_measured: bool | None = None
    z1p0_km: Annotated[keys.Number, Field(ge=0, le=_DEEPEST_KM[BASIN_1P0])] | None = None
    z2p5_km: Annotated[keys.Number, Field(ge=0, le=_DEEPEST_KM[BASIN_2P5])] | None = None
    backarc: bool | None = None

    def filled(self, own: dict[str, Array], count: int) -> dict[str, Array]:
        """The conditions of some sites, with this table's where they have none of their own. NaN is not given."""
        found = dict(own)
        for name in SITE_INPUTS:
            if (value := getattr(self, name)) is not None:
                column = own.get(name, np.full(count, np.nan))
                found[name] = np.where(np.isnan(column), float(value), column)
        return found


def joined_conditions(parts: list[dict[str, Array]], counts: list[int]) -> dict[str, Array]:
    """Those that any site gives. What is true or false is false where it is not given."""
    found = {}
    for name in SITE_INPUTS:
        column = np.concatenate(
            [part.get(name, np.full(count, np.nan)) for part, count in zip(parts, counts, strict=True)]
        )
        if not np.isnan(column).all():
            found[name] = column if name in _DEEPEST_KM else column == 1
    return found


def with_classes(vs30: Array, rows: Table) -> Array:
    """A site that gives a class and no Vs30 takes that of its class."""
    classes = [_class_name(cell) for cell in rows.texts("site_class")]
    of_class = np.array([VS30_OF_CLASS.get(name, np.nan) for name in classes])
    unknown = [
        row for row in np.flatnonzero(np.isnan(vs30) & np.isnan(of_class)) if classes[row].lower() not in MISSING
    ]
    if unknown:
        warn(
            f"{rows.name}: {rows.heading('site_class')} is not used, since {rows.where(int(unknown[0]))} has "
            f"{rows.texts('site_class')[unknown[0]]!r}; the classes are {', '.join(VS30_OF_CLASS)}"
        )
        return vs30
    return np.where(np.isnan(vs30), of_class, vs30)


def read_conditions(rows: Table) -> tuple[dict[str, Array], dict[str, InputError]]:
    """The columns that a file has, NaN where a site gives none; and what is wrong with those that cannot be read."""
    found, unreadable = {}, {}
    for column in (*SITE_INPUTS, _IN_METRES):
        name = BASIN_1P0 if column == _IN_METRES else column
        if column not in rows:
            continue
        try:
            if column == _IN_METRES and BASIN_1P0 in rows:
                raise InputError(f"{rows.name}: give {rows.heading(BASIN_1P0)} or {rows.heading(column)}, not both")
            found[name] = _depths_km(rows, column, name) if name in _DEEPEST_KM else _flags(rows, column)
        except InputError as error:
            unreadable[name] = error
    return found, unreadable


def _depths_km(rows: Table, column: str, name: str) -> Array:
    unit, per_km = ("m", 1000) if column == _IN_METRES else ("km", 1)
    depth = rows.numbers(column, optional=True, unit=unit)
    depth[depth == _ABSENT] = np.nan
    deepest = _DEEPEST_KM[name] * per_km
    rows.require(~((depth < 0) | (depth > deepest)), column, f"should be from 0 to {deepest:,} {unit}, or empty")
    if column == _IN_METRES and 0 < np.nanmax(depth, initial=0) < 2:
        warn(f"{rows.name}: {rows.heading(column)} is in metres, and is under 2 everywhere; if in km, head it z1p0_km")
    return depth / per_km


def _flags(rows: Table, column: str) -> Array:
    cells = np.array([cell.lower() for cell in rows.texts(column)])
    rows.require(np.isin(cells, [*_YES, *_NO, *MISSING]), column, "should be 1 or 0, true or false, or empty")
    return np.where(np.isin(cells, _YES), 1.0, np.where(np.isin(cells, _NO), 0.0, np.nan))
