"""Whether a run may use a folder, given what is in it already."""

from pathlib import Path

from simcat.base.errors import DamagedError, InputError
from simcat.eventset import names
from simcat.eventset.manifest import Header
from simcat.eventset.manifest_file import load_header
from simcat.eventset.ownership import (
    has_own_losses,
    holds_a_run,
    replaceable_files,
    require_not_read,
    require_outside_runs,
)
from simcat.eventset.store import Store
from simcat.reading.files import Files


def claim_folder(store: Store, header: Header, files: Files, *, resume: bool, overwrite: bool) -> bool:
    """Refuse a folder whose files are not simcat's, or that it has not been told to touch.

    ``files`` are those that the scenario reads. Returns whether there is an earlier run to carry on from.
    """
    if resume and overwrite:
        raise InputError("give --resume or --overwrite, not both")
    if store.local:
        require_outside_runs(Path(store.root))
    if header.losses:
        _require_room_for_losses(store)
    among_parts = names.names_in(store, (names.EVENTS, names.MOTIONS))
    if names.MANIFEST not in store.names() or not holds_a_run(store):
        in_the_way = [name for name in names.own_files(store) + among_parts if not name.endswith(".tmp")]
        in_the_way += [folder for folder in names.FOLDERS if store.size(folder) is not None]
        if in_the_way:
            raise InputError(
                f"{store.name}: {in_the_way[0]} is here, but no simcat run that owns it; choose another folder"
            )
        return False
    try:
        earlier = load_header(store)
    except DamagedError:
        if not overwrite:
            raise
    if not resume and not overwrite:
        raise InputError(f"{store.name} already holds a run; add --overwrite to replace it, or --resume to finish it")
    if strays := [name for name in among_parts if not names.is_own(name) and name.endswith(".parquet")]:
        raise InputError(f"{store.name}: {strays[0]} is not simcat's, and would be read as part of the set; move it")
    _require_users_files_spared(store, files)
    if resume:
        _require_same_run(store, earlier, header)
    return resume


def _require_room_for_losses(store: Store) -> None:
    in_the_way = [] if has_own_losses(store) else names.loss_files(store)
    if store.size(names.LOSSES) is not None:
        in_the_way.append(names.LOSSES)
    if in_the_way:
        raise InputError(f"{store.name}: {in_the_way[0]} is not an earlier run's, and would be replaced; move it")


def _require_users_files_spared(store: Store, files: Files) -> None:
    replaceable = replaceable_files(store)
    if store.local:
        for name in replaceable:
            require_not_read(Path(store.path(name)), files.paths)
    for position, (original, data) in enumerate(files.contents.items()):
        copy = names.input_name(position, original)
        if copy not in replaceable and store.size(copy) is not None and store.read(copy) != data:
            raise InputError(f"{store.name}: {copy} is not the earlier run's, and would be replaced; move it")


def _require_same_run(store: Store, earlier: Header, now: Header) -> None:
    compared = {
        "seed": (earlier.seed, now.seed),
        "number of years": (earlier.years, now.years),
        "--no-motions choice": (earlier.motions, now.motions),
        "kind of run": (earlier.kind, now.kind),
        "scenario, or a file that it names,": (earlier.scenario_sha256, now.scenario_sha256),
        "simcat version": (earlier.versions.get("simcat"), now.versions["simcat"]),
        "numpy version": (earlier.versions.get("numpy"), now.versions["numpy"]),
    }
    for what, (before, after) in compared.items():
        if before != after:
            raise InputError(
                f"{store.name}: cannot resume: the {what} has changed since the run began; "
                "restore it, or use --overwrite"
            )
