"""hazardlib's names for the inputs of a model, and the record array in which it takes them."""

from collections.abc import Collection, Mapping, Sequence

import numpy as np

from simcat.base.arrays import Array, Values
from simcat.base.errors import InputError, brief
from simcat.motion.hazardlib.loading import hazardlib
from simcat.motion.models.cy14 import usual_z1p0_km
from simcat.ruptures import context as names
from simcat.ruptures.context import Context

# Those that differ only in name.
_RENAMED = {
    "rrup": names.RRUP,
    "rjb": names.RJB,
    "rhypo": names.RHYPO,
    "repi": names.REPI,
    "rx": names.RX,
    "ry0": names.RY0,
    "azimuth": names.AZIMUTH,
    "ztor": names.TOP,
    "dip": names.DIP,
    "width": names.WIDTH,
    "hypo_depth": names.DEPTH,
    "hypo_lon": names.HYPOCENTRE_LON,
    "hypo_lat": names.HYPOCENTRE_LAT,
    "vs30measured": names.VS30_MEASURED,
    "backarc": names.BACKARC,
}
BASIN_DEPTHS = {"z1pt0": names.BASIN_1P0, "z2pt5": names.BASIN_2P5}
NO_DEPTH = -999.0
# For each of hazardlib's inputs that simcat can give, the extra inputs that it is made from.
MADE_FROM: dict[str, tuple[str, ...]] = {
    "mag": (),
    "rake": (),
    "vs30": (),
    "zbot": (names.TOP, names.WIDTH, names.DIP),
    **{theirs: (ours,) for theirs, ours in (_RENAMED | BASIN_DEPTHS).items()},
}

Columns = dict[str, Values]  # by hazardlib's names; they broadcast together
SiteColumns = Mapping[str, Sequence[str] | Array]  # by heading, with a cell for each site


def own_site_values(wanted: Collection[str], columns: SiteColumns, model_name: str) -> dict[str, Array]:
    """The inputs that simcat has no name for, from the columns of the sites' files."""
    by_heading = {heading.strip().lower(): cells for heading, cells in columns.items()}
    found = {}
    for name in wanted:
        cells = by_heading.get(name.lower())
        if cells is None or any(isinstance(cell, str) and not cell for cell in cells):
            raise InputError(f"{model_name} needs {name} at every site; give the sites in a file with that column")
        found[name] = _as_type(cells, np.dtype(hazardlib().site.site_param_dt.get(name, float)), name)
    return found


def _as_type(cells: Sequence[str] | Array, kind: np.dtype[np.generic], name: str) -> Array:
    if kind.kind == "S":
        return np.array([str(cell).encode() for cell in cells])
    words = {"true": "1", "false": "0"}
    values = np.empty(len(cells))
    for site, cell in enumerate(cells):
        try:
            values[site] = float(words.get(str(cell).lower(), cell))
        except ValueError:
            values[site] = np.nan
        if not np.isfinite(values[site]) or (kind.kind != "f" and values[site] != values[site].astype(kind)):
            should_be = "a number" if kind.kind == "f" else "a whole number"
            raise InputError(f"the column {name} has {brief(cell)} at site {site}; it should be {should_be}")
    return values.astype(kind)


def columns_of(context: Context, distance: str, wanted: Collection[str], knows_no_depth: Collection[str]) -> Columns:
    """Those of ``MADE_FROM`` that are wanted. ``distance`` says which the context's own is."""
    given = {**context.extras, distance: context.distance_km}
    found: Columns = {theirs: given[ours] for theirs, ours in _RENAMED.items() if theirs in wanted and ours in given}
    # Without the last digits of single precision, which would move a value across a model's threshold.
    found["mag"] = np.round(np.asarray(context.magnitude, float), 5)
    if "rake" in wanted:
        found["rake"] = np.nan_to_num(context.rake)
    if "vs30" in wanted:
        found["vs30"] = context.vs30
    if "zbot" in wanted:
        found["zbot"] = given[names.TOP] + given[names.WIDTH] * np.sin(np.radians(given[names.DIP]))
    for name in BASIN_DEPTHS.keys() & wanted:
        depth_km, per_km = np.asarray(given[BASIN_DEPTHS[name]], float), 1000 if name == "z1pt0" else 1
        if_absent = NO_DEPTH if name in knows_no_depth else per_km * _usual_depth_km(name, context.vs30)
        found[name] = np.where(np.isnan(depth_km), if_absent, np.round(per_km * depth_km, 4))
    return found


def _usual_depth_km(name: str, vs30: Values) -> Values:
    """In California, by Chiou and Youngs (2014) and by Campbell and Bozorgnia (2014)."""
    vs30 = np.asarray(vs30, float)
    return usual_z1p0_km(vs30) if name == "z1pt0" else np.exp(7.089 - 1.144 * np.log(vs30))


def as_records(columns: Columns, shape: tuple[int, ...]) -> Array:
    """A record for each pair of a rupture and a site."""
    arrays = {name: np.asarray(values) for name, values in columns.items()}
    kinds = [(name, float if values.dtype.kind == "f" else values.dtype) for name, values in arrays.items()]
    records = np.zeros(shape, [*kinds, ("sids", np.uint32)])  # by which a few models count the records
    for name, values in arrays.items():
        records[name] = values
    return records.reshape(-1)
