"""Counting the motions above each level, exactly and without a search.

A motion is counted once, in the *cell* of its site and of the highest level that it exceeds. The exceedances of a level
are then the sum of its cell and those above it.
"""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from simcat.base.arrays import Array, sums_from_the_top


class Hits(NamedTuple):
    """The motions that exceed the lowest level: the cell of each, and in a weighted event set its event's rate."""

    cell: Array
    rate: Array | None


class Tally(NamedTuple):
    """The cells that some motions fell in, and their sums."""

    cells: Array
    sums: Array  # [sum, cell]: the count, and in a weighted event set the sum of the rates and of their squares


class LevelCounter:
    """Counts float32 motions of one measure.

    Positive floats sort as their bits do. So the top bits of a motion can index a table that says how many levels lie
    below them, with at most one level left to compare it with.
    """

    def __init__(self, levels: Array, sites: int) -> None:
        self._level_count, self._cell_count = len(levels), sites * len(levels)
        rounded = levels.astype(np.float32)
        was_rounded_up = rounded > levels
        # A float32 exceeds a level exactly when it exceeds the largest float32 that does not.
        bits = np.where(was_rounded_up, rounded.view(np.int32) - 1, rounded.view(np.int32))
        self._shift = int(np.log2(np.diff(bits).min(initial=2**23)))
        self._first_entry = bits[0] >> self._shift
        entries = np.arange(self._first_entry, (bits[-1] >> self._shift) + 2, dtype=np.int64)
        self._levels_below_entry = np.searchsorted(bits, entries << self._shift)
        self._level_bits = np.append(bits, np.int32(2**31 - 1))
        # By the number of levels exceeded: the bits of a motion that equals the last of them in float32, if any can.
        self._tied_bits = np.append(np.int32(-1), np.where(was_rounded_up, bits + 1, -1).astype(np.int32))

    def hits(self, motions: Array, site: Array, rate: Array | None, *, untie: bool = False) -> Hits:
        """With ``untie``, a motion equal to a level rounded to float32 is moved up by one unit in the last place.

        Otherwise pandas, which compares in float32, and DuckDB, which compares in float64, would count it differently.
        """
        all_bits = motions.view(np.int32)
        rows = np.flatnonzero(all_bits > self._level_bits[0])
        bits = all_bits.take(rows)
        exceeded = self._levels_exceeded(bits)
        if untie:
            is_tied = bits == self._tied_bits.take(exceeded)
            if is_tied.any():
                all_bits[rows[is_tied]] += 1
        cell = exceeded  # made in place, since there is one for almost every row of the event set
        cell += site.take(rows).astype(np.intp) * self._level_count - 1
        return Hits(cell, None if rate is None else rate.take(rows))

    def _levels_exceeded(self, bits: Array) -> Array:
        count: Array = self._levels_below_entry.take((bits >> self._shift) - self._first_entry, mode="clip")
        exceeds_the_next = bits > self._level_bits.take(count)
        count += exceeds_the_next.view(np.int8)  # as 0 or 1, which is several times as fast as a masked addition
        return count

    def tally(self, hits: Sequence[Hits]) -> Tally:
        """Add up some hits, cell by cell."""
        slot = np.concatenate([np.zeros(0, np.intp), *(each.cell for each in hits)])
        cell_of_slot, slots = None, self._cell_count
        if slots > 4 * len(slot):  # few hits among many cells: number only the cells that were hit
            cell_of_slot, slot = np.unique(slot, return_inverse=True)
            slots = len(cell_of_slot)
        sums = [np.bincount(slot, minlength=slots)]
        if rates := [each.rate for each in hits if each.rate is not None]:
            rate = np.concatenate(rates)
            sums += [np.bincount(slot, rate, slots), np.bincount(slot, rate * rate, slots)]
        was_hit = np.flatnonzero(sums[0])
        cells, found = was_hit if cell_of_slot is None else cell_of_slot, np.array(sums)[:, was_hit]
        # Tallies are most of what a worker sends back, and 32 bits hold any cell and any count of one part.
        return Tally(cells.astype(np.int32), found if rates else found.astype(np.int32))


class Totals:
    """The tallies of a whole run, added up: for each measure, [sum, cell]."""

    def __init__(self, levels: Sequence[Array], sites: int, *, weighted: bool) -> None:
        self._sites = sites
        sum_count, kind = (3, np.float64) if weighted else (1, np.int64)
        self.sums: list[Array] = [np.zeros((sum_count, sites * len(values)), kind) for values in levels]

    def add(self, tallies: Sequence[Tally]) -> None:
        """Add one tally for each measure."""
        for sums, tally in zip(self.sums, tallies, strict=True):
            for total, own in zip(sums, tally.sums, strict=False):  # a part with no hits has only their count
                np.add.at(total, tally.cells, own.astype(total.dtype))

    def exceeding(self) -> Array:
        """[sum, site, level], with the measures' levels end to end."""
        by_measure = [sums_from_the_top(sums.reshape(len(sums), self._sites, -1)) for sums in self.sums]
        return np.concatenate(by_measure, axis=2)
