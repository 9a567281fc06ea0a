"""Reading the events and motions of an event set part by part, so that memory follows the selection."""

from collections.abc import Iterator, Mapping, Sequence
from typing import TYPE_CHECKING

import numpy as np
import pyarrow as pa
import pyarrow.parquet as pq

from simcat.base.arrays import Array
from simcat.base.errors import DamagedError, InputError
from simcat.curves.counts import Counts
from simcat.eventset import parquet
from simcat.eventset.manifest import SimulatedManifest
from simcat.eventset.names import EVENTS, MOTIONS
from simcat.eventset.selection import Numbers, Selection
from simcat.eventset.store import MemoryStore, Store

if TYPE_CHECKING:
    import pyarrow.dataset


class StoredEvents:
    """The parts of events/ and motions/. A part of motions/ is about the events of the part with the same number."""

    def __init__(self, store: Store, manifest: SimulatedManifest) -> None:
        self._store, self._manifest = store, manifest
        self.summary, self.years = manifest.summary, manifest.years
        self.parts = {
            folder: [part for part in manifest.parts if part.path.startswith(folder)] for folder in (EVENTS, MOTIONS)
        }

    @property
    def part_numbers(self) -> range:
        return range(len(self.parts[EVENTS]))

    @property
    def has_motions(self) -> bool:
        return bool(self.parts[MOTIONS])

    @property
    def rate_columns(self) -> list[str]:
        """The events' column of rates, which only a weighted set has."""
        return ["rate"] if self.years is None else []

    @property
    def is_one_earthquake(self) -> bool:
        """Whether these are the fields that `simcat shake` writes, one at the very start of each year."""
        is_one_a_year = self.summary.sources == 1 and self.summary.events == self.years
        return is_one_a_year and not self.event_column(0, "time").any()

    def first_event(self, part: int) -> int:
        return self.parts[EVENTS][part].first_event

    def require_motions(self) -> None:
        if not self.has_motions:
            raise InputError(
                f"{self._store.name} holds no motions, as it was run with --no-motions; run it again without"
            )

    def require_years(self, purpose: str, remedy: str) -> int:
        if self.years is None:
            raise InputError(
                f"{purpose} needs years, and the events of a weighted set have annual rates instead; {remedy}"
            )
        return self.years

    def require_every_part(self) -> None:
        """The manifest must list every event once, and the folders must hold nothing that a reader would add."""
        name = self._store.name
        for folder, parts in self.parts.items():
            firsts_and_total = [*(part.first_event for part in parts), self.summary.events]
            adds_up = np.cumsum([0, *(part.events for part in parts)]).tolist() == firsts_and_total
            if not adds_up and (folder == EVENTS or self._manifest.motions):
                raise DamagedError(f"{name}: the manifest's {folder} parts do not add up to the run; one is missing")
            listed = {part.path for part in parts}
            for path in self._store.names(folder):
                if path not in listed and not path.startswith((f"{folder}/.", f"{folder}/_")):
                    raise DamagedError(
                        f"{name}: {path} is not part of the run, but pandas would read it as one; move it"
                    )

    def min_motion(self, measure: str) -> float:
        """The motion below which rows may have been dropped."""
        floors = self.summary.min_motion
        return floors[self.summary.measures.index(measure)] if floors else 0.0

    def counts(self, sums: Array) -> Counts:
        """Sums over this set's events, as the rates that they stand for."""
        return Counts(sums, self.years, self.summary.events, self.summary.largest_rate)

    def dataset(self, folder: str) -> "pyarrow.dataset.Dataset":
        import pyarrow.dataset

        if folder == MOTIONS:
            self.require_motions()
        if isinstance(self._store, MemoryStore):
            file_format = pyarrow.dataset.ParquetFileFormat()
            fragments = [file_format.make_fragment(self._store.buffer(part.path)) for part in self.parts[folder]]
            return pyarrow.dataset.FileSystemDataset(fragments, fragments[0].physical_schema, file_format)
        paths = [self._store.path(part.path) for part in self.parts[folder]]
        return pyarrow.dataset.dataset(paths, filesystem=self._store.filesystem)

    def read(
        self, folder: str, part: int, columns: Sequence[str] | None = None, where: Mapping[str, Selection] | None = None
    ) -> pa.Table:
        """One part, or those of its rows whose values in some columns are selected."""
        name = self.parts[folder][part].path
        try:
            with self._store.open(name) as source:
                file = pq.ParquetFile(source)
                return _selected_rows(file, columns, where) if where else file.read(columns, use_threads=False)
        except (pa.ArrowException, OSError) as error:
            raise DamagedError(f"{self._store.name}: {name} cannot be read ({error})") from None

    def event_column(self, part: int, name: str) -> Array:
        return parquet.column(self.read(EVENTS, part, [name]), name)

    def events_by_id(self, part: int, ids: Array) -> pa.Table:
        """Some events of one part."""
        return self.read(EVENTS, part).take(ids - self.first_event(part))

    def motions(
        self, part: int, measures: Sequence[str], *, of_event: Sequence[str] = (), sites: Sequence[int] | None = None
    ) -> dict[str, Array]:
        """A part's motions with their event_id and site_id, and with some columns of their events alongside."""
        self.require_motions()
        table = self.read(MOTIONS, part, ["event_id", "site_id", *measures], self._at_sites(sites))
        columns = {name: parquet.column(table, name) for name in table.column_names}
        if of_event:
            events, rows = self.read(EVENTS, part, of_event), columns["event_id"] - self.first_event(part)
            columns |= {name: parquet.column(events, name)[rows] for name in of_event}
        return columns

    def select_events(self, events: Numbers | None, years: Numbers | None, realizations: Numbers | None) -> pa.Table:
        where = self._of_events(events, years, realizations)
        return pa.concat_tables([self.read(EVENTS, part, None, where) for part in self._parts_that_may_hold(where)])

    def select_motions(
        self, events: Numbers | None, years: Numbers | None, realizations: Numbers | None, sites: Sequence[int] | None
    ) -> pa.Table:
        self.require_motions()
        of_events, pieces = self._of_events(events, years, realizations), []
        for part in self._parts_that_may_hold(of_events):
            where = self._at_sites(sites)
            if of_events:
                ids = parquet.column(self.read(EVENTS, part, list({"event_id", *of_events}), of_events), "event_id")
                if part and not len(ids):
                    continue
                where["event_id"] = Selection("events", ids, self.summary.events)
            pieces.append(self.read(MOTIONS, part, None, where))
        return pa.concat_tables(pieces)

    def _at_sites(self, sites: Sequence[int] | None) -> dict[str, Selection]:
        return {} if sites is None else {"site_id": Selection("sites", sites, self.summary.sites)}

    def _of_events(
        self, events: Numbers | None, years: Numbers | None, realizations: Numbers | None
    ) -> dict[str, Selection]:
        where = {}
        if events is not None:
            where["event_id"] = Selection("events", events, self.summary.events)
        if years is not None:
            where["year"] = Selection("years", years, self.require_years("selecting by year", "select by event"))
        if realizations is not None:
            where["realization"] = Selection("realizations", realizations, self.summary.realizations)
        return where

    def _parts_that_may_hold(self, where: Mapping[str, Selection]) -> Iterator[int]:
        """The first part always comes, so that an empty result still has its columns."""
        ids = where.get("event_id")
        for number, part in enumerate(self.parts[EVENTS]):
            if number == 0 or ids is None or ids.overlaps(part.first_event, part.first_event + part.events - 1):
                yield number


def _selected_rows(file: pq.ParquetFile, columns: Sequence[str] | None, where: Mapping[str, Selection]) -> pa.Table:
    """Row groups whose ranges cannot hold a selected row are not read."""
    schema = file.schema_arrow
    pieces = [schema.empty_table().select(columns or schema.names)]
    for number in range(file.num_row_groups):
        group = file.metadata.row_group(number)
        ranges = {name: group.column(schema.names.index(name)).statistics for name in where}
        if group.num_rows and all(where[name].overlaps(each.min, each.max) for name, each in ranges.items()):
            table = file.read_row_group(number, columns, use_threads=False)
            is_selected = np.all([where[name].holds(parquet.column(table, name)) for name in where], axis=0)
            pieces.append(table.filter(pa.array(is_selected)))
    return pa.concat_tables(pieces)
