"""Events that reach sites far from each other's take their within-event epsilons from one draw of the field.

Each still has the field's whole covariance. Between two of them no correlation is over ``MOST_CORRELATION``.
"""

from collections.abc import Iterator
from itertools import pairwise
from typing import NamedTuple

import numpy as np

from simcat.base import sphere
from simcat.base.arrays import Array
from simcat.base.neighbourhoods import PlaceIndex

MOST_CORRELATION = 0.001


class Batch(NamedTuple):
    """Some consecutive events, and which of the batch's draws each one takes."""

    events: slice
    draw: Array


def batches(index: PlaceIndex, discs: sphere.Discs, apart_km: float, most_draws: int) -> Iterator[Batch]:
    """Each event takes the first draw that is unused within ``apart_km`` of its disc. If none is, a batch ends."""
    own_tiles = _tiles_by_event(index, discs)
    near_tiles = _tiles_by_event(index, sphere.Discs(discs.centres, discs.radii_km + apart_km))
    is_used = np.zeros((index.tile_count, most_draws), bool)
    draw, first = np.zeros(len(own_tiles), np.intp), 0
    for event, (own, near) in enumerate(zip(own_tiles, near_tiles, strict=True)):
        is_used_nearby = np.logical_or.reduce(is_used.take(near, axis=0))
        draw[event] = is_used_nearby.argmin()
        if is_used_nearby[draw[event]]:
            yield Batch(slice(first, event), draw[first:event])
            is_used[:], first = False, event
        is_used[own, draw[event]] = True
    if len(draw):
        yield Batch(slice(first, len(draw)), draw[first:])


def _tiles_by_event(index: PlaceIndex, discs: sphere.Discs) -> list[Array]:
    event, tile = index.tiles_met(discs)
    edges = np.searchsorted(event, np.arange(len(discs.radii_km) + 1)).tolist()
    return [tile[start:stop] for start, stop in pairwise(edges)]
