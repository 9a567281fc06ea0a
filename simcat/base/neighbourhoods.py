"""Places in compact groups, and finding the places near a disc without looking at them all."""

from collections.abc import Iterator

import numpy as np

from simcat.base import sphere
from simcat.base.arrays import Array, divide_up, ragged, starts_of

_PLACES_IN_A_TILE = 64


def compact_groups(xyz: Array, *, most: int | None = None, widest_km: float = np.inf) -> Iterator[Array]:
    """The positions of some unit vectors, cut across their longest direction until each group is small enough."""
    pending = [np.arange(xyz.shape[1])] if xyz.shape[1] else []
    while pending:
        members = pending.pop()
        points = xyz[:, members]
        sides = points.max(axis=1) - points.min(axis=1)
        parts = 1 if most is None else divide_up(len(members), most)
        if parts == 1 and float(np.sqrt(sides @ sides)) * sphere.RADIUS_KM <= widest_km:
            yield members
            continue
        along = points[sides.argmax()]
        if parts > 1:  # so that the groups come out equally large
            first, second = np.split(np.argsort(along, kind="stable"), [len(members) * (parts // 2) // parts])
        else:
            is_first = along < (float(along.min()) + float(along.max())) / 2
            first, second = np.flatnonzero(is_first), np.flatnonzero(~is_first)
        pending += [members[second], members[first]]


class PlaceIndex:
    """Some places in small tiles, each within a disc."""

    def __init__(self, xyz: Array) -> None:
        tiles = list(compact_groups(xyz, most=_PLACES_IN_A_TILE))
        self._xyz, self._order, self._counts = xyz, np.concatenate(tiles), np.array([len(tile) for tile in tiles])
        self._starts = starts_of(self._counts)
        sums = np.add.reduceat(xyz[:, self._order], self._starts, axis=1)
        self._centres = sums / np.maximum(np.linalg.norm(sums, axis=0), 1e-12)
        to_centre_km = sphere.arc_km(xyz[:, self._order], self._centres.repeat(self._counts, axis=1))
        self._radii_km = np.maximum.reduceat(to_centre_km, self._starts)

    def within(self, cap: sphere.Cap) -> Array:
        """The positions of the places in a disc, in rising order."""
        tiles = np.flatnonzero(cap.gap_km(self._centres) <= self._radii_km)
        tile, position = ragged(self._counts[tiles])
        candidates = self._order[self._starts[tiles][tile] + position]
        return np.sort(candidates[cap.gap_km(self._xyz[:, candidates]) <= 0])
