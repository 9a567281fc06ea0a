"""The loss at a given rank, found exactly in a table that is too long to sort.

The table is read twice. The first reading counts its rows in narrow bins of loss, which shows the bin that holds each
rank. The second keeps the rows of those few bins, and they are sorted.
"""

from collections.abc import Callable, Iterable
from typing import NamedTuple, TypeAlias

import numpy as np

from simcat.base.arrays import Array

_MOST_CELLS = 2**21
_LEAST_BINS, _MOST_BINS = 32, 2**14
_LN_SPAN = 16  # of the bins; the losses above and below it share the first and the last


class Sample(NamedTuple):
    """Some losses, each of one of several *series* that are ranked apart."""

    series: Array
    loss: Array
    weight: Array  # 1 for a year, and its rate for an event


Samples: TypeAlias = Callable[[], Iterable[Sample]]  # reads the whole table afresh


def losses_at(samples: Samples, greatest_loss: Array, ranks: Array) -> Array:
    """[series, rank]: the largest loss such that the losses that reach it weigh as much as the rank.

    It is zero where all of a series' losses weigh less, and NaN where the rank is NaN. ``greatest_loss`` is about
    the most that each series can have; it places the bins, and cannot change the result.
    """
    series_count = len(greatest_loss)
    bins = int(np.clip(_MOST_CELLS // series_count, _LEAST_BINS, _MOST_BINS))

    def cell_of(sample: Sample) -> Array:
        """The bins of a series run from its largest losses down."""
        ln_shortfall = np.log(greatest_loss.take(sample.series)) - np.log(sample.loss)
        own_bin = np.clip(ln_shortfall * (bins / _LN_SPAN), 0, bins - 1).astype(np.intp)
        return np.asarray(sample.series.astype(np.intp) * bins + own_bin)

    weight_in_cell = np.zeros(series_count * bins)
    for sample in samples():
        np.add.at(weight_in_cell, cell_of(sample), sample.weight)
    weight_down_to = weight_in_cell.reshape(series_count, bins).cumsum(axis=1)
    bin_of_rank = np.column_stack([np.count_nonzero(weight_down_to < rank[:, None], axis=1) for rank in ranks.T])
    is_reached = (bin_of_rank < bins) & (ranks > 0)
    cell = (np.arange(series_count)[:, None] * bins + bin_of_rank)[is_reached]
    weight_above_cell = weight_down_to.ravel()[cell] - weight_in_cell[cell]

    found = np.where(np.isnan(ranks), np.nan, 0.0)
    if len(cell):
        found[is_reached] = _within_cells(samples, cell_of, cell, ranks[is_reached] - weight_above_cell)
    return found


def _within_cells(samples: Samples, cell_of: Callable[[Sample], Array], cell: Array, rank_in_cell: Array) -> Array:
    kept = []
    for sample in samples():
        own_cell = cell_of(sample)
        rows = np.flatnonzero(np.isin(own_cell, cell, kind="table"))
        kept.append((own_cell[rows], sample.loss[rows], sample.weight[rows]))
    cells, losses, weights = map(np.concatenate, zip(*kept, strict=True))
    order = np.lexsort((-losses, cells))
    cells, weight_before = cells[order], np.append(0, weights[order].cumsum())
    first, end = np.searchsorted(cells, cell, side="left"), np.searchsorted(cells, cell, side="right")
    row = np.searchsorted(weight_before, weight_before[first] + rank_in_cell) - 1
    return np.asarray(losses[order][np.clip(row, first, end - 1)])  # which only rounding could leave
