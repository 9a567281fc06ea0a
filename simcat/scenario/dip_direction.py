"""The side that a fault dips to, as fault databases give it: a point of the compass, or an azimuth."""

import re

import numpy as np

from simcat.base import sphere
from simcat.base.errors import InputError, brief
from simcat.reading import keys
from simcat.reading.places import vertices
from simcat.reading.raw import Raw

_COMPASS = ("n", "nne", "ne", "ene", "e", "ese", "se", "sse", "s", "ssw", "sw", "wsw", "w", "wnw", "nw", "nnw")
_LEAST_ANGLE = 15  # degrees from the strike; nearer, the direction does not choose a side


def trace_dipping_towards(trace: Raw, direction: Raw) -> Raw:
    """The trace, reversed if need be, so that the fault dips to its right."""
    letters = re.sub(r"orth|outh|ast|est|[\s-]", "", str(direction).lower())
    if letters in ("v", "vert", "vertical"):
        return trace
    azimuth = 22.5 * _COMPASS.index(letters) if letters in _COMPASS else _number(direction)
    corners = sphere.vectors(*vertices(trace, 2).T)
    east, north = sphere.Plane(*map(float, sphere.coordinates(sphere.bounding_cap(corners).centre))).project(corners)
    strike = float(np.degrees(np.arctan2(east[-1] - east[0], north[-1] - north[0])))
    to_the_right = np.sin(np.radians(azimuth - strike))
    if abs(to_the_right) < np.sin(np.radians(_LEAST_ANGLE)):
        raise InputError(
            f"the dip direction {brief(direction)} lies along the trace, which strikes {strike % 360:.0f} degrees; "
            "give the side that the fault dips to"
        )
    return trace if to_the_right > 0 else trace[::-1]


def _number(direction: Raw) -> float:
    try:
        return keys.parse_number(keys.Azimuth, direction, "dip direction")
    except InputError:
        raise InputError(
            f"the dip direction {brief(direction)}: give a compass point, such as SW, or degrees"
        ) from None
