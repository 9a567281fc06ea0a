"""Oasis LMF's keys, which give each location its area and its vulnerability, and the vulnerability itself."""

import re
from pathlib import Path

import numpy as np

from simcat.base.arrays import Array
from simcat.base.errors import warn
from simcat.base.printing import counted
from simcat.export.assets import Assets
from simcat.export.csv_files import csv_file, write_csv
from simcat.portfolio import oed
from simcat.portfolio.exposure import Exposure
from simcat.portfolio.vulnerability import LossCurve
from simcat.reading.table import squeeze

_DAMAGE_RATIOS = np.append(0, np.geomspace(1e-4, 1, 81))
_ID = re.compile(r"[1-9][0-9]{0,8}")


def area_of(site: Array, measure_number: Array | int, site_count: int) -> Array:
    """A footprint has no column for the measure, so each site has an area for each."""
    return np.asarray(measure_number * site_count + site + 1)


def write_keys(folder: Path, assets: Assets, site_names: list[str], measures: list[str], intensities: Array) -> None:
    """``measures`` are those of the footprint, and ``intensities`` the middles of its bins."""
    exposure, asset = assets.exposure, assets.asset_of_part
    loc_id, vulnerability_ids = _location_ids(exposure)[asset], _vulnerability_ids(assets.classes)
    of_class = [measures.index(c.measure.name) if c.measure.name in measures else -1 for c in assets.curves]
    measure_number = np.array(of_class or [0] * len(assets.classes))[assets.class_of_part]
    area = area_of(exposure.site[asset], measure_number, len(site_names))
    faults = np.where(measure_number < 0, "its measure is not in the footprint", "")
    _, which, parts_of_location = np.unique(loc_id, return_inverse=True, return_counts=True)
    faults = np.where(parts_of_location[which] > 1, "it has more than one class or row", faults)
    is_keyed = faults == ""

    coverage = oed.COVERAGES.get(squeeze(exposure.tables[0].heading("value")), 1)
    subject = {
        "LocID": loc_id,
        "PerilID": np.full(len(asset), oed.SHAKING),
        "CoverageTypeID": np.full(len(asset), coverage),
    }
    found = {"AreaPerilID": area, "VulnerabilityID": vulnerability_ids[assets.class_of_part]}
    errors = {"Status": np.full(len(asset), "fail"), "Message": faults}
    write_csv(folder / "keys/keys.csv", _rows(subject | found, is_keyed), quoted=False)
    write_csv(folder / "keys/keys-errors.csv", _rows(subject | errors, ~is_keyed), quoted=False)
    if not is_keyed.all():
        first = int(np.flatnonzero(~is_keyed)[0])
        warn(
            f"Oasis will have no loss for the {counted(len(set(loc_id[~is_keyed])), 'location')} in keys-errors.csv; "
            f"the first is at {exposure.where(asset[first])}, and {faults[first]}"
        )

    described = {
        "site": np.array(site_names)[exposure.site[asset]],
        "class": np.array(assets.classes)[assets.class_of_part],
        "value": assets.value_of_part,
    }
    own_keys = {name: np.array(cells)[asset] for name in oed.KEY_HEADINGS if (cells := exposure.under_heading(name))}
    write_csv(folder / "keys/location_dict.csv", _rows({"LocID": loc_id} | own_keys | described | found, is_keyed))
    write_csv(folder / "keys/vulnerability_dict.csv", {"vulnerability_id": vulnerability_ids, "class": assets.classes})
    if assets.curves:
        _write_vulnerability(folder / "static", assets.curves, vulnerability_ids, intensities)


def _rows(columns: dict[str, Array], chosen: Array) -> dict[str, Array]:
    return {name: values[chosen] for name, values in columns.items()}


def _location_ids(exposure: Exposure) -> Array:
    """Oasis takes a file's own loc_id, or else numbers its locations in the order of their keys as text."""
    given, rows = exposure.under_heading("loc_id"), exposure.tables[0]
    if given is not None and all(map(_ID.fullmatch, given)):
        return np.array(list(map(int, given)))
    if not oed.is_oed(rows):
        return np.arange(1, len(exposure.site) + 1)
    keys = oed.location_keys(rows)
    id_of = {key: number for number, key in enumerate(sorted(set(keys)), start=1)}
    return np.array([id_of[key] for key in keys])


def _vulnerability_ids(classes: list[str]) -> Array:
    """Classes that are numbers already keep them."""
    if all(map(_ID.fullmatch, classes)):
        return np.array(list(map(int, classes)))
    return np.arange(1, len(classes) + 1)


def _write_vulnerability(static: Path, curves: list[LossCurve], ids: Array, intensities: Array) -> None:
    """Each mean ratio is shared between the two damage ratios about it, so that it stays the mean."""
    damage_bins = {"bin_index": np.arange(1, len(_DAMAGE_RATIOS) + 1)}
    damage_bins |= dict.fromkeys(("bin_from", "bin_to", "interpolation"), _DAMAGE_RATIOS)
    write_csv(static / "damage_bin_dict.csv", damage_bins | {"damage_type": np.zeros(len(_DAMAGE_RATIOS), int)})
    with csv_file(static / "vulnerability.csv") as append:
        for number in np.argsort(ids):
            ratio = curves[number].ratio_at(intensities)
            below = np.minimum(np.searchsorted(_DAMAGE_RATIOS, ratio, side="right"), len(_DAMAGE_RATIOS) - 1) - 1
            of_above = (ratio - _DAMAGE_RATIOS[below]) / np.diff(_DAMAGE_RATIOS)[below]
            columns = {
                "vulnerability_id": np.full(2 * len(ratio), ids[number]),
                "intensity_bin_id": np.arange(1, len(ratio) + 1).repeat(2),
                "damage_bin_id": np.column_stack([below + 1, below + 2]).ravel(),
                "probability": np.column_stack([1 - of_above, of_above]).ravel(),
            }
            append(columns)
