"""A table of text cells under headings, whatever file it came from."""

import re
import unicodedata
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from typing import TypeAlias

import numpy as np

from simcat.base.arrays import Array
from simcat.base.errors import SHOWN_PROBLEMS, InputError, Problems, brief, warn
from simcat.reading.numbers import MISSING, decimal_mark, read_number, tidy
from simcat.reading.places import place_problem

# For each column that a reader wants, the squeezed headings that may stand over it, in order of preference.
Aliases: TypeAlias = Mapping[str, Sequence[str]]

_UNIT = re.compile(r"(?<=\w)\s*(?:[(\[]\s*([^\d()\[\]]+?)\s*[)\]]|/(km|m))\s*$")
_FOREIGN_UNITS = {"m", "ft", "mi", "miles", "ft/s", "km/s", "rad", "%g", "gal", "cm/s^2"}


def squeeze(heading: str) -> str:
    """A heading without its case, spacing, punctuation and unit."""
    without_unit = _UNIT.sub("", unicodedata.normalize("NFKC", heading).strip())
    return re.sub(r"[\W_]+", "", without_unit.lower())


@dataclass
class Table:
    """Columns of text, which a reader asks for by its own names for them."""

    name: str  # of the file
    headings: list[str]
    cells: list[Sequence[str]]  # [column][row]
    row_numbers: Sequence[int]  # each row's place in the file
    positions: dict[str, int]  # of each column that the reader wants and the file has
    separator: str = ","
    row_word: str = "line"  # what a row is called in this kind of file

    def __len__(self) -> int:
        return len(self.row_numbers)

    def __contains__(self, column: str) -> bool:
        return column in self.positions

    def where(self, row: int) -> str:
        """A row's place, for a message."""
        return f"{self.name}, {self.row_word} {self.row_numbers[row]}"

    def heading(self, column: str) -> str:
        """The heading that the file has over a column."""
        return self.headings[self.positions[column]]

    def texts(self, column: str) -> list[str]:
        """A column's cells, which are all empty if the file lacks it."""
        if column not in self:
            return [""] * len(self)
        return [cell.strip() for cell in self.cells[self.positions[column]]]

    def numbers(self, column: str, *, optional: bool = False, unit: str | None = None) -> Array:
        """A column of finite numbers. With ``optional``, an empty cell or an absent column gives NaN.

        A heading may state no unit other than ``unit``; or without that, none that simcat does not use.
        """
        if column not in self and optional:
            return np.full(len(self), np.nan)
        heading = self.heading(column)
        found = _UNIT.search(heading)
        stated = found and (found[1] or found[2]).lower()
        if stated and unit and stated != unit:
            raise InputError(f"{self.name}: column {heading!r} must be converted to {unit}")
        if stated in _FOREIGN_UNITS and not unit:
            raise InputError(f"{self.name}: column {heading!r} must be converted; simcat uses degrees, km, m/s and g")
        cells = self.cells[self.positions[column]]
        if self._decimal_mark == "." and (clean := _clean_numbers(cells)) is not None:
            return clean
        values, problems = np.full(len(self), np.nan), Problems()
        for row, cell in enumerate(cells):
            text = tidy(cell)
            if not (optional and text.lower() in MISSING):
                try:
                    values[row] = read_number(text, self._decimal_mark)
                except InputError as fault:
                    problems.add(f"{self.where(row)}: column {heading!r}: {brief(cell.strip())} {fault}")
        problems.raise_first_few(self.name, "row")
        return values

    def several_numbers(self, *columns: str, optional: bool = False) -> list[Array]:
        """As ``numbers``, with the faults of all the columns at once."""
        problems, found = Problems(), []
        for column in columns:
            with problems.gather():
                found.append(self.numbers(column, optional=optional))
        problems.raise_if_any()
        return found

    def refuse_rows(self, is_bad: Array, fault_of: Callable[[int], str | None]) -> None:
        """Count the bad rows, if there are any, and say what is wrong with the first few."""
        bad = np.flatnonzero(is_bad).tolist()
        problems = [f"{self.where(row)}: {fault_of(row)}" for row in bad[:SHOWN_PROBLEMS]]
        if len(bad) > SHOWN_PROBLEMS:
            problems.append(f"{self.name}: and {len(bad) - SHOWN_PROBLEMS:,} more rows")
        if problems:
            raise InputError(*problems)

    def require(self, good: Array, column: str, rule: str) -> None:
        """Refuse the rows that are not ``good`` in one column."""
        self.refuse_rows(~good, lambda row: f"{column} = {self.cells[self.positions[column]][row].strip()}: {rule}")

    def places(self, *, optional: bool = False) -> tuple[Array, Array]:
        """The columns "lon" and "lat", in degrees."""
        lon, lat = self.several_numbers("lon", "lat", optional=optional)
        self.refuse_rows((np.abs(lat) > 90) | (lon < -180) | (lon > 360), lambda row: place_problem(lon[row], lat[row]))
        return lon, lat

    def take(self, rows: list[int]) -> "Table":
        cells: list[Sequence[str]] = [[column[row] for row in rows] if column else () for column in self.cells]
        return replace(self, cells=cells, row_numbers=[self.row_numbers[row] for row in rows])

    def unused_headings(self) -> list[str]:
        """Of the columns that the reader did not want."""
        used = set(self.positions.values())
        return [heading for k, heading in enumerate(self.headings) if heading and k not in used]

    def warn_unused(self) -> None:
        if unused := self.unused_headings():
            warn(f"{self.name}: columns not used: {', '.join(unused)}")

    @cached_property
    def _decimal_mark(self) -> str:
        return decimal_mark([self.cells[k] for k in self.positions.values()], self.separator)


def _clean_numbers(cells: Sequence[str]) -> Array | None:
    """The quick way with a column in which nothing needs tidying."""
    if "_" in "".join(cells):  # Python would read 1_0 as ten
        return None
    try:
        values = np.array([float(cell) for cell in cells])
    except ValueError:
        return None
    return values if np.isfinite(values).all() else None


def match_headings(name: str, headings: Sequence[str], columns: Aliases) -> dict[str, int]:
    """The position of each wanted column among a file's headings. The same heading twice is refused."""
    squeezed = [squeeze(heading) for heading in headings]
    positions = {}
    for column, aliases in columns.items():
        for alias in aliases:
            if squeezed.count(alias) > 1:
                raise InputError(f"{name}: two columns are headed {headings[squeezed.index(alias)]!r}; keep one")
            if alias in squeezed:
                positions[column] = squeezed.index(alias)
                break
    return positions


def require_columns(name: str, headings: Sequence[str], positions: Mapping[str, int], required: Sequence[str]) -> None:
    """For a file whose headings are known for certain."""
    if missing := [column for column in required if column not in positions]:
        raise InputError(f"{name}: no column for {', '.join(missing)}; found {', '.join(headings) or 'none'}")


def cell_text(value: object) -> str:
    """A value that was parsed elsewhere, as the text of a cell."""
    return "" if value is None else str(value)


def from_records(
    name: str, records: Sequence[Mapping[str, object]], columns: Aliases, row_word: str, required: Sequence[str] = ()
) -> Table:
    """A table of records that were parsed elsewhere, so that they meet the same rules and messages."""
    headings = list(dict.fromkeys(key for record in records for key in record))
    cells: list[Sequence[str]] = [[cell_text(record.get(key)) for record in records] for key in headings]
    positions = match_headings(name, headings, columns)
    require_columns(name, headings, positions, required)
    return Table(name, headings, cells, range(1, len(records) + 1), positions, row_word=row_word)
