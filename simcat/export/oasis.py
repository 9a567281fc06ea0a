"""Oasis LMF model files. Oasis numbers events, areas, bins and periods from 1, and misreads a 0 in silence."""

from collections.abc import Sequence
from pathlib import Path
from typing import BinaryIO, NamedTuple

import numpy as np

from simcat.base import limits
from simcat.base.arrays import Array
from simcat.base.errors import InputError, warn
from simcat.eventset.stored_events import StoredEvents
from simcat.export.csv_files import csv_file, write_csv
from simcat.export.job import Job
from simcat.export.occurrences import Timeline
from simcat.reading.levels import level_list

_FOOTPRINT = np.dtype([("areaperil_id", "<u4"), ("intensity_bin_id", "<i4"), ("probability", "<f4")])
_INDEX = np.dtype([("event_id", "<i4"), ("offset", "<i8"), ("size", "<i8")])
_BINS_A_DECADE = 50
_INTERVAL_TYPE = 1201  # Oasis's code for a bin [from, to)


def write(job: Job) -> None:
    """The folders static, input and keys."""
    run, events = job.run, job.require_events()
    measure = run.measure(job.options.measure)
    events.require_motions()
    timeline = Timeline(job, "an Oasis occurrence file")
    limits.within(max(timeline.years, events.summary.events), 2**31 - 2, "years or events", "Oasis counts in 32 bits")
    if job.options.measure is None and len(run.summary.measures) > 1:
        warn(f"an Oasis footprint holds one measure, here {measure}; choose another with --measure")
    edges = _bin_edges(events, measure, job.options.bins)
    static, inputs = job.folder / "static", job.folder / "input"
    _write_bins(static / "intensity_bin_dict.csv", edges)
    sites = run.table("sites")
    write_csv(
        job.folder / "keys/areaperil_dict.csv", sites.add_column(0, "areaperil_id", [np.arange(1, len(sites) + 1)])
    )

    with (
        csv_file(inputs / "events.csv") as add_events,
        csv_file(inputs / "occurrence.csv") as add_occurrences,
        (inputs / "events.bin").open("wb") as events_bin,
        (inputs / "occurrence.bin").open("wb") as occurrence_bin,
        (static / "footprint.bin").open("wb") as footprint_bin,
        (static / "footprint.idx").open("wb") as footprint_idx,
    ):
        footprint_bin.write(_integers([len(edges) - 1, 0]))  # the count of bins, and that intensities are certain
        occurrence_bin.write(_integers([1, timeline.years]))  # that dates are day numbers, and the count of periods
        for occurrences in timeline:
            event_id, period = occurrences.event_id + 1, occurrences.year + 1
            add_events({"event_id": np.unique(event_id)})
            events_bin.write(_integers(np.unique(event_id)))
            dates = _dates(occurrences.year, occurrences.time)
            calendar = {"occ_year": dates.year, "occ_month": dates.month, "occ_day": dates.day}
            add_occurrences({"event_id": event_id, "period_no": period, **calendar})
            occurrence_bin.write(_integers(np.column_stack([event_id, period, dates.day_number])))

            motions = events.motions(occurrences.part, [measure])
            intensity_bin = np.searchsorted(edges, motions[measure], side="right")
            kept = intensity_bin > 0
            if timeline.is_resampled:
                kept &= np.isin(motions["event_id"], occurrences.event_id)
            rows = motions["event_id"][kept] + 1, motions["site_id"][kept] + 1, intensity_bin[kept]
            _add_footprints(footprint_bin, footprint_idx, *rows)


def _integers(values: Sequence[int] | Array) -> bytes:
    return np.asarray(values).astype("<i4").tobytes()


def _write_bins(path: Path, edges: Array) -> None:
    columns = {
        "bin_index": np.arange(1, len(edges)),
        "bin_from": edges[:-1],
        "bin_to": edges[1:],
        "interpolation": (edges[:-1] + edges[1:]) / 2,
        "interval_type": np.full(len(edges) - 1, _INTERVAL_TYPE),
    }
    write_csv(path, columns)


def _add_footprints(
    data: BinaryIO, index: BinaryIO, event_id: Array, areaperil_id: Array, intensity_bin: Array
) -> None:
    """A record for each row, and for each event an entry that says where its records are."""
    records = np.empty(len(event_id), _FOOTPRINT)
    records["areaperil_id"] = areaperil_id
    records["intensity_bin_id"] = intensity_bin
    records["probability"] = 1
    ids, first_record, record_count = np.unique(event_id, return_index=True, return_counts=True)
    entries = np.empty(len(ids), _INDEX)
    entries["event_id"] = ids
    entries["offset"] = data.tell() + first_record * _FOOTPRINT.itemsize
    entries["size"] = record_count * _FOOTPRINT.itemsize
    data.write(records.tobytes())
    index.write(entries.tobytes())


def _bin_edges(events: StoredEvents, measure: str, given: Sequence[float] | None) -> Array:
    """Bins [from, to) that hold every motion. The default ones are the same for any run, bar how many there are."""
    least, largest = np.inf, 0.0
    for part in events.part_numbers:
        values = events.motions(part, [measure])[measure]
        least, largest = float(values.min(initial=least)), float(values.max(initial=largest))
    if given is None:
        start = 0.1 if measure == "PGV" else 0.001
        count = max(4 * _BINS_A_DECADE, int(_BINS_A_DECADE * np.log10(max(largest, start) / start)) + 2)
        return np.append(0, start * 10 ** (np.arange(count + 1) / _BINS_A_DECADE))
    edges = level_list([edge for edge in given if edge != 0], "bins")
    if 0 in given:
        edges = np.append(0.0, edges)
    if len(edges) < 2 or largest >= edges[-1]:
        raise InputError(f"bins: the largest {measure} is {largest:.4g}; give at least two edges, the last above it")
    if least < edges[0]:
        warn(f"motions below the first bin edge, {edges[0]:g}, are left out of the footprint")
    return edges


class _Dates(NamedTuple):
    """Calendar dates, which run through the years 1 to 9999 over and over."""

    year: Array
    month: Array
    day: Array
    day_number: Array  # Oasis's, counted from 1 March of year 0


def _dates(year: Array, time: Array) -> _Dates:
    calendar_year = year % 9999 + 1
    new_year = (calendar_year - 1970).astype("datetime64[Y]").astype("datetime64[D]")
    date = new_year + np.minimum(time * 365, 364).astype(int)
    month = date.astype("datetime64[M]")
    day_number = (date - np.datetime64("0000-03-01")).astype(int)
    return _Dates(calendar_year, month.astype(int) % 12 + 1, (date - month).astype(int) + 1, day_number)
