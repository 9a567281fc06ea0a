"""Reading events and motions part by part, so that memory follows the selection."""

import operator
from collections.abc import Iterator, Sequence
from typing import Any, TypeAlias

import numpy as np
import pyarrow as pa
import pyarrow.parquet as pq

from simcat.base.arrays import Array
from simcat.base.errors import DamagedError, InputError, brief
from simcat.curves.counts import Counts
from simcat.eventset import parquet
from simcat.eventset.store import Store

Selection: TypeAlias = Any  # None, one value, a range, or an iterable of values


class _Wanted:
    """A selection of integers. A range stays a range, however long."""

    def __init__(self, name: str, selection: Selection, count: int) -> None:
        self._span, self._values = None, np.zeros(0, np.int64)
        if isinstance(selection, range) and selection.step == 1:
            self._span = selection
            ends = [selection.start, selection.stop - 1] if selection else []
        else:
            try:
                items = selection if hasattr(selection, "__iter__") else [selection]
                self._values = np.unique(np.array([operator.index(item) for item in items], np.int64))
            except (TypeError, OverflowError):
                raise InputError(
                    f"{name} = {brief(selection)}: give a whole number, a range or a list of them"
                ) from None
            ends = self._values[[0, -1]].tolist() if len(self._values) else []
        for value in ends:
            if not 0 <= value < count:
                raise InputError(f"{name}: {value} is not in this set, where they run from 0 to {count - 1}")

    def overlaps(self, low: int, high: int) -> bool:
        if self._span is not None:
            return self._span.start <= high and low < self._span.stop
        return bool(np.searchsorted(self._values, low) < np.searchsorted(self._values, high, side="right"))

    def holds(self, values: Array) -> Array:
        return (
            np.isin(values, self._values)
            if self._span is None
            else (values >= self._span.start) & (values < self._span.stop)
        )


class Reader:
    def __init__(self, store: Store, manifest: dict[str, Any]) -> None:
        self.store, self.manifest, self.summary = store, manifest, manifest["summary"]
        self.years: int | None = manifest["years"]
        self.parts = {
            folder: [part for part in manifest["parts"] if part["path"].startswith(folder)]
            for folder in ("events", "motions")
        }

    def __len__(self) -> int:
        return len(self.parts["events"])

    def require_motions(self) -> None:
        if not self.parts["motions"]:
            raise InputError(
                f"{self.store.name} holds no motions, as it was run with --no-motions; run it again without"
            )

    def require_years(self, purpose: str, remedy: str) -> int:
        if self.years is None:
            raise InputError(
                f"{purpose} needs years, and the events of a weighted set have annual rates instead; {remedy}"
            )
        return self.years

    def floor(self, measure: str) -> float:
        """The motion below which rows may have been dropped."""
        floors = self.summary["min_motion"]
        return float(floors[self.summary["measures"].index(measure)]) if floors else 0.0

    def counts(self, sums: Array) -> Counts:
        return Counts(sums, self.years, self.summary["events"], self.summary["largest_rate"])

    def dataset(self, folder: str) -> Any:
        import pyarrow.dataset as ds

        if folder == "motions":
            self.require_motions()
        return ds.dataset(
            [self.store.path(part["path"]) for part in self.parts[folder]], filesystem=self.store.filesystem
        )

    def read(self, folder: str, number: int, columns: Sequence[str] | None = None, **wanted: _Wanted) -> Any:
        """One part, or the rows of it that are wanted. Row groups that cannot hold any are passed over."""
        name = self.parts[folder][number]["path"]
        try:
            with self.store.open(name) as source:
                file = pq.ParquetFile(source)
                if not wanted:
                    return file.read(columns, use_threads=False)
                pieces = [file.schema_arrow.empty_table().select(columns or file.schema_arrow.names)]
                for k in range(file.num_row_groups):
                    group = file.metadata.row_group(k)
                    spans = {key: group.column(file.schema_arrow.names.index(key)).statistics for key in wanted}
                    if group.num_rows and all(wanted[key].overlaps(span.min, span.max) for key, span in spans.items()):
                        table = file.read_row_group(k, columns, use_threads=False)
                        kept = np.all([wanted[key].holds(parquet.column(table, key)) for key in wanted], axis=0)
                        pieces.append(table.filter(pa.array(kept)))
                return pa.concat_tables(pieces)
        except (pa.ArrowException, OSError) as error:
            raise DamagedError(f"{self.store.name}: {name} cannot be read ({error})") from None

    def motions_with_events(
        self, number: int, measures: Sequence[str], of_event: Sequence[str], sites: Sequence[int] | None = None
    ) -> dict[str, Array]:
        """A part's motions as arrays, with some columns of their events alongside."""
        self.require_motions()
        wanted = {} if sites is None else {"site_id": _Wanted("sites", sites, self.summary["sites"])}
        table = self.read("motions", number, ["event_id", "site_id", *measures], **wanted)
        columns = {name: parquet.column(table, name) for name in table.column_names}
        if of_event:
            events = self.read("events", number, of_event)
            rows = columns["event_id"] - self.parts["events"][number]["first_event"]
            columns |= {name: parquet.column(events, name)[rows] for name in of_event}
        return columns

    def _selected(
        self, events: Selection, years: Selection, realizations: Selection
    ) -> Iterator[tuple[int, dict[str, _Wanted]]]:
        wanted = {}
        if events is not None:
            wanted["event_id"] = _Wanted("events", events, self.summary["events"])
        if years is not None:
            wanted["year"] = _Wanted("years", years, self.require_years("selecting by year", "select by event"))
        if realizations is not None:
            wanted["realization"] = _Wanted("realizations", realizations, self.summary["realizations"])
        for number, part in enumerate(self.parts["events"]):
            first = part["first_event"]
            if not number or events is None or wanted["event_id"].overlaps(first, first + part["events"] - 1):
                yield number, wanted

    def select_events(self, events: Selection, years: Selection, realizations: Selection) -> Any:
        return pa.concat_tables(
            [self.read("events", k, None, **wanted) for k, wanted in self._selected(events, years, realizations)]
        )

    def select_motions(
        self, events: Selection, years: Selection, realizations: Selection, sites: list[int] | None
    ) -> Any:
        self.require_motions()
        pieces = []
        for number, wanted in self._selected(events, years, realizations):
            filters = {} if sites is None else {"site_id": _Wanted("sites", sites, self.summary["sites"])}
            if wanted:
                ids = parquet.column(self.read("events", number, list({"event_id", *wanted}), **wanted), "event_id")
                if number and not len(ids):
                    continue
                filters["event_id"] = _Wanted("events", ids, self.summary["events"])
            pieces.append(self.read("motions", number, None, **filters))
        return pa.concat_tables(pieces)
