"""Putting the report where it was asked for."""

from pathlib import Path

from simcat.base.errors import InputError
from simcat.eventset import names
from simcat.eventset.ownership import is_report
from simcat.eventset.store import Store
from simcat.eventset.stored_run import StoredRun
from simcat.report.page import render
from simcat.report.subject import Request


def write_report(run: StoredRun, path: Path | None, request: Request, *, overwrite: bool) -> str:
    """By default in the run's folder. It replaces an earlier report unasked, but nothing else. Returns where it is."""
    if path is None and not run.store.root:
        raise InputError("these results have no folder; give the report a path")
    store, name = (run.store, names.REPORT) if path is None else (Store(path.parent), path.name)
    try:
        if path is not None:
            run.require_spared(path)
        if store.size(name) and not overwrite and not is_report(store, name):
            raise InputError(f"{store.name}/{name} exists and is not a report; choose another name, or add --overwrite")
        page = render(run, request).encode()
        store.make_folder()
        store.write(name, page)
    except OSError as error:
        raise InputError(f"{store.name}/{name}: cannot write the report ({error})") from None
    return f"{store.name}/{name}"
