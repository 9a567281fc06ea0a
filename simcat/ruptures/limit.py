"""The distance beyond which an earthquake is ignored."""

import math
from dataclasses import dataclass

import numpy as np

from simcat.base.arrays import Array, Values
from simcat.ruptures.context import RJB


@dataclass(frozen=True)
class DistanceLimit:
    """One distance; or one for each of some magnitudes, linear between them, with no events at all beyond them."""

    distances_km: tuple[float, ...] = (math.inf,)
    magnitudes: tuple[float, ...] = ()
    input_name: str = RJB  # the kind of distance that is limited; never less than the Joyner-Boore one
    epicentral_km: float = math.inf  # a further limit, for a long rupture that comes near from far away

    @property
    def largest_km(self) -> float:
        return max(self.distances_km)

    @property
    def is_plain(self) -> bool:
        """Whether it is one Joyner-Boore distance, or none."""
        return not self.magnitudes and (self.input_name == RJB or self.largest_km == math.inf)

    def km_at(self, magnitude: Values) -> Values:
        """Negative where the events do not count."""
        if not self.magnitudes:
            return self.distances_km[0]
        return np.asarray(np.interp(np.round(magnitude, 6), self.magnitudes, self.distances_km, left=-1e9, right=-1e9))

    def share_within(self, distance_km: Array, magnitude: Values, spread_km: Values = 0.0) -> Array:
        """Of ruptures that each stand for others, spread evenly over ``spread_km`` about their own distance."""
        room_km = self.km_at(magnitude) - distance_km
        return np.asarray(
            np.where(spread_km > 0, np.clip(0.5 + room_km / np.maximum(spread_km, 1e-9), 0, 1), room_km >= 0)
        )
