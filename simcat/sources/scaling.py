"""Scaling relations: the area of a rupture from its moment magnitude and its style of faulting."""

from dataclasses import dataclass
from typing import Annotated, NamedTuple

import numpy as np
from pydantic import BeforeValidator, Field

from simcat.base.arrays import Array, Values
from simcat.base.errors import suggest
from simcat.reading import keys
from simcat.reading.raw import Raw, keyword


class Line(NamedTuple):
    """log10 of the area in km^2 is a + b M."""

    a: float
    b: float

    def __call__(self, magnitude: Array) -> Array:
        return self.a + self.b * magnitude


class LowerOf(NamedTuple):
    """Two lines, of which the steeper holds for small events and the other for large."""

    small: Line
    large: Line

    def __call__(self, magnitude: Array) -> Array:
        return np.asarray(np.minimum(self.small(magnitude), self.large(magnitude)))


LogArea = Line | LowerOf


@dataclass(frozen=True)
class Scaling:
    """One relation for any rupture, and optionally one for each style of faulting."""

    any_style: LogArea
    strike_slip: LogArea | None = None
    reverse: LogArea | None = None
    normal: LogArea | None = None
    citation: str = ""

    def area_km2(self, moment_magnitude: Values, rake: float) -> Array:
        """The rake is NaN where it is not known."""
        own = None
        if abs(rake) <= 45 or abs(rake) >= 135:
            own = self.strike_slip
        elif not np.isnan(rake):
            own = self.reverse if rake > 0 else self.normal
        return np.asarray(10 ** (own or self.any_style)(np.asarray(moment_magnitude)))


def _of_one_width(log_length: Line, depth_km: float, dip: float) -> Scaling:
    """The Geological Survey of Canada gives each of its thrusts a length by magnitude, and the fault's whole width."""
    width_km = depth_km / np.sin(np.radians(dip))
    return Scaling(Line(log_length.a + float(np.log10(width_km)), log_length.b), citation=_GSC)


_GSC = "The Geological Survey of Canada's 2015 national model: rupture areas"
_LEONARD = "Leonard (2014), BSSA 104, 2953-2965: rupture areas"
_STRASSER = "Strasser, Arango and Bommer (2010), SRL 81, 941-950: rupture areas"
_ALLEN_HAYES = "Allen and Hayes (2017), BSSA 107, 1240-1253: rupture areas"
_THINGBAIJAM = "Thingbaijam, Mai and Goda (2017), BSSA 107, 2225-2246: rupture areas"
POINT = Scaling(Line(-np.inf, 0.0))

SCALINGS = {
    "wells-coppersmith": Scaling(
        Line(-3.49, 0.91),
        strike_slip=Line(-3.42, 0.90),
        reverse=Line(-3.99, 0.98),
        normal=Line(-2.87, 0.82),
        citation="Wells and Coppersmith (1994), BSSA 84, 974-1002: rupture areas",
    ),
    "peer": Scaling(Line(-4.0, 1.0)),
    "leonard-2014": Scaling(Line(-3.995, 1), Line(-3.99, 1), Line(-4.0, 1), Line(-4.0, 1), _LEONARD),
    "leonard-2014-stable": Scaling(Line(-4.185, 1), Line(-4.18, 1), Line(-4.19, 1), Line(-4.19, 1), _LEONARD),
    "strasser-2010-interface": Scaling(Line(-3.476, 0.952), citation=_STRASSER),
    "strasser-2010-intraslab": Scaling(Line(-3.225, 0.890), citation=_STRASSER),
    "allen-hayes-2017-interface": Scaling(Line(-3.63, 0.96), citation=_ALLEN_HAYES),
    "allen-hayes-2017-bilinear": Scaling(LowerOf(Line(-5.62, 1.22), Line(2.23, 0.31)), citation=_ALLEN_HAYES),
    "allen-hayes-2017-intraslab": Scaling(Line(-3.89, 0.96), citation=_ALLEN_HAYES),
    "thingbaijam-2017-strike-slip": Scaling(Line(-3.486, 0.942), citation=_THINGBAIJAM),
    "thingbaijam-2017-reverse": Scaling(Line(-4.362, 1.049), citation=_THINGBAIJAM),
    "thingbaijam-2017-normal": Scaling(Line(-2.551, 0.808), citation=_THINGBAIJAM),
    "thingbaijam-2017-interface": Scaling(Line(-3.292, 0.949), citation=_THINGBAIJAM),
    "gsc-cascadia": _of_one_width(Line(3.01, 0.001), 125, 90),
    "gsc-explorer-outboard": _of_one_width(Line(1.9, 0.001), 11, 18),
    "gsc-explorer-best": _of_one_width(Line(1.9, 0.001), 17, 18),
    "gsc-explorer-inboard": _of_one_width(Line(1.9, 0.001), 23, 18),
    "gsc-winona": _of_one_width(Line(-2.943, 0.677), 3, 15),
    "gsc-haida-gwaii": _of_one_width(Line(-2.943, 0.677), 19, 25),
    # Wells and Coppersmith's strike-slip length, and a square until that is 20 km.
    "gsc-queen-charlotte": Scaling(LowerOf(Line(-5.14, 1.24), Line(-2.57 + float(np.log10(20)), 0.62)), citation=_GSC),
    "point": POINT,
}


class LineKeys(keys.Keys):
    """A user's own relation: log10 of the area in km^2 is a + b M."""

    a: Annotated[keys.Number, Field(ge=-12, le=6)]
    b: Annotated[keys.Number, Field(ge=0, le=2)] = 1.0


def _checked(raw: Raw) -> Raw:
    """A name of ``SCALINGS``; a constant C, for log area = M - C; or a table of a and b."""
    if isinstance(raw, str) and keyword(raw) in SCALINGS:
        return keyword(raw)
    if isinstance(raw, int | float) and not isinstance(raw, bool) and 2 <= raw <= 6:
        return {"a": -float(raw), "b": 1.0}
    if isinstance(raw, dict):
        return keys.parse(LineKeys, raw, "").model_dump()
    if isinstance(raw, str):
        raise ValueError(f"is not known; {suggest(raw, SCALINGS)}")
    raise ValueError("should be the name of a relation, a constant C from 2 to 6 for log area = M - C, or {a, b}")


ScalingKey = Annotated[Raw, BeforeValidator(_checked)]


def scaling_of(checked: Raw) -> Scaling:
    """From the value of a ``ScalingKey``."""
    return SCALINGS[checked] if isinstance(checked, str) else Scaling(Line(checked["a"], checked["b"]))
