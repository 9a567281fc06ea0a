"""What an exporter is given."""

from dataclasses import dataclass
from pathlib import Path

from simcat.base.errors import InputError
from simcat.eventset.stored_events import StoredEvents
from simcat.eventset.stored_run import StoredRun
from simcat.export.assets import Assets
from simcat.export.formats import Options


@dataclass(frozen=True)
class Job:
    """One export of a run into an empty folder, whose files are moved into place afterwards."""

    format_name: str
    run: StoredRun
    folder: Path
    options: Options
    single_file: bool  # whether the exporter must write exactly one file
    assets: Assets | None  # for a format that takes an exposure, if there is one

    def require_events(self) -> StoredEvents:
        if self.run.events is None:
            raise InputError(
                f"{self.format_name} needs events, and this folder holds an integral only; use `simcat run`"
            )
        return self.run.events
