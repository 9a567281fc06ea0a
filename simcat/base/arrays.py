"""Small array tools shared by the models, the simulator and the integral."""

from collections.abc import Iterator, Sequence
from typing import Any, TypeAlias

import numpy as np
from numpy.typing import NDArray

# Of any element type: the simulator works in float32, and the integral calls the same functions in float64.
Array: TypeAlias = NDArray[Any]
# A number, or an array that broadcasts against its neighbours.
Values: TypeAlias = Array | float
# Some positions along an axis.
Index: TypeAlias = Array | slice


def ragged(counts: Array) -> tuple[Array, Array]:
    """For rows of the given lengths laid end to end, each element's row and its position in that row."""
    row = np.repeat(np.arange(len(counts)), counts)
    return row, np.arange(len(row)) - np.repeat(starts_of(counts), counts)


def starts_of(counts: Array) -> Array:
    """Where each row starts, when rows of the given lengths are laid end to end."""
    starts: Array = np.cumsum(counts) - counts
    return starts


def consecutive_slices(counts: Sequence[int]) -> list[slice]:
    """The slice that each row takes, when rows of the given lengths are laid end to end."""
    found, start = [], 0
    for count in counts:
        found.append(slice(start, start + count))
        start += count
    return found


def slices(count: int, size: int) -> list[slice]:
    """Cut ``count`` items into pieces of ``size``, or of one item if that is more. The last may be shorter."""
    size = max(1, size)
    return [slice(start, min(start + size, count)) for start in range(0, count, size)]


def divide_up(count: int, size: int) -> int:
    """How many pieces of ``size`` it takes to hold ``count``."""
    return (count + size - 1) // size


def sums_from_the_top(values: Array) -> Array:
    """Along the last axis, each element plus all those after it: counts in bins become counts of exceedance."""
    return values[..., ::-1].cumsum(axis=-1)[..., ::-1]


def groups(labels: Array) -> Iterator[tuple[int, Index]]:
    """Each distinct integer label in rising order, with the positions that hold it.

    Where there is only one label its positions are a slice, so that indexing by them copies nothing.
    """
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


def joint_groups(*labels: tuple[Array, int]) -> Iterator[tuple[tuple[int, ...], Index]]:
    """As ``groups``, by several labels at once. Each is given as its array and the number of values it can take."""
    shape = tuple(count for _, count in labels)
    # One sort of a combined label is several times as fast as a sort by each label in turn.
    combined = labels[0][0]
    for label, count in labels[1:]:
        if count > 1:
            combined = combined * count + label
    for key, index in groups(combined):
        yield tuple(int(value) for value in np.unravel_index(key, shape)), index


def distinct_rows(table: Array) -> tuple[Array, Array]:
    """The index of one example of each distinct row, and each row's number among those examples."""
    if not table.shape[1]:
        return np.zeros(1, np.intp), np.zeros(len(table), np.intp)
    order = np.lexsort(table.T[::-1])
    ordered = table[order]
    is_new = np.concatenate([[True], (ordered[1:] != ordered[:-1]).any(axis=1)])
    number = np.empty(len(table), np.intp)
    number[order] = np.cumsum(is_new) - 1
    return order[is_new], number


def drawn_together(weights: Sequence[Array]) -> tuple[list[list[int]], list[float]]:
    """Several choices as one, in which each keeps its own weights. Returns what each takes on a branch, and its weight.

    One uniform number is cut wherever any choice's cumulative weights are, and each stretch is a branch.
    """
    cuts = [np.cumsum(own)[:-1].round(9) for own in weights]
    edges = np.unique([0.0, *np.concatenate(cuts), 1.0])
    return [[int(np.count_nonzero(own <= edge)) for own in cuts] for edge in edges[:-1]], np.diff(edges).tolist()


def sums_by_key(keys: Array, values: Array, key_count: int) -> tuple[Array, Array]:
    """Those of the keys below ``key_count`` whose values do not sum to zero, in rising order, and their sums."""
    if key_count <= 4 * len(keys):
        distinct, sums = np.arange(key_count), np.bincount(keys, values, key_count)
    else:  # few among many: number only the keys that are there
        distinct, which = np.unique(keys, return_inverse=True)
        sums = np.bincount(which, values, len(distinct))
    return distinct[sums != 0], sums[sums != 0]
