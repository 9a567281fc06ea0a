"""Tables as spreadsheets and people save them: any common separator, decimal mark, heading style and title rows."""

import csv
import io
import re
import unicodedata
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from simcat.base.arrays import Array
from simcat.base.errors import InputError, brief, warn
from simcat.reading.files import File
from simcat.reading.text import decode, sniff

MISSING = frozenset(["", "nan", "na", "n/a", "null", "none", "-", "--", "nat"])
LON = ("lon", "longitude", "long", "lng", "x", "londe")
LAT = ("lat", "latitude", "y", "latdn")
_SEPARATORS = ",;\t|"
_HEADING_LINES = 200
_NUMBER = re.compile(r"[-+]?(\d+\.?\d*|\.\d+)([eE][-+]?\d+)?")
_GROUPED = re.compile(r"[-+]?[1-9]\d{0,2}[.,]\d{3}")
_UNIT = re.compile(r"(?<=\w)\s*(?:[(\[]\s*([^\d()\[\]]+?)\s*[)\]]|/(km|m))\s*$")
_UNIT_CELL = re.compile(r"[(\[]?(-*|\u00b0[EN]?|deg(rees)?|k?m|c?m/s|g|s|%|utc|y(ea)?rs?)[)\]]?", re.IGNORECASE)
_FOREIGN_UNITS = {"m", "ft", "mi", "miles", "ft/s", "km/s", "rad", "%g", "gal", "cm/s^2"}


def squeeze(heading: str) -> str:
    """A heading without its case, spacing, punctuation and unit."""
    return re.sub(r"[\W_]+", "", _UNIT.sub("", unicodedata.normalize("NFKC", heading).strip()).lower())


@dataclass
class Table:
    """Columns of text under their headings. ``lines`` are the rows' places in the file."""

    name: str
    headings: list[str]
    cells: list[Sequence[str]]
    lines: Sequence[int]
    known: dict[str, int]
    separator: str = ","
    place: str = "line"

    def __len__(self) -> int:
        return len(self.lines)

    def __contains__(self, column: str) -> bool:
        return column in self.known

    def where(self, row: int) -> str:
        return f"{self.name}, {self.place} {self.lines[row]}"

    def texts(self, column: str) -> list[str]:
        return [cell.strip() for cell in self.cells[self.known[column]]] if column in self else [""] * len(self)

    def numbers(self, column: str, *, optional: bool = False) -> Array:
        """Finite numbers. With ``optional``, an empty cell or an absent column gives NaN."""
        if column not in self and optional:
            return np.full(len(self), np.nan)
        heading = self.headings[self.known[column]]
        unit = _UNIT.search(heading)
        if unit and (unit[1] or unit[2]).lower() in _FOREIGN_UNITS:
            raise InputError(f"{self.name}: column {heading!r} must be converted; simcat uses degrees, km, m/s and g")
        cells = self.cells[self.known[column]]
        if not self._decimal_comma and "_" not in "".join(cells):
            try:
                quick = np.array([float(cell) for cell in cells])
                if np.isfinite(quick).all():
                    return quick
            except ValueError:
                pass
        return np.array([self._number(cell, row, heading, optional) for row, cell in enumerate(cells)])

    def require(self, good: Array, column: str, rule: str) -> None:
        """Refuse the rows that are not ``good``, quoting the first few."""
        bad = np.flatnonzero(~good)
        if len(bad):
            texts = self.texts(column)
            problems = [f"{self.where(row)}: {column} = {texts[row]}: {rule}" for row in bad[:5]]
            raise InputError(*problems, *([f"{self.name}: and {len(bad) - 5} more rows"] if len(bad) > 5 else []))

    def places(self, *, optional: bool = False) -> tuple[Array, Array]:
        lon, lat = self.numbers("lon", optional=optional), self.numbers("lat", optional=optional)
        for row in np.flatnonzero((np.abs(lat) > 90) | (lon < -180) | (lon > 360))[:1]:
            raise InputError(f"{self.where(row)}: {place_problem(lon[row], lat[row])}")
        return lon, lat

    def warn_unused(self) -> None:
        used = set(self.known.values())
        unused = [heading for k, heading in enumerate(self.headings) if heading and k not in used]
        if unused:
            warn(f"{self.name}: columns not used: {', '.join(unused)}")

    @cached_property
    def _decimal_comma(self) -> bool:
        """Whether commas mark the decimals. A number like 1,234 is no evidence unless nothing else is."""
        columns = [self.cells[k] for k in self.known.values()]
        if not any(re.search(r"\d,\d", "\n".join(column)) for column in columns):
            return False
        sure, unsure = {",": 0, ".": 0}, {",": 0, ".": 0}
        for column in columns:
            for cell in map(_tidy, column):
                if re.fullmatch(r"[-+]?[\d.,]*[.,]\d+([eE][-+]?\d+)?", cell):
                    mark = "," if cell.rfind(",") > cell.rfind(".") else "."
                    (unsure if _GROUPED.fullmatch(cell) or cell.count(mark) > 1 else sure)[mark] += 1
        if sure[","] or sure["."]:
            return sure[","] > sure["."]
        return self.separator != "," and unsure[","] > unsure["."]

    def _number(self, cell: str, row: int, heading: str, optional: bool) -> float:
        text = _tidy(cell)
        if optional and text.lower() in MISSING:
            return np.nan
        mark, other = (",", ".") if self._decimal_comma else (".", ",")
        problem = "is not a finite number"
        if re.fullmatch(rf"[-+]?[1-9]\d{{0,2}}(\{other}\d{{3}})+\{mark}\d+", text):
            text = text.replace(other, "")
        if other in text and _NUMBER.fullmatch(text.replace(other, ".")):
            problem = f"is ambiguous: this file marks decimals with {mark!r}; write it with no {other!r}"
        elif _NUMBER.fullmatch(text := text.replace(mark, ".")) and np.isfinite(float(text)):
            return float(text)
        elif not text:
            problem = "is empty; give a number"
        raise InputError(f"{self.where(row)}: column {heading!r}: {brief(cell.strip())} {problem}")


def _tidy(cell: str) -> str:
    text = unicodedata.normalize("NFKC", cell).strip().replace("\u2212", "-")
    return text.replace(" ", "") if re.fullmatch(r"[-+]?\d{1,3}( \d{3})+([.,]\d+)?", text) else text


def place_problem(lon: float, lat: float) -> str | None:
    if abs(lat) <= 90 and -180 <= lon <= 360:
        return None
    place = f"lon = {lon:.10g}, lat = {lat:.10g}"
    if abs(lon) <= 90 and abs(lat) <= 360:
        return f"{place}: latitude runs from -90 to 90; are the two swapped?"
    if max(abs(lon), abs(lat)) > 360:
        return f"{place} look projected; give longitude and latitude in degrees (WGS 84)"
    return f"{place}: longitude runs from -180 to 360 and latitude from -90 to 90"


Columns = Mapping[str, Sequence[str]]


def match_headings(name: str, headings: Sequence[str], columns: Columns) -> dict[str, int]:
    """The position of each wanted column. Aliases are in order of preference; the same heading twice is refused."""
    squeezed = [squeeze(heading) for heading in headings]
    known = {}
    for column, aliases in columns.items():
        for alias in aliases:
            if squeezed.count(alias) > 1:
                raise InputError(f"{name}: two columns are headed {headings[squeezed.index(alias)]!r}; keep one")
            if alias in squeezed:
                known[column] = squeezed.index(alias)
                break
    return known


def read_table(file: File, columns: Columns, required: Sequence[str]) -> Table:
    """Read a text or Parquet table whose headings include an alias of every ``required`` column."""
    if sniff(file) == "parquet":
        table = _from_parquet(file, columns)
        if missing := [column for column in required if column not in table]:
            raise InputError(f"{file.name}: no column for {', '.join(missing)}; found {', '.join(table.headings)}")
        return _not_empty(table)
    lines = decode(file).split("\n")
    # The heading line is the one that names the most columns: a preamble may mention a few.
    best: tuple[tuple[bool, int], int, list[str], str] = ((False, 0), 0, [], ",")
    for number, line in enumerate(lines[:_HEADING_LINES]):
        bare = re.sub(r"^\s*#+", "", line)[:100_000]
        for separator in [mark for mark in _SEPARATORS if mark in bare] or " ":
            headings = [cell.strip() for cell in _split(bare, separator)]
            squeezed = set(map(squeeze, headings))
            named = {column for column, aliases in columns.items() if not squeezed.isdisjoint(aliases)}
            if (score := (named.issuperset(required), len(named))) > best[0]:
                best = score, number, headings, separator
    _, number, headings, separator = best
    known = match_headings(file.name, headings, columns)
    if missing := [column for column in required if column not in known]:
        found = f"the headings are {', '.join(headings)[:300]}" if known else f"the first line is {brief(lines[0])}"
        raise NoHeadingsError(f"{file.name}: no column headed {', '.join(missing)}; {found}")
    return _not_empty(read_rows(file.name, lines[number + 1 :], number + 2, headings, known, separator))


class NoHeadingsError(InputError):
    """No line of a table holds the headings that were asked for."""


def _split(line: str, separator: str) -> list[str]:
    try:
        return next(csv.reader([line.strip(" ")], delimiter=separator, skipinitialspace=True), [])
    except csv.Error:
        return []


def guess_separator(line: str) -> str:
    return next((separator for separator in "\t;|," if separator in line), " ")


def read_rows(
    name: str, lines: list[str], first: int, headings: list[str], known: dict[str, int], separator: str
) -> Table:
    """The rows below a heading line. Empty rows and comment lines are passed over; nothing else is."""
    if separator == " ":
        lines = [" ".join(line.split()) for line in lines]
    reader = csv.reader(io.StringIO("\n".join(lines)), delimiter=separator, skipinitialspace=True)
    width, needed = len(headings), max(known.values(), default=0) + 1
    rows, numbers, number = [], [], first
    try:
        for row in reader:
            here, number = number, first + reader.line_num
            if number - here > 1 and sum(cell.count(separator) for cell in row if "\n" in cell) >= max(2, width - 1):
                raise InputError(f"{name}, line {here}: a quotation mark is never closed")
            comment = row and row[0].startswith("#") and (len(row) < needed or squeeze(row[0]) == squeeze(headings[0]))
            if comment or not "".join(row).strip():
                continue
            if len(row) != width:
                if "".join(row[width:]).strip() and squeeze(headings[-1]) != "comment":
                    raise InputError(
                        f"{name}, line {here}: {len(row)} values under {width} headings; "
                        f"put quotes round any value that holds {separator!r}, and mark decimals with a point"
                    )
                row = (row + [""] * width)[:width]
            rows.append(row)
            numbers.append(here)
    except csv.Error as error:
        raise InputError(f"{name}, line {number}: {error}; is a quotation mark left open?") from None
    if rows and any(squeeze(cell) in ("total", "totals", "sum", "grandtotal") for cell in rows[-1][:1]):
        raise InputError(f"{name}, line {numbers[-1]}: this looks like a row of totals; delete it")
    if rows and all(_UNIT_CELL.fullmatch(rows[0][k].strip()) for k in known.values()):
        raise InputError(f"{name}, line {numbers[0]}: this looks like a row of units; delete it")
    cells: list[Sequence[str]] = list(zip(*rows, strict=True)) if rows else [()] * width
    return Table(name, headings, cells, numbers, known, separator)


def from_records(name: str, records: Sequence[Mapping[str, object]], columns: Columns, place: str) -> Table:
    """A table of records that were parsed elsewhere, so that they meet the same rules and messages."""
    headings = list(dict.fromkeys(key for record in records for key in record))
    cells: list[Sequence[str]] = [[_text(record.get(key)) for record in records] for key in headings]
    return Table(name, headings, cells, range(1, len(records) + 1), match_headings(name, headings, columns), ",", place)


def _text(value: object) -> str:
    return "" if value is None else str(value)


def _from_parquet(file: File, columns: Columns) -> Table:
    import pyarrow as pa
    import pyarrow.parquet as pq

    try:
        data = pq.ParquetFile(pa.BufferReader(file.data)).read()
        known = match_headings(file.name, data.column_names, columns)
        cells: list[Sequence[str]] = [
            [_text(value) for value in data.column(k).cast(pa.string()).to_pylist()] if k in known.values() else ()
            for k in range(data.num_columns)
        ]
    except (pa.ArrowException, OSError, UnicodeError) as error:
        raise InputError(f"{file.name}: not a readable Parquet table ({error})") from None
    return Table(file.name, data.column_names, cells, range(1, data.num_rows + 1), known, ",", "row")


def _not_empty(table: Table) -> Table:
    if not len(table):
        raise InputError(f"{table.name}: there are headings but no rows")
    return table
