"""A run cut into parts. Each part depends on the scenario and its own number alone, so any worker can make it."""

from collections.abc import Iterator
from dataclasses import dataclass
from functools import partial
from typing import Any

import numpy as np

from simcat.base.arrays import Array, ragged, slices
from simcat.base.cache import Cache
from simcat.base.streams import Purpose, stream
from simcat.curves.counting import Counter, Hits, Tally
from simcat.eventset import layout
from simcat.eventset.store import Store
from simcat.simulate.events import Events, Forms
from simcat.simulate.motions import MotionSampler, Shaking
from simcat.simulate.poisson import BLOCK_EVENTS, Block

# In events times sites; like the block size, they are part of what a seed means.
# Smaller chunks would suit the cache, but two threads would then spend their time handing over the GIL.
_PART_CELLS, _CHUNK_CELLS, _FIELD_CELLS = 2**20, 2**18, 360_000
_LEAST_EVENTS = 32  # in a part, and in one product with a field's factor


def events_in_a_part(sites: int) -> int:
    return min(max(_PART_CELLS // sites, _LEAST_EVENTS), 2 * BLOCK_EVENTS)


@dataclass(frozen=True)
class Made:
    """What a worker returns: the records of the files that it wrote, and its counts."""

    records: list[dict[str, Any]]
    tallies: list[Tally]


class Plan:
    def __init__(self, forms: Forms, catalogue: Any, sampler: MotionSampler, store: Store, *, motions: bool) -> None:
        self._forms, self._catalogue, self._sampler, self._store = forms, catalogue, sampler, store
        self.model, self._motions = forms.model, motions
        self._counters = [Counter(levels, len(self.model.sites)) for levels in self.model.levels]
        counts = catalogue.counts
        each = -(-counts // events_in_a_part(len(self.model.sites)))
        each[0] = max(each[0], 1)  # even an empty set has a part, which keeps the columns
        self._block, position = ragged(each)
        self._start, self._stop = (counts[self._block] * (position + k) // each[self._block] for k in (0, 1))
        self._first = (np.cumsum(counts) - counts)[self._block] + self._start
        self.events, self.largest_rate = int(counts.sum()), float(catalogue.largest_rate)
        self._blocks = Cache(2)
        self._directions = None
        if self.model.weighted:
            from simcat.simulate.importance import Directions

            self._directions = Directions(sampler, few=catalogue.few)

    def __len__(self) -> int:
        return len(self._block)

    def __call__(self, part: int) -> Made:
        number, rows = int(self._block[part]), slice(int(self._start[part]), int(self._stop[part]))
        shared = rows.stop - rows.start < self._catalogue.counts[number]
        make = partial(self._catalogue.block, number)
        block: Block = self._blocks.get(number, make) if shared else make()
        events, first = block.events[rows], int(self._first[part])
        columns = {name: values[rows].copy() if shared else values for name, values in block.columns.items()}
        ids = np.arange(first, first + len(events))
        found: list[list[Hits]] = [[] for _ in self._counters]
        batches = self._rows(part, events, ids, columns, found)
        records = []
        if self._motions:
            records.append(layout.write_motions(self._store, part, self.model, self._sampler.columns, batches))
        else:
            for _ in batches:
                pass
        columns.pop("box", None)
        records.append(layout.write_events(self._store, part, self._forms, ids, events, columns))
        span = {"first_event": first, "events": len(events)}
        tallies = [counter.tally(hits) for counter, hits in zip(self._counters, found, strict=True)]
        return Made([{**record, **span} for record in records], tallies)

    def _rows(
        self, part: int, events: Events, ids: Array, columns: dict[str, Array], found: list[list[Hits]]
    ) -> Iterator[list[Array]]:
        """Sample and count chunk by chunk, yielding the columns of the motions to store."""
        model, sites = self.model, len(self.model.sites)
        streams = (
            stream(model.simulation.seed, purpose, part) for purpose in (Purpose.EPSILONS, Purpose.SOIL, Purpose.TILT)
        )
        rng, soil_rng, tilt_rng = streams
        size = max(_FIELD_CELLS // sites, _LEAST_EVENTS) if self._sampler.spatial else max(1, _CHUNK_CELLS // sites)
        for chunk in slices(len(events), size):
            tilt, rate = None, None
            if self._directions is not None:
                from simcat.simulate.importance import EpsilonTilt

                rate = columns["rate"][chunk]
                tilt = EpsilonTilt(
                    self._directions, self._catalogue.mixture.take(columns["box"][chunk], axis=0), rate, tilt_rng
                )
            event, site, values = _flattened(self._sampler.sample(events[chunk], rng, soil_rng, tilt))
            for counter, column, hits in zip(self._counters, values, found, strict=False):
                hits.append(counter.hits(column, site, None if rate is None else rate.take(event), untie=True))
            if self._motions and model.floors is not None:
                kept = np.any(
                    [column >= np.float32(floor) for column, floor in zip(values, model.floors, strict=False)], axis=0
                )
                event, site, values = event[kept], site[kept], values[:, kept]
            if self._motions:
                yield [event + ids[chunk.start], site, *values]


def _flattened(shaking: Shaking) -> tuple[Array, Array, Array]:
    """Rows in order of event and then site, without the pairs beyond the distance limit."""
    columns, events, sites = shaking.values.shape
    # Filled by broadcasting, which releases the GIL; `repeat` and `tile` hold it.
    event, site = np.empty((events, sites), np.int64), np.empty((events, sites), np.int32)
    event[:], site[:] = np.arange(events)[:, None], shaking.sites.astype(np.int32)
    values = shaking.values.reshape(columns, -1)
    if shaking.near is None:
        return event.ravel(), site.ravel(), values
    kept = np.flatnonzero(shaking.near)
    return (
        event.take(kept),
        site.take(kept),
        values.take(kept, axis=1),
    )
