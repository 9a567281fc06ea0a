"""Realizations: one draw of every epistemic value, held for a stretch of years."""

from dataclasses import dataclass

import numpy as np

from simcat.base.arrays import Array
from simcat.base.errors import DamagedError
from simcat.base.streams import Purpose, stream
from simcat.scenario import schema
from simcat.scenario.branches import Tree


@dataclass(frozen=True)
class Realizations:
    states: Array  # [realization, branch set]
    years: Array  # one each in a weighted set, which has no years

    def __len__(self) -> int:
        return len(self.years)

    @property
    def shares(self) -> Array:
        return np.asarray(self.years / self.years.sum())


def draw_realizations(tree: Tree, simulation: schema.Simulation, states: Array | None = None) -> Realizations:
    """Systematic over the paths where they are no more than the realizations; a Latin hypercube otherwise.

    The sources' sets are settled first, by themselves, so that no choice about the motions can move the catalogue.
    """
    count, seed = simulation.realizations or 1, simulation.seed
    total = simulation.years or count
    years = np.full(count, total // count, np.int64) + (np.arange(count) < total % count)
    if states is not None:
        if states.shape != (count, len(tree.sets)):
            raise DamagedError("the stored realizations do not fit the stored scenario")
        return Realizations(states, years)

    def stratified(key: int, *, systematic: bool) -> Array:
        """One quantile in each stratum; a realization's stratum is as wide as its share of the years."""
        rng = stream(seed, Purpose.BRANCHES, key)
        order, quantile = rng.permutation(count), np.empty(count)
        quantile[order] = (
            np.cumsum(years[order]) - years[order] * (1 - rng.random(1 if systematic else count))
        ) / total
        return quantile

    of_sources = [k for k, branch_set in enumerate(tree.sets) if not branch_set.of_motion]
    few_sources, few = tree.paths(of_sources) <= count, tree.paths() <= count
    position = stratified(0, systematic=True)
    states = np.empty((count, len(tree.sets)))
    for k, branch_set in enumerate(tree.sets):
        if few or (few_sources and not branch_set.of_motion):
            states[:, k] = branch_set.state_at(position)
            branch = states[:, k].astype(int)
            width = np.maximum(branch_set.weights[branch], 1e-300)
            position = np.clip((position - np.cumsum(branch_set.weights)[branch]) / width + 1, 0, 1 - 1e-12)
        else:
            states[:, k] = branch_set.state_at(stratified(k + 1, systematic=False))
    return Realizations(states, years)
