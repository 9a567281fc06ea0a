"""A run cut into parts. Each part depends on the scenario and its own number alone, so any worker can make it."""

from collections.abc import Iterator
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from simcat.base.arrays import Array, consecutive_slices, divide_up, slices
from simcat.base.cache import Cache
from simcat.base.streams import Purpose, stream
from simcat.curves.counting import Hits, LevelCounter, Tally
from simcat.eventset import names
from simcat.eventset.columns import write_events, write_motions
from simcat.eventset.records import PartRecord
from simcat.eventset.store import Store
from simcat.losses.reduction import LossReducer, PartEvents, Shaking
from simcat.simulate.catalogues import BLOCK_EVENTS, Block, Catalogue
from simcat.simulate.events import Events, EventSampler
from simcat.simulate.motions import Motions, MotionSampler
from simcat.simulate.near_pairs import Reach, discs_reached

# In events times sites; like the size of a block, they are part of what a seed means. A part is sampled in chunks.
# Smaller chunks would suit the cache, but two threads would then spend their time handing over the GIL.
_PART_PAIRS, _CHUNK_PAIRS = 2**20, 2**18
_LEAST_EVENTS = 32  # in a part, if they reach every site


def events_in_a_part(sites: int, reach: Reach) -> int:
    """At most."""
    sites_of_an_event = sites if reach.index is None else max(reach.candidates, 1)
    return min(int(_pairs_in_a_part(sites) / sites_of_an_event), 2 * BLOCK_EVENTS)


def _pairs_in_a_part(sites: int) -> int:
    return max(_PART_PAIRS, _LEAST_EVENTS * sites)


class WrittenPart(NamedTuple):
    """What a worker returns: the records of the files that it wrote, its counts for each measure, and any losses."""

    records: list[PartRecord]
    tallies: list[Tally]
    site_losses: Tally | None


class _Found(NamedTuple):
    """What is kept of a part's motions, whether or not they are stored."""

    hits: list[list[Hits]]  # of each measure
    damaging: list[Shaking]  # if the run has losses
    between_event: Array | None  # [measure, event], if the epsilons are kept


class _Span(NamedTuple):
    """The events of one part: some rows of one block of the catalogue."""

    block: int
    rows: slice
    first_event: int


def _spans(block_sizes: list[int], most_events: int) -> list[_Span]:
    """Each block is cut into equal parts."""
    spans, events_before = [], 0
    for block, size in enumerate(block_sizes):
        count = divide_up(size, most_events)
        if block == 0:
            count = max(count, 1)  # even an empty event set has a part, which keeps the columns
        for position in range(count):
            rows = slice(size * position // count, size * (position + 1) // count)
            spans.append(_Span(block, rows, events_before + rows.start))
        events_before += size
    return spans


class PartMaker:
    """Samples, counts and writes any part of a run. A copy of it goes to each worker process."""

    def __init__(
        self,
        events: EventSampler,
        catalogue: Catalogue,
        motions: MotionSampler,
        losses: LossReducer | None,
        store: Store,
        *,
        store_motions: bool,
    ) -> None:
        self.model = model = events.model
        self._events, self._catalogue, self._motions = events, catalogue, motions
        self._losses, self.store, self._store_motions = losses, store, store_motions
        self._counters = [LevelCounter(levels, len(model.sites)) for levels in model.counted_levels]
        self._spans = _spans(catalogue.block_sizes.tolist(), events_in_a_part(len(model.sites), motions.reach))
        self._shared_blocks = Cache(2)

    @property
    def part_count(self) -> int:
        return len(self._spans)

    def prepare(self, jobs: int) -> None:
        """Make what every part needs, so that workers which share this process's memory do not each make it."""
        for correlation in self._motions.epsilons.correlations:
            self._motions.epsilons.field(correlation, jobs)

    def __call__(self, part: int) -> WrittenPart:
        span = self._spans[part]
        block = self._events_of(span)
        between_event = None
        if self.model.simulation.keep_epsilons:
            between_event = np.empty((len(self.model.measures), len(block.events)), np.float32)
        found = _Found([[] for _ in self._counters], [], between_event)
        chunks = self._sample_and_count(part, block, span.first_event, found)
        files = []
        if self._store_motions:
            files.append(write_motions(self.store, part, self._motions.quantities, chunks))
        else:
            for _ in chunks:
                pass
        # The events come last, since sampling their motions corrects the rates of weighted ones.
        files.append(write_events(self.store, part, span.first_event, block, self._events, between_event))
        site_losses = None
        if self._losses is not None:
            events = PartEvents(span.first_event, block.events.realization, block.year, block.rate)
            event_losses, site_losses = self._losses.reduce(found.damaging, events)
            files.append(self.store.write(names.loss_part_name(part), event_losses.tobytes()))
        records = [PartRecord.of(file, span.first_event, len(block.events)) for file in files]
        tallies = [counter.tally(own) for counter, own in zip(self._counters, found.hits, strict=True)]
        return WrittenPart(records, tallies, site_losses)

    def _events_of(self, span: _Span) -> Block:
        if span.rows.stop - span.rows.start == self._catalogue.block_sizes[span.block]:
            return self._catalogue.block(span.block)
        block = self._shared_blocks.get(span.block, lambda: self._catalogue.block(span.block)).take(span.rows)
        return block if block.rate is None else replace(block, rate=block.rate.copy())

    def _sample_and_count(self, part: int, block: Block, first_event: int, found: _Found) -> Iterator[Motions]:
        """Add to what has been ``found``, chunk by chunk. Yield the motions to be stored."""
        simulation, between_event = self.model.simulation, found.between_event
        rng = stream(simulation.seed, Purpose.EPSILONS, part)
        soil_rng = stream(simulation.seed, Purpose.SOIL, part)
        tilt_rng = stream(simulation.seed, Purpose.TILT, part)
        for rows in self._chunks(block.events):
            chunk = block.take(rows)
            motions = self._motions.sample(chunk.events, rng, soil_rng, self._catalogue.tilt(chunk, tilt_rng))
            if between_event is not None and motions.between_event is not None:
                between_event[:, rows] = motions.between_event[: len(between_event)]
            rate = None if chunk.rate is None else chunk.rate.take(motions.event)
            for k, counter in enumerate(self._counters):
                found.hits[k].append(counter.hits(motions.values[k], motions.site, rate, untie=True))
            if self._losses is not None:
                by_measure = {measure.name: motions.values[k] for k, measure in enumerate(self.model.measures)}
                found.damaging.append(self._losses.damaging(motions.event + rows.start, motions.site, by_measure))
            if not self._store_motions:
                continue
            if simulation.min_motion is not None:
                reaches = [motions.values[k] >= np.float32(floor) for k, floor in enumerate(simulation.min_motion)]
                motions = motions.take(np.flatnonzero(np.any(reaches, axis=0)))
            yield Motions(motions.event + (first_event + rows.start), motions.site, motions.values)

    def _chunks(self, events: Events) -> list[slice]:
        index, sites = self._motions.reach.index, len(self.model.sites)
        if index is None:
            epsilons = self._motions.epsilons
            return slices(len(events), epsilons.draws_at_once if epsilons.spatial else _CHUNK_PAIRS // sites)
        # A part of near pairs is one chunk, unless its events reach far more sites than the pilot's did.
        pairs_so_far = np.cumsum(index.candidate_counts(discs_reached(self._events, events)))
        _, sizes = np.unique(pairs_so_far // (1.5 * _pairs_in_a_part(sites)), return_counts=True)
        return consecutive_slices(sizes.tolist())
