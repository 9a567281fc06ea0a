"""Correlated fields over sites and measures, from independent standard normals.

A field's *values* are its epsilons, one for each place and measure, with the measures varying fastest. Up to
``EXACT_VALUES`` they come from a Cholesky factor of their covariance. Beyond, that is too large, and they come from
Vecchia's approximation, whose memory is linear in the sites.
"""

import numpy as np

from simcat.base import sphere
from simcat.base.arrays import Array, distinct_rows, slices
from simcat.motion import vecchia
from simcat.motion.field_steps import Step, covariance_matrix, single_precision
from simcat.motion.spatial import Covariance

EXACT_VALUES = 9216  # sites times measures
_PANEL = 256  # rows or columns of the exact factor that are worked on at once


def field_bytes(sites: int, measures: int) -> int:
    """About the most memory that making a field takes."""
    values = sites * measures
    if values <= EXACT_VALUES:
        return 10 * values**2
    return 4 * values * measures * (vecchia.GROUP + vecchia.NEIGHBOURS)


class Field:
    """The within-event epsilons of some sites, with a given covariance. Coincident sites are one place."""

    def __init__(self, covariance: Covariance, lon: Array, lat: Array, exact_values: int = EXACT_VALUES) -> None:
        examples, place_of_site = distinct_rows(np.column_stack([np.round(lon % 360, 9), lat]))
        xyz = sphere.vectors(lon[examples], lat[examples])
        self._measures = covariance.sill.shape[1]
        self.size = len(examples) * self._measures
        self.exact = self.size <= exact_values
        if self.exact:
            self.steps = _exact_steps(covariance, xyz)
        else:
            self.steps, order = vecchia.steps(covariance, xyz)
            place_of_site = np.argsort(order)[place_of_site]
        self._value_of = place_of_site * self._measures + np.arange(self._measures)[:, None]  # [measure, site]

    def correlate(self, normals: Array) -> Array:
        """[value, event] independent normals, which are overwritten, to [measure, event, site] epsilons."""
        for step in self.steps:
            normals[step.outputs] = step.weights @ normals[step.inputs]
        events, sites = normals.shape[1], self._value_of.shape[1]
        epsilons = np.empty((self._measures, events, sites), np.float32)
        for some in slices(sites, 2**15 // events):  # transposed within the cache
            epsilons[:, :, some] = normals.take(self._value_of[:, some], axis=0).transpose(0, 2, 1)
        return epsilons


def _exact_steps(covariance: Covariance, xyz: Array) -> list[Step]:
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
