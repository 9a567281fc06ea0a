"""The weighted catalogue: events drawn where they matter, each with the annual rate that undoes the preference.

A source's events are a map from the unit hypercube (rarity of magnitude, two numbers for the place, realization).
The sampling density is constant on boxes of that cube, so its ratio to the true density is known exactly whatever the
boxes and their probabilities are. A share of the untilted density is mixed in, which bounds the ratio.
"""

from dataclasses import dataclass

import numpy as np

from simcat.base.arrays import Array, Picker, slices
from simcat.base.errors import InputError
from simcat.base.streams import Purpose, stream
from simcat.motion.branch import DEFAULT_BETWEEN_EVENT_SHARE, Residuals
from simcat.motion.correlation import factor
from simcat.simulate.events import Events, Forms
from simcat.simulate.guide import SHIFTS, Guide
from simcat.simulate.motions import Index, MotionSampler
from simcat.simulate.poisson import BLOCK_EVENTS, Block

UNTILTED = 0.1  # of the events, and again of the epsilons: no event's rate is over 100 times the plain one
_SPLITS = 14_000
_SPREAD = 0.15


class WeightedCatalogue:
    def __init__(self, forms: Forms, guide: Guide) -> None:
        self._forms, model = forms, forms.model
        self._seed, events = model.simulation.seed, model.simulation.events or 0
        self.counts = np.array([part.stop - part.start for part in slices(events, BLOCK_EVENTS)])
        self.few = guide.few
        rates = forms.rates() / len(forms.of)
        totals = rates.sum(axis=0)
        if not totals.any():
            raise InputError("simulation.sampling: the sources have no events to weight; every rate is zero")
        # Like realizations side by side, so that a box can favour a branch.
        motions = [variants.of_realization for variants in model.motions.values()]
        self._order = np.array([np.lexsort((*motions, column)) for column in forms.of.T])
        ordered = np.take_along_axis(rates.T, self._order, axis=1)
        self._realizations = Picker(ordered.ravel(), np.full(len(ordered), ordered.shape[1]))

        self._source, self._low, self._width, score = self._partition(guide, totals)
        rate = totals[self._source] * self._width.prod(axis=0)
        score = score if (rate * score).any() else np.ones(len(rate))
        # Between the guided density and the true one, a tempered one covers boxes whose probes missed a peak.
        blend = ((1 - UNTILTED - _SPREAD * guide.few, score), (_SPREAD * guide.few, np.sqrt(score)), (UNTILTED, 1))
        chance = np.sum([share * rate * tilt / np.sum(rate * tilt) for share, tilt in blend], axis=0)
        self._boxes, self._rate = Picker(chance), rate / chance / events
        self.largest_rate = float(self._rate.max()) / UNTILTED

        mixture = np.zeros((len(rate), guide.directions, len(SHIFTS) + 1))
        rng = stream(0, Purpose.TILT)
        for _ in range(4):
            mixture += guide.shifts(
                self._events(self._source, self._low + self._width * rng.random(self._low.shape), rng)
            )
        flat = np.column_stack([mixture[:, :, 0].sum(axis=1) + 1e-300, mixture[:, :, 1:].reshape(len(rate), -1)])
        # A few probes can miss a shift that part of a box needs, so every box gets a little of each.
        flat *= (1 - UNTILTED - _SPREAD * guide.few) / flat.sum(axis=1, keepdims=True)
        flat[:, 0] += UNTILTED
        flat[:, 1:] += _SPREAD * guide.few / (flat.shape[1] - 1)
        self.mixture = flat.astype(np.float32)  # [box, no shift and then each direction's shifts]

    def _events(self, source: Array, unit: Array, rng: np.random.Generator) -> Events:
        unit = np.minimum(unit, 1 - 2**-53)
        realization = self._order.take(self._realizations.pick(unit[3], source))
        return self._forms.place(realization, self._forms.of[realization, source].astype(np.intp), unit, rng)

    def _partition(self, guide: Guide, totals: Array) -> tuple[Array, Array, Array, Array]:
        """Halve, again and again, the boxes in which the score varies most, across the way that it varies."""
        rng, axes = stream(0, Purpose.TILT), 4 if self._forms.model.tree.sets else 3
        corners = (np.arange(2**axes) >> np.arange(4)[:, None] & 1).astype(float)  # [axis, probe]

        def probe(source: Array, low: Array, width: Array) -> Array:
            unit = low[:, :, None] + width[:, :, None] * (corners[:, None] + rng.random((4, len(source), 2**axes))) / 2
            return guide.score(self._events(source.repeat(2**axes), unit.reshape(4, -1), rng)).reshape(len(source), -1)

        edges, active = np.append(0, 4.0 ** np.arange(-8, 1)), np.flatnonzero(totals)
        source = active.repeat(len(edges) - 1)
        low, width = np.zeros((4, len(source))), np.ones((4, len(source)))
        low[0], width[0] = np.tile(edges[:-1], len(active)), np.tile(np.diff(edges), len(active))
        scores, most = probe(source, low, width), len(source) + _SPLITS + min(20 * len(active), 20_000)
        inherited = np.zeros(len(source))  # a part of the parent's score, in case a box's own probes miss what that saw
        while True:
            mean, root = scores.mean(axis=1), np.sqrt(np.square(scores).mean(axis=1))
            if len(source) >= most or not root.any():
                return source, low, width, np.maximum(root, inherited)
            # A large box is split even if it looks flat: its probes may have missed a peak.
            loss = totals[source] * width.prod(axis=0) * (1.02 * np.maximum(root, inherited) - mean)
            chosen = np.argsort(loss, kind="stable")[-max(3, len(source) // 6) :]
            contrast = np.abs((2 * corners[:axes] - 1) @ scores[chosen].T) / (2**axes * mean[chosen] + 1e-300)
            axis = np.argmax(contrast + 0.2 * width[:axes, chosen], axis=0)
            width[axis, chosen] /= 2
            inherited[chosen] = 0.25 * np.maximum(root, inherited)[chosen]
            inherited = np.append(inherited, inherited[chosen])
            upper = low[:, chosen]
            upper[axis, np.arange(len(chosen))] += width[axis, chosen]
            both = np.append(chosen, len(source) + np.arange(len(chosen)))
            source, low = np.append(source, source[chosen]), np.hstack([low, upper])
            width, scores = np.hstack([width, width[:, chosen]]), np.vstack([scores, scores[chosen]])
            scores[both] = probe(source[both], low[:, both], width[:, both])

    def block(self, number: int) -> Block:
        rng, count = stream(self._seed, Purpose.CATALOGUE, number), int(self.counts[number])
        box = self._boxes.pick(rng.random(count))
        unit = self._low.take(box, axis=1) + self._width.take(box, axis=1) * rng.random((4, count))
        return Block(self._events(self._source.take(box), unit, rng), {"rate": self._rate.take(box), "box": box})


class Directions:
    """Unit vectors, among an event's independent normals, along which its epsilons can be shifted."""

    def __init__(self, sampler: MotionSampler, *, few: bool) -> None:
        self.of: dict[Residuals, tuple[Array, Array | None]] = {}
        outputs, sites = len(sampler.model.measures), len(sampler.model.sites)
        for residuals in sampler.residuals:
            measures = len(residuals.between)
            if not few:
                self.of[residuals] = factor(residuals.between)[:outputs].astype(np.float32), None
                continue
            # Push each normal alone through the sampler to see what it adds to each site's total epsilon.
            rows, _, depth = sampler.draw(residuals, 1, sites, stream(0, Purpose.TILT))[1].shape
            eye = np.eye(measures + rows * depth, dtype=np.float32)
            own = np.ascontiguousarray(eye[measures:].reshape(rows, depth, -1).transpose(0, 2, 1))
            between, within = sampler.correlate(residuals, eye[:measures], own)
            share = DEFAULT_BETWEEN_EVENT_SHARE
            total = (share**0.5 * between[:, :, None] + (1 - share) ** 0.5 * within)[:outputs]
            vectors = total.transpose(0, 2, 1).reshape(outputs * sites, -1)
            vectors /= np.linalg.norm(vectors, axis=1, keepdims=True)
            self.of[residuals] = vectors[:, :measures], vectors[:, measures:]


@dataclass(frozen=True)
class EpsilonTilt:
    """Draws some events' normals from a mixture of shifted normals, and corrects their rates in place."""

    directions: Directions
    mixture: Array  # [event, component]
    rate: Array
    rng: np.random.Generator

    def __call__(self, residuals: Residuals, rows: Index, between: Array, within: Array) -> None:
        mixture, (shared, own) = np.ascontiguousarray(self.mixture[rows].T), self.directions.of[residuals]
        count, shifts = mixture.shape[1], SHIFTS.astype(np.float32)
        left, component = self.rng.random(count, np.float32), np.zeros(count, np.intp)
        for chance in mixture[:0:-1]:  # from the last, so that rounding falls to the unshifted component
            left -= chance
            component += left < 0
        direction, size = np.divmod(np.maximum(component - 1, 0), len(shifts))
        shift = shifts[size] * (component > 0)
        between += shared.T.take(direction, axis=1) * shift
        z = shared @ between
        if own is not None:
            within += own.reshape(len(own), len(within), -1).take(direction, axis=0).transpose(1, 0, 2) * shift[:, None]
            z += own @ within.transpose(0, 2, 1).reshape(-1, count)
        ratio = np.exp(z[:, None, :] * shifts[:, None] - shifts[:, None] ** 2 / 2).reshape(-1, count)
        self.rate[rows] /= mixture[0] + np.einsum("ce,ce->e", mixture[1:], ratio)
