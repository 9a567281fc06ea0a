"""Correlated fields over sites and measures, from independent standard normals.

A field's *values* are its epsilons, one for each place and measure. It is the sum of some independent *layers*, which
are all drawn by one method: by Fourier transform on a large grid; exactly, up to ``EXACT_VALUES``; and beyond that by
Vecchia's approximation, whose memory is linear in the sites.
"""

from typing import Literal, Protocol

import numpy as np

from simcat.base import sphere
from simcat.base.arrays import Array, distinct_rows
from simcat.motion import exact_field, vecchia
from simcat.motion.correlation import lower_factor
from simcat.motion.field_steps import SteppedLayer
from simcat.motion.field_terms import Term, bell_curve_terms, own_terms
from simcat.motion.grid_field import GridLayer, grid_of
from simcat.motion.spatial import Covariance

EXACT_VALUES = 9216  # that one factor may hold
_FEW_VALUES = 2000  # for which nothing is quicker than one exact factor
_SHARE_BY_TERM = 1 / 3  # of the exact values: the most places at which each term has an exact factor
_MANY_MEASURES = 12


class FieldPlan:
    """How the field of some sites is to be drawn, which is quick to settle. Coincident sites are one place."""

    def __init__(self, covariance: Covariance, lon: Array, lat: Array, exact_values: int = EXACT_VALUES) -> None:
        examples, self.place_of_site = distinct_rows(np.column_stack([np.round(lon % 360, 9), lat]))
        self.covariance, self.lon, self.lat = covariance, lon[examples], lat[examples]
        self.places = len(examples)
        values = self.places * covariance.measures
        is_large = values > min(_FEW_VALUES, exact_values)
        self.grid = grid_of(self.lon, self.lat, covariance) if is_large else None
        self.terms = self._terms(exact_values) if is_large else []  # none, if the measures are drawn together
        is_small = self.places <= exact_values * _SHARE_BY_TERM if self.terms else values <= exact_values
        self.method: Literal["grid", "exact", "vecchia"] = "grid" if self.grid else "exact" if is_small else "vecchia"

    def _terms(self, exact_values: int) -> list[Term]:
        covariance, measures = self.covariance, self.covariance.measures
        if covariance.has_common_ranges:
            return own_terms(covariance) if measures >= max(len(covariance.sill), 2) else []
        # Bell curves are too smooth for the other two methods.
        suits_one_factor = self.grid is None and exact_values / measures < self.places <= exact_values * _SHARE_BY_TERM
        return bell_curve_terms(covariance) if suits_one_factor and measures >= _MANY_MEASURES else []

    @property
    def layer_covariances(self) -> list[Covariance]:
        if self.terms:
            return [term.of_one_measure for term in self.terms]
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
        self._layers = [_layer(plan, covariance, jobs) for covariance in plan.layer_covariances]
        if plan.terms:
            self._layers = [_MixedLayer(each, term.sill) for each, term in zip(self._layers, plan.terms, strict=True)]
        self.size = sum(layer.size for layer in self._layers)

    def correlate(self, normals: Array) -> Array:
        own_normals = np.split(normals, np.cumsum([layer.size for layer in self._layers[:-1]], dtype=int))
        epsilons = self._layers[0].correlate(own_normals[0])
        for layer, own in zip(self._layers[1:], own_normals[1:], strict=True):
            epsilons += layer.correlate(own)
        return epsilons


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
