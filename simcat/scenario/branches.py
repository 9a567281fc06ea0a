"""The logic tree: branch sets found anywhere in a scenario's values, and the variants that they make.

A *state* is what a set takes in one realization: the number of a branch, or the standard variate of a continuous set.
"""

import math
from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import Any, Generic, TypeAlias, TypeVar

import numpy as np

from simcat.base import limits
from simcat.base.arrays import Array, gauss, groups
from simcat.base.errors import InputError, Problems, at, brief
from simcat.scenario import schema

NORMAL_CUT = 4.0  # standard deviations
_NODES = 9
Choices: TypeAlias = dict[int, float]  # the states of some sets, by their number
T = TypeVar("T")


@dataclass(frozen=True, eq=False)
class BranchSet:
    """Discrete with ``labels``; or ``normal`` or ``uniform``, with Gauss nodes standing in for its branches."""

    name: str
    kind: str
    states: Array
    weights: Array
    of_motion: bool
    labels: tuple[Any, ...] = ()
    value: Callable[[Any], Any] | None = None

    def state_at(self, quantile: Array) -> Array:
        if self.kind == "discrete":
            return np.searchsorted(np.cumsum(self.weights)[:-1], quantile, side="right").astype(float)
        if self.kind == "uniform":
            return quantile
        from scipy.special import ndtr, ndtri

        return np.asarray(ndtri(ndtr(-NORMAL_CUT) + quantile * (1 - 2 * ndtr(-NORMAL_CUT))))

    def shown(self, states: Array) -> list[Any]:
        """What the user would call these states."""
        if self.value is not None:
            return [float(self.value(state)) for state in states]
        return [self.labels[int(state)] for state in states]


@dataclass(frozen=True, eq=False)
class Branching:
    set: int
    options: tuple[Any, ...]


@dataclass(frozen=True, eq=False)
class Continuous:
    """shift + scale x the standard variate, or the exponential of that."""

    set: int
    shift: float
    scale: float
    logarithmic: bool

    def __call__(self, state: float) -> float:
        value = self.shift + self.scale * float(state)
        return math.exp(min(value, 700)) if self.logarithmic else value


def _standard_nodes(kind: str) -> tuple[Array, Array]:
    """Gauss quadrature of the uniform or the cut normal, by the Stieltjes recurrence."""
    if kind == "uniform":
        return gauss(_NODES)
    x = (2 * gauss(100)[0] - 1) * NORMAL_CUT
    mass = gauss(100)[1] * np.exp(-x * x / 2)
    previous, current, links = np.zeros_like(x), np.sqrt(mass / mass.sum()), [0.0]
    for _ in range(_NODES - 1):
        following = x * current - links[-1] * previous
        links.append(float(np.linalg.norm(following)))
        previous, current = current, following / links[-1]
    nodes, vectors = np.linalg.eigh(np.diag(links[1:], -1))
    return nodes, vectors[0] ** 2


class Tree:
    def __init__(self) -> None:
        self.sets: list[BranchSet] = []
        self.of_motion = False  # whether the sets added from now on leave the catalogue alone
        self._links: dict[str, int] = {}
        self._names = {"realization", "years"}

    def add(self, name: str, weights: Sequence[float], labels: Sequence[Any], link: str | None = None) -> int:
        shares = schema.checked_weights(weights, len(labels), "branches")
        if not all(isinstance(label, int | float) and not isinstance(label, bool) for label in labels):
            labels = [str(label) for label in labels]
        return self._register(name, link, "discrete", np.arange(len(shares), dtype=float), shares, tuple(labels))

    def _register(self, name: str, link: str | None, kind: str, states: Array, weights: Array, *rest: Any) -> int:
        if link is not None and link in self._links:
            first = self.sets[self._links[link]]
            if first.kind != kind or len(first.weights) != len(weights) or not np.allclose(first.weights, weights):
                have = first.weights.round(6).tolist() if first.kind == "discrete" else f"a {first.kind} distribution"
                raise InputError(f"sets that share link = {link!r} must have the same weights; the first has {have}")
            return self._links[link]
        name = link or name
        while name in self._names:
            name += "'"
        self._names.add(name)
        if link is not None:
            self._links[link] = len(self.sets)
        self.sets.append(BranchSet(name, kind, states, weights, self.of_motion, *rest))
        return len(self.sets) - 1

    def plant(self, raw: Any, where: str) -> Any:
        """The same values, with every branch set and distribution registered and replaced by a node."""
        if isinstance(raw, list):
            if not any(isinstance(item, dict | list) for item in raw):
                return raw
            return self._each([(f"{where}[{k}]", item) for k, item in enumerate(raw)])
        if not isinstance(raw, dict):
            return raw
        if "distribution" in raw:
            return self._continuous(raw, where)
        if "branches" not in raw and ("weights" not in raw or "values" in raw):
            return dict(zip(raw, self._each([(f"{where}.{key}", item) for key, item in raw.items()]), strict=True))
        spec = schema.parse(schema.Branches, raw, where)
        labels = spec.labels or [_label(option, k) for k, option in enumerate(spec.branches)]
        with at(where):
            if len(labels) != len(spec.branches):
                raise InputError(f"{len(labels)} labels for {len(spec.branches)} branches")
            if len(set(map(str, labels))) < len(labels):
                labels = [f"{label} ({k + 1})" for k, label in enumerate(labels)]
            number = self.add(where, spec.weights, labels, spec.link)
        return Branching(number, tuple(self._each([(f"{where}[{k}]", item) for k, item in enumerate(spec.branches)])))

    def _each(self, items: list[tuple[str, Any]]) -> list[Any]:
        problems, planted = Problems(), []
        for where, item in items:
            with problems.gather():
                planted.append(self.plant(item, where))
        problems.stop()
        return planted

    def _continuous(self, raw: dict[str, Any], where: str) -> Continuous:
        spec = schema.parse_kind(schema.DISTRIBUTIONS, "distribution", raw, where)
        kind = "uniform" if isinstance(spec, schema.Uniform) else "normal"
        if isinstance(spec, schema.Uniform):
            if spec.max <= spec.min:
                raise InputError(f"{where}: max = {spec.max:g} must be above min = {spec.min:g}")
            form = spec.min, spec.max - spec.min, False
        elif isinstance(spec, schema.Normal):
            form = spec.mean, spec.sigma, False
        else:
            form = math.log(spec.median), spec.sigma, True
        with at(where):
            number = self._register(where, spec.link, kind, *_standard_nodes(kind), (), Continuous(-1, *form))
        return Continuous(number, *form)

    def paths(self, numbers: Sequence[int] | None = None) -> float:
        """How many paths of non-zero weight some sets make; infinite if one is continuous."""
        chosen = self.sets if numbers is None else [self.sets[number] for number in numbers]
        return math.prod(float(np.count_nonzero(s.weights)) if s.kind == "discrete" else math.inf for s in chosen)

    def weight(self, choices: Choices, states: Array) -> Array:
        """The probability of some choices given each row of states. NaN in a row means "as the tree has it"."""
        result = np.ones(len(states))
        for number, state in choices.items():
            branch_set = self.sets[number]
            prior = branch_set.weights[branch_set.states == state].sum()
            result *= np.where(np.isnan(states[:, number]), prior, states[:, number] == state)
        return result


def _label(option: Any, position: int) -> Any:
    if isinstance(option, dict):
        named = [option[key] for key in ("name", "table", "file", "method") if isinstance(option.get(key), str)]
        return named[0].rpartition("/")[2] if named else f"branch {position + 1}"
    if isinstance(option, list):
        return f"branch {position + 1}"
    return option if isinstance(option, int | float | str) else getattr(option, "name", brief(option))


def _resolve(node: Any, choices: Choices) -> Any:
    """Plain values. Raises KeyError with the number of the first set that is met and has no state."""
    if isinstance(node, Branching):
        return _resolve(node.options[int(choices[node.set])], choices)
    if isinstance(node, Continuous):
        return node(choices[node.set])
    if isinstance(node, dict):
        return {key: _resolve(value, choices) for key, value in node.items()}
    if isinstance(node, list):
        return [_resolve(item, choices) for item in node]
    return node


@dataclass(frozen=True, eq=False)
class Variants(Generic[T]):
    """The distinct forms that one part of a scenario takes, and the choices that lead to each."""

    items: list[T]
    choices: list[Choices]
    of_realization: Array  # -1 where the part is absent

    @cached_property
    def sets(self) -> set[int]:
        return {number for choices in self.choices for number in choices}


def expand(tree: Tree, node: Any, given: Choices, drawn: Array, build: Callable[[Any], T], where: str) -> Variants[T]:
    """Build every variant of a node that the tree holds or a realization drew. Only the sets it reaches multiply."""

    def walk(rows: Array) -> Iterator[tuple[Choices, Any, Array]]:
        pending = [(given, rows, True)]
        while pending:
            choices, rows, in_tree = pending.pop()
            try:
                yield choices, _resolve(node, choices), rows
                continue
            except KeyError as missing:
                number = missing.args[0]
            branch_set = tree.sets[number]
            seen, which = np.unique(drawn[rows, number], return_inverse=True)
            taken = {float(seen[k]): rows[index] for k, index in groups(which)}
            listed = branch_set.states.tolist() if in_tree else []
            for state in sorted({*listed, *taken}, reverse=True):
                pending.append(({**choices, number: state}, taken.get(state, rows[:0]), state in listed))

    present = np.flatnonzero(tree.weight(given, drawn))
    found = []
    for variant in walk(present):
        found.append(variant)
        with at(where):
            limits.within(len(found), limits.VARIANTS, "combinations of branches", "link some sets, or draw fewer")
    problems, items = Problems(), []
    of_realization = np.full(len(drawn), -1, np.int32)
    for number, (_, value, rows) in enumerate(found):
        of_realization[rows] = number
        with problems.gather():
            items.append(build(value))
        if len(set(problems.messages)) > 8:  # a continuous value would repeat its fault a thousand times
            break
    problems.stop()
    return Variants(items, [choices for choices, _, _ in found], of_realization)
