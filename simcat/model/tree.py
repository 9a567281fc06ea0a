"""The logic tree: its branch sets, and the weight of a way through them.

A *state* is what a branch set takes in one realization: the number of a branch, or for a continuous set the value of
its standard variate. A *query* is a row with a state for each branch set, in which NaN means "averaged as the tree has
it". The mean over the whole tree, one realization, and the mean under one branch are all queries.
"""

import copy
import math
from collections.abc import Callable, Sequence
from dataclasses import dataclass, field, replace
from typing import Literal, TypeAlias

import numpy as np

from simcat.base.arrays import Array
from simcat.base.errors import InputError
from simcat.model.variates import Variate, gauss_rule, variate_at
from simcat.reading.keys import checked_weights

Choices: TypeAlias = dict[int, float]  # the states of some branch sets, by their number in the tree
Label: TypeAlias = str | float

FIRST_NODES = 9  # of a continuous set; the integral adds more where they are needed
BY_COARSER_RULE = np.inf  # in a query: averaged over the set's coarser nodes, to show the error of its own


@dataclass(frozen=True, eq=False)
class BranchSet:
    """One epistemic choice. A continuous one has Gauss nodes of its variate standing in for its branches."""

    name: str
    kind: Literal["discrete"] | Variate
    states: Array
    weights: Array
    labels: tuple[Label, ...] = ()  # of a discrete set's branches
    value_at: Callable[[float], float] | None = None  # a continuous set's value, from its state
    labelled_by: str = ""  # for a linked set, the place in the scenario of the value that its labels are of
    about_motions: bool = False  # and so with no bearing on the catalogue
    coarser_rule: dict[float, float] = field(default_factory=dict)  # the weight of each of fewer nodes

    @property
    def is_discrete(self) -> bool:
        return self.kind == "discrete"

    def state_at(self, quantile: Array) -> Array:
        """The inverse of the set's distribution."""
        if self.kind == "discrete":
            return np.searchsorted(np.cumsum(self.weights)[:-1], quantile, side="right").astype(float)
        return variate_at(self.kind, quantile)

    def labels_of(self, states: Array) -> list[Label]:
        """What the user would call these states."""
        if self.value_at is not None:
            return [self.value_at(float(state)) for state in states]
        return [self.labels[int(state)] for state in states]

    def with_nodes(self, count: int, coarser_count: int | None) -> "BranchSet":
        """A continuous set with another number of nodes, and optionally with a coarser rule too."""
        assert self.kind != "discrete"
        states, weights = gauss_rule(self.kind, count)
        coarser_rule = {}
        if coarser_count is not None:
            coarser_states, coarser_weights = gauss_rule(self.kind, coarser_count)
            coarser_rule = dict(zip(coarser_states.tolist(), coarser_weights.tolist(), strict=True))
        return replace(self, states=states, weights=weights, coarser_rule=coarser_rule)


class LogicTree:
    """The branch sets of a scenario, which are independent of each other. Linked values share one set."""

    def __init__(self) -> None:
        self.branch_sets: list[BranchSet] = []
        self._sources_are_done = False
        self._numbers_by_link: dict[str, int] = {}
        self._names_taken = {"realization", "years"}  # each set is a column of the table of realizations

    def end_of_sources(self) -> None:
        """Declare that the sets added from now on are about the motions."""
        self._sources_are_done = True

    def add_discrete(
        self, name: str, weights: Sequence[float], labels: Sequence[Label], link: str | None = None
    ) -> int:
        """Add a set of branches, and return its number."""
        shares = checked_weights(weights, len(labels), "branches")
        if not all(isinstance(label, int | float) and not isinstance(label, bool) for label in labels):
            labels = [str(label) for label in labels]
        states = np.arange(len(shares), dtype=float)
        return self._add(BranchSet(name, "discrete", states, shares, labels=tuple(labels)), link)

    def add_continuous(self, name: str, variate: Variate, value_at: Callable[[float], float], link: str | None) -> int:
        """Add a value that is a function of a standard variate, and return its number."""
        states, weights = gauss_rule(variate, FIRST_NODES)
        return self._add(BranchSet(name, variate, states, weights, value_at=value_at), link)

    def _add(self, branch_set: BranchSet, link: str | None) -> int:
        if link is not None and link in self._numbers_by_link:
            number = self._numbers_by_link[link]
            _require_alike(self.branch_sets[number], branch_set, link)
            return number
        name = link or branch_set.name
        while name in self._names_taken:
            name += "'"
        self._names_taken.add(name)
        number, labelled_by = len(self.branch_sets), branch_set.name if link else ""
        self.branch_sets.append(
            replace(branch_set, name=name, labelled_by=labelled_by, about_motions=self._sources_are_done)
        )
        if link is not None:
            self._numbers_by_link[link] = number
        return number

    def with_sets(self, branch_sets: list[BranchSet]) -> "LogicTree":
        """The finished tree, with other nodes in its continuous sets."""
        tree = copy.copy(self)
        tree.branch_sets = branch_sets
        return tree

    @property
    def open_sets(self) -> list[BranchSet]:
        """Those that leave a choice, since more than one of their branches has weight."""
        return [each for each in self.branch_sets if np.count_nonzero(each.weights) > 1]

    def path_count(self, *, sources_only: bool = False) -> float:
        """How many paths of non-zero weight there are; infinite if a set is continuous."""
        counted = [each for each in self.branch_sets if not (sources_only and each.about_motions)]
        return math.prod(float(np.count_nonzero(each.weights)) if each.is_discrete else math.inf for each in counted)

    def mean_query(self) -> Array:
        """The one query that averages over the whole tree: [1, branch set]."""
        return np.full((1, len(self.branch_sets)), np.nan)

    def weight(self, choices: Choices, queries: Array) -> Array:
        """The probability of some choices, given each query."""
        result = np.ones(len(queries))
        for number, state in choices.items():
            branch_set, asked = self.branch_sets[number], queries[:, number]
            prior = branch_set.weights[branch_set.states == state].sum()
            chance = np.where(np.isnan(asked), prior, np.where(asked == state, 1.0, 0.0))
            if branch_set.coarser_rule:
                chance[asked == BY_COARSER_RULE] = branch_set.coarser_rule.get(state, 0.0)
            result *= chance
        return result

    def prior_weight(self, choices: Choices) -> float:
        """The probability of some choices over the whole tree."""
        return float(self.weight(choices, self.mean_query())[0])


def compatible(first: Choices, second: Choices) -> bool:
    """Whether one path can make both lots of choices."""
    return all(first.get(number, state) == state for number, state in second.items())


def _require_alike(first: BranchSet, other: BranchSet, link: str) -> None:
    same_size = first.kind == other.kind and len(first.weights) == len(other.weights)
    if not same_size or not np.allclose(first.weights, other.weights):
        has = first.weights.round(6).tolist() if first.is_discrete else f"a {first.kind} distribution"
        raise InputError(f"sets that share link = {link!r} must have the same weights; the first has {has}")
