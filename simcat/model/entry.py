"""One source as its reader found it, before its branches are expanded."""

from dataclasses import dataclass, field
from typing import Any

import numpy as np

from simcat.base import limits
from simcat.base.arrays import Array
from simcat.base.errors import InputError, brief
from simcat.reading.table import place_problem
from simcat.scenario.branches import Choices


@dataclass(frozen=True)
class Entry:
    name: str
    where: str
    values: dict[str, Any]  # the keys of a [[sources]] table; a reader may put a finished geometry under "geometry"
    given: Choices  # the branches under which the source exists
    changes: list[Any] = field(default_factory=list)


def positions(raw: Any, least: int) -> Array:
    """[[lon, lat], ...] as an array."""
    advice = f"give at least {least} pairs, as [[lon, lat], ...]"
    if not isinstance(raw, list) or len(raw) < least:
        raise InputError(f"{brief(raw)}: {advice}")
    limits.within(len(raw), limits.VERTICES, "vertices", "simplify the outline")
    points = np.empty((len(raw), 2))
    for k, pair in enumerate(raw):
        try:
            if not isinstance(pair, list) or len(pair) not in (2, 3) or any(isinstance(x, bool) for x in pair):
                raise ValueError
            points[k] = float(pair[0]), float(pair[1])
        except (TypeError, ValueError, OverflowError):
            raise InputError(f"vertex {k + 1} is {brief(pair)}: {advice}") from None
        if problem := place_problem(*points[k]):
            raise InputError(f"vertex {k + 1}: {problem}")
    return points


def merged(own: dict[str, Any], shared: dict[str, Any], where: str) -> dict[str, Any]:
    """A source's values from a file, with those that the scenario gives for the whole file."""
    values = dict(shared)
    for key, value in own.items():
        if key not in values:
            values[key] = value
        elif isinstance(value, dict) and isinstance(values[key], dict) and key == "recurrence":
            values[key] = merged(value, values[key], where)
        elif isinstance(value, np.ndarray) or values[key] != value:
            raise InputError(f"{where}: {key} is given both in the file and in the scenario; keep one")
    return values
