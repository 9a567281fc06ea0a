"""The magnitude of an earthquake that breaks a whole fault, from the fault's area."""

import math
from typing import NamedTuple

from simcat.base.errors import InputError, brief
from simcat.reading.raw import Raw
from simcat.sources.scaling import SCALINGS, Line


class _Regression(NamedTuple):
    """M is a + b log10 of the area in km^2."""

    a: float
    b: float
    sigma: float


# Wells and Coppersmith (1994) and Strasser and others (2010) regress magnitude on area too.
_STRIKE_SLIP, _REVERSE, _NORMAL = (
    _Regression(3.98, 1.02, 0.23),
    _Regression(4.33, 0.90, 0.25),
    _Regression(3.93, 1.02, 0.25),
)
_STRASSER = {
    "strasser-2010-interface": _Regression(4.441, 0.846, 0.286),
    "strasser-2010-intraslab": _Regression(4.054, 0.981, 0.193),
}
# The others are turned round, with these standard deviations in OpenQuake.
_SIGMAS = {
    "leonard-2014": 0.0,
    "leonard-2014-stable": 0.0,
    "thingbaijam-2017-interface": 0.15,
    "thingbaijam-2017-strike-slip": 0.184,
    "thingbaijam-2017-normal": 0.181,
    "thingbaijam-2017-reverse": 0.121,
}


def magnitude_of_area(scaling: Raw, area_km2: float, rake: float, epsilon: float) -> float:
    """``epsilon`` standard deviations above the median."""
    a, b, sigma = _regression(scaling, rake)
    return a + b * math.log10(area_km2) + epsilon * sigma


def _regression(scaling: Raw, rake: float) -> _Regression:
    is_strike_slip = not 45 < abs(rake) < 135
    if scaling == "wells-coppersmith":
        if is_strike_slip:
            return _STRIKE_SLIP
        return _REVERSE if rake > 0 else _NORMAL
    if not isinstance(scaling, str) or scaling not in {*_STRASSER, *_SIGMAS}:
        raise InputError(f"recomputeMmax is not supported with the scaling relation {brief(scaling)}")
    if scaling in _STRASSER:
        return _STRASSER[scaling]
    relation = SCALINGS[scaling]
    line = (relation.strike_slip if is_strike_slip else relation.reverse) or relation.any_style
    assert isinstance(line, Line)
    return _Regression(-line.a / line.b, 1 / line.b, _SIGMAS[scaling])
