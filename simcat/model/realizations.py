"""Realizations: one draw of every epistemic value, held for a stretch of years."""

from dataclasses import dataclass

import numpy as np

from simcat.base.arrays import Array
from simcat.base.errors import DamagedError
from simcat.base.streams import Purpose, stream
from simcat.model.tree import LogicTree


@dataclass(frozen=True)
class Realizations:
    """The paths through the logic tree that a run follows, and how long it follows each."""

    states: Array  # [realization, branch set]
    years: Array  # one each in a weighted event set, which has no years

    def __len__(self) -> int:
        return len(self.years)

    @property
    def shares(self) -> Array:
        """Of all the years."""
        return np.asarray(self.years / self.years.sum())


def share_out_years(total_years: int | None, count: int) -> Array:
    """As evenly as whole years allow; the first realizations take those that are left over."""
    each, left_over = divmod(total_years or count, count)
    years = np.full(count, each, np.int64)
    years[:left_over] += 1
    return years


def stored_realizations(tree: LogicTree, years: Array, states: Array) -> Realizations:
    """The realizations that an earlier run drew."""
    if states.shape != (len(years), len(tree.branch_sets)):
        raise DamagedError("the stored realizations do not fit the stored scenario")
    return Realizations(states, years)


def draw_realizations(tree: LogicTree, years: Array, seed: int) -> Realizations:
    """Systematic over the paths where they are no more than the realizations; a Latin hypercube otherwise.

    The sources' sets are settled first, by themselves, so that no choice about the motions can move the catalogue.
    """
    count = len(years)
    few_paths = tree.path_count() <= count
    few_source_paths = tree.path_count(sources_only=True) <= count
    position = _stratified(years, stream(seed, Purpose.BRANCHES, 0), systematic=True)
    states = np.empty((count, len(tree.branch_sets)))
    for k, branch_set in enumerate(tree.branch_sets):
        if few_paths or (few_source_paths and not branch_set.about_motions):
            states[:, k] = branch_set.state_at(position)
            position = _position_within_branch(position, branch_set.weights, states[:, k].astype(int))
        else:
            quantile = _stratified(years, stream(seed, Purpose.BRANCHES, k + 1), systematic=False)
            states[:, k] = branch_set.state_at(quantile)
    return Realizations(states, years)


def _stratified(years: Array, rng: np.random.Generator, *, systematic: bool) -> Array:
    """A quantile for each realization, from a stratum of its own that is as wide as its share of the years."""
    order = rng.permutation(len(years))
    within_stratum = rng.random(1 if systematic else len(years))
    quantile = np.empty(len(years))
    quantile[order] = (np.cumsum(years[order]) - years[order] * (1 - within_stratum)) / int(years.sum())
    return quantile


def _position_within_branch(position: Array, weights: Array, branch: Array) -> Array:
    """How far through its branch's weight each quantile lies, which then chooses the branch of the next set."""
    width = np.maximum(weights[branch], 1e-300)
    return np.asarray(np.clip((position - np.cumsum(weights)[branch]) / width + 1, 0, 1 - 1e-12))
