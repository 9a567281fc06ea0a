"""Ground-motion fields for OpenQuake's event-based risk calculator."""

import itertools
from collections.abc import Iterator

import numpy as np

from simcat.base import limits
from simcat.base.arrays import Array, distinct_rows, ragged, slices
from simcat.base.errors import InputError, warn
from simcat.base.printing import counted
from simcat.base.sphere import wrap
from simcat.export.csv_files import csv_file, write_csv
from simcat.export.job import Job
from simcat.export.occurrences import Timeline
from simcat.export.openquake_risk import write_risk_model

_DECIMALS = 5  # to which OpenQuake rounds a place
_STEP_DEGREES = 5e-5  # about 5 m
_JOB = """\
[general]
description = Losses from a simcat event set
calculation_mode = event_based_risk

sites_csv = sites.csv
gmfs_file = gmfs.csv

# Average loss = total loss x risk_investigation_time / (investigation_time x ses_per_logic_tree_path).
investigation_time = 1
ses_per_logic_tree_path = {years}
risk_investigation_time = 1

# Yours to supply, unless the export was given them.
exposure_file = exposure.xml
structural_vulnerability_file = vulnerability.xml
"""


def write(job: Job) -> None:
    """The fields, the sites and a job file, with tables that lead from OpenQuake's ids back to simcat's."""
    events, measures = job.require_events(), job.run.summary.measures
    events.require_motions()
    timeline = Timeline(job, "OpenQuake's average loss")
    places = _distinct_places(job)
    custom_site_ids = _write_sites(job, places)
    if job.assets is not None:
        write_risk_model(job.folder, job.assets, places)
    (job.folder / "job.ini").write_text(_JOB.format(years=timeline.years), encoding="utf-8")
    written = 0  # it needs ids from 0, so the events that shook a site are numbered afresh
    with (
        csv_file(job.folder / "gmfs.csv", quoted=False) as add_fields,
        csv_file(job.folder / "event_ids.csv") as add_ids,
    ):
        for occurrences in timeline:
            motions = events.motions(occurrences.part, measures)
            first_row = np.searchsorted(motions["event_id"], occurrences.event_id, side="left")
            row_count = np.searchsorted(motions["event_id"], occurrences.event_id, side="right") - first_row
            shook = np.flatnonzero(row_count)
            new_ids = written + np.arange(len(shook))
            add_ids(
                {"event_id": new_ids, "simcat_event_id": occurrences.event_id[shook], "year": occurrences.year[shook]}
            )
            for some in slices(len(shook), 2**20 // len(custom_site_ids)):
                event, position = ragged(row_count[shook[some]])
                rows = first_row[shook[some]][event] + position
                ids = {"event_id": new_ids[some][event], "custom_site_id": custom_site_ids[motions["site_id"][rows]]}
                add_fields(ids | {f"gmv_{measure}": motions[measure][rows] for measure in measures})
            written += len(shook)
            limits.within(written, 2**32 - 1, "events", "OpenQuake counts in 32 bits")
    if not written:
        raise InputError("no event shakes any site, so there are no fields to export; simulate more years")


def _write_sites(job: Job, places: Array) -> Array:
    """Returns each site's custom_site_id, which OpenQuake reads where it ignores a site_id."""
    site_names, (lon, lat) = job.run.known_sites.names, places.T
    ids = np.array([f"s{site}" for site in range(len(site_names))], object)
    write_csv(job.folder / "sites.csv", {"custom_site_id": ids, "lon": lon, "lat": lat}, quoted=False)
    write_csv(job.folder / "site_ids.csv", {"custom_site_id": ids, "site_id": np.arange(len(ids)), "name": site_names})
    return ids


def _distinct_places(job: Job) -> Array:
    """[site, lon and lat]. OpenQuake refuses sites that coincide, so all but the first of them are moved a little."""
    sites = job.run.known_sites
    places = np.column_stack([wrap(sites.lon), sites.lat]).round(_DECIMALS)
    firsts, which = distinct_rows(places)
    repeated = np.flatnonzero(firsts[which] != np.arange(len(places))).tolist()
    taken = {(lon, lat) for lon, lat in places.tolist()}
    about: dict[int, Iterator[tuple[float, float]]] = {}
    for site in repeated:
        if which[site] not in about:
            about[which[site]] = _places_about(*places[site].tolist())
        places[site] = free = next(place for place in about[which[site]] if place not in taken)
        taken.add(free)
    if repeated:
        remedy = "an asset of yours at the shared place takes the motions of the first; --exposure gives each its own"
        warn(
            f"OpenQuake cannot tell apart sites that coincide, so sites.csv has {counted(len(repeated), 'site')} "
            f"moved by some metres, from {sites.names[repeated[0]]!r} on; "
            f"{remedy if job.assets is None else 'their assets have moved with them'}"
        )
    return places


def _places_about(lon: float, lat: float) -> Iterator[tuple[float, float]]:
    """On ever larger squares."""
    for reach in itertools.count(1):
        for east, north in itertools.product(range(-reach, reach + 1), repeat=2):
            if reach in (abs(east), abs(north)) and abs(lat + north * _STEP_DEGREES) <= 90:
                yield round(wrap(lon + east * _STEP_DEGREES), _DECIMALS), round(lat + north * _STEP_DEGREES, _DECIMALS)
