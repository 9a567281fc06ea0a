"""Correlation between the epsilons of different measures at one site."""

import math
from collections.abc import Callable, Sequence
from typing import NamedTuple

import numpy as np

from simcat.base.arrays import Array
from simcat.base.errors import InputError, brief, suggest, warn
from simcat.base.measures import Measure


def baker_jayaram_2008(short_s: float, long_s: float) -> float:
    """Of SA at a shorter and a longer period. Earthquake Spectra 24, 299-317, equations 5 and 6."""
    c1 = 1 - math.sin(0.366 * math.log(long_s / max(short_s, 0.109)))
    if short_s > 0.109:
        return c1
    c2 = 1.0
    if long_s < 0.2:
        c2 -= 0.105 * (1 - 1 / (1 + math.exp(100 * long_s - 5))) * (long_s - short_s) / (long_s - 0.0099)
    if long_s < 0.109:
        return c2
    c4 = c1 + 0.5 * (math.sqrt(c1) - c1) * (1 + math.cos(math.pi * short_s / 0.109))
    return min(c2, c4)


def baker_cornell_2006(short_s: float, long_s: float) -> float:
    """Of one horizontal component of SA at a shorter and a longer period. BSSA 96, 215-227."""
    return 1 - math.sin((0.359 + 0.163 * min(math.log(short_s / 0.189), 0)) * math.log(long_s / short_s))


def goda_atkinson_2009(short_s: float, long_s: float) -> float:
    """Of the between-event residuals of SA at a shorter and a longer period, in Japan. BSSA 99, 3003-3020."""
    apart = math.log10(long_s / short_s)
    at_short_periods = 5.586 * (short_s / long_s) ** 0.728 * min(math.log10(short_s / 0.25), 0)
    return min((2 - math.sin((1.374 + at_short_periods) * apart) + math.cos(1.5 * apart)) / 3, 1.0)


def bradley_2012(period_s: float) -> float:
    """Of PGV and SA. Earthquake Spectra 28, 17-35."""
    if period_s < 0.1:
        a, b, c, d = 0.73, 0.54, 0.045, 1.8
    elif period_s < 0.75:
        a, b, c, d = 0.54, 0.81, 0.28, 1.5
    elif period_s < 2.5:
        a, b, c, d = 0.80, 0.76, 1.1, 3.0
    else:
        a, b, c, d = 0.76, 0.70, 5.0, 3.2
    return (a + b) / 2 - (a - b) / 2 * math.tanh(d * math.log(period_s / c))


class CorrelationModel(NamedTuple):
    """A published correlation of SA at two periods, and the periods that it covers. PGA stands at the shortest."""

    of_periods: Callable[[float, float], float]
    shortest_s: float
    longest_s: float

    def of_measures(self, first: Measure, second: Measure) -> float:
        if first.kind == "PGV":
            return bradley_2012(second.period(pga=0.01))
        if second.kind == "PGV":
            return bradley_2012(first.period(pga=0.01))
        return self.of_periods(*sorted([first.period(pga=self.shortest_s), second.period(pga=self.shortest_s)]))


MODELS = {
    "baker-jayaram-2008": CorrelationModel(baker_jayaram_2008, 0.01, 10.0),
    "baker-cornell-2006": CorrelationModel(baker_cornell_2006, 0.05, 5.0),
    "goda-atkinson-2009": CorrelationModel(goda_atkinson_2009, 0.05, 5.0),
}


def correlation_matrix(choice: str | float | Sequence[Sequence[float]], measures: Sequence[Measure]) -> Array:
    """[measure, measure], from the name of a model, one number for every pair, or the user's own matrix."""
    count = len(measures)
    if isinstance(choice, str):
        return np.eye(count) if choice == "none" else _published(choice, measures)
    if isinstance(choice, int | float):
        if not -1 <= choice <= 1:
            raise InputError(f"{choice} is not between -1 and 1")
        matrix = np.where(np.eye(count, dtype=bool), 1.0, choice)
    else:
        if len(choice) != count or any(len(row) != count for row in choice):
            raise InputError(f"the matrix must be {count} by {count}, for {', '.join(m.name for m in measures)}")
        matrix = np.array(choice, float)
        if np.abs(matrix - matrix.T).max() > 1e-9 or np.abs(np.diag(matrix) - 1).max() > 1e-9:
            raise InputError("the matrix must be symmetric, with ones on its diagonal")
    least = np.linalg.eigvalsh(matrix)[0]
    if least < -1e-9:
        raise InputError(
            f"{brief(choice)} is not positive semi-definite (an eigenvalue is {least:.3g}), "
            "so no epsilons can have it; bring the correlations nearer zero"
        )
    return matrix


def _published(name: str, measures: Sequence[Measure]) -> Array:
    if name not in MODELS:
        raise InputError(f"unknown model {brief(name)}; {suggest(name, [*MODELS, 'none'])}")
    model = MODELS[name]
    matrix = np.eye(len(measures))
    for i, first in enumerate(measures):
        if len(measures) > 1 and not model.shortest_s <= first.period(pga=model.shortest_s) <= model.longest_s:
            raise InputError(
                f"{name} covers {model.shortest_s} to {model.longest_s} s, not {first.name}; give a number or a matrix"
            )
        for j, second in enumerate(measures[:i]):
            matrix[i, j] = matrix[j, i] = model.of_measures(first, second)
    if np.linalg.eigvalsh(matrix)[0] >= -1e-9:
        return matrix
    repaired = without_negative_variance(matrix, floor=0.01)
    repaired /= np.sqrt(np.outer(np.diag(repaired), np.diag(repaired)))
    warn(
        f"the {name} correlations of these measures are not positive semi-definite and were repaired; "
        f"the largest change is {np.abs(repaired - matrix).max():.3f}"
    )
    return repaired


def without_negative_variance(matrix: Array, floor: float = 0.0) -> Array:
    """The nearest matrix whose negative eigenvalues are raised to ``floor``."""
    values, vectors = np.linalg.eigh(matrix)
    return np.asarray((vectors * np.where(values < 0, floor, values)) @ vectors.T)


def lower_factor(matrix: Array) -> Array:
    """A lower-triangular L with L L' = matrix. Unlike LAPACK's, it accepts a singular matrix."""
    lower = np.zeros_like(matrix)
    for k in range(len(matrix)):
        rest = matrix[k:, k] - lower[k:, :k] @ lower[k, :k]
        if rest[0] > 1e-10:
            lower[k:, k] = rest / np.sqrt(rest[0])
    return lower
