"""The report's section on the ground-motion models and the logic tree, which is drawn in text and borders."""

import itertools
import math
from collections.abc import Iterator, Sequence
from dataclasses import replace

import numpy as np

from simcat.base.printing import number, some_of
from simcat.model.hazard_model import HazardModel
from simcat.model.set_names import in_words
from simcat.model.tree import BranchSet
from simcat.report import html
from simcat.report.subject import Subject
from simcat.report.summary import size_of_tree

_MOST_SETS, _MOST_BRANCHES = 20, 12
_CENTILES = (5, 50, 95)


def logic_tree(subject: Subject) -> Iterator[str]:
    model = subject.model
    yield html.paragraph(
        "A ground-motion model gives the median motion for an earthquake's magnitude and distance, and the scatter",
        "about that median. This study uses the following.",
    )
    yield from _models(model)
    if not subject.has_tree:
        yield html.paragraph("Every input has one value, so the results carry no uncertainty about the models.")
        return
    yield html.paragraph(
        "The logic tree holds what is not known. Each branch set is one uncertain choice. Its branches are the",
        "alternatives, each with a weight that says how far it is believed. A path through the tree takes one branch",
        "of every set, and has a hazard of its own. The mean hazard is the weighted average over the paths.",
        f"This tree has {size_of_tree(model.tree)}.",
    )
    yield _figure(model, model.tree.open_sets)


def _models(model: HazardModel) -> Iterator[str]:
    names_of = {
        region: list(dict.fromkeys(branch.model.name for branch in variants.items))
        for region, variants in model.motions.items()
    }
    if list(names_of) == [None]:
        cited = {branch.model.name: branch.model.citation for branch in model.motion_branches}
        lines = [f"{name}: {citation}" if citation else name for name, citation in cited.items()]
        more = [f"and {len(lines) - _MOST_BRANCHES:,} more"] if len(lines) > _MOST_BRANCHES else []
        yield html.items([*lines[:_MOST_BRANCHES], *more])
        return
    rows = [[region or "Any other", some_of(names)] for region, names in names_of.items()]
    yield html.table("The ground-motion models for the sources of each region.", ["tectonic region", "models"], rows)


def _figure(model: HazardModel, branch_sets: list[BranchSet]) -> str:
    """Where there are too many sets to draw, those about the motions are kept first."""
    kept = sorted(branch_sets, key=lambda each: not each.about_motions)[:_MOST_SETS]
    shown = [each for each in branch_sets if each in kept]
    caption = "The logic tree. Each box is a branch set, and each branch has its weight before its name."
    if any(not each.is_discrete for each in shown):
        caption += " A continuous distribution has some of its centiles instead."
    if any(variant.sharma for variant in model.source_variants):
        caption += " A source's potential is the largest earthquake that it could have, and sets its rates."
    if model.weighted_bounds is not None:
        caption += (
            " The bounds of the ground motion are Atkinson's lower, best and upper estimates of its median, whose"
            " weights change with the period."
        )
        bounds = model.tree.branch_sets[model.weighted_bounds.branch_set]
        labels = tuple(_bounds_in_words(model, each.names) for each in model.weighted_bounds.branches)
        shown = [replace(each, labels=labels) if each is bounds else each for each in shown]
    if len(shown) < len(branch_sets):
        caption += f" It shows {len(shown)} of the {len(branch_sets):,} sets."
    return f'<figure class="tree">{"".join(map(_fork, shown))}{html.tag("figcaption", caption)}</figure>'


def _bounds_in_words(model: HazardModel, bounds: Sequence[str]) -> str:
    """One branch's bound for each measure. It changes at most twice along the periods."""
    by_period = sorted(zip(model.measures, bounds, strict=True), key=lambda pair: (pair[0].period(), pair[0].kind))
    parts = []
    for bound, pairs in itertools.groupby(by_period, lambda pair: pair[1]):
        names = [measure.name for measure, _ in pairs]
        if len(names) == len(bounds):
            return str(bound)
        spectral = [name for name in names if name.startswith("SA")]
        span = [f"{spectral[0]} to {spectral[-1]}"] if len(spectral) > 2 else spectral
        parts.append(f"{bound} for {', '.join([*(name for name in names if name not in spectral), *span])}")
    return "; ".join(parts)


def _fork(branch_set: BranchSet) -> str:
    branches = "".join(
        f"<li>{html.tag('span', weight, 'weight')}{html.tag('span', name)}</li>"
        for weight, name in _branches(branch_set)
    )
    title = in_words(branch_set.name)
    if branch_set.labelled_by and not any(isinstance(label, str) for label in branch_set.labels):
        title += f", shown by its values of \u201c{in_words(branch_set.labelled_by)}\u201d"
    return f'<div class="set"><p>{html.tag("span", title)}</p><ul>{branches}</ul></div>'


def _branches(branch_set: BranchSet) -> list[tuple[str, str]]:
    """Each one's weight and name."""
    if not branch_set.is_discrete:
        values = branch_set.labels_of(branch_set.state_at(np.array(_CENTILES) / 100))
        return [(f"{centile}th", number(value)) for centile, value in zip(_CENTILES, values, strict=True)]
    weights = branch_set.weights
    shown = np.sort(np.argsort(-weights, kind="stable")[:_MOST_BRANCHES])
    found = [(f"{weights[k]:.3g}", number(branch_set.labels[k])) for k in shown]
    if rest := len(weights) - len(shown):
        found.append((f"{1 - math.fsum(weights[shown]):.3g}", f"{rest:,} more"))
    return found
