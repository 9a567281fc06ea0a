"""Oasis LMF model files. Oasis numbers events, areas, bins and periods from 1, and misreads a 0 in silence."""

from collections.abc import Sequence
from pathlib import Path
from typing import BinaryIO, NamedTuple

import numpy as np
import pyarrow as pa

from simcat.base import limits
from simcat.base.arrays import Array
from simcat.base.errors import InputError, warn
from simcat.eventset.stored_events import StoredEvents
from simcat.export.csv_files import csv_file, write_csv
from simcat.export.job import Job
from simcat.export.oasis_keys import area_of, write_keys
from simcat.export.occurrences import Timeline
from simcat.reading.levels import level_list

_FOOTPRINT = np.dtype([("areaperil_id", "<u4"), ("intensity_bin_id", "<i4"), ("probability", "<f4")])
_INDEX = np.dtype([("event_id", "<i4"), ("offset", "<i8"), ("size", "<i8")])
_BINS_A_DECADE = 50
_INTERVAL_TYPE = 1201  # Oasis's code for a bin [from, to)


def write(job: Job) -> None:
    """The folders static, input and keys."""
    run, events = job.run, job.require_events()
    measures = _footprint_measures(job)
    events.require_motions()
    timeline = Timeline(job, "an Oasis occurrence file")
    limits.within(max(timeline.years, events.summary.events), 2**31 - 2, "years or events", "Oasis counts in 32 bits")
    edges = _bin_edges(events, measures, job.options.bins)
    static, inputs = job.folder / "static", job.folder / "input"
    _write_bins(static / "intensity_bin_dict.csv", edges)
    _write_areas(job.folder / "keys/areaperil_dict.csv", run.table("sites"), measures)
    if job.assets is not None:
        write_keys(job.folder, job.assets, run.known_sites.names, measures, (edges[:-1] + edges[1:]) / 2)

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

            of_event, area, motion = _motions_by_area(events, occurrences.part, measures)
            intensity_bin = np.searchsorted(edges, motion, side="right")
            kept = intensity_bin > 0
            if timeline.is_resampled:
                kept &= np.isin(of_event, occurrences.event_id)
            _add_footprints(footprint_bin, footprint_idx, of_event[kept] + 1, area[kept], intensity_bin[kept])


def _footprint_measures(job: Job) -> list[str]:
    """The one that was asked for; or else all that the loss curves have, if they are known; or else the first."""
    stored, asked = job.run.summary.measures, job.options.measure
    if asked is None and job.assets is not None and job.assets.curves:
        return [name for name in stored if any(curve.measure.name == name for curve in job.assets.curves)]
    if asked is None and len(stored) > 1:
        warn(f"an Oasis footprint holds one measure, here {stored[0]}; choose another with --measure")
    return [job.run.measure(asked)]


def _write_areas(path: Path, sites: pa.Table, measures: list[str]) -> None:
    with csv_file(path) as append:
        for k, measure in enumerate(measures):
            areas = sites.add_column(0, "areaperil_id", [area_of(np.arange(len(sites)), k, len(sites))])
            append(areas if len(measures) == 1 else areas.add_column(1, "measure", [[measure] * len(sites)]))


def _motions_by_area(events: StoredEvents, part: int, measures: list[str]) -> tuple[Array, Array, Array]:
    """The event, the area and the motion of each row, in order of event and then of area."""
    motions = events.motions(part, measures)
    event_id = np.tile(motions["event_id"], len(measures))
    area = np.concatenate([area_of(motions["site_id"], k, events.summary.sites) for k in range(len(measures))])
    order = np.argsort(event_id, kind="stable")
    return event_id[order], area[order], np.concatenate([motions[measure] for measure in measures])[order]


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


def _bin_edges(events: StoredEvents, measures: list[str], given: Sequence[float] | None) -> Array:
    """Bins [from, to) that hold every motion. The default ones are the same for any run, bar how many there are."""
    least, largest = np.inf, 0.0
    for part in events.part_numbers:
        motions = events.motions(part, measures)
        values = np.concatenate([motions[measure] for measure in measures])
        least, largest = float(values.min(initial=least)), float(values.max(initial=largest))
    if given is None:
        start = 0.1 if measures == ["PGV"] else 0.001
        count = max(4 * _BINS_A_DECADE, int(_BINS_A_DECADE * np.log10(max(largest, start) / start)) + 2)
        return np.append(0, start * 10 ** (np.arange(count + 1) / _BINS_A_DECADE))
    edges = level_list([edge for edge in given if edge != 0], "bins")
    if 0 in given:
        edges = np.append(0.0, edges)
    if len(edges) < 2 or largest >= edges[-1]:
        which = " or ".join(measures)
        raise InputError(f"bins: the largest {which} is {largest:.4g}; give at least two edges, the last above it")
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
