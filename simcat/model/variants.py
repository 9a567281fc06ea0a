"""The variants that one part of a scenario (a source, a region's motions, a soil) takes over the logic tree.

A *node* is a part's values as the user wrote them, with a ``Branching`` or a ``Continuous`` wherever one is uncertain.
"""

from collections.abc import Callable, Iterator
from dataclasses import dataclass
from functools import cached_property
from typing import Generic, NamedTuple, TypeAlias, TypeVar

import numpy as np

from simcat.base import limits
from simcat.base.arrays import Array, groups
from simcat.base.errors import Problems, at
from simcat.model.tree import Choices, LogicTree
from simcat.reading.raw import Raw

Node: TypeAlias = Raw
Item = TypeVar("Item")
_MOST_DISTINCT_ERRORS = 8  # a continuous value would repeat its fault a thousand times


@dataclass(frozen=True, eq=False)
class Branching:
    """A value that is one of some options, by the state of a branch set."""

    branch_set: int
    options: tuple[Node, ...]


@dataclass(frozen=True, eq=False)
class Continuous:
    """A number that follows the state of a continuous branch set."""

    branch_set: int
    value_at: Callable[[float], float]


@dataclass(frozen=True, eq=False)
class Variants(Generic[Item]):
    """The distinct forms that one part of a scenario takes, and the choices that lead to each."""

    items: list[Item]
    choices: list[Choices]
    of_realization: Array  # each realization's item; -1 where the part is absent

    @cached_property
    def branch_sets(self) -> set[int]:
        """The numbers of the sets that the part depends on."""
        return {number for choices in self.choices for number in choices}

    def prior_weights(self, tree: LogicTree) -> list[float]:
        """Each item's weight over the whole tree. It is zero for a continuous value that only a realization drew."""
        return [tree.prior_weight(choices) for choices in self.choices]


def expand(
    tree: LogicTree, node: Node, given: Choices, drawn: Array, build: Callable[[Raw], Item], where: str
) -> Variants[Item]:
    """Build every variant of a node that the tree holds or a realization drew. Only the sets that it reaches multiply.

    ``given`` are the choices under which the part exists at all, and ``drawn`` the realizations' states.
    """
    settled = []
    for variant in _walk(tree, node, given, drawn):
        settled.append(variant)
        with at(where):
            limits.within(len(settled), limits.VARIANTS, "combinations of branches", "link some sets, or draw fewer")
    problems, items = Problems(), []
    of_realization = np.full(len(drawn), -1, np.int32)
    for number, variant in enumerate(settled):
        of_realization[variant.realizations] = number
        with problems.gather():
            items.append(build(variant.values))
        if len(set(problems.messages)) > _MOST_DISTINCT_ERRORS:
            break
    problems.raise_if_any()
    return Variants(items, [variant.choices for variant in settled], of_realization)


class _Settled(NamedTuple):
    """A node's plain values under some choices, and the realizations that made those choices."""

    choices: Choices
    values: Raw
    realizations: Array


class _UndecidedError(Exception):
    """A node depends on a branch set that has no state yet."""

    def __init__(self, branch_set: int) -> None:
        self.branch_set = branch_set


def _walk(tree: LogicTree, node: Node, given: Choices, drawn: Array) -> Iterator[_Settled]:
    """Depth first, splitting on a branch set only when the node turns out to need its state."""
    # The last part says whether the choices are the tree's own, and not continuous values that were only drawn.
    pending = [(given, np.flatnonzero(tree.weight(given, drawn)), True)]
    while pending:
        choices, realizations, in_tree = pending.pop()
        try:
            values = _resolve(node, choices)
        except _UndecidedError as undecided:
            number = undecided.branch_set
        else:
            yield _Settled(choices, values, realizations)
            continue
        states, which = np.unique(drawn[realizations, number], return_inverse=True)
        drew = {float(states[k]): realizations[index] for k, index in groups(which)}
        listed = tree.branch_sets[number].states.tolist() if in_tree else []
        for state in sorted({*listed, *drew}, reverse=True):
            pending.append(({**choices, number: state}, drew.get(state, realizations[:0]), state in listed))


def _resolve(node: Node, choices: Choices) -> Raw:
    if isinstance(node, Branching | Continuous):
        if node.branch_set not in choices:
            raise _UndecidedError(node.branch_set)
        state = choices[node.branch_set]
        return node.value_at(state) if isinstance(node, Continuous) else _resolve(node.options[int(state)], choices)
    if isinstance(node, dict):
        return {key: _resolve(value, choices) for key, value in node.items()}
    if isinstance(node, list):
        return [_resolve(item, choices) for item in node]
    return node
