"""Drawing places evenly over a polygon, without rejecting any."""

import numpy as np

from simcat.base import limits, sphere
from simcat.base.arrays import Array, ragged
from simcat.base.discrete import DiscreteSampler

_SLAB_DEGREES = 0.05  # so thin that the cosine of the latitude is linear across one


class Trapezoids:
    """A polygon cut along parallels into slabs, in each of which it is a row of trapezoids."""

    def __init__(self, rings: list[Array]) -> None:
        parallels, slab, south_lon, north_lon = _edges_by_slab(rings)
        # From west to east in a slab, the edges enter and leave the polygon by turns.
        order = np.lexsort((south_lon + north_lon, slab))
        west, east = order[0::2], order[1::2]
        slab = slab[west]
        south, north = parallels[slab], parallels[slab + 1]
        south_width = np.maximum(south_lon[east] - south_lon[west], 0)
        north_width = np.maximum(north_lon[east] - north_lon[west], 0)
        south_cos, north_cos = np.cos(np.radians(south)), np.cos(np.radians(north))
        area = (north - south) * (south_width * (2 * south_cos + north_cos) + north_width * (south_cos + 2 * north_cos))
        south_share = (south_width * south_cos + 1e-30) / (south_width * south_cos + north_width * north_cos + 2e-30)

        # Every slab's first trapezoid, then every slab's second, and so on, so that near numbers give near places.
        rank_in_slab = np.arange(len(slab)) - np.searchsorted(slab, slab)
        by_strip = np.argsort(rank_in_slab, kind="stable")

        def kept(values: Array) -> Array:
            return values[by_strip].astype(np.float32)

        self._sampler = DiscreteSampler(area[by_strip])
        self._south, self._height = kept(south), kept(north - south)
        self._west, self._west_change = kept(south_lon[west]), kept(north_lon[west] - south_lon[west])
        self._width, self._width_change = kept(south_width), kept(north_width - south_width)
        self._south_share = kept(south_share)  # the southern side's share of the two parallel sides' length

    def places(self, u: Array, v: Array) -> tuple[Array, Array]:
        """``u`` chooses a trapezoid and the latitude within it, and ``v`` the way across."""
        index, remainder = self._sampler.pick_with_remainder(u)
        area_below = remainder.astype(np.float32)
        # The share of the height that has this share of the area below it: the root of a quadratic.
        s = self._south_share.take(index)
        up = area_below / (s + np.sqrt(np.maximum(s * s + (1 - 2 * s) * area_below, 1e-30)))
        west = self._west.take(index) + self._west_change.take(index) * up
        width = self._width.take(index) + self._width_change.take(index) * up
        lat = self._south.take(index) + self._height.take(index) * up
        return sphere.wrap(west + v.astype(np.float32) * width), lat


def _edges_by_slab(rings: list[Array]) -> tuple[Array, Array, Array, Array]:
    """The parallels; and for each piece of an edge between two of them, its slab and its longitude at each."""
    start = np.concatenate([ring[:-1] for ring in rings])
    end = np.concatenate([ring[1:] for ring in rings])
    south, north = np.minimum(start[:, 1], end[:, 1]), np.maximum(start[:, 1], end[:, 1])
    parallels = np.unique(np.concatenate([start[:, 1], np.arange(south.min(), north.max(), _SLAB_DEGREES)]))
    first_slab = np.searchsorted(parallels, south)
    counts = np.searchsorted(parallels, north) - first_slab
    limits.within(counts.sum(), 50_000_000, "crossings of the polygon's edges with parallels", "simplify it")
    edge, position = ragged(counts)
    slab = first_slab[edge] + position
    slope = (end - start)[edge, 0] / (end - start)[edge, 1]
    south_lon = start[edge, 0] + slope * (parallels[slab] - start[edge, 1])
    north_lon = start[edge, 0] + slope * (parallels[slab + 1] - start[edge, 1])
    return parallels, slab, south_lon, north_lon
