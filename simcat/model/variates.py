"""The standard variates that continuous epistemic values follow, and Gauss's rules for averaging over them."""

from functools import cache
from typing import Literal, TypeAlias

import numpy as np

from simcat.base.arrays import Array
from simcat.base.interpolation import gauss
from simcat.base.special import ndtr, ndtri

Variate: TypeAlias = Literal["normal", "uniform"]

NORMAL_CUT = 4.0  # standard deviations


def variate_at(variate: Variate, quantile: Array) -> Array:
    """The inverse of its distribution."""
    if variate == "uniform":
        return quantile
    return np.asarray(ndtri(ndtr(-NORMAL_CUT) + quantile * (1 - 2 * ndtr(-NORMAL_CUT))))


def gauss_rule(variate: Variate, count: int) -> tuple[Array, Array]:
    """Rising nodes of a variate, and weights that sum to one."""
    return gauss(count) if variate == "uniform" else _cut_normal_rule(count)


@cache
def _cut_normal_rule(count: int) -> tuple[Array, Array]:
    """Stieltjes's recurrence for the cut normal distribution, then Golub and Welsch's eigenvalues."""
    unit_nodes, unit_weights = gauss(count + 91)  # enough to integrate the rule's polynomials times the density
    x = (2 * unit_nodes - 1) * NORMAL_CUT
    mass = unit_weights * np.exp(-x * x / 2)
    previous, current = np.zeros_like(x), np.sqrt(mass / mass.sum())
    norms = [0.0]
    for _ in range(count - 1):
        following = x * current - norms[-1] * previous
        norms.append(float(np.linalg.norm(following)))
        previous, current = current, following / norms[-1]
    nodes, vectors = np.linalg.eigh(np.diag(norms[1:], -1))
    return nodes, vectors[0] ** 2
