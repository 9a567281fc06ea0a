"""Ground-motion fields for OpenQuake's event-based risk calculator."""

import numpy as np

from simcat.base import limits
from simcat.base.arrays import Array, distinct_rows, ragged, slices
from simcat.base.errors import InputError
from simcat.base.sphere import wrap
from simcat.export.csv_files import csv_file, write_csv
from simcat.export.job import Job
from simcat.export.occurrences import Timeline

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

# Yours to supply.
exposure_file = exposure.xml
structural_vulnerability_file = vulnerability.xml
"""


def write(job: Job) -> None:
    """The fields, the sites and a job file, with tables that lead from OpenQuake's ids back to simcat's."""
    events, measures = job.require_events(), job.run.summary.measures
    events.require_motions()
    timeline = Timeline(job, "OpenQuake's average loss")
    custom_site_ids = _write_sites(job)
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


def _write_sites(job: Job) -> Array:
    """Returns each site's custom_site_id, which OpenQuake reads where it ignores a site_id."""
    sites = job.run.frame("sites")
    places = np.column_stack([wrap(sites["lon"].to_numpy()), sites["lat"]]).round(5)
    examples, which = distinct_rows(places)
    repeated = np.flatnonzero(examples[which] != np.arange(len(places)))
    if len(repeated):
        first, second = sites["name"].iloc[[examples[which[repeated[0]]], repeated[0]]]
        raise InputError(f"OpenQuake cannot tell the sites {first!r} and {second!r} apart; move one by a few metres")
    ids = np.array([f"s{site}" for site in range(len(sites))], object)
    write_csv(job.folder / "sites.csv", {"custom_site_id": ids, "lon": places[:, 0], "lat": places[:, 1]}, quoted=False)
    write_csv(job.folder / "site_ids.csv", {"custom_site_id": ids, "site_id": sites["site_id"], "name": sites["name"]})
    return ids
