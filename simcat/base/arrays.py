"""Small array tools shared by the models, the simulator and the integral."""

from collections.abc import Iterator
from functools import cache
from typing import Any, TypeAlias

import numpy as np
from numpy.typing import NDArray

Array: TypeAlias = NDArray[Any]
# A number, or an array that broadcasts against its neighbours.
Values: TypeAlias = Any


@cache
def gauss(count: int) -> tuple[Array, Array]:
    """Gauss-Legendre nodes and weights on [0, 1]."""
    nodes, weights = np.polynomial.legendre.leggauss(count)
    return (nodes + 1) / 2, weights / 2


def ragged(counts: Array) -> tuple[Array, Array]:
    """For rows of the given lengths, each element's row and its position in that row."""
    row = np.repeat(np.arange(len(counts)), counts)
    return row, np.arange(len(row)) - np.repeat(np.cumsum(counts) - counts, counts)


def groups(labels: Array) -> Iterator[tuple[int, Array | slice]]:
    """Each distinct integer label with the positions that hold it; a slice when there is only one label."""
    if not len(labels):
        return
    low, high = int(labels.min()), int(labels.max())
    if low == high:
        yield low, slice(None)
        return
    # NumPy sorts 16-bit keys by radix, in linear time.
    keys = (labels - low).astype(np.uint16) if high - low < 2**16 else labels
    order = np.argsort(keys, kind="stable")
    ordered = keys[order]
    for index in np.split(order, np.flatnonzero(ordered[1:] != ordered[:-1]) + 1):
        yield int(labels[index[0]]), index


def distinct_rows(table: Array) -> tuple[Array, Array]:
    """The index of one example of each distinct row, and each row's number among those examples."""
    if not table.shape[1]:
        return np.zeros(1, np.intp), np.zeros(len(table), np.intp)
    order = np.lexsort(table.T[::-1])
    ordered = table[order]
    fresh = np.concatenate([[True], (ordered[1:] != ordered[:-1]).any(axis=1)])
    number = np.empty(len(table), np.intp)
    number[order] = np.cumsum(fresh) - 1
    return order[fresh], number


def slices(count: int, size: int) -> list[slice]:
    size = max(1, size)
    return [slice(start, min(start + size, count)) for start in range(0, count, size)]


class Picker:
    """Inverts many discrete distributions at once: row ``i`` owns the next ``lengths[i]`` weights.

    A guide table (Chen and Asau 1974) answers most look-ups without a search.
    """

    def __init__(self, weights: Array, lengths: Array | None = None) -> None:
        lengths = np.array([len(weights)]) if lengths is None else lengths
        self._last = np.cumsum(lengths) - 1
        row = np.repeat(np.arange(len(lengths)), lengths)
        totals = np.bincount(row, weights, len(lengths))
        running = np.cumsum(np.divide(weights, totals[row], out=1.0 / lengths[row], where=totals[row] > 0))
        before = np.concatenate([[0.0], running[self._last[:-1]]])
        self._upper = row + (running - before[row]) / (running[self._last] - before)[row]
        self._lower = np.concatenate([[0.0], self._upper[:-1]])
        self._single = len(weights) == len(lengths)
        cells = 2 ** int(np.ceil(np.log2(len(weights) / len(lengths))))
        self._cells = cells * (32 if len(weights) < 10_000 else 1)
        starts = np.arange(len(lengths) * self._cells + 1) / self._cells
        self._guide = np.minimum(np.searchsorted(self._upper, starts, side="right"), len(weights) - 1)

    def pick(self, uniform: Array, row: Values = 0) -> Array:
        """The index, among all the weights, that each uniform number in [0, 1) selects in its row."""
        if self._single:
            return np.full(len(uniform), row, np.intp)
        key = uniform + row
        index: Array = self._guide.take((key * self._cells).astype(np.intp))
        late = np.flatnonzero(key >= self._upper.take(index))
        index[late] = np.searchsorted(self._upper, key[late], side="right")
        np.minimum(index, self._last[row], out=index)  # row + uniform can round up into the next row
        return index

    def split(self, uniform: Array, row: Values = 0) -> tuple[Array, Array]:
        """``pick``, and how far through the chosen weight each number fell, which is uniform again."""
        index = self.pick(uniform, row)
        if self._single:
            return index, uniform
        lower = self._lower.take(index)
        width = np.maximum(self._upper.take(index) - lower, 1e-300)
        return index, np.minimum((uniform + row - lower) / width, 1.0)


class Panels:
    """Piecewise cubic interpolation through four Gauss points in each panel. A function may jump at the edges."""

    def __init__(self, edges: Array) -> None:
        self.edges = edges
        self._widths = np.diff(edges)
        self.nodes: Array = (edges[:-1, None] + self._widths[:, None] * gauss(4)[0]).ravel()

    @classmethod
    def spanning(cls, low: float, high: float, width: float, kinks: Values = ()) -> "Panels":
        """Panels no wider than ``width``, with an edge at every kink."""
        high = max(high, low + 1e-3)
        marks = np.unique(np.round([low, high, *(kink for kink in kinks if low < kink < high)], 9))
        counts = np.ceil(np.diff(marks) / width - 1e-6).astype(int).clip(1)
        span, step = ragged(counts)
        return cls(np.append(marks[span] + (np.diff(marks) / counts)[span] * step, marks[-1]))

    def locate(self, x: Array) -> Array:
        return np.searchsorted(self.edges[1:-1], x)

    def spread(self, x: Array, panel: Array | None = None) -> tuple[Array, list[Array]]:
        """The first of the four nodes that interpolate at each ``x``, and their four weights."""
        panel = self.locate(x) if panel is None else panel
        t = (x - self.edges.take(panel)) / self._widths.take(panel)
        n0, n1, n2, n3 = gauss(4)[0]
        a, b, c, d = t - n0, t - n1, t - n2, t - n3
        outer, inner = 1 / ((n0 - n1) * (n0 - n2) * (n0 - n3)), 1 / ((n1 - n0) * (n1 - n2) * (n1 - n3))
        ab, cd = a * b, c * d
        return 4 * panel, [b * cd * outer, a * cd * inner, ab * d * -inner, ab * c * -outer]
