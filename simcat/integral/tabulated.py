"""Summing the hazard through a table. It is the quick way, for a model that reads one distance and has scatter.

A source becomes a set of weights on the nodes of the table, and its hazard a matrix product.
"""

import itertools
from functools import partial

import numpy as np

from simcat.base.arrays import Array
from simcat.base.cache import Cache
from simcat.integral.combinations import Combination
from simcat.integral.gathering import DistanceWeights, gather
from simcat.integral.nodes import weighted_rakes
from simcat.integral.tables import ProbabilityTables
from simcat.integral.task import Task
from simcat.motion.interface import GroundMotionModel
from simcat.ruptures.context import DISTANCES


class TabulatedSum:
    """Sums the combinations of one task, which share their weights at the distance nodes."""

    def __init__(self, task: Task, tables: ProbabilityTables) -> None:
        self._task, self._tables = task, tables
        self._source = task.located.rupture_model
        self._distance_weights: dict[GroundMotionModel, DistanceWeights] = {}
        self._products = Cache(50e6)  # the many branches of the weighted bounds repeat each measure's three

    def __call__(self, combination: Combination) -> Array:
        """[row, site, level], for the rows of the combination's ``NodeRates``."""
        task, gmm = self._task, combination.branch.model
        rates, mix = task.node_rates(combination)
        if self._source.gridded:  # its rates are in its weights
            rates = np.ones((1, rates.shape[1]))
        total = task.zero_rates(len(rates))
        for own_rake, weights in self._weights_for(gmm).items():
            reached = np.flatnonzero(weights.reshape(-1, weights.shape[-1]).any(axis=0))
            if not len(reached):
                continue
            distances = slice(reached[0], reached[-1] + 1)
            for (ground, sites), (rake, rake_weight), levels in itertools.product(
                self._tables.grounds(combination, task.sites), weighted_rakes(self._source, gmm, own_rake), task.levels
            ):
                table = self._tables.table(task, combination, levels, rake, ground)
                multiply = partial(self._product, rates, weights[..., sites, distances], table.probability[distances])
                if mix is None:
                    product = multiply()
                else:  # the rows are plain variants, which other combinations have too
                    product = self._products.get((table.identity, combination.variants.tobytes()), multiply)
                total[:, sites, levels.columns] += product * rake_weight
        return total

    def _weights_for(self, gmm: GroundMotionModel) -> DistanceWeights:
        if gmm not in self._distance_weights:
            axis = self._task.nodes.distances((gmm,), self._task.resolution)
            self._distance_weights[gmm] = gather(self._task, axis, DISTANCES[gmm.distance], by_rake=gmm.uses_rake)
        return self._distance_weights[gmm]

    def _product(self, rates: Array, weights: Array, probability: Array) -> Array:
        """Rates at the magnitudes, weights at the distances and the table, multiplied in the cheaper order."""
        self._task.work += probability.size / 10
        if weights.ndim == 3:
            return np.tensordot(rates, weights @ probability.transpose(1, 0, 2), 1)
        if len(rates) < len(weights):
            return np.asarray(weights @ (rates @ probability).transpose(1, 0, 2))
        return np.asarray(rates @ np.tensordot(weights, probability, 1)).transpose(1, 0, 2)
