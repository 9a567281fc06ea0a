"""The [simulation] and [hazard] tables."""

from collections.abc import Callable, Sequence
from typing import Any, TypeVar

import numpy as np

from simcat.base import limits
from simcat.base.arrays import Array
from simcat.base.errors import InputError, Problems, at
from simcat.base.measures import Measure
from simcat.scenario import schema

DEFAULT_REALIZATIONS = 1000
T = TypeVar("T")
_LEVELS = list[schema.Level]


def read_simulation(raw: Any) -> schema.Simulation:
    spec = schema.parse(schema.Simulation, {} if raw is None else raw, "simulation")
    if spec.sampling == "importance" and (spec.events is None or spec.years is not None):
        raise InputError('simulation: sampling = "importance" takes events = N in place of years')
    if spec.sampling == "poisson" and spec.events is not None:
        raise InputError(f'simulation.events = {spec.events}: this needs sampling = "importance"; or give years')
    if spec.years is not None and (spec.realizations or 0) > spec.years:
        raise InputError(f"simulation.realizations = {spec.realizations}: at most one for each of {spec.years} years")
    realizations = spec.realizations or min(DEFAULT_REALIZATIONS, spec.years or DEFAULT_REALIZATIONS)
    return spec.model_copy(update={"realizations": realizations})


def read_measures(names: Sequence[str]) -> tuple[Measure, ...]:
    problems, measures = Problems(), []
    for name in names:
        with problems.gather("hazard.measures: "):
            measure = Measure.parse(name)
            if measure in measures:
                raise InputError(f"{measure.name} is repeated")
            measures.append(measure)
    problems.stop()
    return tuple(measures)


def by_measure(raw: Any, measures: Sequence[Measure], read: Callable[[Any, str], T], where: str) -> list[T | None]:
    """One value for all the measures, or a table of them by measure; None for a measure that it leaves out."""
    if raw is None:
        return [None] * len(measures)
    if not isinstance(raw, dict) or raw.keys() & {"min", "max", "count"}:
        return [read(raw, where)] * len(measures)
    table: dict[Measure, T] = {}
    for key, value in raw.items():
        with at(where):
            measure = Measure.parse(key)
            if measure not in measures or measure in table:
                raise InputError(f"{key} is repeated, or not among {', '.join(m.name for m in measures)}")
        table[measure] = read(value, f"{where}.{key}")
    return [table.get(measure) for measure in measures]


def level_list(raw: Any, where: str) -> Array:
    if isinstance(raw, dict):
        spec = schema.parse(schema.LevelRange, raw, where)
        if spec.max <= spec.min:
            raise InputError(f"{where}: max = {spec.max:g} must be above min = {spec.min:g}")
        levels = np.geomspace(spec.min, spec.max, spec.count)
    else:
        levels = np.sort(schema.parse_value(_LEVELS, raw, where))
    if not 0 < len(levels) <= limits.LEVELS:
        raise InputError(f"{where}: give from 1 to {limits.LEVELS} levels, not {len(levels)}")
    close = np.flatnonzero(levels[1:] < levels[:-1] * (1 + 1e-5))
    if len(close):
        raise InputError(f"{where}: the level {levels[close[0]]:g} is repeated")
    return levels


def read_levels(raw: Any, measures: Sequence[Measure], where: str = "hazard.levels") -> list[Array]:
    if raw is None:
        return [np.geomspace(0.001, 10, 41) * (100 if measure.kind == "PGV" else 1) for measure in measures]
    levels = by_measure(raw, measures, level_list, where)
    missing = [measure.name for measure, found in zip(measures, levels, strict=True) if found is None]
    if missing:
        raise InputError(f"{where}: none given for {', '.join(missing)}")
    return [found for found in levels if found is not None]


def read_floors(raw: Any, measures: Sequence[Measure]) -> list[float] | None:
    """``min_motion`` for each measure. A row is kept if any measure reaches its floor, so each needs one."""
    if raw is None:
        return None
    where = "simulation.min_motion"
    floors = by_measure(raw, measures, lambda value, key: float(schema.parse_value(schema.Rate, value, key)), where)
    if None in floors:
        raise InputError(f"{where}: give a floor for every measure, or one number for all")
    return [floor or 0.0 for floor in floors]
