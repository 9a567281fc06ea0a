"""Sharma and Achuthankutty's recurrence for a region with few data: the global law, scaled and shifted."""

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from simcat.base.sphere import AREA_KM2
from simcat.sources.laws import quadratic
from simcat.sources.recurrence import RecurrenceLaw

INTENSITY_UNIT = 0.7  # in magnitude


@dataclass(frozen=True)
class ReferenceLaw:
    """log N(M) = a - b M - c M^2 a year over ``area_km2``, in a region of the given maximum earthquake potential."""

    a: float
    b: float
    c: float
    potential: float = 9.0
    area_km2: float = AREA_KM2

    def regional(self, area_km2: float, potential: float) -> tuple[float, float, float]:
        """The paper's A, B and C: scaled by area (equation 7) and shifted by potential (A.4)."""
        m = self.potential - potential
        a = self.a + float(np.log10(area_km2 / self.area_km2))
        return a - self.b * m - self.c * m * m, self.b + 2 * self.c * m, self.c


GLOBAL_LAWS = {
    "quadratic": ReferenceLaw(5.8780, 0.2274, 0.0659),  # equation 6
    "linear": ReferenceLaw(8.3621, 1.0510, 0.0),  # equation 5
}
FITTED_FROM = {"quadratic": 4.5, "linear": 5.0}  # the least magnitude in the data of each


class Bound(NamedTuple):
    """One estimate of the potential, as a magnitude above the largest observed event."""

    above_observed: float
    weight: float


# None, one and two units of intensity.
BOUNDS = {"lower": Bound(0.0, 0.25), "average": Bound(0.7, 0.5), "upper": Bound(1.4, 0.25)}


def magnitude_of_intensity(intensity: float) -> float:
    """The magnitude of an event with this epicentral intensity."""
    return 1 + 2 * intensity / 3


@dataclass(frozen=True)
class SharmaLaw:
    """A reference law fitted to a zone. ``mmax`` only cuts it, and defaults to the potential."""

    reference: ReferenceLaw
    area_km2: float
    mmin: float
    mmax: float | None
    potential: float

    def with_potential(self, potential: float) -> RecurrenceLaw:
        """The zone's law if it had this potential."""
        a, b, c = self.reference.regional(self.area_km2, potential)
        return quadratic(a, b, c, self.mmin, self.mmax or potential)
