"""How far a run has got, saved now and then so that it can be resumed."""

import io
import json
import zipfile
from contextlib import suppress
from time import monotonic

import numpy as np

from simcat.curves.counting import Totals
from simcat.eventset import names
from simcat.eventset.integrity import damage
from simcat.eventset.records import PartRecord
from simcat.eventset.store import Store
from simcat.pipeline.parts import WrittenPart

_UNREADABLE = (OSError, ValueError, TypeError, KeyError, EOFError, zipfile.BadZipFile)


class Progress:
    """The parts made so far, in order, and the sums of their counts and of any losses at each site."""

    def __init__(self, store: Store, totals: Totals, site_count: int) -> None:
        self._store, self.totals = store, totals
        self.site_losses = np.zeros((3, site_count))
        self._parts: list[list[PartRecord]] = []
        self._checkpoint_due = monotonic() + 1

    @property
    def records(self) -> list[PartRecord]:
        return [record for part in self._parts for record in part]

    def restore(self) -> None:
        """Take up the last checkpoint. Without a readable one the run starts again, which gives the same rows."""
        with suppress(*_UNREADABLE):
            with np.load(io.BytesIO(self._store.read(names.CHECKPOINT)), allow_pickle=False) as saved:
                sums = [saved[f"sums{k}"] for k in range(len(self.totals.sums))]
                parts, site_losses = json.loads(saved["parts"].tobytes()), saved["site_losses"]
            self._parts = [[PartRecord(**record) for record in part] for part in parts]
            self.totals.sums, self.site_losses = sums, site_losses

    def parts_to_make(self, part_count: int, jobs: int) -> list[int]:
        """Those that were counted but are no longer as they were written, and then all that are left."""
        faults = damage(self._store, self.records, checksums=True, jobs=jobs)
        spoilt = [number for number, part in enumerate(self._parts) if any(record.path in faults for record in part)]
        return [*spoilt, *range(len(self._parts), part_count)]

    def add(self, number: int, part: WrittenPart) -> None:
        """Parts must come in the order of ``parts_to_make``."""
        if number < len(self._parts):  # made again, but counted already
            self._parts[number] = part.records
            return
        self.totals.add(part.tallies)
        if part.site_losses is not None:
            self.site_losses[:, part.site_losses.cells] += part.site_losses.sums
        self._parts.append(part.records)
        if (start := monotonic()) > self._checkpoint_due:
            self._save()
            self._checkpoint_due = monotonic() + max(2, 50 * (monotonic() - start))  # at most 2 % of the time

    def _save(self) -> None:
        parts = json.dumps([[record.to_json() for record in part] for part in self._parts])
        sums = {f"sums{k}": sums for k, sums in enumerate(self.totals.sums)}
        sums["site_losses"] = self.site_losses
        buffer = io.BytesIO()
        np.savez(buffer, parts=np.frombuffer(parts.encode(), np.uint8), **sums)  # type: ignore[arg-type]
        self._store.write(names.CHECKPOINT, buffer.getvalue())
