"""The plain catalogue: a Poisson process through all the years of all the realizations."""

from dataclasses import dataclass

import numpy as np

from simcat.base.arrays import Array, Picker, slices
from simcat.base.streams import Purpose, stream
from simcat.simulate.events import Events, Forms

BLOCK_EVENTS = 2**17  # part of what a seed means


@dataclass(frozen=True)
class Block:
    """Events with the columns that only their kind of catalogue has."""

    events: Events
    columns: dict[str, Array]


class PoissonCatalogue:
    """Time is counted in expected events, so a block holds the same number however busy its realizations are."""

    largest_rate = 0.0

    def __init__(self, forms: Forms) -> None:
        self._forms, self._seed = forms, forms.model.simulation.seed
        rates, self._years = forms.rates(), forms.model.realizations.years
        self._rate = rates.sum(axis=1)
        self._clock = np.append(0, np.cumsum(self._rate * self._years))
        self._first_year = np.cumsum(self._years) - self._years
        expected = float(self._clock[-1])
        self._sources = Picker(rates.ravel(), np.full(len(rates), rates.shape[1]))
        self._edges = np.append(np.arange(0, expected or 1, BLOCK_EVENTS), expected)
        self.counts = stream(self._seed, Purpose.COUNTS).poisson(np.diff(self._edges))

    def block(self, number: int) -> Block:
        rng, count = stream(self._seed, Purpose.CATALOGUE, number), int(self.counts[number])
        start, stop = self._edges[number : number + 2]
        # Normalised sums of exponentials are sorted uniform numbers, with no sort.
        clock = np.cumsum(rng.standard_exponential(count + 1))
        clock = clock[:-1] * ((stop - start) / clock[-1])
        first = min(int(np.searchsorted(self._clock, start, side="right")), len(self._years)) - 1
        last = max(int(np.searchsorted(self._clock, stop)), first + 1)
        each = np.diff(np.searchsorted(clock, self._clock[first + 1 : last] - start), prepend=0, append=count)

        def spread(values: Array) -> Array:
            return np.repeat(values[first:last], each)

        time = (clock + spread(start - self._clock)) / spread(self._rate)
        whole = np.minimum(np.floor(time), spread(self._years - 1.0))
        within = np.minimum((time - whole).astype(np.float32), np.float32(1 - 2**-24))
        realization = spread(np.arange(len(self._years)))
        unit = rng.random((4, count))
        form = self._forms.of.take(self._sources.pick(unit[3], realization)).astype(np.intp)
        columns = {"year": whole.astype(np.int64) + spread(self._first_year), "time": within}
        return Block(self._forms.place(realization, form, unit, rng), columns)


class Repeated:
    """One event in every year: the fields of a single earthquake, in the format of a catalogue."""

    largest_rate = 0.0

    def __init__(self, forms: Forms) -> None:
        self._forms, self._ends = forms, np.cumsum(forms.model.realizations.years)
        self.counts = np.array([part.stop - part.start for part in slices(int(self._ends[-1]), BLOCK_EVENTS)])

    def block(self, number: int) -> Block:
        rng = stream(self._forms.model.simulation.seed, Purpose.CATALOGUE, number)
        year = number * BLOCK_EVENTS + np.arange(self.counts[number])
        realization = np.searchsorted(self._ends, year, side="right")
        events = self._forms.place(realization, self._forms.of[realization, 0], rng.random((3, len(year))), rng)
        return Block(events, {"year": year, "time": np.zeros(len(year), np.float32)})
