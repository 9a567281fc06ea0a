"""Drawing from many discrete distributions at once."""

import numpy as np

from simcat.base.arrays import Array


class DiscreteSampler:
    """Turns uniform numbers into choices among weights.

    The weights of all the distributions lie end to end, and distribution ``i`` owns the next ``lengths[i]`` of them.
    Its cumulative weights are scaled to run from ``i`` to ``i + 1``, so that one sorted array serves them all.
    """

    def __init__(self, weights: Array, lengths: Array | None = None) -> None:
        if lengths is None:
            lengths = np.array([len(weights)])
        self._last = np.cumsum(lengths) - 1
        self._has_no_choice = len(weights) == len(lengths)

        owner = np.repeat(np.arange(len(lengths)), lengths)
        totals = np.bincount(owner, weights, len(lengths))
        equal_shares = 1.0 / lengths[owner]  # for a distribution whose weights are all zero
        running = np.cumsum(np.divide(weights, totals[owner], out=equal_shares, where=totals[owner] > 0))
        before = np.concatenate([[0.0], running[self._last[:-1]]])
        self._upper = owner + (running - before[owner]) / (running[self._last] - before)[owner]
        self._lower = np.concatenate([[0.0], self._upper[:-1]])

        # A guide table (Chen and Asau 1974) holds the choice at the start of each of some equal cells, and so
        # answers most look-ups without a search.
        self._cells = 2 ** int(np.ceil(np.log2(len(weights) / len(lengths))))
        if len(weights) < 10_000:
            self._cells *= 32
        starts = np.arange(len(lengths) * self._cells + 1) / self._cells
        self._guide = np.minimum(np.searchsorted(self._upper, starts, side="right"), len(weights) - 1)

    def pick(self, uniform: Array, distribution: Array | int = 0) -> Array:
        """The index, among all the weights, that each uniform number in [0, 1) selects in its distribution."""
        if self._has_no_choice:
            return np.full(len(uniform), distribution, np.intp)
        position = uniform + distribution
        index: Array = self._guide.take((position * self._cells).astype(np.intp))
        beyond_guess = np.flatnonzero(position >= self._upper.take(index))
        index[beyond_guess] = np.searchsorted(self._upper, position[beyond_guess], side="right")
        np.minimum(index, self._last[distribution], out=index)  # the position can round up into the next distribution
        return index

    def pick_with_remainder(self, uniform: Array, distribution: Array | int = 0) -> tuple[Array, Array]:
        """As ``pick``, with how far through the chosen weight each number fell, which is uniform again."""
        index = self.pick(uniform, distribution)
        if self._has_no_choice:
            return index, uniform
        lower = self._lower.take(index)
        width = np.maximum(self._upper.take(index) - lower, 1e-300)
        return index, np.minimum((uniform + distribution - lower) / width, 1.0)
