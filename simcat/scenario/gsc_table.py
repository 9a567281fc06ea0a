"""Ground-motion tables in the text layout of the Geological Survey of Canada (GSC).

After a title come a line with the counts of magnitudes, distances and periods; the periods; their ln sigmas; and then
a line for each magnitude and distance, with those two and the log10 motions in cm/s^2 or cm/s.
"""

import re
from typing import NamedTuple

import numpy as np

from simcat.base.arrays import Array
from simcat.base.errors import InputError, at, brief
from simcat.base.measures import PGA, Measure
from simcat.motion.tabulated import MedianGrid, TableModel, full_grid
from simcat.reading.files import File
from simcat.reading.text import decode, sniff

_GRAVITY_CM_S2 = 980.665
_NOT_PERIODS = {0.02: PGA, 0.01: Measure("PGV")}


class _Line(NamedTuple):
    """A line that is not empty, without the remark that may follow a colon."""

    number: int
    words: list[str]


def read_gsc_table(file: File) -> TableModel | None:
    """The model in a file; None if the file does not have this layout."""
    if sniff(file) == "parquet":
        return None
    texts = decode(file).split("\n")
    lines = [_Line(number, text.partition(":")[0].split()) for number, text in enumerate(texts, 1) if text.strip()]
    starts_with_headings = re.match(r"(?i)\W*(m|mag|mw|magnitude)\s", texts[lines[0].number - 1])
    for k, line in enumerate(lines[:3]):
        if len(line.words) == 3 and all(map(str.isdecimal, line.words)) and not starts_with_headings:
            return _read(file.name, lines[k:])
    return None


def _read(name: str, lines: list[_Line]) -> TableModel:
    magnitude_count, distance_count, period_count = (int(word[:9]) for word in lines[0].words)
    row_count = magnitude_count * distance_count
    if len(lines) != 3 + row_count:
        raise InputError(f"{name}: line {lines[0].number} promises {row_count} rows; there are {len(lines) - 3}")
    periods, sigmas = _numbers(name, lines[1], period_count), _numbers(name, lines[2], period_count)
    body = np.array([_numbers(name, line, period_count + 2) for line in lines[3:]]).reshape(-1, period_count + 2)
    measures = [_NOT_PERIODS.get(period, Measure("SA", period)) for period in periods.tolist()]
    are_periods = period_count > 0 and len(set(measures)) == period_count and periods.min() > 0
    if not are_periods or not 0 <= sigmas.min() <= sigmas.max() <= 3:
        raise InputError(
            f"{name}, lines {lines[1].number} and {lines[2].number}: expected distinct periods, then their ln sigmas"
        )
    with at(name):
        magnitudes, distances_km, row_at = full_grid(body[:, 0], body[:, 1], "distance")
    ln_medians = {}
    for k, measure in enumerate(measures):
        ln_medians[measure] = body[row_at, 2 + k] * np.log(10)
        if measure.unit == "g":
            ln_medians[measure] -= np.log(_GRAVITY_CM_S2)
    grid = MedianGrid(magnitudes, distances_km, ln_medians)
    return TableModel(grid, dict(zip(measures, sigmas.tolist(), strict=True)))


def _numbers(name: str, line: _Line, count: int) -> Array:
    try:
        values = np.array([float(word.replace("\u2212", "-")) for word in line.words])
    except ValueError:
        values = np.zeros(0)
    if len(values) != count or not (np.abs(values) < 1e5).all():
        found = brief(" ".join(line.words))
        raise InputError(f"{name}, line {line.number}: expected {count} finite numbers, found {found}")
    return values
