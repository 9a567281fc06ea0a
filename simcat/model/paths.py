"""The paths through the logic tree over which fractiles and variances are taken."""

import itertools
from dataclasses import dataclass

import numpy as np

from simcat.base.arrays import Array, distinct_rows
from simcat.base.errors import InputError, held_warnings, warn
from simcat.model.hazard_model import HazardModel
from simcat.model.realizations import Realizations, draw_realizations
from simcat.model.tree import LogicTree

LEAST_PATHS = 1000  # that a spread over the tree is taken from, however few the realizations are


@dataclass(frozen=True)
class Paths:
    """Every path with its exact weight where they are few, and otherwise a sample. The realizations are among them."""

    states: Array  # [path, branch set]
    weights: Array
    drawn_shares: Array  # of the run's years
    exact: bool

    @classmethod
    def of(cls, tree: LogicTree, realizations: Realizations, most_listed: int = LEAST_PATHS) -> "Paths":
        """The tree is listed if it has no more paths than there are realizations, or than ``most_listed``."""
        if tree.path_count() <= max(len(realizations), most_listed):
            possible = [each.states[each.weights > 0] for each in tree.branch_sets]
            listed = np.array(list(itertools.product(*possible)), float)
            weights = np.ones(len(listed))
            for k, branch_set in enumerate(tree.branch_sets):
                weights *= branch_set.weights[listed[:, k].astype(int)]
            return cls._with_realizations(listed, weights, realizations, exact=True)
        if len(realizations) >= LEAST_PATHS:
            return cls.drawn(tree, realizations)
        sample = draw_realizations(tree, np.ones(LEAST_PATHS, np.int64), seed=0)
        return cls._with_realizations(sample.states, sample.shares, realizations, exact=False)

    @classmethod
    def drawn(cls, tree: LogicTree, realizations: Realizations) -> "Paths":
        """The realizations alone."""
        examples, which = distinct_rows(realizations.states)
        shares = np.bincount(which, realizations.shares, len(examples))
        return cls(realizations.states[examples], shares, shares, exact=tree.path_count() == 1)

    @classmethod
    def _with_realizations(cls, states: Array, weights: Array, realizations: Realizations, *, exact: bool) -> "Paths":
        every = np.vstack([states, realizations.states])
        examples, which = distinct_rows(every)
        return cls(
            states=every[examples],
            weights=np.bincount(which[: len(states)], weights, len(examples)),
            drawn_shares=np.bincount(which[len(states) :], realizations.shares, len(examples)),
            exact=exact,
        )


def paths_and_model(model: HazardModel, most_listed: int = LEAST_PATHS) -> tuple[Paths, HazardModel]:
    """The paths of a model, and the model with the variants that any of them takes."""
    tree, realizations = model.tree, model.realizations
    paths = Paths.of(tree, realizations, most_listed)
    if len(realizations) >= LEAST_PATHS or all(each.is_discrete for each in tree.branch_sets):
        return paths, model
    try:
        with held_warnings(release=False):  # the scenario has said these already
            return paths, model.over(tree, Realizations(paths.states, np.ones(len(paths.states), np.int64)))
    except InputError as error:
        warn(
            f"the spread is that of only {len(realizations)} realizations, since other draws fail: {error.problems[0]}"
        )
        return Paths.drawn(tree, realizations), model
