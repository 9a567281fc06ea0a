"""Counting the motions above each level, exactly and without a search."""

from collections.abc import Sequence
from typing import TypeAlias

import numpy as np

from simcat.base.arrays import Array

# For the motions above the lowest level: the cell (site, highest level exceeded) of each, and its event's rate if any.
Hits: TypeAlias = tuple[Array, Array | None]
# The cells that were hit, and for each its count, then in a weighted set the sums of the rates and of their squares.
Tally: TypeAlias = tuple[Array, Array]


class Counter:
    """Positive floats sort as their bits do, so their top bits index a table with at most one level in each entry."""

    def __init__(self, levels: Array, sites: int) -> None:
        self._levels, self._cells = len(levels), sites * len(levels)
        rounded = levels.astype(np.float32)
        bits = rounded.view(np.int32) - (rounded > levels).astype(np.int32)  # the largest float32 that does not exceed
        self._shift = int(np.log2(np.diff(bits).min(initial=2**23)))
        self._base = bits[0] >> self._shift
        starts = np.arange(self._base, (bits[-1] >> self._shift) + 2, dtype=np.int64) << self._shift
        self._below = np.searchsorted(bits, starts)
        self._bits = np.append(bits, np.int32(2**31 - 1))
        self._ties = np.append(np.int32(-1), np.where(rounded > levels, bits + 1, -1).astype(np.int32))

    def hits(self, motions: Array, site: Array, rate: Array | None, *, untie: bool = False) -> Hits:
        """With ``untie``, a motion equal to a level rounded to float32 is moved up by one unit in the last place.

        Otherwise pandas, which compares in float32, and DuckDB, which compares in float64, would count it differently.
        """
        bits = motions.view(np.int32)
        rows = np.flatnonzero(bits > self._bits[0])
        above = bits.take(rows)
        exceeded = self._below.take((above >> self._shift) - self._base, mode="clip")
        exceeded += above > self._bits.take(exceeded)
        if untie and (tied := above == self._ties.take(exceeded)).any():
            bits[rows[tied]] += 1
        exceeded += site.take(rows).astype(np.intp) * self._levels - 1
        return exceeded, None if rate is None else rate.take(rows)

    def tally(self, hits: Sequence[Hits]) -> Tally:
        index = np.concatenate([np.zeros(0, np.intp), *(cells for cells, _ in hits)])
        rates = [rate for _, rate in hits if rate is not None]
        cells, size = None, self._cells
        if size > 4 * len(index):
            cells, index = np.unique(index, return_inverse=True)
            size = len(cells)
        weights = [np.concatenate(rates)] if rates else []
        sums = np.array([np.bincount(index, w, size) for w in (None, *weights, *(w * w for w in weights))])
        hit = np.flatnonzero(sums[0])
        return hit if cells is None else cells, sums[:, hit]


class Totals:
    """Tallies added up, for each measure as [kind of sum, site and highest level exceeded]."""

    def __init__(self, levels: Sequence[Array], sites: int, *, weighted: bool) -> None:
        self._sites = sites
        self.sums = [
            np.zeros((3, sites * len(v))) if weighted else np.zeros((1, sites * len(v)), np.int64) for v in levels
        ]

    def add(self, tallies: Sequence[Tally]) -> None:
        for sums, (cells, values) in zip(self.sums, tallies, strict=True):
            sums[: len(values), cells] += values

    def exceeding(self) -> Array:
        """[kind of sum, site, level], with the measures' levels end to end."""
        parts = [sums.reshape(len(sums), self._sites, -1)[:, :, ::-1].cumsum(axis=2)[:, :, ::-1] for sums in self.sums]
        return np.concatenate(parts, axis=2)
