"""The weighted catalogue: events drawn where they matter, each with the annual rate that undoes the preference.

The sampling density is constant on each of some boxes of events, so its ratio to the true density is known exactly,
whatever the boxes and their probabilities are. A share of the true density is mixed in, which bounds the ratio.
"""

import numpy as np

from simcat.base.arrays import Array
from simcat.base.discrete import DiscreteSampler
from simcat.base.errors import InputError
from simcat.base.streams import Purpose, normals, stream
from simcat.simulate.boxes import AXES, partition
from simcat.simulate.catalogues import Block, Catalogue, full_blocks
from simcat.simulate.directions import DirectionFinder
from simcat.simulate.epsilons import EpsilonSampler, Tilt
from simcat.simulate.events import Events, EventSampler
from simcat.simulate.guide import SHIFTS, Guide
from simcat.simulate.tilt import EpsilonTilt

UNTILTED = 0.1  # of the events, and again of the epsilons: no event's rate is over 100 times the plain one
_TEMPERED = 0.15  # where the sites are few, a further share that covers what the guide's probes missed


class WeightedCatalogue(Catalogue):
    """A fixed number of events with rates, in place of years of them."""

    def __init__(self, sampler: EventSampler, epsilons: EpsilonSampler, guide: Guide) -> None:
        self._sampler, model = sampler, sampler.model
        self._seed, event_count = model.simulation.seed, model.simulation.events or 0
        self.block_sizes = full_blocks(event_count)
        self._tempered = _TEMPERED if guide.few_sites else 0.0

        rates = sampler.rates() / len(model.realizations)
        source_rates = rates.sum(axis=0)
        if not source_rates.any():
            raise InputError("simulation.sampling: the sources have no events to weight; every rate is zero")
        # For each source, like realizations side by side, so that a box can favour a branch: [source, position].
        motion_variants = [variants.of_realization for variants in model.motions.values()]
        self._realization_at = np.array([np.lexsort((*motion_variants, own)) for own in sampler.variant_of.T])
        in_that_order = np.take_along_axis(rates.T, self._realization_at, axis=1)
        self._positions = DiscreteSampler(in_that_order.ravel(), np.full(len(model.sources), len(model.realizations)))

        rng = stream(0, Purpose.TILT)  # the boxes do not depend on the seed
        split_axes = AXES if model.tree.branch_sets else AXES - 1
        self._boxes, score = partition(
            source_rates, lambda source, points: guide.score(self._events(source, points, rng)), split_axes, rng
        )
        box_rates = self._boxes.rates(source_rates)
        chance = self._chance_of_boxes(box_rates, score)
        self._box_sampler = DiscreteSampler(chance)
        self._event_rate = box_rates / chance / event_count  # in each box
        self.largest_rate = float(self._event_rate.max()) / UNTILTED

        self._shift_mixture = self._mixture_of_shifts(guide)
        self._directions = DirectionFinder(model, epsilons, few_sites=guide.few_sites)

    def block(self, number: int) -> Block:
        rng = stream(self._seed, Purpose.CATALOGUE, number)
        box = self._box_sampler.pick(rng.random(int(self.block_sizes[number])))
        boxes = self._boxes.take(box)
        events = self._events(boxes.source, boxes.random_points(rng), rng)
        return Block(events, rate=self._event_rate.take(box), box=box)

    def tilt(self, block: Block, rng: np.random.Generator) -> Tilt:
        assert block.box is not None and block.rate is not None
        model, soil_normals = self._sampler.model, None
        if self._directions.shifts_soils:
            soil_normals = normals(rng, len(model.measures), len(block.events), len(model.sites))
        return EpsilonTilt(
            finder=self._directions,
            ground=self._directions.ground_of_realization.take(block.events.realization),
            mixture=self._shift_mixture.take(block.box, axis=0),
            rate=block.rate,
            soil_normals=soil_normals,
            rng=rng,
        )

    def _events(self, source: Array, points: Array, rng: np.random.Generator) -> Events:
        """The event of each source at each point of the hypercube."""
        points = np.minimum(points, 1 - 2**-53)
        realization = self._realization_at.take(self._positions.pick(points[3], source))
        variant = self._sampler.variant_of[realization, source].astype(np.intp)
        return self._sampler.draw(realization, variant, points, rng)

    def _chance_of_boxes(self, rate: Array, score: Array) -> Array:
        """A blend of the guided density, the true one, and a tempered one between the two."""
        if not (rate * score).any():
            score = np.ones(len(rate))
        blend = [(1 - UNTILTED - self._tempered, score), (self._tempered, np.sqrt(score)), (UNTILTED, np.ones(1))]
        return np.asarray(np.sum([share * rate * favour / np.sum(rate * favour) for share, favour in blend], axis=0))

    def _mixture_of_shifts(self, guide: Guide) -> Array:
        """The chance of each shift of the epsilons: [box, no shift and then each direction's shifts]."""
        boxes, rng = self._boxes, stream(0, Purpose.TILT)
        wanted = np.zeros((len(boxes), guide.direction_count, len(SHIFTS) + 1))
        for _ in range(4):
            wanted += guide.wanted_shifts(self._events(boxes.source, boxes.random_points(rng), rng))
        unshifted, shifted = wanted[:, :, 0].sum(axis=1) + 1e-300, wanted[:, :, 1:].reshape(len(boxes), -1)
        mixture = np.column_stack([unshifted, shifted])
        mixture *= (1 - UNTILTED - self._tempered) / mixture.sum(axis=1, keepdims=True)
        mixture[:, 0] += UNTILTED
        # A few probes can miss a shift that part of a box needs, so every box gets a little of each.
        mixture[:, 1:] += self._tempered / shifted.shape[1]
        return mixture.astype(np.float32)
