"""Telling a run's folder from a stranger's, and a run's files from the user's, before anything is replaced."""

import json
from collections.abc import Iterable
from contextlib import suppress
from pathlib import Path

import pyarrow as pa
import pyarrow.parquet as pq

from simcat.base.errors import InputError
from simcat.eventset import names
from simcat.eventset.store import Store

# What every report has in its head. The second is of those that the first release wrote.
REPORT_MARK = '<meta name="generator" content="simcat">'
_REPORT_MARKS = (REPORT_MARK.encode(), b".verdict { padding: .6em 1em; border-left: 6px solid #666")


def holds_a_run(store: Store) -> bool:
    """Whether simcat wrote a folder's manifest, however damaged that now is."""
    with suppress(OSError):
        if b'"scenario_sha256"' in store.read(names.MANIFEST):
            return True
    for folder in (names.EVENTS, names.MOTIONS):
        with suppress(OSError):
            return store.read(names.unfinished_name(folder)) == names.UNFINISHED_NOTE
    with suppress(OSError, pa.ArrowException), store.open(names.DRAWS) as file:
        return b"format_version" in (pq.read_metadata(file).metadata or {})
    return False


def has_own_losses(store: Store) -> bool:
    """Whether the run in a folder, complete or not, has a [losses] table."""
    with suppress(OSError, ValueError, AttributeError, RecursionError):
        return json.loads(store.read(names.MANIFEST)).get("losses") is True
    return False


def holds_losses(store: Store, folder: str) -> bool:
    """Whether simcat wrote the summary of some losses in a folder, which may be ""."""
    with suppress(OSError, ValueError, TypeError, KeyError, RecursionError):
        return names.LOSS_MARK in json.loads(store.read(names.loss_file(folder, names.LOSS_SUMMARY)))
    return False


def is_report(store: Store, name: str) -> bool:
    with suppress(OSError), store.open(name) as file:
        head = bytes(file.read(20_000))
        return any(mark in head for mark in _REPORT_MARKS)
    return False


def replaceable_files(store: Store) -> list[str]:
    """Those of an earlier run. A name is not proof enough for a report, for losses, or for the copy of an input."""
    listed: list[object] = []
    with suppress(OSError, ValueError, TypeError, KeyError, AttributeError, RecursionError):
        listed = list(json.loads(store.read(names.MANIFEST))["inputs"].values())
    own = [name for name in names.own_files(store) if name in listed or not names.is_input_copy(name)]
    if has_own_losses(store):
        own += names.loss_files(store)
    return [name for name in own if name != names.REPORT or is_report(store, name)]


def require_not_read(target: Path, read_paths: Iterable[Path]) -> None:
    """Refuse to write over a file that the same command reads."""
    if any(_are_one_file(target, path) for path in read_paths):
        raise InputError(f"{target} is an input, which is never replaced, even with --overwrite; choose another place")


def _are_one_file(first: Path, second: Path) -> bool:
    try:
        return first.samefile(second)
    except (OSError, ValueError):
        return False


def require_outside_runs(target: Path) -> None:
    """Refuse to write over the files of any run, or among its parts."""
    path = target.resolve()
    for folder in path.parents:
        name = path.relative_to(folder).as_posix().lower()
        is_among = name.partition("/")[0] in names.FOLDERS or (names.is_own(name) and name != names.REPORT)
        is_among = is_among or (names.is_loss_file(name) and has_own_losses(Store(folder)))
        if is_among and (folder / names.MANIFEST).is_file() and holds_a_run(Store(folder)):
            raise InputError(f"{target} is among the files of a run, which are never replaced; choose another place")
