"""Where the ruptures of a fault start, if not at their centres."""

from collections.abc import Iterator, Sequence

import numpy as np

from simcat.base.arrays import Array
from simcat.base.errors import InputError
from simcat.reading import keys
from simcat.sources.kinds.traced_surface import TracedSurface
from simcat.sources.ruptures import Extent, Ruptures


class HypocentreKeys(keys.Keys):
    """A place on each rupture, as shares of its length and its width. With a depth, only on those that hold it."""

    along: keys.Share = 0.5
    down: keys.Share | None = None
    depth_km: keys.Depth | None = None
    weight: keys.Share


class Hypocentres:
    """Each rupture starts at one of the places that it holds, or at its centre if it holds none."""

    def __init__(self, surface: TracedSurface, places: Sequence[HypocentreKeys]) -> None:
        if any(place.down is None and place.depth_km is None for place in places):
            raise InputError("give each a share down the rupture, or a depth_km")
        weights = keys.checked_weights([place.weight for place in places], len(places), "hypocentres")
        self._surface, self._weight = surface, weights[:, None]
        columns = [[place.along, place.down, place.depth_km] for place in places]
        self._along, self._down, self._depth_km = np.array(columns, float).T[..., None]  # NaN where not given

    def _shares(self, extent: Extent) -> tuple[Array, Array, Array]:
        """The shares along and down, and the weights: each [place, rupture]."""
        down_dip_km = (self._depth_km - self._surface.top_km) / self._surface.sin_dip
        at_depth = (down_dip_km - extent.down_dip_km) / extent.width_km
        weight = np.where((at_depth < -1e-6) | (at_depth > 1 + 1e-6), 0, self._weight)
        holds_any = weight.any(axis=0)
        along = np.where(holds_any, self._along, 0.5)
        down = np.where(holds_any, np.where(np.isnan(self._down), at_depth, self._down), 0.5)
        weight = np.where(holds_any, weight, self._weight)
        return along, np.clip(down, 0, 1), weight / weight.sum(axis=0)

    def _at(self, extent: Extent, along: Array, down: Array) -> Ruptures:
        along_km, down_km = extent.start_km + along * extent.length_km, extent.down_dip_km + down * extent.width_km
        return Ruptures(*self._surface.point(along_km, down_km))

    def drawn(self, extent: Extent, uniform: Array) -> Ruptures:
        along, down, weight = self._shares(extent)
        chosen = np.count_nonzero(weight.cumsum(axis=0)[:-1] <= uniform, axis=0), np.arange(len(uniform))
        return self._at(extent, along[chosen], down[chosen])

    def weighted(self, extent: Extent) -> Iterator[tuple[Ruptures, Array]]:
        """Each place on all the ruptures, with its weight on each."""
        for along, down, weight in zip(*self._shares(extent), strict=True):
            yield self._at(extent, along, down), weight
