"""A run in its folder from start to finish: claiming it, checkpoints, and taking up an unfinished run."""

import io
import json
import zipfile
from contextlib import suppress
from time import monotonic
from typing import Any

import numpy as np

from simcat.base.errors import DamagedError, InputError
from simcat.curves.counting import Totals
from simcat.eventset import manifest as manifests
from simcat.eventset.layout import Record
from simcat.eventset.manifest import CHECKPOINT, FOLDERS, MANIFEST, UNFINISHED
from simcat.eventset.store import Store

_NOTE = b"This run has not finished. Run the same simcat command again with --resume.\n"


def earlier_run(store: Store, manifest: dict[str, Any], *, resume: bool, overwrite: bool) -> dict[str, Any] | None:
    """The manifest to carry on from, if any. Refuses to touch what it has not been told to, or is not simcat's."""
    if resume and overwrite:
        raise InputError("give --resume or --overwrite, not both")
    top = store.names()
    inside = [
        name for folder in FOLDERS[:2] if folder in top and store.size(folder) is None for name in store.names(folder)
    ]
    if MANIFEST not in top:
        taken = [name for name in manifests.own_files(store) + inside if not name.endswith(".tmp")]
        taken += [folder for folder in FOLDERS if store.size(folder) is not None]
        if taken:
            raise InputError(f"{store.name}: {taken[0]} is here, but no simcat run that owns it; choose another folder")
        return None
    if not resume and not overwrite:
        raise InputError(f"{store.name} already holds a run; add --overwrite to replace it, or --resume to finish it")
    if strays := [name for name in inside if not manifests.is_own(name) and name.endswith(".parquet")]:
        raise InputError(f"{store.name}: {strays[0]} is not simcat's, and would be read as part of the set; move it")
    try:
        old = manifests.load(store)
    except DamagedError:
        if overwrite and store.size(manifests.SCENARIO) is not None:
            return None
        raise InputError(f"{store.name}: {MANIFEST} is damaged or is not simcat's; choose another folder") from None
    if overwrite:
        return None
    labels = {"seed": "seed", "years": "number of years", "motions": "--no-motions choice", "kind": "kind of run"}
    changed = [label for key, label in labels.items() if old.get(key) != manifest[key]]
    changed = changed or ["scenario, or a file that it names,"] * (
        old.get("scenario_sha256") != manifest["scenario_sha256"]
    )
    versions = old.get("versions", {})
    changed += [f"{name} version" for name in ("simcat", "numpy") if versions.get(name) != manifest["versions"][name]]
    if changed:
        raise InputError(
            f"{store.name}: cannot resume: the {changed[0]} has changed since the run began; "
            "restore it, or use --overwrite"
        )
    return old


class Progress:
    """The parts made so far, in order, and the sum of their counts."""

    def __init__(self, store: Store, manifest: dict[str, Any], totals: Totals | None, *, resuming: bool) -> None:
        self._store, self._manifest, self._totals = store, manifest, totals
        self.parts: list[list[Record]] = []
        self._folders = [] if totals is None else ["events", "motions"][: 1 + manifest["motions"]]
        old = manifests.own_files(store)
        # An old checkpoint goes first, lest a crash leave it beside a new manifest. Then nothing reads as complete.
        if not resuming:
            store.delete(CHECKPOINT)
        manifests.save(store, manifest)
        markers = [f"{folder}/{UNFINISHED}" for folder in self._folders]
        for folder, marker in zip(self._folders, markers, strict=True):
            store.make_folder(folder)
            store.write(marker, _NOTE)
        if resuming:
            self._restore()
        # A part that no checkpoint vouches for may be left from a run that was being overwritten.
        kept = {MANIFEST, CHECKPOINT, *markers, *(record["path"] for part in self.parts for record in part)}
        for name in old:
            if name not in kept:
                store.delete(name)
        for folder in FOLDERS:
            store.remove_if_empty(folder)
        self._due = monotonic() + 1

    def _restore(self) -> None:
        """Without a readable checkpoint the run starts again, which gives the same rows."""
        unreadable = (OSError, ValueError, KeyError, EOFError, zipfile.BadZipFile)
        with suppress(*unreadable), np.load(io.BytesIO(self._store.read(CHECKPOINT)), allow_pickle=False) as saved:
            if self._totals is not None:
                sums = [saved[f"sums{k}"] for k in range(len(self._totals.sums))]
                self.parts, self._totals.sums = json.loads(saved["parts"].tobytes()), sums

    def spoilt(self, jobs: int) -> list[int]:
        """Parts that were counted but are no longer as they were written."""
        faults = manifests.damage(self._store, (record for part in self.parts for record in part), deep=True, jobs=jobs)
        return [number for number, part in enumerate(self.parts) if any(record["path"] in faults for record in part)]

    def add(self, records: list[Record], tallies: Any) -> None:
        assert self._totals is not None
        self._totals.add(tallies)
        self.parts.append(records)
        if (start := monotonic()) > self._due:
            arrays: dict[str, Any] = {f"sums{k}": sums for k, sums in enumerate(self._totals.sums)}
            buffer = io.BytesIO()
            np.savez(buffer, parts=np.frombuffer(json.dumps(self.parts).encode(), np.uint8), **arrays)
            self._store.write(CHECKPOINT, buffer.getvalue())
            self._due = monotonic() + max(2, 50 * (monotonic() - start))  # at most 2 % of the time

    def finish(self, results: dict[str, Any]) -> None:
        for name in manifests.own_files(self._store):
            if name.endswith((".tmp", UNFINISHED)):
                self._store.delete(name)
        parts = [record for part in self.parts for record in part]
        manifests.save(self._store, {**self._manifest, "complete": True, **results, "parts": parts})
        self._store.delete(CHECKPOINT)
