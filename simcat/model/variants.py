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
class Part(Generic[Item]):
    """One part of a scenario as it was written, and how to build it once its values are settled."""

    node: Node
    given: Choices  # under which the part exists at all
    build: Callable[[Raw], Item]
    where: str


@dataclass(frozen=True, eq=False)
class Variants(Generic[Item]):
    """The distinct forms that one part of a scenario takes, and the choices that lead to each."""

    part: Part[Item]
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

    def over(self, tree: LogicTree, drawn: Array) -> "Variants[Item]":
        """The same part under other nodes of the continuous sets, or other draws. What has been built is kept."""
        built = {frozenset(choices.items()): item for choices, item in zip(self.choices, self.items, strict=True)}
        return _build(self.part, list(_walk(tree, self.part, drawn)), len(drawn), built)


def expand(tree: LogicTree, part: Part[Item], drawn: Array) -> Variants[Item]:
    """Build every variant of a part that the tree holds or a realization drew. Only the sets that it reaches multiply.

    ``drawn`` are the realizations' states.
    """
    settled = []
    for variant in _walk(tree, part, drawn):
        settled.append(variant)
        with at(part.where):
            limits.within(len(settled), limits.VARIANTS, "combinations of branches", "link some sets, or draw fewer")
    return _build(part, settled, len(drawn), {})


def _build(
    part: Part[Item], settled: list["_Settled"], realizations: int, built: dict[frozenset[tuple[int, float]], Item]
) -> Variants[Item]:
    problems, items = Problems(), []
    of_realization = np.full(realizations, -1, np.int32)
    for number, variant in enumerate(settled):
        of_realization[variant.realizations] = number
        identity = frozenset(variant.choices.items())
        with problems.gather():
            items.append(built[identity] if identity in built else part.build(variant.values))
        if len(set(problems.messages)) > _MOST_DISTINCT_ERRORS:
            break
    problems.raise_if_any()
    return Variants(part, items, [variant.choices for variant in settled], of_realization)


class _Settled(NamedTuple):
    """A node's plain values under some choices, and the realizations that made those choices."""

    choices: Choices
    values: Raw
    realizations: Array


class _UndecidedError(Exception):
    """A node depends on a branch set that has no state yet."""

    def __init__(self, branch_set: int) -> None:
        self.branch_set = branch_set


def _walk(tree: LogicTree, part: Part[Item], drawn: Array) -> Iterator[_Settled]:
    """Depth first, splitting on a branch set only when the node turns out to need its state."""
    # The last value says whether the choices are the tree's own, and not continuous values that were only drawn.
    pending = [(part.given, np.flatnonzero(tree.weight(part.given, drawn)), True)]
    while pending:
        choices, realizations, in_tree = pending.pop()
        try:
            values = _resolve(part.node, choices)
        except _UndecidedError as undecided:
            number = undecided.branch_set
        else:
            yield _Settled(choices, values, realizations)
            continue
        states, which = np.unique(drawn[realizations, number], return_inverse=True)
        drew = {float(states[k]): realizations[index] for k, index in groups(which)}
        listed = _listed_states(tree, number, choices) if in_tree else set()
        for state in sorted({*listed, *drew}, reverse=True):
            pending.append(({**choices, number: state}, drew.get(state, realizations[:0]), state in listed))


def _listed_states(tree: LogicTree, number: int, choices: Choices) -> set[float]:
    """A set's branches or nodes. Its coarser nodes are wanted too, but only for one set at a time."""
    branch_set = tree.branch_sets[number]
    if any(state in tree.branch_sets[other].coarser_rule for other, state in choices.items()):
        return set(branch_set.states.tolist())
    return {*branch_set.states.tolist(), *branch_set.coarser_rule}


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
