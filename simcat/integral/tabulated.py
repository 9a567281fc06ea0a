"""Summing the hazard through a table. It is the quick way, for a model that reads one distance and has scatter.

A source becomes a set of weights on the nodes of the table, and its hazard a matrix product.
"""

import itertools
from functools import partial

import numpy as np

from simcat.base.arrays import Array
from simcat.base.cache import Cache
from simcat.base.interpolation import NODES_IN_A_PANEL
from simcat.integral.axes import DistanceAxis
from simcat.integral.combinations import Combination
from simcat.integral.nodes import weighted_rakes
from simcat.integral.tables import ProbabilityTables
from simcat.integral.task import Task
from simcat.motion.interface import GroundMotionModel
from simcat.ruptures.context import DISTANCES
from simcat.sources.ruptures import WeightedRuptures


class TabulatedSum:
    """Sums the combinations of one task, which share their weights at the distance nodes."""

    def __init__(self, task: Task, tables: ProbabilityTables) -> None:
        self._task, self._tables = task, tables
        self._source = task.located.rupture_model
        self._distance_weights: dict[GroundMotionModel, Array] = {}
        self._products = Cache(50e6)  # the many branches of the weighted bounds repeat each measure's three

    def __call__(self, combination: Combination) -> Array:
        """[row, site, level], for the rows of the combination's ``NodeRates``."""
        task, gmm = self._task, combination.branch.model
        rates, mix = task.node_rates(combination)
        if self._source.gridded:  # its rates are in its weights
            rates = np.ones((1, rates.shape[1]))
        if gmm not in self._distance_weights:
            self._distance_weights[gmm] = self._gather(gmm)
        weights = self._distance_weights[gmm]
        total = task.zero_rates(len(rates))
        reached = np.flatnonzero(weights.reshape(-1, weights.shape[-1]).any(axis=0))
        if not len(reached):
            return total
        distances = slice(reached[0], reached[-1] + 1)
        for vs30, sites, vs30_weight in self._tables.vs30_nodes(task, combination):
            for (rake, rake_weight), levels in itertools.product(weighted_rakes(self._source, gmm), task.levels):
                table = self._tables.table(task, combination, levels, rake, vs30)
                multiply = partial(self._product, rates, weights[..., sites, distances], table.probability[distances])
                if mix is None:
                    product = multiply()
                else:  # the rows are plain variants, which other combinations have too
                    product = self._products.get((table.identity, combination.variants.tobytes()), multiply)
                total[:, sites, levels.columns] += product * (vs30_weight * rake_weight)
        return total

    def _gather(self, gmm: GroundMotionModel) -> Array:
        """Weights at the distance nodes: [site, distance], or [magnitude, site, distance] if they depend on it."""
        task, source = self._task, self._source
        axis = task.nodes.distances(gmm, task.resolution)
        shape: tuple[int, ...] = len(task.sites), len(axis.nodes_km)
        if source.gridded or source.geometry.finite:
            shape = len(task.magnitudes.nodes), *shape
        weights = np.zeros(shape)
        for batch in task.ruptures():
            distance_km = batch.input_of(DISTANCES[gmm.distance])
            if source.gridded:
                rates = task.node_rates(task.located.combinations[0]).rates
                weights += _gather_members(axis, distance_km, batch, rates).T.reshape(shape)
                task.work += batch.weight.size * rates.shape[1] / 4
            elif batch.magnitude_node is None:
                weights += axis.gather(distance_km, batch.weight)
            else:
                weights[batch.magnitude_node] += axis.gather(distance_km, batch.weight)
        return weights

    def _product(self, rates: Array, weights: Array, probability: Array) -> Array:
        """Rates at the magnitudes, weights at the distances and the table, multiplied in the cheaper order."""
        self._task.work += probability.size / 10
        if weights.ndim == 3:
            return np.tensordot(rates, weights @ probability.transpose(1, 0, 2), 1)
        if len(rates) < len(weights):
            return np.asarray(weights @ (rates @ probability).transpose(1, 0, 2))
        return np.asarray(rates @ np.tensordot(weights, probability, 1)).transpose(1, 0, 2)


def _gather_members(axis: DistanceAxis, distance_km: Array, batch: WeightedRuptures, rates: Array) -> Array:
    """[site and distance node, magnitude]: a sparse matrix from the members to the nodes, times the members' rates."""
    from scipy.sparse import csc_array

    assert batch.member is not None
    rupture, site = np.nonzero(batch.weight.T)
    first_node, shares = axis.weights_at(distance_km[site, rupture])
    rows = (first_node + site * len(axis.nodes_km))[:, None] + np.arange(NODES_IN_A_PANEL)
    values = np.stack(shares, axis=1) * batch.weight[site, rupture][:, None]
    pairs_of_member = np.bincount(batch.member[rupture], minlength=len(rates))
    column_starts = NODES_IN_A_PANEL * np.append(0, np.cumsum(pairs_of_member))
    shape = len(distance_km) * len(axis.nodes_km), len(rates)
    return np.asarray(csc_array((values.ravel(), rows.ravel(), column_starts), shape) @ rates)
