"""The interface that every ground-motion model meets."""

import csv
from abc import ABC, abstractmethod
from collections.abc import Callable, Hashable, Iterable
from dataclasses import dataclass, field
from functools import cache
from pathlib import Path
from typing import Any, NamedTuple, TypeVar

import numpy as np

from simcat.base.arrays import Array, Values
from simcat.base.errors import InputError
from simcat.base.measures import Measure

DISTANCES = ("hypocentral", "rupture", "joyner-boore")
HARD_ROCK_VS30 = 2800.0
T = TypeVar("T")


@dataclass(frozen=True)
class Scene:
    """Earthquakes and sites, as arrays that broadcast together.

    ``magnitude`` is moment magnitude, converted from the source's ``scale``. ``distance_km`` is of the kind that the
    model declares. ``rake`` is NaN where the source gives none.
    """

    magnitude: Values
    distance_km: Values
    rake: Values = float("nan")
    vs30: Values = 760.0
    scale: str = "Mw"
    _shared: dict[Hashable, Any] = field(default_factory=dict, init=False, repr=False)

    def once(self, key: Hashable, compute: Callable[[], T]) -> T:
        """A term that several measures share, computed for the first of them."""
        if key not in self._shared:
            self._shared[key] = compute()
        value: T = self._shared[key]
        return value


class Prediction(NamedTuple):
    """ln of the median (g; PGV in cm/s), the total sigma of ln, and its between-event part where it is known."""

    ln_median: Values
    sigma: Values
    tau: Values = None


class GroundMotionModel(ABC):
    """Subclass this, set the attributes that differ, and write ``predict``."""

    name: str = "custom"
    citation: str = ""
    distance: str = "hypocentral"  # or "rupture", "joyner-boore"
    component: str | None = None  # "geometric-mean" or "arbitrary"
    magnitude_range: tuple[float, float] = (0.0, 12.0)
    distance_range_km: tuple[float, float] = (0.0, 20_100.0)
    reference_vs30: float = 760.0
    uses_vs30: bool = False
    uses_rake: bool = False
    has_bounds: bool = False  # whether Atkinson's lower and upper relations apply
    # Where the median or sigma bends or jumps. The integral converges faster when it is told.
    magnitude_kinks: tuple[float, ...] = ()
    distance_kinks_km: tuple[float, ...] = ()

    def vs30_kinks(self, measure: Measure) -> tuple[float, ...]:
        return ()

    @abstractmethod
    def predict(self, measure: Measure, scene: Scene) -> Prediction:
        """Raise ``simcat.InputError`` for a measure that the model lacks."""


class RowModel(GroundMotionModel):
    """A model that is published period by period. Between periods it is linear in ln period."""

    measures: Iterable[Measure]

    @abstractmethod
    def row(self, measure: Measure, scene: Scene) -> Prediction: ...

    def predict(self, measure: Measure, scene: Scene) -> Prediction:
        (below, weight), *others = bracket(measure, self.measures, self.name)
        first = self.row(below, scene)
        if not others:
            return first
        second = self.row(others[0][0], scene)
        return Prediction(*(a if a is None else b + weight * (a - b) for a, b in zip(first, second, strict=True)))


def bracket(measure: Measure, rows: Iterable[Measure], owner: str) -> list[tuple[Measure, float]]:
    """The one or two published rows that give a measure, with their weights."""
    known = list(rows)
    if measure in known:
        return [(measure, 1.0)]
    known.sort()
    for row in known:
        if row.kind == measure.kind and abs(row.period_s - measure.period_s) <= 2e-5 * row.period_s:
            return [(row, 1.0)]
    spectral = [row for row in known if row.kind == "SA"]
    below, above = [row for row in spectral if row < measure], [row for row in spectral if row > measure]
    if not below or not above:
        has = [row.name for row in known if row.kind != "SA"]
        has += [f"SA from {spectral[0].period_s:g} to {spectral[-1].period_s:g} s"] if spectral else []
        raise InputError(f"{owner} has no {measure.name}; it has {', '.join(has)}")
    share = float(np.log(measure.period_s / below[-1].period_s) / np.log(above[0].period_s / below[-1].period_s))
    return [(below[-1], 1 - share), (above[0], share)]


@cache
def by_period(period_s: float, periods: tuple[float, ...], values: tuple[float, ...]) -> float:
    """Linear in ln period, and constant beyond the ends."""
    return float(np.interp(np.log(period_s), np.log(periods), values))


@cache
def published(name: str) -> tuple[list[str], dict[Measure, Array]]:
    """The column names of a bundled table, and its rows for each measure."""
    text = (Path(__file__).parent / "data" / f"{name}.csv").read_text(encoding="utf-8")
    headings, *rows = csv.reader(line for line in text.splitlines() if not line.startswith("#"))
    found: dict[Measure, list[list[str]]] = {}
    for label, *values in rows:
        found.setdefault(Measure(label) if label[0] == "P" else Measure("SA", float(label)), []).append(values)
    return headings[1:], {measure: np.array(values, float) for measure, values in found.items()}


def coefficients(name: str) -> dict[Measure, dict[str, float]]:
    headings, rows = published(name)
    return {measure: dict(zip(headings, values[0].tolist(), strict=True)) for measure, values in rows.items()}
