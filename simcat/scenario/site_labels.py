"""Sites that choose among several logic trees of ground-motion models, as in a national model with basins."""

from collections.abc import Callable
from typing import Annotated

import numpy as np
from pydantic import Field

from simcat.base.arrays import drawn_together
from simcat.base.errors import InputError
from simcat.openquake.model_names import ByMeasure, BySite, HazardlibCall
from simcat.openquake.motion_tree import TREE_OF_UNLABELLED_SITES
from simcat.reading import keys
from simcat.reading.files import Files
from simcat.reading.raw import Raw, RawTable
from simcat.scenario.hazardlib_mixtures import as_branches
from simcat.scenario.models import LABEL_HEADING, ModelReader

_WHERE = "ground_motion.site_labels"
_NUMBERS = dict[str, Annotated[keys.Whole, Field(ge=1)]]

Tables = dict[str | None, RawTable]  # by region


def trees_by_site(raw: Raw, models: ModelReader, read_tree: Callable[[str], Tables], files: Files) -> Tables:
    """One tree in which every site keeps its own models and weights. ``raw`` gives each tree's number by its id."""
    tree_of = {number: name for name, number in keys.parse_value(_NUMBERS, raw, _WHERE).items()}
    tree_of[0] = TREE_OF_UNLABELLED_SITES
    labels = np.unique(models.site_labels).tolist()
    if unknown := [label for label in labels if label not in tree_of]:
        raise InputError(f"{_WHERE}: a site has {LABEL_HEADING} = {unknown[0]}, which is the number of no tree")
    trees = {label: read_tree(tree_of[label]) for label in labels}
    models.require_hazardlib_for(list(trees.values()))
    tables: Tables = {}
    for region in trees[labels[0]]:
        if lacking := [tree_of[label] for label in labels if region not in trees[label]]:
            raise InputError(f"{_WHERE}: the tree {lacking[0]} has no models for the region {region}")
        flat = {label: _flattened(tree[region]["model"], files) for label, tree in trees.items()}
        together, weights = drawn_together([np.array([weight for _, weight in own]) for own in flat.values()])
        branches = []
        for chosen in together:
            pairs = list(zip(labels, chosen, strict=True))
            name = ", ".join(f"{tree_of[label]} {k + 1}" for label, k in pairs)
            branches.append(BySite({label: flat[label][k][0] for label, k in pairs}, name))
        tables[region] = {"model": {"branches": branches, "weights": weights}}
    return tables


def _flattened(branch_set: RawTable, files: Files) -> list[tuple[Raw, float]]:
    """Each model with its weight, and each part of a mixture with its own."""
    found: list[tuple[Raw, float]] = []
    weights = keys.checked_weights(branch_set["weights"], len(branch_set["branches"]), "branches").tolist()
    for model, weight in zip(branch_set["branches"], weights, strict=True):
        if isinstance(model, ByMeasure):
            raise InputError(f"{_WHERE}: a weight by measure is not supported beside labels")
        if weight and isinstance(model, HazardlibCall) and (parts := as_branches(model, files)):
            found += [(part, weight * share) for part, share in _flattened(parts, files)]
        elif weight:
            found.append((model, weight))
    return found
