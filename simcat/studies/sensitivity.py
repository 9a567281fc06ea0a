"""How much each epistemic choice matters."""

from collections.abc import Iterator
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np
import pandas as pd

from simcat.base.arrays import Array, consecutive_slices
from simcat.base.curve_reading import motion_at
from simcat.base.display import Block, Displayed, Table
from simcat.base.errors import InputError
from simcat.model.paths import paths_and_model
from simcat.model.tree import BranchSet, Label
from simcat.motion.bounds import BOUNDS
from simcat.studies.target import Target, curves_under, wide_levels

_MOST_PATHS = 20_000  # that are listed for the total variance
_SHOWN_SETS = 20
_BAR_WIDTH = 12  # characters on either side of the mean, in the printed tornado


@dataclass(frozen=True)
class Sensitivity(Displayed):
    """The hazard at one site with each branch of the logic tree held in turn. Rates are a year.

    Attributes:
        title: The measure, level and site, in words.
        level: The motion that is studied, in ``unit``.
        unit: "g" or "cm/s".
        branches: For each ``set`` and ``branch``: its ``weight``, the ``rate`` of exceeding the level, and the
            ``motion`` that has the mean's return period.
        sets: For each ``set``: the ends of its tornado bar (``motion_low``, ``motion_high``), and its first-order
            ``variance_share`` of the rate (Sobol's index). What the shares leave is interaction.
        curves: Each branch's hazard curve, as ``level`` and ``rate``.
        variance: Of the rate, over the tree.
        exact: False where the tree is too large to list, and the variance is that of a sample of its paths.
    """

    title: str
    level: float
    unit: str
    branches: pd.DataFrame
    sets: pd.DataFrame
    curves: pd.DataFrame
    variance: float
    exact: bool

    def _blocks(self) -> Iterator[Block]:
        sets = self.sets.head(_SHOWN_SETS)
        shown = sets.assign(variance_share=(100 * sets["variance_share"]).round(1))
        shown = shown.rename(columns={"variance_share": "variance %"})
        shown["tornado"] = _bars(sets[["motion_low", "motion_high"]].to_numpy() - self.level)
        rest = (
            f"The sets acting together give the other {max(0.0, 100 - 100 * self.sets['variance_share'].sum()):.1f} %."
        )
        if not self.exact:
            rest += " The tree is too large to list, so the total variance is that of a sample of its paths."
        branches = self.branches[self.branches["set"].isin(sets["set"])]
        yield self.title
        yield f"The motion ({self.unit}) under each set's lowest and highest branch, and its share of the variance:"
        yield from (Table.of(shown), rest, Table.of(branches))


def _bars(changes: Array) -> list[str]:
    """Each set's fall and rise of the motion, as a bar of text."""
    per_character = np.nanmax(np.abs(changes), initial=1e-30) / _BAR_WIDTH
    lengths = np.nan_to_num(changes / per_character).round().astype(int)
    return [f"{'#' * -fall:.>{_BAR_WIDTH}}|{'#' * rise:.<{_BAR_WIDTH}}" for fall, rise in lengths]


class _Branches(NamedTuple):
    """The branches of one set, with the mean hazard curve under each."""

    labels: list[Label]
    weights: Array
    curves: Array  # [branch, level]


def sensitivity(target: Target) -> Sensitivity:
    """The study of one exceedance."""
    model = target.model
    if not model.tree.branch_sets:
        raise InputError("the scenario has no branch sets; write a value as {branches = [...], weights = [...]}")
    levels = np.unique([*wide_levels(target.measure), target.level])
    is_regular = np.isin(levels, wide_levels(target.measure))  # the target's level may be very close to one of these
    at_target = int(np.searchsorted(levels, target.level))
    paths, with_paths = paths_and_model(model, _MOST_PATHS)
    rate_of_paths = curves_under(with_paths, target.site, target.k, np.array([target.level]), paths.states)[:, 0]
    total_variance = _variance(rate_of_paths, paths.weights)
    if total_variance <= (1e-9 * target.rate) ** 2:  # rounding alone
        total_variance = 0.0

    branch_rows, set_rows = [], []
    curve_rows: list[tuple[str, Label, float, float]] = []
    for branch_set, (labels, weights, curves) in zip(model.tree.branch_sets, _branches(target, levels), strict=True):
        motions = motion_at(levels[is_regular], curves[:, is_regular], 1 / target.rate)
        share = _variance(curves[:, at_target], weights) / total_variance if total_variance else 0.0
        set_rows.append((branch_set.name, *_tornado_ends(branch_set, weights, motions), share))
        for label, weight, motion, curve in zip(labels, weights, motions, curves, strict=True):
            branch_rows.append((branch_set.name, label, weight, curve[at_target], motion))
            curve_rows += [(branch_set.name, label, level, rate) for level, rate in zip(levels, curve, strict=True)]
    sets = pd.DataFrame(set_rows, columns=["set", "motion_low", "motion_high", "variance_share"])
    return Sensitivity(
        title=f"Sensitivity of {target}",
        level=target.level,
        unit=target.measure.unit,
        branches=pd.DataFrame(branch_rows, columns=["set", "branch", "weight", "rate", "motion"]),
        sets=sets.sort_values("variance_share", ascending=False, ignore_index=True),
        curves=pd.DataFrame(curve_rows, columns=["set", "branch", "level", "rate"]),
        variance=total_variance,
        exact=paths.exact,
    )


def _variance(rates: Array, weights: Array) -> float:
    return float(weights @ np.square(rates - weights @ rates))


def _branches(target: Target, levels: Array) -> list[_Branches]:
    """For every branch set, from one integral that holds each branch in turn."""
    model, branch_sets = target.model, target.model.tree.branch_sets
    rows_of_sets = consecutive_slices([len(each.states) for each in branch_sets])
    queries = np.full((rows_of_sets[-1].stop, len(branch_sets)), np.nan)
    for number, rows in enumerate(rows_of_sets):
        queries[rows, number] = branch_sets[number].states
    curves = curves_under(model, target.site, target.k, levels, queries)
    found = [
        _Branches(each.labels_of(each.states), each.weights, curves[rows])
        for each, rows in zip(branch_sets, rows_of_sets, strict=True)
    ]
    if (bounds := model.weighted_bounds) is not None:  # its many branches are only three for any one measure
        joint = found[bounds.branch_set]
        bound_of_branch = np.array([branch.names[target.k] for branch in bounds.branches])
        weights = np.array([np.where(bound_of_branch == bound, joint.weights, 0) for bound in BOUNDS])
        totals = weights.sum(axis=1)
        found[bounds.branch_set] = _Branches(list(BOUNDS), totals, weights @ joint.curves / totals[:, None])
    return found


def _tornado_ends(branch_set: BranchSet, weights: Array, motions: Array) -> tuple[float, float]:
    """The motions of the extreme branches; for a continuous set, those at its 10th and 90th centiles."""
    if branch_set.is_discrete:
        ends = motions[weights > 0]
    else:
        ends = np.interp(branch_set.state_at(np.array([0.1, 0.9])), branch_set.states, motions)
    return ends.min(), ends.max()
