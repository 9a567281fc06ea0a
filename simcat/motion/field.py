"""Correlated fields over sites and measures, from independent standard normals.

A field's *values* are its epsilons, one for each place and measure. It is the sum of some independent *layers*, which
are all drawn by one method: by Fourier transform on a large grid; exactly, up to ``EXACT_VALUES``; and beyond that by
Vecchia's approximation, whose memory is linear in the sites.
"""

from collections.abc import Iterator
from typing import Literal, Protocol

import numpy as np

from simcat.base import sphere
from simcat.base.arrays import Array, distinct_rows
from simcat.motion import exact_field, vecchia
from simcat.motion.correlation import lower_factor
from simcat.motion.field_steps import SteppedLayer
from simcat.motion.grid_field import GridLayer, grid_of
from simcat.motion.spatial import Covariance

EXACT_VALUES = 9216  # that one factor may hold
_FEW_VALUES = 2000  # for which nothing is quicker than one exact factor


class FieldPlan:
    """How the field of some sites is to be drawn, which is quick to settle. Coincident sites are one place."""

    def __init__(self, covariance: Covariance, lon: Array, lat: Array, exact_values: int = EXACT_VALUES) -> None:
        examples, self.place_of_site = distinct_rows(np.column_stack([np.round(lon % 360, 9), lat]))
        self.covariance, self.lon, self.lat = covariance, lon[examples], lat[examples]
        self.places, measures, terms = len(examples), covariance.measures, len(covariance.sill)
        is_large = self.places * measures > min(_FEW_VALUES, exact_values)
        self.grid = grid_of(self.lon, self.lat, covariance) if is_large else None

        # A term with one range is the same field for every measure, which costs far less than all of them together.
        fewest_measures = 2 * terms if self.grid else max(terms, 2)
        self.is_by_term = is_large and covariance.has_common_ranges and measures >= fewest_measures
        is_small = self.places * (terms if self.is_by_term else measures) <= exact_values
        self.method: Literal["grid", "exact", "vecchia"] = "grid" if self.grid else "exact" if is_small else "vecchia"

    @property
    def layer_covariances(self) -> list[Covariance]:
        if self.is_by_term:
            return self.covariance.terms()
        if self.method != "exact":  # a nugget would hide what near neighbours tell of the smooth field
            return self.covariance.without_and_with_nugget()
        return [self.covariance]


class Layer(Protocol):
    """One of the independent fields whose sum is wanted."""

    size: int  # the normals that one event takes

    def correlate(self, normals: Array) -> Array:
        """[normal, event] independent normals, which are overwritten, to [measure, event, site] epsilons."""


class Field:
    """The within-event epsilons of some sites. It is a ``Layer`` itself."""

    def __init__(self, plan: FieldPlan, jobs: int = 1) -> None:
        self._layers = list(_layers(plan, jobs))
        self.size = sum(layer.size for layer in self._layers)

    def correlate(self, normals: Array) -> Array:
        own_normals = np.split(normals, np.cumsum([layer.size for layer in self._layers[:-1]], dtype=int))
        epsilons = self._layers[0].correlate(own_normals[0])
        for layer, own in zip(self._layers[1:], own_normals[1:], strict=True):
            epsilons += layer.correlate(own)
        return epsilons


def _layers(plan: FieldPlan, jobs: int) -> Iterator[Layer]:
    for covariance in plan.layer_covariances:
        if plan.is_by_term:
            of_one_measure = Covariance(np.ones((1, 1, 1)), covariance.range_km[:, :1, :1])
            yield _MixedLayer(_layer(plan, of_one_measure, jobs), covariance.at_one_site)
        else:
            yield _layer(plan, covariance, jobs)


def _layer(plan: FieldPlan, covariance: Covariance, jobs: int) -> Layer:
    if plan.grid is not None:
        return GridLayer(covariance, plan.grid, plan.place_of_site)
    xyz = sphere.vectors(plan.lon, plan.lat)
    if plan.method == "exact":
        return SteppedLayer(exact_field.steps(covariance, xyz, jobs), plan.place_of_site, covariance.measures)
    steps, order = vecchia.steps(covariance, xyz, jobs)
    return SteppedLayer(steps, np.argsort(order)[plan.place_of_site], covariance.measures)


class _MixedLayer:
    """A field of one measure, drawn once for each measure, and then correlated between them."""

    def __init__(self, of_one_measure: Layer, sill: Array) -> None:
        self._layer, self._factor = of_one_measure, lower_factor(sill).astype(np.float32)
        self.size = of_one_measure.size * len(sill)

    def correlate(self, normals: Array) -> Array:
        measures, events = len(self._factor), normals.shape[1]
        independent = self._layer.correlate(normals.reshape(self._layer.size, measures * events))
        return np.asarray(self._factor @ independent.reshape(measures, -1)).reshape(measures, events, -1)
