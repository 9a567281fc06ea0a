"""A source with every epistemic value settled: a geometry, a recurrence law, and what varies from event to event."""

from dataclasses import dataclass
from typing import TypeAlias

import numpy as np

from simcat.base import sphere
from simcat.base.arrays import Array, Values
from simcat.sources.fault import Fault
from simcat.sources.recurrence import Law, Sharma
from simcat.sources.zone import Area

SCALES = ("Mw", "mN", "mhf")
MN_JUMP = 5.5


def moment_magnitude(magnitude: Values, scale: str) -> Values:
    """mN converts by Atkinson (1993) as the GSC applies it; the high-frequency scale equals M on average."""
    if scale != "mN":
        return magnitude
    return np.where(magnitude <= MN_JUMP, 0.98 * magnitude - 0.39, 2.715 + magnitude * (0.127 * magnitude - 0.277))


class Points:
    """One epicentre for each member of a law, and optionally a depth for each."""

    def __init__(self, lon: Array, lat: Array, depth_km: Array | None = None) -> None:
        self.lon, self.lat, self.depth_km = sphere.wrap(lon), lat, depth_km
        self.xyz = sphere.vectors(lon, lat)
        self.cap = sphere.bounding_cap(self.xyz)

    def outline(self) -> list[Array]:
        return []


Geometry: TypeAlias = Area | Points | Fault


@dataclass(frozen=True)
class Discrete:
    """An aleatory value: drawn afresh for each event."""

    values: tuple[float, ...]
    weights: tuple[float, ...] = (1.0,)


UNKNOWN_RAKE = Discrete((float("nan"),))


@dataclass(frozen=True)
class Placement:
    """All that the motions depend on, other than the magnitude."""

    geometry: Geometry
    depth_km: Discrete
    rake: Discrete
    scale: str

    @property
    def deepest_km(self) -> float:
        if isinstance(self.geometry, Fault):
            return self.geometry.bottom_km
        if isinstance(self.geometry, Points) and self.geometry.depth_km is not None:
            return float(self.geometry.depth_km.max())
        return max(self.depth_km.values)


@dataclass(frozen=True)
class Source:
    placement: Placement
    law: Law
    sharma: Sharma | None = None  # where the law is his, how it follows the potential
