"""Correlated fields over sites and measures, from independent standard normals.

A field's *values* are its epsilons, one for each place and measure, with the measures varying fastest. Up to
``EXACT_VALUES`` they come from a Cholesky factor of their covariance. Beyond, that is too large, and they come from
Vecchia's approximation, whose memory is linear in the sites.
"""

from typing import NamedTuple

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
    return 4 * values * measures * vecchia.USUAL_INPUTS


class _Layer(NamedTuple):
    """One of the independent fields whose sum is wanted."""

    steps: list[Step]
    value_of: Array  # [measure, site]


class Field:
    """The within-event epsilons of some sites, with a given covariance. Coincident sites are one place."""

    def __init__(self, covariance: Covariance, lon: Array, lat: Array, exact_values: int = EXACT_VALUES) -> None:
        examples, place_of_site = distinct_rows(np.column_stack([np.round(lon % 360, 9), lat]))
        xyz = sphere.vectors(lon[examples], lat[examples])
        measures = covariance.sill.shape[1]
        self.exact = len(examples) * measures <= exact_values

        def layer(steps: list[Step], position_of_place: Array) -> _Layer:
            return _Layer(steps, position_of_place[place_of_site] * measures + np.arange(measures)[:, None])

        if self.exact:
            self._layers = [layer(_exact_steps(covariance, xyz), np.arange(len(examples)))]
        else:  # a nugget would hide what near neighbours tell of the smooth field, so it is drawn apart
            approximations = [vecchia.steps(each, xyz) for each in covariance.without_and_with_nugget()]
            self._layers = [layer(steps, np.argsort(order)) for steps, order in approximations]
        self.size = len(self._layers) * len(examples) * measures  # the normals that one event takes

    def correlate(self, normals: Array) -> Array:
        """[normal, event] independent normals, which are overwritten, to [measure, event, site] epsilons."""
        own_normals = np.split(normals, len(self._layers))
        epsilons, *others = map(_correlate_layer, self._layers, own_normals)
        for other in others:
            epsilons += other
        return epsilons


def _correlate_layer(layer: _Layer, values: Array) -> Array:
    for step in layer.steps:
        if isinstance(step.inputs, slice):  # which may hold the outputs
            values[step.outputs] = step.weights @ values[step.inputs]
        else:  # one of thousands of small steps, for which these forms take half the time
            np.dot(step.weights, values.take(step.inputs, axis=0, mode="clip"), out=values[step.outputs])
    (measures, sites), events = layer.value_of.shape, values.shape[1]
    epsilons = np.empty((measures, events, sites), np.float32)
    for some in slices(sites, 2**15 // events):  # transposed within the cache
        epsilons[:, :, some] = values.take(layer.value_of[:, some], axis=0).transpose(0, 2, 1)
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
