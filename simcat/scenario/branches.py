"""Finding the branch sets and distributions among a scenario's values, and adding them to its logic tree."""

from typing import Annotated

from pydantic import Field

from simcat.base.errors import InputError, Problems, at, brief
from simcat.model.tree import Label, LogicTree
from simcat.model.variants import Branching, Continuous, Node
from simcat.reading import keys
from simcat.reading.raw import Raw, RawTable
from simcat.scenario.distributions import DISTRIBUTIONS


class BranchKeys(keys.Keys):
    """A branch set. Sets with the same ``link`` take the same branch in every realization."""

    branches: Annotated[list[Raw], Field(min_length=1)]
    weights: list[keys.Number]
    link: keys.Name | None = None
    labels: list[keys.Name] | None = None


def find_branches(raw: Raw, tree: LogicTree, where: str) -> Node:
    """The same values, with every branch set and distribution added to the tree and replaced by its node."""
    if isinstance(raw, list):
        return _in_list(raw, tree, where) if any(isinstance(item, dict | list) for item in raw) else raw
    if not isinstance(raw, dict):
        return raw
    if "distribution" in raw:
        return _continuous(raw, tree, where)
    # Values with weights are aleatory, and factors with weights are an argument of hazardlib's.
    if "branches" in raw or ("weights" in raw and raw.keys().isdisjoint(("values", "factors"))):
        return _branching(raw, tree, where)
    nodes = _in_each([(f"{where}.{key}", item) for key, item in raw.items()], tree)
    return dict(zip(raw, nodes, strict=True))


def _in_list(items: list[Raw], tree: LogicTree, where: str) -> list[Node]:
    return _in_each([(f"{where}[{k}]", item) for k, item in enumerate(items)], tree)


def _in_each(placed: list[tuple[str, Raw]], tree: LogicTree) -> list[Node]:
    problems, nodes = Problems(), []
    for where, item in placed:
        with problems.gather():
            nodes.append(find_branches(item, tree, where))
    problems.raise_if_any()
    return nodes


def _branching(raw: RawTable, tree: LogicTree, where: str) -> Branching:
    table = keys.parse(BranchKeys, raw, where)
    labels = [_label(option, k) for k, option in enumerate(table.branches)]
    if table.labels:
        labels = list(table.labels)
    with at(where):
        if len(labels) != len(table.branches):
            raise InputError(f"{len(labels)} labels for {len(table.branches)} branches")
        if len(set(map(str, labels))) < len(labels):
            labels = [f"{label} ({k + 1})" for k, label in enumerate(labels)]
        number = tree.add_discrete(where, table.weights, labels, table.link)
    return Branching(number, tuple(_in_list(table.branches, tree, where)))


def _continuous(raw: RawTable, tree: LogicTree, where: str) -> Continuous:
    distribution = keys.parse_kind(DISTRIBUTIONS, "distribution", raw, where)
    with at(where):
        distribution.require_sense()
        number = tree.add_continuous(where, distribution.variate, distribution.value_at, distribution.link)
    return Continuous(number, distribution.value_at)


def _label(option: Raw, position: int) -> Label:
    """What to call a branch that the user has not labelled."""
    if isinstance(option, dict):
        for key in ("name", "table", "file", "method", "openquake"):
            if isinstance(name := option.get(key), str):
                return name.rpartition("/")[2]
    if isinstance(option, dict | list):
        return f"branch {position + 1}"
    if isinstance(option, int | float | str):
        return option
    return getattr(option, "name", brief(option))  # a user's own model


def branching_on(table: dict[str, Node], key: str) -> Branching:
    """A table whose ``key`` has branches, as branches of whole tables."""
    node: Branching = table[key]
    return Branching(node.branch_set, tuple({**table, key: option} for option in node.options))
