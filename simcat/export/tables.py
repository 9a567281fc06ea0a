"""CSV: every table of a run, or the motions joined to their events and sites."""

from simcat.base.errors import InputError
from simcat.base.progress_bar import with_progress
from simcat.eventset import parquet
from simcat.eventset.names import LOSSES, MOTIONS, TABLES, loss_file, table_name
from simcat.export.csv_files import csv_file, write_csv
from simcat.export.job import Job
from simcat.losses.files import own_losses


def write(job: Job) -> None:
    """A file for each table; or as one file, the joined motions."""
    if job.single_file:
        _write_joined(job)
        return
    for name in TABLES:
        write_csv(job.folder / f"{name}.csv", job.run.table(name))
    if job.run.manifest.losses:
        for table in own_losses(job.run).summary["tables"]:
            with csv_file(job.folder / LOSSES / f"{table}.csv") as append:
                for rows in parquet.batches(job.run.store, loss_file(LOSSES, table_name(table))):
                    append(rows)
    events = job.run.events
    if events is None:
        return
    for folder, parts in events.parts.items():
        if parts:
            with csv_file(job.folder / f"{folder}.csv") as append:
                for part in with_progress(events.part_numbers, len(parts), "exporting"):
                    append(events.read(folder, part))


def _write_joined(job: Job) -> None:
    events = job.run.events
    if events is None:
        raise InputError("a single CSV file holds events and motions, which an integral lacks; give a folder")
    events.require_motions()
    site_names = job.run.table("sites")["name"]
    with csv_file(job.folder / "motions.csv") as append:
        for part in with_progress(events.part_numbers, len(events.part_numbers), "exporting"):
            motions = events.read(MOTIONS, part)
            joined = events.events_by_id(part, parquet.column(motions, "event_id"))
            joined = joined.append_column("site", site_names.take(motions["site_id"]))
            for name in motions.column_names[1:]:
                joined = joined.append_column(name, motions[name])
            append(joined)
