"""Oasis LMF model files. Oasis numbers events, areas, bins and periods from 1, and misreads a 0 in silence."""

from pathlib import Path

import numpy as np

from simcat.api.event_set import EventSet
from simcat.base import limits
from simcat.base.arrays import Array
from simcat.base.errors import InputError, warn
from simcat.export.common import Occurrences, Options, csv_file, write_csv
from simcat.scenario.hazard import level_list

_FOOTPRINT = np.dtype([("areaperil_id", "<u4"), ("intensity_bin_id", "<i4"), ("probability", "<f4")])
_INDEX = np.dtype([("event_id", "<i4"), ("offset", "<i8"), ("size", "<i8")])
_PREFERRED = ("static/footprint_chunk", "static/footprint.parquet", "static/footprint.bin.z", "input/periods.bin")
_BINS_A_DECADE = 50


def refuse_stale(folder: Path) -> None:
    for name in _PREFERRED:
        if (folder / name).exists():
            raise InputError(f"{folder / name} is here, and Oasis would read it instead of this export; move it away")


def write(run: EventSet, folder: Path, options: Options) -> None:
    reader, measure = run._reader, run._measure(options.measure)
    reader.require_motions()
    occurrences = Occurrences(reader, options.resample_years, "an Oasis occurrence file")
    limits.within(
        max(occurrences.years, reader.summary["events"]), 2**31 - 2, "years or events", "Oasis counts in 32 bits"
    )
    if options.measure is None and len(run.measures) > 1:
        warn(f"an Oasis footprint holds one measure, here {measure}; choose another with --measure")
    edges = _edges(run, measure, options)
    static, inputs = folder / "static", folder / "input"
    bins = {"bin_index": np.arange(1, len(edges)), "bin_from": edges[:-1], "bin_to": edges[1:]}
    middles = {"interpolation": (edges[:-1] + edges[1:]) / 2, "interval_type": np.full(len(edges) - 1, 1201)}
    write_csv(static / "intensity_bin_dict.csv", bins | middles)
    sites = run._table("sites")
    write_csv(
        folder / "keys" / "areaperil_dict.csv", sites.add_column(0, "areaperil_id", [np.arange(1, len(sites) + 1)])
    )
    with (
        csv_file(inputs / "events.csv") as add_events,
        csv_file(inputs / "occurrence.csv") as add_occurrences,
        (inputs / "events.bin").open("wb") as events,
        (inputs / "occurrence.bin").open("wb") as occurrence,
        (static / "footprint.bin").open("wb") as footprint,
        (static / "footprint.idx").open("wb") as index,
    ):
        footprint.write(np.array([len(edges) - 1, 0], "<i4").tobytes())
        occurrence.write(np.array([1, occurrences.years], "<i4").tobytes())
        for number, rows, year, time in occurrences:
            ids = rows + reader.parts["events"][number]["first_event"] + 1
            add_events({"event_id": np.unique(ids)})
            events.write(np.unique(ids).astype("<i4").tobytes())
            calendar_year, month, day, serial = _dates(year, time)
            dates = {"occ_year": calendar_year, "occ_month": month, "occ_day": day}
            add_occurrences({"event_id": ids, "period_no": year + 1, **dates})
            occurrence.write(np.column_stack([ids, year + 1, serial]).astype("<i4").tobytes())

            motions = reader.motions_with_events(number, [measure], [])
            level = np.searchsorted(edges, motions[measure], side="right")
            kept = (level > 0) & (np.isin(motions["event_id"] + 1, ids) if occurrences.resampled else True)
            records = np.empty(np.count_nonzero(kept), _FOOTPRINT)
            records["areaperil_id"], records["intensity_bin_id"] = motions["site_id"][kept] + 1, level[kept]
            records["probability"] = 1
            shaken, first, count = np.unique(motions["event_id"][kept] + 1, return_index=True, return_counts=True)
            entries = np.empty(len(shaken), _INDEX)
            entries["event_id"], entries["size"] = shaken, count * _FOOTPRINT.itemsize
            entries["offset"] = footprint.tell() + first * _FOOTPRINT.itemsize
            footprint.write(records.tobytes())
            index.write(entries.tobytes())


def _edges(run: EventSet, measure: str, options: Options) -> Array:
    """Bins [from, to) that hold every motion. The default ones are the same for any run, bar how many there are."""
    reader, least, most = run._reader, np.inf, 0.0
    for number in range(len(reader)):
        values = reader.motions_with_events(number, [measure], [])[measure]
        least, most = float(values.min(initial=least)), float(values.max(initial=most))
    if options.bins is None:
        start = 0.1 if measure == "PGV" else 0.001
        count = max(4 * _BINS_A_DECADE, int(_BINS_A_DECADE * np.log10(max(most, start) / start)) + 2)
        return np.append(0, start * 10 ** (np.arange(count + 1) / _BINS_A_DECADE))
    given = list(options.bins)
    edges = np.append([0.0] * (0 in given), level_list([edge for edge in given if edge != 0], "bins"))
    if len(edges) < 2 or most >= edges[-1]:
        raise InputError(f"bins: the largest {measure} is {most:.4g}; give at least two edges, the last above it")
    if least < edges[0]:
        warn(f"motions below the first bin edge, {edges[0]:g}, are left out of the footprint")
    return edges


def _dates(year: Array, time: Array) -> tuple[Array, Array, Array, Array]:
    """A calendar date in years 1 to 9999 over and over, and Oasis's day number, counted from 1 March of year 0."""
    calendar_year = year % 9999 + 1
    date = (calendar_year - 1970).astype("datetime64[Y]").astype("datetime64[D]") + np.minimum(time * 365, 364).astype(
        int
    )
    month = date.astype("datetime64[M]")
    serial = (date - np.datetime64("0000-03-01")).astype(int)
    return calendar_year, month.astype(int) % 12 + 1, (date - month).astype(int) + 1, serial
