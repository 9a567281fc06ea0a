"""Coefficients as papers publish them: a row for each period, with interpolation between the rows."""

import csv
from abc import abstractmethod
from collections.abc import Collection
from functools import cache
from pathlib import Path
from typing import NamedTuple

import numpy as np

from simcat.base.arrays import Array, Values
from simcat.base.errors import InputError
from simcat.base.measures import Measure
from simcat.motion.interface import GroundMotionModel, Prediction
from simcat.ruptures.context import Context

Coefficients = dict[str, float]  # one period's, by their names in the paper


class PublishedTable(NamedTuple):
    """A bundled CSV, whose first column is "PGA", "PGV" or a period in seconds."""

    headings: list[str]  # of the other columns
    rows: dict[Measure, Array]  # [row, column]; a measure may have several rows


@cache
def published_table(name: str) -> PublishedTable:
    """The table data/NAME.csv."""
    text = (Path(__file__).parent / "data" / f"{name}.csv").read_text(encoding="utf-8")
    headings, *rows = csv.reader(line for line in text.splitlines() if not line.startswith("#"))
    rows_of: dict[Measure, list[list[str]]] = {}
    for label, *values in rows:
        measure = Measure(label) if label in ("PGA", "PGV") else Measure("SA", float(label))
        rows_of.setdefault(measure, []).append(values)
    return PublishedTable(headings[1:], {measure: np.array(values, float) for measure, values in rows_of.items()})


@cache
def coefficients(name: str) -> dict[Measure, Coefficients]:
    """The coefficients of each measure, from a table that has one row for each."""
    headings, rows = published_table(name)
    return {measure: dict(zip(headings, values[0].tolist(), strict=True)) for measure, values in rows.items()}


def bracket(measure: Measure, published: Collection[Measure], owner: str) -> list[tuple[Measure, float]]:
    """The one or two published measures that give another, with their weights: linear in ln period."""
    if measure in published:
        return [(measure, 1.0)]
    known = sorted(published)
    for row in known:  # a period that was written as 1/f, to a few digits
        if row.kind == measure.kind and abs(row.period_s - measure.period_s) <= 2e-5 * row.period_s:
            return [(row, 1.0)]
    spectral = [row for row in known if row.kind == "SA"]
    shorter, longer = [row for row in spectral if row < measure], [row for row in spectral if row > measure]
    if not shorter or not longer:
        has = [row.name for row in known if row.kind != "SA"]
        if spectral:
            has.append(f"SA from {spectral[0].period_s:g} to {spectral[-1].period_s:g} s")
        raise InputError(f"{owner} has no {measure.name}; it has {', '.join(has)}")
    below, above = shorter[-1], longer[0]
    share = float(np.log(measure.period_s / below.period_s) / np.log(above.period_s / below.period_s))
    return [(below, 1 - share), (above, share)]


@cache
def by_period(period_s: float, periods_s: tuple[float, ...], values: tuple[float, ...]) -> float:
    """A value that is given at some periods: linear in ln period between them, and constant beyond the ends."""
    return float(np.interp(np.log(period_s), np.log(periods_s), values))


def between(values: Values, low: Values, high: Values) -> Array:
    """As ``np.clip``, which takes ten times as long to start."""
    return np.asarray(np.minimum(np.maximum(values, low), high))


def or_zero(values: Array) -> Array:
    """Zero in place of NaN, which stands for a term whose input is not known."""
    return np.where(np.isnan(values), 0, values)


def ramp(values: Array, low: float, high: float) -> Array:
    """0 up to ``low``, 1 from ``high`` on, and a straight line between."""
    return between((values - low) / (high - low), 0, 1)


def where_true(condition: Array | bool, term: Array) -> Array:
    """A term that applies only under a condition."""
    return np.where(condition, term, 0)


class PeriodByPeriod(GroundMotionModel):
    """A model that is published for some measures. Between their periods it is linear in ln period."""

    measures: Collection[Measure]

    @abstractmethod
    def predict_published(self, measure: Measure, context: Context) -> Prediction:
        """As ``predict``, for one of ``measures``."""

    def predict(self, measure: Measure, context: Context, /) -> Prediction:
        (below, weight), *above = bracket(measure, self.measures, self.name)
        first = self.predict_published(below, context)
        if not above:
            return first
        second = self.predict_published(above[0][0], context)

        def mixed(a: Values, b: Values) -> Values:
            return b + weight * (a - b)

        tau = None if first.tau is None or second.tau is None else mixed(first.tau, second.tau)
        return Prediction(mixed(first.ln_median, second.ln_median), mixed(first.sigma, second.sigma), tau)
