"""A field that has exactly its covariance, from a Cholesky factor. Its memory is the square of its values."""

import numpy as np

from simcat.base.arrays import Array, slices
from simcat.motion.field_steps import Step, covariance_matrix, single_precision
from simcat.motion.spatial import Covariance

_PANEL = 256  # rows or columns of the factor that are worked on at once


def steps(covariance: Covariance, xyz: Array) -> list[Step]:
    """The factor in panels, to skip the zeros above its diagonal. Each reads plain normals, so the last comes first."""
    lower = _cholesky_in_place(covariance_matrix(covariance, xyz))
    panels = reversed(slices(len(lower), _PANEL))
    return [Step(rows, slice(rows.stop), single_precision(lower[rows, : rows.stop])) for rows in panels]


def _cholesky_in_place(matrix: Array) -> Array:
    """By block columns, since LAPACK's through NumPy would take two more copies of the matrix."""
    for block in slices(len(matrix), _PANEL):
        done, below = slice(block.start), slice(block.stop, None)
        matrix[block.start :, block] -= matrix[block.start :, done] @ matrix[block, done].T
        corner = np.linalg.cholesky(matrix[block, block])
        matrix[block, block] = corner
        matrix[below, block] = matrix[below, block] @ np.linalg.inv(corner).T
        matrix[block, below] = 0
    return matrix
