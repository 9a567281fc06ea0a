"""Tables in files: text with any common separator, heading style and title rows, Parquet, or a JSON list."""

import csv
import io
import re
from collections.abc import Sequence
from typing import NamedTuple

from simcat.base.errors import InputError, Problems, brief
from simcat.reading.documents import parse_json
from simcat.reading.files import File
from simcat.reading.table import Aliases, Table, cell_text, from_records, match_headings, require_columns, squeeze
from simcat.reading.text import decode, sniff

_SEPARATORS = ",;\t|"
_LINES_SEARCHED = 200  # for the headings
_UNIT_CELL = re.compile(r"[(\[]?(-*|\u00b0[EN]?|deg(rees)?|k?m|c?m/s|g|s|%|utc|y(ea)?rs?)[)\]]?", re.IGNORECASE)
_TOTALS = ("total", "totals", "sum", "grandtotal")


class NoHeadingsError(InputError):
    """No line of a table holds the headings that were asked for."""


class Layout(NamedTuple):
    """How the rows of a text table are to be read."""

    first_row: int  # the index of the line below the headings
    headings: list[str]
    separator: str  # a space stands for any run of blanks
    may_run_on: bool = False  # whether a row may have more cells at its end, which are not read


def read_table(file: File, columns: Aliases, required: Sequence[str]) -> Table:
    """Read a table whose headings include an alias of every ``required`` column."""
    kind = sniff(file)
    if kind in ("xml", "json"):
        decode(file)  # which names some formats that only look like these
        raise InputError(f"{file.name}: this is {kind.upper()}, and a table is wanted here; save it as CSV")
    read = {"parquet": _from_parquet, "records": _from_json, "table": _from_text}[kind]
    table = read(file, columns, required)
    if not len(table):
        raise InputError(f"{table.name}: there are headings but no rows")
    return table


def _from_json(file: File, columns: Aliases, required: Sequence[str]) -> Table:
    records = parse_json(file)
    if not all(isinstance(record, dict) for record in records):
        raise InputError(f"{file.name}: each item of the list should be an object, with a key for each column")
    return from_records(file.name, records, columns, "row", required)


def _from_text(file: File, columns: Aliases, required: Sequence[str]) -> Table:
    lines = decode(file).split("\n")
    layout = _find_headings(lines, columns, required)
    positions = match_headings(file.name, layout.headings, columns)
    if missing := [column for column in required if column not in positions]:
        found = f"the first line is {brief(lines[0])}"
        if positions:
            found = f"the headings are {', '.join(layout.headings)[:300]}"
        raise NoHeadingsError(f"{file.name}: no column headed {', '.join(missing)}; {found}")
    return read_rows(file.name, lines, layout, positions)


def _find_headings(lines: list[str], columns: Aliases, required: Sequence[str]) -> Layout:
    """The heading line is the one that names the most columns: a preamble may mention a few."""
    best, best_score = Layout(1, [], ","), (False, 0)
    for number, line in enumerate(lines[:_LINES_SEARCHED]):
        uncommented = re.sub(r"^\s*#+", "", line)[:100_000]
        separators = [mark for mark in _SEPARATORS if mark in uncommented] or [" "]
        for separator in separators:
            headings = [cell.strip() for cell in _split(uncommented, separator)]
            squeezed = set(map(squeeze, headings))
            named = {column for column, aliases in columns.items() if not squeezed.isdisjoint(aliases)}
            score = named.issuperset(required), len(named)
            if score > best_score:
                best, best_score = Layout(number + 1, headings, separator), score
    return best


def _split(line: str, separator: str) -> list[str]:
    try:
        return next(csv.reader([line.strip(" ")], delimiter=separator, skipinitialspace=True), [])
    except csv.Error:
        return []


def guess_separator(line: str) -> str:
    """The separator of a line that has no headings to go by."""
    return next((separator for separator in "\t;|," if separator in line), " ")


def read_rows(name: str, lines: list[str], layout: Layout, positions: dict[str, int]) -> Table:
    """The rows of a text table. Empty rows and comment lines are passed over; nothing else is."""
    headings, separator = layout.headings, layout.separator
    lines = lines[layout.first_row :]
    if separator == " ":
        lines = [" ".join(line.split()) for line in lines]
    reader = csv.reader(io.StringIO("\n".join(lines)), delimiter=separator, skipinitialspace=True)
    cells_needed = max(positions.values(), default=0) + 1
    rows, row_numbers, problems = [], [], Problems()
    next_line = layout.first_row + 1
    try:
        for row in reader:
            line, next_line = next_line, layout.first_row + 1 + reader.line_num
            if next_line - line > 1 and _has_swallowed_rows(row, layout):
                raise InputError(f"{name}, line {line}: a quotation mark is never closed")
            if not "".join(row).strip() or _is_comment(row, headings, cells_needed):
                continue
            if len(row) != len(headings):
                with problems.gather():
                    row = _fitted_to_headings(row, layout, f"{name}, line {line}")
            rows.append(row)
            row_numbers.append(line)
    except csv.Error as error:
        raise InputError(f"{name}, line {next_line}: {error}; is a quotation mark left open?") from None
    problems.raise_first_few(name, "row")
    if rows and squeeze(rows[-1][0]) in _TOTALS:
        raise InputError(f"{name}, line {row_numbers[-1]}: this looks like a row of totals; delete it")
    if rows and positions and all(_UNIT_CELL.fullmatch(rows[0][k].strip()) for k in positions.values()):
        raise InputError(f"{name}, line {row_numbers[0]}: this looks like a row of units; delete it")
    cells: list[Sequence[str]] = list(zip(*rows, strict=True)) if rows else [()] * len(headings)
    return Table(name, headings, cells, row_numbers, positions, separator)


def _has_swallowed_rows(row: list[str], layout: Layout) -> bool:
    """Whether the cells that run over several lines hold as many separators as a whole row does."""
    separators = sum(cell.count(layout.separator) for cell in row if "\n" in cell)
    return separators >= max(2, len(layout.headings) - 1)


def _is_comment(row: list[str], headings: list[str], cells_needed: int) -> bool:
    """A row may well start with #, as a name. A comment is too short to be a row, or repeats the headings."""
    return row[0].startswith("#") and (len(row) < cells_needed or squeeze(row[0]) == squeeze(headings[0]))


def _fitted_to_headings(row: list[str], layout: Layout, where: str) -> list[str]:
    """A short row is filled with empty cells. A long one must be allowed, or end in a column of comments."""
    width = len(layout.headings)
    may_run_on = layout.may_run_on or squeeze(layout.headings[-1]) == "comment"
    if "".join(row[width:]).strip() and not may_run_on:
        raise InputError(
            f"{where}: {len(row)} values under {width} headings; "
            f"put quotes round any value that holds {layout.separator!r}, and mark decimals with a point"
        )
    return (row + [""] * width)[:width]


def _from_parquet(file: File, columns: Aliases, required: Sequence[str]) -> Table:
    import pyarrow as pa
    import pyarrow.parquet as pq

    try:
        data = pq.ParquetFile(pa.BufferReader(file.data)).read()
        positions = match_headings(file.name, data.column_names, columns)
        cells: list[Sequence[str]] = [()] * data.num_columns
        for k, field in enumerate(data.schema):
            is_plain = not pa.types.is_nested(field.type) and "binary" not in str(field.type)
            if is_plain or k in positions.values():
                cells[k] = [cell_text(value) for value in data.column(k).cast(pa.string()).to_pylist()]
    except (pa.ArrowException, OSError, UnicodeError) as error:
        raise InputError(f"{file.name}: not a readable Parquet table ({error})") from None
    require_columns(file.name, data.column_names, positions, required)
    return Table(file.name, data.column_names, cells, range(1, data.num_rows + 1), positions, row_word="row")
