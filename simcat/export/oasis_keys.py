"""Oasis LMF's keys, which give each location its area and its vulnerability, and the vulnerability itself."""

import csv
import re
from pathlib import Path

import numpy as np

from simcat.base.arrays import Array
from simcat.base.errors import InputError, warn
from simcat.base.printing import counted
from simcat.export.assets import Assets
from simcat.export.csv_files import as_text, csv_file, write_csv
from simcat.portfolio import oed
from simcat.portfolio.exposure import Exposure
from simcat.portfolio.vulnerability import LossCurve
from simcat.reading.table import Table, squeeze

_DAMAGE_RATIOS = np.append(0, np.geomspace(1e-4, 1, 81))
_ID = re.compile(r"[1-9][0-9]{0,17}")
_NUMBER = re.compile(r"[-+]?[0-9.]+([eE][-+]?[0-9]+)?")


def area_of(site: Array, measure_number: Array | int, site_count: int) -> Array:
    """A footprint has no column for the measure, so each site has an area for each."""
    return np.asarray(measure_number * site_count + site + 1)


def write_keys(folder: Path, assets: Assets, site_names: list[str], measures: list[str], intensities: Array) -> None:
    """``measures`` are those of the footprint, and ``intensities`` the middles of its bins."""
    exposure, asset = assets.exposure, assets.asset_of_part
    loc_id = _location_ids(exposure, folder / "keys/location.csv")[asset]
    vulnerability_ids = _vulnerability_ids(assets.classes)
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


def _location_ids(exposure: Exposure, copy: Path) -> Array:
    """Oasis takes a file's own loc_id, or else numbers the locations itself.

    Its order depends on the types that it infers for their keys, and a wrong order gives wrong losses and no error. So
    an OED file is written again, as ``copy``, with the numbers that the keys have.
    """
    given = exposure.under_heading("loc_id")
    if given is not None:
        if not all(map(_ID.fullmatch, given)):
            raise InputError(
                f"{exposure.tables[0].name}: each loc_id should be a whole number from 1; or take them out"
            )
        return np.array(list(map(int, given)))
    if exposure.oed_file is None:
        return np.arange(1, len(exposure.site) + 1)
    keys = oed.location_keys(exposure.oed_file)
    in_order = _in_oasis_order(set(keys))
    id_of = {key: number for number, key in enumerate(in_order, start=1)}
    _write_with_ids(copy, exposure.oed_file, [id_of[key] for key in keys])
    if in_order != sorted(in_order):
        warn(
            f"the keys of {exposure.oed_file.name} sort differently as numbers and as text, and Oasis may take either "
            f"order; to be safe, give it keys/{copy.name}, which has a loc_id, and --check-oed false"
        )
    return np.array([id_of[key] for key in oed.location_keys(exposure.tables[0])])


def _in_oasis_order(keys: set[tuple[str, ...]]) -> list[tuple[str, ...]]:
    """That of Oasis LMF 2.5.8 with pandas 3: a column that is all digits sorts as numbers, and any other as text."""
    are_numbers = [all(cell.isdecimal() for cell in cells) for cells in zip(*keys, strict=True)]

    def padded(key: tuple[str, ...]) -> list[str]:
        return [cell.zfill(40) if is_number else cell for cell, is_number in zip(key, are_numbers, strict=True)]

    return sorted(sorted(keys), key=padded)


def _write_with_ids(path: Path, rows: Table, ids: list[int]) -> None:
    kept = [position for position, heading in enumerate(rows.headings) if heading and len(rows.cells[position])]
    with path.open("w", encoding="utf-8", newline="") as file:
        writer = csv.writer(file, lineterminator="\n")
        writer.writerow(["loc_id", *(as_text(rows.headings[position]) for position in kept)])
        for loc_id, *cells in zip(ids, *(rows.cells[position] for position in kept), strict=True):
            writer.writerow([loc_id, *(cell if _NUMBER.fullmatch(cell) else as_text(cell) for cell in cells)])


def _vulnerability_ids(classes: list[str]) -> Array:
    """Classes that are numbers already keep them."""
    if all(_ID.fullmatch(name) and int(name) < 2**31 for name in classes):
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
