"""CSV: every table of a run, or the motions joined to their events and sites."""

from pathlib import Path

from simcat.api.event_set import EventSet
from simcat.api.hazard import Hazard
from simcat.base.errors import InputError
from simcat.base.threads import with_progress
from simcat.eventset import parquet
from simcat.export.common import csv_file, write_csv


def write(run: Hazard, folder: Path, *, joined: bool) -> None:
    if joined:
        if not isinstance(run, EventSet):
            raise InputError("a single CSV file holds events and motions, which an integral lacks; give a folder")
        _joined(run, folder / "motions.csv")
        return
    for name in ("sites", "realizations", "curves", "spectra", "fractiles"):
        write_csv(folder / f"{name}.csv", run._table(name))
    if isinstance(run, EventSet):
        for name, parts in run._reader.parts.items():
            if parts:
                with csv_file(folder / f"{name}.csv") as append:
                    for number in with_progress(range(len(parts)), len(parts), "exporting"):
                        append(run._reader.read(name, number))


def _joined(run: EventSet, path: Path) -> None:
    reader, names = run._reader, run._table("sites")["name"]
    reader.require_motions()
    with csv_file(path) as append:
        for number, part in with_progress(enumerate(reader.parts["events"]), len(reader), "exporting"):
            motions = reader.read("motions", number)
            table = reader.read("events", number).take(parquet.column(motions, "event_id") - part["first_event"])
            table = table.append_column("site", names.take(motions["site_id"]))
            for name in motions.column_names[1:]:
                table = table.append_column(name, motions[name])
            append(table)
