"""A pyCSEP catalogue forecast: each stretch of simulated years is one catalogue of the same forecast window."""

from collections.abc import Iterable, Iterator
from typing import NamedTuple

import numpy as np
import pyarrow as pa

from simcat.base.arrays import Array, slices
from simcat.base.errors import InputError
from simcat.eventset.names import EVENTS
from simcat.export.csv_files import csv_file
from simcat.export.job import Job
from simcat.export.occurrences import Timeline, Years
from simcat.reading import keys

START_YEAR = 2030
_COLUMNS = ["lon", "lat", "magnitude", "depth_km", "event_id"]


class _Dated(NamedTuple):
    """Some events, with the year and the time in it of each."""

    events: pa.Table
    year: Array
    time: Array


def write(job: Job) -> None:
    """One CSV file."""
    stored, timeline = job.require_events(), Timeline(job, "a pyCSEP forecast")
    window = 1
    if job.options.catalogue_years is not None:
        window = keys.parse_value(Years, job.options.catalogue_years, "catalogue_years")
    if timeline.years % window or window > 9999 - START_YEAR:
        raise InputError(f"catalogue_years = {window}: it must divide the {timeline.years:,} years, and be under 7,970")
    batches: Iterable[_Dated] = (
        _Dated(stored.read(EVENTS, each.part, _COLUMNS).take(each.row), each.year, each.time) for each in timeline
    )
    if timeline.is_resampled:  # drawn in no order, while pyCSEP needs its catalogues in order
        batches = _in_order_of_time(list(batches))

    path, last_written = job.folder / "catalogues.csv", -1
    with csv_file(path, quoted=False) as append:
        for events, year, time in batches:
            append(
                {
                    "lon": events["lon"],
                    "lat": events["lat"],
                    "mag": events["magnitude"],
                    "time_string": _time_strings(START_YEAR + year % window, time),
                    "depth": events["depth_km"],
                    "catalog_id": year // window,
                    "event_id": events["event_id"],
                }
            )
            if len(year):
                last_written = int(year[-1]) // window
    last_catalogue = timeline.years // window - 1
    if last_written < last_catalogue:  # without a row for the last catalogue, pyCSEP counts too few
        with path.open("a", encoding="utf-8") as file:
            file.write(f",,,,,{last_catalogue},\n")


def _in_order_of_time(batches: list[_Dated]) -> Iterator[_Dated]:
    events = pa.concat_tables([batch.events for batch in batches])
    year, time = np.concatenate([batch.year for batch in batches]), np.concatenate([batch.time for batch in batches])
    order = np.lexsort((time, year))
    for part in slices(len(order), 2**18) or [slice(0)]:  # an empty batch still gives the headings
        yield _Dated(events.take(order[part]), year[order[part]], time[order[part]])


def _time_strings(calendar_year: Array, time: Array) -> pa.Array:
    new_year = (calendar_year - 1970).astype("datetime64[Y]")
    start, end = new_year.astype("datetime64[ms]"), (new_year + 1).astype("datetime64[ms]")
    into_year = (time.astype(float) * (end - start).astype(float)).astype("timedelta64[ms]")
    return pa.array(np.datetime_as_string(start + into_year), pa.string())
