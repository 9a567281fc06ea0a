"""Places in compact groups, and finding the places in some discs without looking at them all."""

from collections.abc import Iterator

import numpy as np

from simcat.base import sphere
from simcat.base.arrays import Array, divide_up, ragged, starts_of

_BRANCHES = 4  # discs within each disc of the level above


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
    """Some places in small tiles, each within a disc. A few of those lie within a larger disc, and so on up to one."""

    def __init__(self, xyz: Array, places_in_a_tile: int = 64) -> None:
        tiles = list(compact_groups(xyz, most=places_in_a_tile))
        order, self._counts = np.concatenate(tiles), np.array([len(tile) for tile in tiles])
        self.tile_count = len(tiles)
        # As [tile, slot]. An empty slot is at no distance that any disc holds.
        self._places = np.zeros((len(tiles), places_in_a_tile), np.int64)
        self._xyz = np.full((3, *self._places.shape), np.nan)
        tile, slot = ragged(self._counts)
        self._places[tile, slot], self._xyz[:, tile, slot] = order, xyz[:, order]

        starts = starts_of(self._counts)
        self._levels = [_bounding_discs(xyz[:, order], starts)]
        while len(starts) > _BRANCHES:
            starts = starts[::_BRANCHES]
            self._levels.insert(0, _bounding_discs(xyz[:, order], starts))

    def tiles_met(self, discs: sphere.Discs) -> tuple[Array, Array]:
        """The pairs of a disc and a tile that overlap, in order of disc."""
        disc = np.flatnonzero(discs.radii_km >= 0)
        node = np.zeros(len(disc), np.intp)
        for level in self._levels:
            disc, node = disc.repeat(_BRANCHES), (node[:, None] * _BRANCHES + np.arange(_BRANCHES)).ravel()
            apart_km = sphere.arc_km(discs.centres.take(disc, axis=1), level.centres.take(node, axis=1, mode="clip"))
            overlaps = apart_km <= discs.radii_km.take(disc) + level.radii_km.take(node, mode="clip")
            overlaps &= node < len(level.radii_km)
            disc, node = disc[overlaps], node[overlaps]
        return disc, node

    def candidate_counts(self, discs: sphere.Discs) -> Array:
        """For each disc, the places of the tiles that it meets."""
        disc, tile = self.tiles_met(discs)
        return np.bincount(disc, self._counts[tile], len(discs.radii_km))

    def pairs(self, discs: sphere.Discs) -> tuple[Array, Array]:
        """The pairs of a disc and a place within it, in order of disc and then of place."""
        disc, tile = self.tiles_met(discs)
        chords_squared = np.zeros((len(tile), self._places.shape[1]))
        for of_places, of_centres in zip(self._xyz, discs.centres, strict=True):
            apart = of_places.take(tile, axis=0)
            apart -= of_centres.take(disc)[:, None]
            chords_squared += np.square(apart, out=apart)
        angles = np.clip(discs.radii_km / sphere.RADIUS_KM, 0, np.pi)
        longest_chords = np.where(angles < np.pi, 2 * np.sin(angles / 2), np.inf)
        is_within = chords_squared <= np.square(longest_chords).take(disc)[:, None]
        # One sort of both numbers side by side in 64 bits is several times as fast as a sort by each.
        keys = np.sort((self._places.take(tile, axis=0) + (disc << 32)[:, None])[is_within])
        return keys >> 32, keys.astype(np.int32)

    def within(self, cap: sphere.Cap) -> Array:
        """The positions of the places in one disc, in rising order."""
        return self.pairs(sphere.Discs(cap.centre[:, None], np.array([cap.radius_km])))[1]


def _bounding_discs(xyz: Array, starts: Array) -> sphere.Discs:
    """Of each run of some places."""
    sums = np.add.reduceat(xyz, starts, axis=1)
    lengths = np.linalg.norm(sums, axis=0)
    centres = np.where(lengths > 1e-6, sums / np.maximum(lengths, 1e-6), xyz[:, starts])
    to_centre_km = sphere.arc_km(xyz, centres.repeat(np.diff(starts, append=xyz.shape[1]), axis=1))
    return sphere.Discs(centres, np.maximum.reduceat(to_centre_km, starts))
