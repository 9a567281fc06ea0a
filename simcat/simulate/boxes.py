"""Cutting the space of possible events into boxes, within each of which they matter about equally.

A source's events are a map from the unit hypercube. Its four axes are the rarity of the magnitude, two numbers for the
place, and the realization.
"""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from simcat.base.arrays import Array

AXES = 4
SPLITS = 14_000
_RARITY_EDGES = np.append(0, 4.0 ** np.arange(-8, 1))  # of each source's first boxes


@dataclass(frozen=True)
class Boxes:
    """Boxes that together fill the hypercube of every source."""

    source: Array
    low: Array  # [axis, box]
    width: Array  # [axis, box]

    def __len__(self) -> int:
        return len(self.source)

    def take(self, index: Array) -> "Boxes":
        return Boxes(self.source.take(index), self.low.take(index, axis=1), self.width.take(index, axis=1))

    def rates(self, source_rates: Array) -> Array:
        """Events a year in each box."""
        return np.asarray(source_rates[self.source] * self.width.prod(axis=0))

    def random_points(self, rng: np.random.Generator) -> Array:
        """One in each box: [axis, box]."""
        return self.low + self.width * rng.random(self.low.shape)

    def halved(self, chosen: Array, axis: Array) -> "Boxes":
        """Each chosen box keeps its lower half along its axis. The upper halves become new boxes, at the end."""
        width = self.width.copy()
        width[axis, chosen] /= 2
        upper_low = self.low[:, chosen]
        upper_low[axis, np.arange(len(chosen))] += width[axis, chosen]
        source = np.append(self.source, self.source[chosen])
        return Boxes(source, np.hstack([self.low, upper_low]), np.hstack([width, width[:, chosen]]))


def partition(
    source_rates: Array, score_of: Callable[[Array, Array], Array], split_axes: int, rng: np.random.Generator
) -> tuple[Boxes, Array]:
    """Halve, again and again, the boxes in which the score varies most, across the way that it varies.

    ``score_of`` scores the events of some sources at some points. Returns the boxes and the score of each.
    """
    probe_count = 2**split_axes
    # A box has a probe in each of its orthants. This says which half of each axis that is: [axis, probe].
    half = np.array([[probe // 2**axis % 2 for probe in range(probe_count)] for axis in range(AXES)], float)

    def probe(boxes: Boxes) -> Array:
        """[box, probe]."""
        within = half[:, None] + rng.random((AXES, len(boxes), probe_count))
        points = boxes.low[:, :, None] + boxes.width[:, :, None] * within / 2
        return score_of(boxes.source.repeat(probe_count), points.reshape(AXES, -1)).reshape(len(boxes), -1)

    active = np.flatnonzero(source_rates)
    boxes = _by_rarity(active)
    most_boxes = len(boxes) + SPLITS + min(20 * len(active), 20_000)
    probes = probe(boxes)
    inherited = np.zeros(len(boxes))  # a part of the parent's score, in case a box's own probes miss what that saw
    while True:
        mean, root_mean_square = probes.mean(axis=1), np.sqrt(np.square(probes).mean(axis=1))
        score = np.maximum(root_mean_square, inherited)
        if len(boxes) >= most_boxes or not root_mean_square.any():
            return boxes, score
        # A large box is split even if it looks flat: its probes may have missed a peak.
        loss = boxes.rates(source_rates) * (1.02 * score - mean)
        chosen = np.argsort(loss, kind="stable")[-max(3, len(boxes) // 6) :]
        contrast = np.abs((2 * half[:split_axes] - 1) @ probes[chosen].T) / (probe_count * mean[chosen] + 1e-300)
        axis = np.argmax(contrast + 0.2 * boxes.width[:split_axes, chosen], axis=0)

        halves = np.append(chosen, len(boxes) + np.arange(len(chosen)))
        boxes = boxes.halved(chosen, axis)
        inherited[chosen] = 0.25 * score[chosen]
        inherited = np.append(inherited, inherited[chosen])
        probes = np.vstack([probes, probes[chosen]])
        probes[halves] = probe(boxes.take(halves))


def _by_rarity(sources: Array) -> Boxes:
    source = sources.repeat(len(_RARITY_EDGES) - 1)
    low, width = np.zeros((AXES, len(source))), np.ones((AXES, len(source)))
    low[0] = np.tile(_RARITY_EDGES[:-1], len(sources))
    width[0] = np.tile(np.diff(_RARITY_EDGES), len(sources))
    return Boxes(source, low, width)
