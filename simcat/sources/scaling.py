"""Scaling relations: the area of a rupture from its moment magnitude and its style of faulting."""

from typing import NamedTuple

from simcat.base.arrays import Array


class Scaling(NamedTuple):
    """log10 of the area in km^2 is a + b M. Each style of faulting has its (a, b)."""

    strike_slip: tuple[float, float]
    reverse: tuple[float, float]
    normal: tuple[float, float]

    def area_km2(self, moment_magnitude: Array, rake: float) -> Array:
        if abs(rake) <= 45 or abs(rake) >= 135:
            a, b = self.strike_slip
        elif rake > 0:
            a, b = self.reverse
        else:
            a, b = self.normal
        return 10 ** (a + b * moment_magnitude)


SCALINGS = {
    "peer": Scaling(strike_slip=(-4.0, 1.0), reverse=(-4.0, 1.0), normal=(-4.0, 1.0)),
    # Wells and Coppersmith (1994), table 2A.
    "wells-coppersmith": Scaling(strike_slip=(-3.42, 0.90), reverse=(-3.99, 0.98), normal=(-2.87, 0.82)),
}
