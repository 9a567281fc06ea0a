"""Opening and closing a run's folder, in an order such that a crash at any point leaves nothing that looks complete."""

from collections.abc import Sequence

from simcat.eventset import manifest_file, names
from simcat.eventset.manifest import Header, Manifest
from simcat.eventset.ownership import replaceable_files
from simcat.eventset.records import PartRecord
from simcat.eventset.store import Store


def begin(store: Store, header: Header, kept_parts: Sequence[PartRecord] = ()) -> None:
    """Mark the folder as unfinished, and clear it of an older run but for the parts that a checkpoint vouches for."""
    old_files = replaceable_files(store)
    if not kept_parts:  # an old checkpoint goes first, lest a crash leave it beside the new manifest
        store.delete(names.CHECKPOINT)
    manifest_file.save(store, header)
    kept = {names.MANIFEST, names.CHECKPOINT, *(record.path for record in kept_parts)}
    for folder in _part_folders(header):
        store.make_folder(folder)
        store.write(names.unfinished_name(folder), names.UNFINISHED_NOTE)
        kept.add(names.unfinished_name(folder))
    for name in old_files:
        if name not in kept:
            store.delete(name)
    for folder in names.FOLDERS:
        store.remove_if_empty(folder)
    if header.losses:
        store.make_folder(names.LOSSES)
    elif any(map(names.is_loss_file, old_files)):
        store.remove_if_empty(names.LOSSES)


def finish(store: Store, manifest: Manifest) -> None:
    """Mark the folder as complete."""
    for name in names.own_files(store):
        if name.endswith((".tmp", names.UNFINISHED)):
            store.delete(name)
    for name in names.loss_files(store) if manifest.losses else []:
        if name.endswith(".tmp") or names.is_loss_part(name):
            store.delete(name)
    manifest_file.save(store, manifest)
    store.delete(names.CHECKPOINT)


def _part_folders(header: Header) -> list[str]:
    if header.kind == "integral":
        return []
    return [names.EVENTS, names.MOTIONS] if header.motions else [names.EVENTS]
