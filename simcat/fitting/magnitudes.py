"""A catalogue's magnitudes, without the numbers that agencies write where there is none."""

import numpy as np

from simcat.base.arrays import Array
from simcat.base.errors import warn
from simcat.fitting.columns import OTHER_MAGNITUDES, SCALE_HEADINGS
from simcat.reading.numbers import MISSING
from simcat.reading.table import Table, squeeze

_NEVER_REAL = (9.9, 9.99)
_MAYBE_REAL = (0.0, -1.0)  # a catalogue of very small events has these too


def read_magnitudes(table: Table) -> Array:
    """NaN where a row has none."""
    magnitude = table.numbers("magnitude", optional=True)
    magnitude[(magnitude <= -9) | (magnitude >= 99) | np.isin(magnitude, _NEVER_REAL)] = np.nan
    placeholders = [value for value in _MAYBE_REAL if _stands_out(magnitude, value)]
    magnitude[np.isin(magnitude, placeholders)] = np.nan
    table.require(~((magnitude < -5) | (magnitude > 10)), "magnitude", "should be from -5 to 10")
    _warn_of_gaps(table, int(np.isnan(magnitude).sum()), placeholders)
    return magnitude


def _stands_out(magnitude: Array, value: float) -> bool:
    """Whether far more rows have one value than have all the others within half a unit of it."""
    exactly = np.count_nonzero(magnitude == value)
    near = np.count_nonzero(np.abs(magnitude - value) <= 0.5) - exactly
    if not np.any((magnitude != value) & (np.abs(magnitude - value) <= 1)):
        return bool(exactly)
    return bool(exactly > 5 + 2 * near)


def _warn_of_gaps(table: Table, missing: int, placeholders: list[float]) -> None:
    heading = table.heading("magnitude")
    others = [k for k, name in enumerate(table.headings) if squeeze(name) in OTHER_MAGNITUDES and name != heading]
    filled = {table.headings[k]: sum(map(_is_filled, table.cells[k])) for k in others}
    if placeholders or missing > 0.1 * len(table):
        written = f" (it is written {placeholders[0]:g})" if placeholders else ""
        fullest = max(filled, key=lambda name: filled[name], default=None)
        remedy = "the rates are too low unless those events are small"
        if fullest is not None and filled[fullest] > len(table) - missing:
            remedy = f"{fullest} has {filled[fullest]:,}, and --columns magnitude={fullest} reads it"
        warn(f"{table.name}: {missing:,} of {len(table):,} rows have no {heading}{written}; {remedy}")
    elif filled:
        warn(f"{table.name}: the magnitudes are those under {heading}, not {', '.join(filled)}; --columns chooses")


def _is_filled(cell: str) -> bool:
    return cell.strip().lower() not in MISSING and bool(cell.strip(" 0.,"))


def magnitude_types(table: Table) -> list[str]:
    """Where a row does not say, the heading over the magnitudes may."""
    heading = squeeze(table.heading("magnitude"))
    by_heading = heading if heading in SCALE_HEADINGS else ""
    return [text or by_heading for text in table.texts("magnitude_type")]
