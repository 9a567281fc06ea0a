"""Ground-motion fields for OpenQuake's event-based risk calculator."""

from pathlib import Path

import numpy as np

from simcat.api.event_set import EventSet
from simcat.base import limits
from simcat.base.arrays import distinct_rows, ragged, slices
from simcat.base.errors import InputError
from simcat.base.sphere import wrap
from simcat.export.common import Occurrences, Options, csv_file, write_csv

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


def write(run: EventSet, folder: Path, options: Options) -> None:
    reader, sites = run._reader, run.sites
    reader.require_motions()
    occurrences = Occurrences(reader, options.resample_years, "OpenQuake's average loss")
    places = np.column_stack([wrap(sites["lon"].to_numpy()), sites["lat"]]).round(5)
    examples, which = distinct_rows(places)
    for k in np.flatnonzero(examples[which] != np.arange(len(places)))[:1]:
        first, second = sites["name"].iloc[[examples[which[k]], k]]
        raise InputError(f"OpenQuake cannot tell the sites {first!r} and {second!r} apart; move one by a few metres")
    names = np.array([f"s{k}" for k in range(len(sites))], object)  # it ignores a site_id column; this one it reads
    with csv_file(folder / "sites.csv", quoted=False) as append:
        append({"custom_site_id": names, "lon": places[:, 0], "lat": places[:, 1]})
    write_csv(folder / "site_ids.csv", {"custom_site_id": names, "site_id": sites["site_id"], "name": sites["name"]})
    (folder / "job.ini").write_text(_JOB.format(years=occurrences.years), encoding="utf-8")
    done = 0  # it needs ids from 0, so the events that shook a site are numbered afresh
    with csv_file(folder / "gmfs.csv", quoted=False) as add_fields, csv_file(folder / "event_ids.csv") as add_ids:
        for number, rows, year, _ in occurrences:
            motions = reader.motions_with_events(number, run.measures, [])
            ids = rows + reader.parts["events"][number]["first_event"]
            start, stop = (np.searchsorted(motions["event_id"], ids, side=side) for side in ("left", "right"))
            shook = np.flatnonzero(stop > start)
            add_ids({"event_id": done + np.arange(len(shook)), "simcat_event_id": ids[shook], "year": year[shook]})
            for part in slices(len(shook), 2**20 // len(sites)):
                event, position = ragged((stop - start)[shook[part]])
                taken = start[shook[part]][event] + position
                keys = {"event_id": done + part.start + event, "custom_site_id": names[motions["site_id"][taken]]}
                add_fields(keys | {f"gmv_{measure}": motions[measure][taken] for measure in run.measures})
            done += len(shook)
            limits.within(done, 2**32 - 1, "events", "OpenQuake counts in 32 bits")
    if not done:
        raise InputError("no event shakes any site, so there are no fields to export; simulate more years")
