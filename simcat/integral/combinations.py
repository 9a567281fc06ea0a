"""The logic tree as a sum: the combinations of source, model and soil that the integral must evaluate.

A *query* is a row of states in which NaN means "averaged as the tree has it". The whole tree's mean, one realization
and the mean under one branch are all queries. Each source meets only its own branch sets and the motions', so the
work is the sum over sources, not the product.
"""

from dataclasses import dataclass
from typing import Any

import numpy as np

from simcat.base.arrays import Array
from simcat.motion.branch import Setting
from simcat.motion.soil import Soil
from simcat.scenario.branches import Choices, Tree, Variants
from simcat.scenario.build import Model
from simcat.scenario.sources import SourceModel
from simcat.sources.source import Placement, Points


@dataclass(frozen=True)
class Use:
    """One model and soil, acting on some variants of a source."""

    setting: Setting
    soil: Soil
    queries: Array
    variants: Array
    mix: Array  # [query, variant]: the weight of each variant in each of those queries


@dataclass(frozen=True)
class Term:
    """The variants of a source that lie in the same place, and so share their distances."""

    source: SourceModel
    placement: Placement
    uses: list[Use]

    @property
    def gridded(self) -> bool:
        return _gridded(self.placement)


def _gridded(placement: Placement) -> bool:
    return isinstance(placement.geometry, Points) and len(placement.geometry.lon) > 1


def _weights(tree: Tree, variants: Variants[Any], queries: Array, given: Choices) -> Array:
    """[query, variant], given choices made elsewhere that a linked set must agree with."""
    columns = []
    for choices in variants.choices:
        agrees = all(given.get(number, state) == state for number, state in choices.items())
        columns.append(agrees * tree.weight({n: state for n, state in choices.items() if n not in given}, queries))
    return np.column_stack(columns)


def _grounds(
    model: Model, region: str | None, soil_name: str, queries: Array
) -> list[tuple[Setting, Soil, Choices, Array]]:
    motions, soils, found = model.motions[region], model.soils[soil_name], []
    apart = None if motions.sets & soils.sets else _weights(model.tree, soils, queries, {})
    for setting, choices in zip(motions.items, motions.choices, strict=True):
        weights = _weights(model.tree, soils, queries, choices) if apart is None else apart
        own = model.tree.weight(choices, queries)
        for k in np.flatnonzero(own @ weights):
            found.append((setting, soils.items[k], {**choices, **soils.choices[k]}, own * weights[:, k]))
    return found


def terms(model: Model, soil_name: str, queries: Array) -> list[Term]:
    grounds = {region: _grounds(model, region, soil_name, queries) for region in model.motions}
    found = []
    for source in model.sources:
        region, variants = model.region_of(source), source.variants
        # A grid's rates differ from point to point, so each of its variants has distances of its own.
        keys = [(item.placement, k if _gridded(item.placement) else 0) for k, item in enumerate(variants.items)]
        numbers = {key: number for number, key in enumerate(dict.fromkeys(keys))}
        place = np.array([numbers[key] for key in keys])
        own = [Term(source, placement, []) for placement, _ in numbers]
        linked = variants.sets & (model.motions[region].sets | model.soils[soil_name].sets)
        apart = None if linked else _weights(model.tree, variants, queries, {})
        for setting, soil, choices, weight in grounds[region]:
            rows = np.flatnonzero(weight)
            mix = _weights(model.tree, variants, queries[rows], choices) if apart is None else apart[rows]
            active = np.flatnonzero(mix.any(axis=0))
            for number in np.unique(place[active]):
                columns = active[place[active] == number]
                kept = np.flatnonzero(mix[:, columns].any(axis=1))
                shares = mix[np.ix_(kept, columns)] * weight[rows[kept], None]
                own[number].uses.append(Use(setting, soil, rows[kept], columns, shares))
        found += [term for term in own if term.uses]
    return found
