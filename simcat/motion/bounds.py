"""Atkinson's lower, best and upper relations for eastern North America, which shift AB95's median.

From tables 1 and 2 of Atkinson, "Ground motion relations for use in eastern hazard analyses".
"""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from simcat.base.arrays import Array, drawn_together
from simcat.base.measures import Measure
from simcat.motion.published import by_period

BOUNDS = ("lower", "best", "upper")
_PERIODS_S = (0.1, 0.2, 0.3, 0.5, 1.0)
_LOG_OFFSETS = {
    "lower": (-0.38, -0.32, -0.28, -0.24, -0.18),
    "best": (0.0, 0.0, 0.0, 0.0, 0.0),
    "upper": (0.13, 0.25, 0.34, 0.42, 0.54),
}
_WEIGHTS = {
    "lower": (0.42, 0.28, 0.28, 0.19, 0.14),
    "best": (0.44, 0.44, 0.44, 0.44, 0.44),
    "upper": (0.14, 0.28, 0.28, 0.37, 0.42),
}


@dataclass(frozen=True)
class BoundByMeasure:
    """Which of the three relations each measure follows."""

    names: tuple[str, ...]


def bound_offset(measure: Measure, bound: str) -> float:
    """The change in ln motion."""
    return float(np.log(10)) * by_period(measure.period(), _PERIODS_S, _LOG_OFFSETS[bound])


def bound_weights(measure: Measure) -> Array:
    """Of the lower, best and upper relation."""
    return np.array([by_period(measure.period(), _PERIODS_S, _WEIGHTS[bound]) for bound in BOUNDS])


def joint_bounds(measures: Sequence[Measure]) -> tuple[list[BoundByMeasure], list[float]]:
    """The branches of all the measures together, and their weights.

    The weights differ by measure, yet one event carries every measure. Each keeps its published weights.
    """
    together, weights = drawn_together([bound_weights(measure) for measure in measures])
    return [BoundByMeasure(tuple(BOUNDS[k] for k in chosen)) for chosen in together], weights
