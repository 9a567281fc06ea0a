"""Which portfolio the arguments of `EventSet.losses` mean, and whether its losses are known already."""

from collections.abc import Mapping
from pathlib import Path

from simcat.api.losses import Losses
from simcat.base.errors import InputError, warn
from simcat.eventset.store import MemoryStore, Store
from simcat.eventset.stored_run import StoredRun
from simcat.losses import wording
from simcat.losses.files import own_losses
from simcat.pipeline.stored_losses import copy_own_losses, losses_of
from simcat.reading.files import Files
from simcat.reading.raw import RawTable
from simcat.scenario.losses import table_of_arguments


def losses(
    run: StoredRun, arguments: RawTable, columns: Mapping[str, str] | None, store: Store, jobs: int, *, overwrite: bool
) -> Losses:
    """Of the portfolio that the arguments give, or else of the run's own."""
    table, files = table_of_arguments(arguments, columns), Files(Path.cwd())
    named = table.keys() & {"exposure", "vulnerability", "taxonomy_mapping"}
    if not named >= {"exposure", "vulnerability"} and (named or not run.manifest.losses):
        own = ", or neither for those of the scenario's [losses] table" if run.manifest.losses else ""
        raise InputError(f"give both an exposure and a vulnerability{own}")
    if not table:
        result = own_losses(run) if isinstance(store, MemoryStore) else copy_own_losses(run, store, overwrite=overwrite)
    else:
        if not named:
            own_table, files = run.loss_inputs()
            table = {**(own_table or {}), **table}
        result = losses_of(run, table, files, store, jobs, overwrite=overwrite)
    if result.passed is False:
        warn(wording.verdict(result.summary))
    return Losses(result)
