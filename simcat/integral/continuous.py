"""Giving each continuous epistemic value as many nodes as the mean hazard needs.

Nine nodes serve a b-value or a rate. The place of a source, or anything under a truncation, can need hundreds. A set's
error is the change in the mean when that set alone is averaged by its next coarser rule.
"""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from simcat.base.arrays import Array
from simcat.base.errors import InputError, held_warnings
from simcat.base.workers import ALONE, Workers
from simcat.integral.integral import Integral, most_work
from simcat.integral.refinement import SMALLEST_RATE
from simcat.integral.sharing import by_chunk
from simcat.model.hazard_model import HazardModel
from simcat.model.realizations import Realizations
from simcat.model.tree import BY_COARSER_RULE, FIRST_NODES, LogicTree

SHARE_OF_TOLERANCE = 0.25  # the part of the integral's error that these rules may have
_FIRST_COARSER_NODES = 6
# Where refinement stops, accurate or not.
_MOST_NODES = 600
_MOST_VARIANTS = 6000  # of one source, soil or region's motions


class EnoughNodes(NamedTuple):
    """A model whose continuous sets have enough nodes, and the error that they leave."""

    model: HazardModel
    error: Array | None  # [site, level], as an annual rate; None if no set is continuous


class _Trial(NamedTuple):
    """How well some numbers of nodes did."""

    error: Array  # [site, level], of all the sets together
    largest_error: float  # relative to the rate
    largest_of_set: Array
    work: float


def with_enough_nodes(
    model: HazardModel, levels: Sequence[Array], sites: Array, workers: Workers = ALONE
) -> EnoughNodes:
    """Double the nodes of the sets that err most, until the mean at these sites and levels is accurate."""
    counts = {k: FIRST_NODES for k, each in enumerate(model.tree.branch_sets) if not each.is_discrete}
    if not counts:
        return EnoughNodes(model, None)
    with held_warnings(release=False):  # the scenario has said these already
        trial = _try(model, counts, levels, sites, workers)
        while trial.largest_error > SHARE_OF_TOLERANCE * model.tolerance and 2 * trial.work < most_work(model):
            more = _with_worst_doubled(model, counts, trial.largest_of_set)
            if more == counts:
                break
            try:
                trial, counts = _try(model, more, levels, sites, workers), more
            except InputError:  # more nodes reach farther into a distribution's tails, where a value may be impossible
                break
        if max(counts.values()) > FIRST_NODES:
            model = model.over(_with_nodes(model.tree, counts, coarser_too=False), model.realizations)
    return EnoughNodes(model, trial.error)


def _with_nodes(tree: LogicTree, counts: dict[int, int], *, coarser_too: bool) -> LogicTree:
    branch_sets = list(tree.branch_sets)
    for number, count in counts.items():
        coarser_count = max(count // 2, _FIRST_COARSER_NODES) if coarser_too else None
        branch_sets[number] = branch_sets[number].with_nodes(count, coarser_count)
    return tree.with_sets(branch_sets)


def _try(model: HazardModel, counts: dict[int, int], levels: Sequence[Array], sites: Array, workers: Workers) -> _Trial:
    tree = _with_nodes(model.tree, counts, coarser_too=True)
    no_realizations = Realizations(np.zeros((0, len(tree.branch_sets))), np.zeros(0, np.int64))
    queries = np.repeat(tree.mean_query(), 1 + len(counts), axis=0)
    queries[1 + np.arange(len(counts)), list(counts)] = BY_COARSER_RULE
    integral = Integral(model.over(tree, no_realizations), levels, queries)
    error = np.zeros((len(model.sites), integral.level_count), np.float32)

    largest, largest_of_set, work = 0.0, np.zeros(len(counts)), 0.0
    for chunk, (rates, own_work) in by_chunk(integral, sites, integral.unrefined, workers):
        change = np.abs(rates[1:] - rates[0])  # [set, site, level]
        error[chunk] = change.sum(axis=0)
        relative = change / np.maximum(rates[0], SMALLEST_RATE)
        largest = max(largest, float(relative.sum(axis=0).max()))
        largest_of_set = np.maximum(largest_of_set, relative.max(axis=(1, 2)))
        work += own_work
    return _Trial(error[sites], largest, largest_of_set, work)


def _with_worst_doubled(model: HazardModel, counts: dict[int, int], error_of_set: Array) -> dict[int, int]:
    """The worst first, as far as the limits allow."""
    numbers, more = list(counts), dict(counts)
    for position in np.argsort(-error_of_set, kind="stable"):
        if error_of_set[position] < error_of_set.max() / 4:
            break
        doubled = more | {numbers[position]: 2 * more[numbers[position]]}
        if _is_affordable(model, doubled, numbers[position]):
            more = doubled
    return more


def _is_affordable(model: HazardModel, counts: dict[int, int], number: int) -> bool:
    """Whether one set's nodes, and the variants of each part that it acts on, stay within the limits."""
    for variants in model.parts:
        if number in variants.branch_sets:
            sets = model.tree.branch_sets
            sizes = [float(counts.get(k, len(sets[k].states))) for k in variants.branch_sets]
            if np.prod(sizes) > _MOST_VARIANTS:
                return False
    return counts[number] <= _MOST_NODES
