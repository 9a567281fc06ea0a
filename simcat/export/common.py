"""What the exporters share: their options, CSV writing, and years for the events."""

import csv
import io
from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager
from dataclasses import dataclass
from pathlib import Path
from typing import Annotated, Any

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc
import pyarrow.csv
from pydantic import Field

from simcat.base import limits
from simcat.base.arrays import Array
from simcat.base.errors import InputError, warn
from simcat.base.streams import Purpose, stream
from simcat.base.threads import with_progress
from simcat.eventset import parquet
from simcat.eventset.reader import Reader
from simcat.scenario import schema

YEARS = Annotated[schema.Whole, Field(ge=1, le=limits.YEARS)]
_FORMULA = "=+-@\t\r"


@dataclass(frozen=True)
class Options:
    measure: str | None = None
    bins: Sequence[float] | None = None
    resample_years: int | None = None
    catalogue_years: int | None = None


def as_text(table: Any) -> Any:
    """Text that a spreadsheet would run as a formula gets a leading apostrophe."""
    for k, field in enumerate(table.schema):
        if pa.types.is_string(field.type) or pa.types.is_large_string(field.type):
            table = table.set_column(
                k, field.name, pc.replace_substring_regex(table.column(k), r"^([=+\-@\t\r])", r"'\1")
            )
    return table.rename_columns(["'" * (name[0] in _FORMULA) + name for name in table.column_names])


@contextmanager
def csv_file(path: Path, *, quoted: bool = True) -> Iterator[Callable[[Any], None]]:
    """A function that appends a table, or a dict of columns. The headings go without quotes where they can."""
    path.parent.mkdir(exist_ok=True)
    with path.open("wb") as file:

        def append(columns: Any) -> None:
            table = as_text(pa.table(columns))
            if not file.tell():
                line = io.StringIO()
                csv.writer(line, lineterminator="\n").writerow(table.column_names)
                file.write(line.getvalue().encode())
            options = pyarrow.csv.WriteOptions(include_header=False, quoting_style="needed" if quoted else "none")
            pyarrow.csv.write_csv(table, file, options)

        yield append


def write_csv(path: Path, columns: Any) -> None:
    with csv_file(path) as append:
        append(columns)


class Occurrences:
    """When each event happens: in its own year, or for a weighted set as often as a Poisson draw from its rate."""

    def __init__(self, reader: Reader, resample_years: int | None, consumer: str) -> None:
        self._reader, self.resampled = reader, resample_years is not None
        if resample_years is None:
            remedy = "give --resample-years N to draw N years from them, or export csv, which keeps the rates"
            self.years = reader.require_years(consumer, remedy)
        elif reader.years is not None:
            raise InputError(f"resample_years is for weighted sets; this one has its own {reader.years:,} years")
        else:
            self.years = schema.parse_value(YEARS, resample_years, "resample_years")
            expected = self.years * sum(float(self._rates(number).sum()) for number in range(len(reader)))
            limits.within(expected, 100_000_000, "resampled occurrences", "resample fewer years")
            warn(
                f"the events were resampled into {self.years:,} years, which adds the sampling error of a run that long"
            )

    def _rates(self, number: int) -> Array:
        return parquet.column(self._reader.read("events", number, ["rate"]), "rate")

    def __iter__(self) -> Iterator[tuple[int, Array, Array, Array]]:
        """For each part: its number, then the row of each occurrence's event, its year and its time in that year."""
        reader = self._reader
        for number in with_progress(range(len(reader)), len(reader), "exporting"):
            if not self.resampled:
                events = reader.read("events", number, ["year", "time"])
                yield number, np.arange(len(events)), parquet.column(events, "year"), parquet.column(events, "time")
                continue
            rng = stream(reader.manifest["seed"], Purpose.RESAMPLING, number)
            rates = self._rates(number)
            rows = np.repeat(np.arange(len(rates)), rng.poisson(rates * self.years))
            # Each realization keeps a stretch of years to itself, as in a plain set.
            realization = parquet.column(reader.read("events", number, ["realization"]), "realization")[rows]
            time = (realization + rng.random(len(rows))) / reader.summary["realizations"] * self.years
            year = np.minimum(time.astype(np.int64), self.years - 1)
            yield number, rows, year, np.minimum(time - year, 1 - 1e-9)
