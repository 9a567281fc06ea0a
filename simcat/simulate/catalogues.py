"""Synthetic catalogues, made in blocks of events. A block depends on the seed and its own number alone."""

from dataclasses import dataclass
from typing import Protocol

import numpy as np

from simcat.base.arrays import Array, Index, slices, starts_of
from simcat.base.discrete import DiscreteSampler
from simcat.base.streams import Purpose, stream
from simcat.simulate.epsilons import Tilt
from simcat.simulate.events import Events, EventSampler

BLOCK_EVENTS = 2**17  # part of what a seed means


@dataclass(frozen=True)
class Block:
    """Some events of a catalogue, and how often they happen: at a time in a year, or at an annual rate."""

    events: Events
    year: Array | None = None
    time: Array | None = None  # the share of its year that has passed
    rate: Array | None = None
    box: Array | None = None  # where a weighted catalogue drew each event from

    def take(self, rows: Index) -> "Block":
        """Some of the events. Their rates are not copied."""
        year, time, rate, box = (
            each if each is None else each[rows] for each in (self.year, self.time, self.rate, self.box)
        )
        return Block(self.events.take(rows), year, time, rate, box)


class Catalogue(Protocol):
    """All the events of a run, none of which exists until its block is asked for."""

    block_sizes: Array
    largest_rate: float = 0.0  # that an event can have, if they have rates

    def block(self, number: int) -> Block: ...

    def tilt(self, block: Block, rng: np.random.Generator) -> Tilt | None:
        """What favours the epsilons that matter for some events, and corrects their rates for it; None if nothing."""
        return None


def full_blocks(events: int) -> Array:
    """The sizes of the blocks that hold a known number of events."""
    return np.array([part.stop - part.start for part in slices(events, BLOCK_EVENTS)])


class PoissonCatalogue(Catalogue):
    """A Poisson process through all the years of all the realizations.

    Its clock counts expected events and not years, so a block holds about as many however busy its realizations are.
    """

    def __init__(self, sampler: EventSampler) -> None:
        self._sampler, self._seed = sampler, sampler.model.simulation.seed
        rates = sampler.rates()
        self._sources = DiscreteSampler(rates.ravel(), np.full(len(rates), rates.shape[1]))
        # Of each realization:
        self._rate = rates.sum(axis=1)
        self._years = sampler.model.realizations.years
        self._first_year = starts_of(self._years)
        self._clock_at_start = np.append(0, np.cumsum(self._rate * self._years))

        expected_events = float(self._clock_at_start[-1])
        self._block_edges = np.append(np.arange(0, expected_events or 1, BLOCK_EVENTS), expected_events)
        self.block_sizes = stream(self._seed, Purpose.COUNTS).poisson(np.diff(self._block_edges))

    def block(self, number: int) -> Block:
        rng, count = stream(self._seed, Purpose.CATALOGUE, number), int(self.block_sizes[number])
        start, stop = self._block_edges[number : number + 2]
        # Normalised sums of exponentials are sorted uniform numbers, with no sort.
        sums = np.cumsum(rng.standard_exponential(count + 1))
        clock = sums[:-1] * ((stop - start) / sums[-1])  # since the start of the block

        first = min(int(np.searchsorted(self._clock_at_start, start, side="right")), len(self._years)) - 1
        end = max(int(np.searchsorted(self._clock_at_start, stop)), first + 1)
        changeovers = np.searchsorted(clock, self._clock_at_start[first + 1 : end] - start)
        events_in_each = np.diff(changeovers, prepend=0, append=count)

        def by_event(of_realizations: Array) -> Array:
            return np.repeat(of_realizations[first:end], events_in_each)

        years_in = (clock + by_event(start - self._clock_at_start)) / by_event(self._rate)
        whole_years = np.minimum(np.floor(years_in), by_event(self._years - 1.0))
        time = np.minimum((years_in - whole_years).astype(np.float32), np.float32(1 - 2**-24))
        year = whole_years.astype(np.int64) + by_event(self._first_year)

        realization = by_event(np.arange(len(self._years)))
        uniform = rng.random((4, count))
        variant = self._sampler.variant_of.take(self._sources.pick(uniform[3], realization)).astype(np.intp)
        return Block(self._sampler.draw(realization, variant, uniform, rng), year=year, time=time)


class OneEventAYear(Catalogue):
    """The fields of a single earthquake, in the format of a catalogue."""

    def __init__(self, sampler: EventSampler) -> None:
        self._sampler = sampler
        self._last_years = np.cumsum(sampler.model.realizations.years)
        self.block_sizes = full_blocks(int(self._last_years[-1]))

    def block(self, number: int) -> Block:
        rng = stream(self._sampler.model.simulation.seed, Purpose.CATALOGUE, number)
        year = number * BLOCK_EVENTS + np.arange(self.block_sizes[number])
        realization = np.searchsorted(self._last_years, year, side="right")
        variant = self._sampler.variant_of[realization, 0]
        events = self._sampler.draw(realization, variant, rng.random((3, len(year))), rng)
        return Block(events, year=year, time=np.zeros(len(year), np.float32))
