"""Writing CSV in which a user's text stays text."""

import csv
import io
from collections.abc import Callable, Iterator, Mapping
from contextlib import contextmanager
from pathlib import Path
from typing import TypeAlias

import pyarrow as pa
import pyarrow.compute as pc
import pyarrow.csv

Rows: TypeAlias = "pa.Table | Mapping[str, object]"  # a table, or its columns
_FORMULA_STARTS = ("=", "+", "-", "@", "\t", "\r")


def as_text(cell: str) -> str:
    """One that a spreadsheet would run as a formula gets a leading apostrophe."""
    return f"'{cell}" if cell.startswith(_FORMULA_STARTS) else cell


def _without_formulas(table: pa.Table) -> pa.Table:
    """Text that a spreadsheet would run as a formula gets a leading apostrophe."""
    for k, field in enumerate(table.schema):
        if pa.types.is_string(field.type) or pa.types.is_large_string(field.type):
            table = table.set_column(
                k, field.name, pc.replace_substring_regex(table.column(k), r"^([=+\-@\t\r])", r"'\1")
            )
    return table.rename_columns(list(map(as_text, table.column_names)))


@contextmanager
def csv_file(path: Path, *, quoted: bool = True) -> Iterator[Callable[[Rows], None]]:
    """A function that appends rows. The headings go without quotes where they can."""
    path.parent.mkdir(exist_ok=True)
    options = pyarrow.csv.WriteOptions(include_header=False, quoting_style="needed" if quoted else "none")
    with path.open("wb") as file:

        def append(rows: Rows) -> None:
            table = _without_formulas(pa.table(rows))
            if not file.tell():
                headings = io.StringIO()
                csv.writer(headings, lineterminator="\n").writerow(table.column_names)
                file.write(headings.getvalue().encode())
            pyarrow.csv.write_csv(table, file, options)

        yield append


def write_csv(path: Path, rows: Rows, *, quoted: bool = True) -> None:
    """A whole file at once."""
    with csv_file(path, quoted=quoted) as append:
        append(rows)
