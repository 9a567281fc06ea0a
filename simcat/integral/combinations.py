"""The logic tree as a sum: the combinations of source, ground-motion branch and soil that the integral evaluates.

Each source meets only its own branch sets and those of the motions, so the work is the sum over the sources and not
their product. Every combination carries its weight in each of the queries that are asked (see ``model.tree``).
"""

from collections.abc import Hashable
from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple

import numpy as np

from simcat.base.arrays import Array
from simcat.base.sphere import Cap
from simcat.model.hazard_model import HazardModel, Source
from simcat.model.tree import Choices, LogicTree, compatible
from simcat.motion.branch import MotionBranch
from simcat.motion.soil import Soil
from simcat.sources.source import RuptureModel, SourceVariant


@dataclass(frozen=True, eq=False)
class Combination:
    """One ground-motion branch and one soil, acting on some variants of a source."""

    branch: MotionBranch
    soil: Soil
    choices: Choices  # that lead to those two
    queries: Array  # those in which it has any weight
    variants: Array  # of the source
    weights: Array  # [query, variant], for those queries and variants


@dataclass(frozen=True, eq=False)
class LocatedSource:
    """The variants of a source that rupture alike and differ only in their rates, and so share their distances."""

    source: Source
    rupture_model: RuptureModel
    combinations: list[Combination]

    @cached_property
    def variants(self) -> list[SourceVariant]:
        """Those that any of the combinations has."""
        positions = np.unique(np.concatenate([each.variants for each in self.combinations]))
        return [self.source.variants.items[position] for position in positions]

    @cached_property
    def cap(self) -> Cap:
        """A disc that holds the ground above every rupture."""
        return max(self.variants, key=lambda variant: variant.largest_moment_magnitude).cap


class _Ground(NamedTuple):
    """A ground-motion branch on a soil, the choices that lead to the two, and their weight in each query."""

    branch: MotionBranch
    soil: Soil
    choices: Choices
    weights: Array


def located_sources(model: HazardModel, soil_name: str, queries: Array) -> list[LocatedSource]:
    """All that has to be summed for the sites on one soil."""
    grounds = {region: _grounds(model, region, soil_name, queries) for region in model.motions}
    found = []
    for source in model.sources:
        region = model.motion_region(source)
        ground_sets = model.motions[region].branch_sets | model.soils[soil_name].branch_sets
        is_linked = bool(source.variants.branch_sets & ground_sets)
        found += _locate(model.tree, source, grounds[region], queries, is_linked=is_linked)
    return found


def _weights(tree: LogicTree, choices: list[Choices], queries: Array, given: Choices) -> Array:
    """[query, variant], given choices made elsewhere that a linked set must agree with."""
    weights = np.zeros((len(queries), len(choices)))
    for variant, own in enumerate(choices):
        if compatible(given, own):
            still_open = {number: state for number, state in own.items() if number not in given}
            weights[:, variant] = tree.weight(still_open, queries)
    return weights


def _grounds(model: HazardModel, region: str | None, soil_name: str, queries: Array) -> list[_Ground]:
    tree, motions, soils = model.tree, model.motions[region], model.soils[soil_name]
    is_linked = bool(motions.branch_sets & soils.branch_sets)
    soil_weights = _weights(tree, soils.choices, queries, {})
    grounds = []
    for branch, choices in zip(motions.items, motions.choices, strict=True):
        if is_linked:
            soil_weights = _weights(tree, soils.choices, queries, choices)
        branch_weights = tree.weight(choices, queries)
        for k in np.flatnonzero(branch_weights @ soil_weights):
            weights = branch_weights * soil_weights[:, k]
            grounds.append(_Ground(branch, soils.items[k], choices | soils.choices[k], weights))
    return grounds


def _locate(
    tree: LogicTree, source: Source, grounds: list[_Ground], queries: Array, *, is_linked: bool
) -> list[LocatedSource]:
    located, location_of_variant = _locations(source)
    unlinked_weights = _weights(tree, source.variants.choices, queries, {})
    for ground in grounds:
        asking = np.flatnonzero(ground.weights)
        if is_linked:
            weights = _weights(tree, source.variants.choices, queries[asking], ground.choices)
        else:
            weights = unlinked_weights[asking]
        active = np.flatnonzero(weights.any(axis=0))
        for location in np.unique(location_of_variant[active]):
            variants = active[location_of_variant[active] == location]
            rows = np.flatnonzero(weights[:, variants].any(axis=1))
            joint = weights[np.ix_(rows, variants)] * ground.weights[asking[rows], None]
            located[location].combinations.append(
                Combination(ground.branch, ground.soil, ground.choices, asking[rows], variants, joint)
            )
    return [each for each in located if each.combinations]


def _locations(source: Source) -> tuple[list[LocatedSource], Array]:
    """A source's distinct locations, as yet without combinations, and which of them each variant is at."""
    located: list[LocatedSource] = []
    numbers: dict[Hashable, int] = {}
    location_of_variant = []
    for position, variant in enumerate(source.variants.items):
        # A grid's rates differ from point to point, so each of its variants has distances of its own.
        identity = position if variant.rupture_model.gridded else variant.rupture_model
        if identity not in numbers:
            numbers[identity] = len(located)
            located.append(LocatedSource(source, variant.rupture_model, []))
        location_of_variant.append(numbers[identity])
    return located, np.array(location_of_variant)
