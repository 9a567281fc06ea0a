"""Putting the report where it was asked for."""

from pathlib import Path

from simcat.base.errors import InputError
from simcat.eventset import names
from simcat.eventset.store import Store
from simcat.eventset.stored_run import StoredRun
from simcat.report.page import render


def write_report(run: StoredRun, path: Path | None, site: int | str | None) -> str:
    """By default in the run's folder. Returns where it is."""
    if path is None and not run.store.root:
        raise InputError("these results have no folder; give the report a path")
    store, name = (run.store, names.REPORT) if path is None else (Store(path.parent), path.name)
    page = render(run, site).encode()
    try:
        store.make_folder()
        store.write(name, page)
    except OSError as error:
        raise InputError(f"{store.name}/{name}: cannot write the report ({error})") from None
    return f"{store.name}/{name}"
