"""Reading the files of a portfolio's losses."""

import json

import pyarrow as pa

from simcat.base.errors import DamagedError, InputError
from simcat.eventset import names, parquet
from simcat.eventset.integrity import require_intact
from simcat.eventset.ownership import holds_losses
from simcat.eventset.store import Store
from simcat.eventset.stored_run import StoredRun
from simcat.reading.raw import RawTable


class LossFiles:
    """Those in one folder of a store, which may be ""."""

    def __init__(self, store: Store, folder: str = "") -> None:
        if not holds_losses(store, folder):
            raise InputError(f"{store.name}: no losses here; give the folder that `simcat losses -o` wrote")
        self._store, self._folder = store, folder
        self.summary: RawTable = json.loads(store.read(names.loss_file(folder, names.LOSS_SUMMARY)))

    @property
    def passed(self) -> bool | None:
        """None if the integral could not be taken."""
        passed: bool | None = self.summary["passed"]
        return passed

    def require_of(self, run: StoredRun) -> None:
        if self.summary[names.LOSS_MARK] != run.manifest.scenario_sha256:
            raise InputError(f"the losses in {self._store.name} are not those of {run.store.name}; make them again")

    def table(self, name: str) -> pa.Table:
        """One of ``names.LOSS_TABLES``."""
        if name not in self.summary["tables"]:
            lacking = "no column was given as by" if name.startswith("group") else "no logic tree is known"
            raise InputError(f"these losses have no {name}, since {lacking}")
        path = names.loss_file(self._folder, names.table_name(name))
        try:
            return parquet.read(self._store, path)
        except (pa.ArrowException, OSError) as error:
            raise DamagedError(f"{self._store.name}: {path} cannot be read ({error})") from None


def own_losses(run: StoredRun) -> LossFiles:
    """Those that a run with a [losses] table reduced, once their checksums have been verified."""
    files = [record for record in run.manifest.files if names.is_loss_file(record.path)]
    require_intact(run.store, files, checksums=True)
    return LossFiles(run.store, names.LOSSES)
