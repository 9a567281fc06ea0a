"""Telling the earthquakes of a catalogue from its blasts and other events."""

import re
import unicodedata
from collections import Counter

import numpy as np

from simcat.base.arrays import Array
from simcat.base.errors import warn
from simcat.base.printing import counted, some_of
from simcat.reading.numbers import MISSING
from simcat.reading.table import Table, squeeze

# The event types, in words and in the ISC's codes, that are taken as earthquakes.
_EARTHQUAKES = {"earthquake", "eq", "ke", "se", "fe", "de", "tectonic", "notreported", "unknown", "knownearthquake"}
_SCALE = re.compile(r"m([wlbs][a-z]{0,3}|[dnchj]|jma)?")
_NOT_AN_EARTHQUAKE = re.compile(r"(?i)\b(blast|explosion|quarry|rock ?burst|mine collapse|nuclear test|qb)\b")


def holds_scales(cells: list[str]) -> bool:
    """Whether a column that is headed Type is that of the magnitudes."""
    given = [squeeze(cell) for cell in cells if cell.lower() not in MISSING]
    return sum(bool(_SCALE.fullmatch(cell)) for cell in given) > len(given) / 2


def other_kinds(table: Table) -> Array:
    """For each row, what it is if it is not an earthquake; "" if it is one."""
    kinds = np.array([_other_kind(text) for text in table.texts("event_type")], object)
    others = Counter(kind for kind in kinds if kind)
    if others.total() > len(table) / 2:
        warn(
            f"{table.name}: {others.total():,} of {len(table):,} rows are left out by their "
            f"{table.heading('event_type')} ({some_of(list(others))}); --columns event_type=none keeps them"
        )
    _warn_of_blasts_elsewhere(table, kinds == "")
    return kinds


def _other_kind(event_type: str) -> str:
    kind = unicodedata.normalize("NFKC", event_type).lower().strip(" .")
    return "" if kind in MISSING or squeeze(kind) in _EARTHQUAKES else kind


def _warn_of_blasts_elsewhere(table: Table, is_kept: Array) -> None:
    """A remark or a place name may say what no column of types does."""
    for position, cells in enumerate(table.cells):
        if position in table.positions.values() or not _NOT_AN_EARTHQUAKE.search("\n".join(cells)):
            continue
        if rows := [row for row, cell in enumerate(cells) if is_kept[row] and _NOT_AN_EARTHQUAKE.search(cell)]:
            column = table.headings[position] or f"column {position + 1}"
            warn(
                f"{table.where(rows[0])}: by their {column}, {counted(len(rows), 'row')} from here on may not be "
                "earthquakes, but they were kept; delete them if so"
            )
