"""When each event happens: in its own year, or for a weighted event set as often as a Poisson draw from its rate."""

from collections.abc import Iterator
from typing import Annotated, NamedTuple

import numpy as np
from pydantic import Field

from simcat.base import limits
from simcat.base.arrays import Array
from simcat.base.errors import InputError, warn
from simcat.base.progress_bar import with_progress
from simcat.base.streams import Purpose, stream
from simcat.export.job import Job
from simcat.reading import keys

Years = Annotated[keys.Whole, Field(ge=1, le=limits.YEARS)]


class Occurrences(NamedTuple):
    """Those of the events of one part."""

    part: int
    row: Array  # of each one's event in the part
    event_id: Array
    year: Array
    time: Array  # the share of its year that has passed


class Timeline:
    """The years of an export, and the occurrences in them, part by part. ``consumer`` is what needs them."""

    def __init__(self, job: Job, consumer: str) -> None:
        self._events = events = job.require_events()
        self._seed = job.run.manifest.seed
        self.is_resampled = job.options.resample_years is not None
        if not self.is_resampled:
            remedy = "give --resample-years N to draw N years from them, or export csv, which keeps the rates"
            self.years = events.require_years(consumer, remedy)
            return
        if events.years is not None:
            raise InputError(f"resample_years is for weighted sets; this one has its own {events.years:,} years")
        self.years = keys.parse_value(Years, job.options.resample_years, "resample_years")
        total_rate = sum(float(events.event_column(part, "rate").sum()) for part in events.part_numbers)
        limits.within(self.years * total_rate, 100_000_000, "resampled occurrences", "resample fewer years")
        warn(f"the events were resampled into {self.years:,} years, which adds the sampling error of a run that long")

    def __iter__(self) -> Iterator[Occurrences]:
        parts = self._events.part_numbers
        for part in with_progress(parts, len(parts), "exporting"):
            row, year, time = self._resampled(part) if self.is_resampled else self._as_simulated(part)
            yield Occurrences(part, row, row + self._events.first_event(part), year, time)

    def _as_simulated(self, part: int) -> tuple[Array, Array, Array]:
        year = self._events.event_column(part, "year")
        return np.arange(len(year)), year, self._events.event_column(part, "time")

    def _resampled(self, part: int) -> tuple[Array, Array, Array]:
        events, rng = self._events, stream(self._seed, Purpose.RESAMPLING, part)
        rate = events.event_column(part, "rate")
        row = np.repeat(np.arange(len(rate)), rng.poisson(rate * self.years))
        # Each realization keeps a stretch of years to itself, as in a plain event set.
        realization = events.event_column(part, "realization")[row]
        when = (realization + rng.random(len(row))) / events.summary.realizations * self.years
        year = np.minimum(when.astype(np.int64), self.years - 1)
        return row, year, np.minimum(when - year, 1 - 1e-9)
