"""A source with every epistemic value settled: how its earthquakes rupture, and how often."""

from dataclasses import dataclass
from functools import cached_property

from simcat.base.sphere import Cap
from simcat.ruptures.scales import moment_magnitude
from simcat.sources.geometry import Geometry
from simcat.sources.recurrence import RecurrenceLaw
from simcat.sources.ruptures import Aleatory
from simcat.sources.sharma import SharmaLaw

UNKNOWN_RAKE = Aleatory((float("nan"),))


@dataclass(frozen=True)
class RuptureModel:
    """All that a source's motions depend on, other than how often each magnitude occurs."""

    geometry: Geometry
    depth_km: Aleatory
    rake: Aleatory
    scale: str  # of its magnitudes
    is_point_by_default: bool = False  # so that its user may not know

    @property
    def shallowest_km(self) -> float:
        own = self.geometry.shallowest_km
        return min(self.depth_km.values) if own is None else own

    @property
    def deepest_km(self) -> float:
        """The depth of the deepest hypocentre."""
        own = self.geometry.deepest_km
        return max(self.depth_km.values) if own is None else own

    @property
    def gridded(self) -> bool:
        """Whether the source is many points, each with a law of its own."""
        return self.geometry.members > 1


@dataclass(frozen=True)
class SourceVariant:
    """One source on one path through the logic tree."""

    rupture_model: RuptureModel
    law: RecurrenceLaw
    sharma: SharmaLaw | None = None  # where the law is his, how it follows the potential

    @property
    def geometry(self) -> Geometry:
        return self.rupture_model.geometry

    @cached_property
    def largest_moment_magnitude(self) -> float:
        return float(moment_magnitude(self.law.high.max(), self.scale))

    @cached_property
    def cap(self) -> Cap:
        """A disc that holds the ground above every rupture."""
        return self.geometry.cap_up_to(self.largest_moment_magnitude)

    @property
    def scale(self) -> str:
        return self.rupture_model.scale
