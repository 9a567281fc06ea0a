"""The paths through the logic tree over which fractiles and variances are taken."""

import itertools
from dataclasses import dataclass

import numpy as np

from simcat.base.arrays import Array, distinct_rows
from simcat.model.realizations import Realizations
from simcat.model.tree import LogicTree


@dataclass(frozen=True)
class Paths:
    """Every path with its exact weight where they are few, and otherwise the distinct ones that were drawn."""

    states: Array  # [path, branch set]
    weights: Array
    drawn_shares: Array  # of the run's years
    exact: bool

    @classmethod
    def of(cls, tree: LogicTree, realizations: Realizations, most_listed: int = 0) -> "Paths":
        """The tree is listed if it has no more paths than there are realizations, or than ``most_listed``."""
        exact = tree.path_count() <= max(len(realizations), most_listed)
        listed = np.zeros((0, len(tree.branch_sets)))
        if exact:
            possible = [each.states[each.weights > 0] for each in tree.branch_sets]
            listed = np.array(list(itertools.product(*possible)), float)
        every = np.vstack([listed, realizations.states])
        examples, which = distinct_rows(every)
        states = every[examples]
        drawn_shares = np.bincount(which[len(listed) :], realizations.shares, len(examples))
        if not exact:
            return cls(states, drawn_shares, drawn_shares, exact)
        weights = np.ones(len(states))
        for k, branch_set in enumerate(tree.branch_sets):
            weights *= branch_set.weights[states[:, k].astype(int)]
        return cls(states, weights, drawn_shares, exact)
