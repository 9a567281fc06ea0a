"""What the exact and the approximate field share: a field is made by a list of matrix products."""

from typing import NamedTuple

import numpy as np

from simcat.base import sphere
from simcat.base.arrays import Array, Index
from simcat.motion.spatial import Covariance

_JITTER = 1e-7  # keeps the factor finite for sites a millimetre apart and for perfectly correlated measures


class Step(NamedTuple):
    """Replaces some of a field's values with weighted sums of some of them."""

    outputs: slice
    inputs: Index
    weights: Array  # [output, input]


def covariance_matrix(covariance: Covariance, xyz: Array) -> Array:
    """Of the values at some places, given as unit vectors."""
    matrix = covariance.between(sphere.arcs_between_km(xyz, xyz))
    matrix.flat[:: len(matrix) + 1] += _JITTER
    return matrix


def single_precision(weights: Array) -> Array:
    """As float32, without the tiny weights whose subnormal products would slow the processor."""
    single = weights.astype(np.float32, order="C")
    np.copyto(single, 0, where=np.abs(single) <= 1e-12)
    return single
