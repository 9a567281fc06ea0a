"""A pyCSEP catalogue forecast: each stretch of simulated years is one catalogue of the same forecast window."""

from pathlib import Path
from typing import Any

import numpy as np
import pyarrow as pa

from simcat.api.event_set import EventSet
from simcat.base.arrays import Array, slices
from simcat.base.errors import InputError
from simcat.export.common import YEARS, Occurrences, Options, csv_file
from simcat.scenario import schema

START_YEAR = 2030
_COLUMNS = ["lon", "lat", "magnitude", "depth_km", "event_id"]


def write(run: EventSet, folder: Path, options: Options) -> None:
    reader = run._reader
    occurrences = Occurrences(reader, options.resample_years, "a pyCSEP forecast")
    window = (
        1 if options.catalogue_years is None else schema.parse_value(YEARS, options.catalogue_years, "catalogue_years")
    )
    if occurrences.years % window or window > 9999 - START_YEAR:
        raise InputError(
            f"catalogue_years = {window}: it must divide the {occurrences.years:,} years, and be under 7,970"
        )
    parts: Any = ((reader.read("events", k, _COLUMNS).take(rows), year, time) for k, rows, year, time in occurrences)
    if occurrences.resampled:  # drawn in no order, while pyCSEP needs its catalogues in order
        tables, years, times = zip(*parts, strict=True)
        events, year, time = pa.concat_tables(tables), np.concatenate(years), np.concatenate(times)
        order = np.lexsort((time, year))
        parts = (
            (events.take(order[p]), year[order[p]], time[order[p]]) for p in slices(len(order), 2**18) or [slice(0)]
        )
    last, path = -1, folder / "catalogues.csv"
    with csv_file(path, quoted=False) as append:
        for events, year, time in parts:
            columns = {"lon": events["lon"], "lat": events["lat"], "mag": events["magnitude"]}
            columns |= {"time_string": _times(year % window, time), "depth": events["depth_km"]}
            append(columns | {"catalog_id": year // window, "event_id": events["event_id"]})
            last = int(year[-1]) // window if len(year) else last
    if last < (final := occurrences.years // window - 1):
        with path.open("a", encoding="utf-8") as file:
            file.write(f",,,,,{final},\n")  # without a row for the last catalogue, pyCSEP counts too few


def _times(year: Array, time: Array) -> Any:
    start, stop = ((year + START_YEAR - 1970 + k).astype("datetime64[Y]").astype("datetime64[ms]") for k in (0, 1))
    offset = (time.astype(float) * (stop - start).astype(float)).astype("timedelta64[ms]")
    return pa.array(np.datetime_as_string(start + offset), pa.string())
