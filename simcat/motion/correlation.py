"""Correlation between the epsilons of different measures at one site."""

import math
from collections.abc import Callable, Sequence

import numpy as np

from simcat.base.arrays import Array
from simcat.base.errors import InputError, brief, suggest, warn
from simcat.base.measures import Measure


def baker_jayaram_2008(short: float, long: float) -> float:
    """Earthquake Spectra 24, 299-317, equations 5 and 6."""
    c1 = 1 - math.sin(0.366 * math.log(long / max(short, 0.109)))
    if short > 0.109:
        return c1
    c2 = 1.0
    if long < 0.2:
        c2 -= 0.105 * (1 - 1 / (1 + math.exp(100 * long - 5))) * (long - short) / (long - 0.0099)
    if long < 0.109:
        return c2
    c4 = c1 + 0.5 * (math.sqrt(c1) - c1) * (1 + math.cos(math.pi * short / 0.109))
    return min(c2, c4)


def baker_cornell_2006(short: float, long: float) -> float:
    """BSSA 96, 215-227: one horizontal component at two periods."""
    return 1 - math.sin((0.359 + 0.163 * min(math.log(short / 0.189), 0)) * math.log(long / short))


def bradley_2012(period: float) -> float:
    """PGV against SA; Earthquake Spectra 28, 17-35."""
    rows = (0.1, 0.73, 0.54, 0.045, 1.8), (0.75, 0.54, 0.81, 0.28, 1.5), (2.5, 0.80, 0.76, 1.1, 3.0)
    _, a, b, c, d = next((row for row in rows if period < row[0]), (10.0, 0.76, 0.70, 5.0, 3.2))
    return (a + b) / 2 - (a - b) / 2 * math.tanh(d * math.log(period / c))


# The function and its range of periods. PGA stands at the shortest.
MODELS: dict[str, tuple[Callable[[float, float], float], float, float]] = {
    "baker-jayaram-2008": (baker_jayaram_2008, 0.01, 10.0),
    "baker-cornell-2006": (baker_cornell_2006, 0.05, 5.0),
}


def correlation_matrix(choice: str | float | Sequence[Sequence[float]], measures: Sequence[Measure]) -> Array:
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
    function, shortest, longest = MODELS[name]
    matrix = np.eye(len(measures))
    for i, first in enumerate(measures):
        if len(measures) > 1 and not shortest <= first.period(pga=shortest) <= longest:
            raise InputError(f"{name} covers {shortest} to {longest} s, not {first.name}; give a number or a matrix")
        for j, second in enumerate(measures[:i]):
            if "PGV" in (first.kind, second.kind):
                matrix[i, j] = bradley_2012((second if first.kind == "PGV" else first).period(pga=0.01))
            else:
                matrix[i, j] = function(*sorted([first.period(pga=shortest), second.period(pga=shortest)]))
            matrix[j, i] = matrix[i, j]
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
    values, vectors = np.linalg.eigh(matrix)
    return np.asarray((vectors * np.where(values < 0, floor, values)) @ vectors.T)


def factor(matrix: Array) -> Array:
    """A lower-triangular L with L L' = matrix. Unlike LAPACK's, it accepts a singular matrix."""
    lower = np.zeros_like(matrix)
    for k in range(len(matrix)):
        rest = matrix[k:, k] - lower[k:, :k] @ lower[k, :k]
        if rest[0] > 1e-10:
            lower[k:, k] = rest / np.sqrt(rest[0])
    return lower
