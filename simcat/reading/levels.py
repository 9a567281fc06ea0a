"""Levels of ground motion, and other values that may be given measure by measure."""

from collections.abc import Callable, Sequence
from typing import Annotated, TypeVar

import numpy as np
from pydantic import Field

from simcat.base import limits
from simcat.base.arrays import Array
from simcat.base.errors import InputError, at
from simcat.base.measures import Measure
from simcat.reading import keys
from simcat.reading.raw import Raw

Value = TypeVar("Value")
_LIST_OF_LEVELS = list[keys.Level]


class LevelRange(keys.Keys):
    """Levels that are evenly spaced in their logarithm."""

    min: keys.Level
    max: keys.Level
    count: Annotated[keys.Whole, Field(ge=2, le=limits.LEVELS)]


def by_measure(
    raw: Raw, measures: Sequence[Measure], read: Callable[[Raw, str], Value], where: str
) -> list[Value | None]:
    """One value for all the measures, or a table of them by measure; None for a measure that it leaves out."""
    if raw is None:
        return [None] * len(measures)
    if not isinstance(raw, dict) or raw.keys() & LevelRange.model_fields.keys():
        return [read(raw, where)] * len(measures)
    table: dict[Measure, Value] = {}
    for key, value in raw.items():
        with at(where):
            measure = Measure.parse(key)
            if measure not in measures or measure in table:
                raise InputError(f"{key} is repeated, or not among {', '.join(m.name for m in measures)}")
        table[measure] = read(value, f"{where}.{key}")
    return [table.get(measure) for measure in measures]


def level_list(raw: Raw, where: str) -> Array:
    """Rising levels, from a list or a range."""
    if isinstance(raw, dict):
        span = keys.parse(LevelRange, raw, where)
        if span.max <= span.min:
            raise InputError(f"{where}: max = {span.max:g} must be above min = {span.min:g}")
        levels = np.geomspace(span.min, span.max, span.count)
    else:
        levels = np.sort(keys.parse_value(_LIST_OF_LEVELS, raw, where))
    if not 0 < len(levels) <= limits.LEVELS:
        raise InputError(f"{where}: give from 1 to {limits.LEVELS} levels, not {len(levels)}")
    repeated = np.flatnonzero(levels[1:] < levels[:-1] * (1 + 1e-5))
    if len(repeated):
        raise InputError(f"{where}: the level {levels[repeated[0]]:g} is repeated")
    return levels


def levels_from_g(measure: Measure, levels_g: Array) -> Array:
    """Default levels that suit a measure. A PGV in cm/s is about a hundred times an acceleration in g."""
    return levels_g * 100 if measure.kind == "PGV" else levels_g


def read_levels(raw: Raw, measures: Sequence[Measure], where: str) -> list[Array]:
    """The levels of each measure. By default they are ten a decade, from 0.001 to 10 g."""
    if raw is None:
        return [levels_from_g(measure, np.geomspace(0.001, 10, 41)) for measure in measures]
    levels = by_measure(raw, measures, level_list, where)
    missing = [measure.name for measure, found in zip(measures, levels, strict=True) if found is None]
    if missing:
        raise InputError(f"{where}: none given for {', '.join(missing)}")
    return [found for found in levels if found is not None]
