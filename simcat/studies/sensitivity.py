"""How much each epistemic choice matters."""

import itertools
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
import pandas as pd

from simcat.base import printing
from simcat.base.arrays import Array
from simcat.base.errors import InputError
from simcat.curves.counts import motion_at
from simcat.integral.analytic import Paths, whole_tree
from simcat.motion.ab95 import BOUNDS
from simcat.studies.target import Target, site_curves, wide_levels

_MOST_PATHS = 20_000


@dataclass(frozen=True)
class Sensitivity:
    """``branches``: the rate at the level and the motion at its return period, with each branch held in turn.

    ``sets``: the tornado's ends, and the first-order share of the variance of the rate (Sobol's index). What the shares
    leave is interaction. ``curves``: each branch's hazard curve. ``exact`` is false where the tree is too large to
    list, and the total variance is that of the realizations.
    """

    title: str
    level: float
    unit: str
    branches: pd.DataFrame
    sets: pd.DataFrame
    curves: pd.DataFrame
    variance: float
    exact: bool

    def __str__(self) -> str:
        sets = self.sets.head(20)
        shown = sets.assign(variance_share=(100 * sets["variance_share"]).round(1))
        shown = shown.rename(columns={"variance_share": "variance %"})
        width = np.nanmax(np.abs(sets[["motion_low", "motion_high"]].to_numpy() - self.level), initial=1e-30) / 12
        spans = np.nan_to_num((sets[["motion_low", "motion_high"]].to_numpy() - self.level) / width).round().astype(int)
        shown["tornado"] = [f"{'#' * -low:.>12}|{'#' * high:.<12}" for low, high in spans]
        rest = f"Interactions hold {max(0.0, 1 - self.sets['variance_share'].sum()):.1%} of the variance of the rate."
        rest += (
            "" if self.exact else " The tree is too large to list, so the total variance is that of the realizations."
        )
        branches = printing.frame(self.branches[self.branches["set"].isin(sets["set"])])
        return "\n\n".join([printing.safe(self.title), printing.frame(shown), rest, branches])


def sensitivity(target: Target) -> Sensitivity:
    model, site, k = target.model, target.site, target.k
    sets = model.tree.sets
    if not sets:
        raise InputError("the scenario has no branch sets; write a value as {branches = [...], weights = [...]}")
    held = np.full((sum(len(s.states) for s in sets), len(sets)), np.nan)
    owner = np.repeat(np.arange(len(sets)), [len(s.states) for s in sets])
    held[np.arange(len(held)), owner] = np.concatenate([s.states for s in sets])
    levels = np.unique([*wide_levels(target.measure), target.level])
    curves = site_curves(model, site, k, levels, np.vstack([whole_tree(model), held]))[1:]
    column, apart = int(np.searchsorted(levels, target.level)), np.isin(levels, wide_levels(target.measure))
    paths = Paths.of(model, _MOST_PATHS)
    rates = site_curves(model, site, k, np.array([target.level]), np.vstack([whole_tree(model), paths.states]))[1:, 0]
    variance = float(paths.weights @ np.square(rates - paths.weights @ rates))
    variance *= variance > (1e-9 * target.rate) ** 2

    rows, summary = [], []
    lines: list[tuple[object, ...]] = []
    for number, branch_set in enumerate(sets):
        labels, weights, own = branch_set.shown(branch_set.states), branch_set.weights, curves[owner == number]
        if model.weighted_bounds and model.weighted_bounds.set == number:  # one measure sees three of its stretches
            member = (
                np.array([[o.names[k] == name for o in model.weighted_bounds.options] for name in BOUNDS]) * weights
            )
            labels, weights, own = list(BOUNDS), member.sum(axis=1), member @ own / member.sum(axis=1)[:, None]
        motions = motion_at(levels[apart], own[:, apart], 1 / target.rate)
        ends = motions[weights > 0]
        if branch_set.kind != "discrete":
            ends = np.interp(branch_set.state_at(np.array([0.1, 0.9])), branch_set.states, motions)
        spread = weights @ np.square(own[:, column] - weights @ own[:, column])
        summary.append((branch_set.name, ends.min(), ends.max(), spread / variance if variance else 0.0))
        for label, weight, motion, curve in zip(labels, weights, motions, own, strict=True):
            rows.append((branch_set.name, label, weight, curve[column], motion))
            lines += zip(itertools.repeat(branch_set.name), itertools.repeat(label), levels, curve)
    ranked = pd.DataFrame(summary, columns=["set", "motion_low", "motion_high", "variance_share"])
    return Sensitivity(
        f"Sensitivity of {target}",
        target.level,
        target.measure.unit,
        pd.DataFrame(rows, columns=["set", "branch", "weight", "rate", "motion"]),
        ranked.sort_values("variance_share", ascending=False, ignore_index=True),
        pd.DataFrame(lines, columns=["set", "branch", "level", "rate"]),
        variance,
        paths.exact,
    )


def fractile_spectra(fractiles: pd.DataFrame, return_periods: Sequence[float]) -> pd.DataFrame:
    frames = [pd.DataFrame(columns=["site_id", "measure", "return_period", "fractile", "motion"])]
    for (measure, fractile), rows in fractiles.groupby(["measure", "fractile"], sort=False):
        levels: Array = np.unique(rows["level"])
        for period in return_periods:
            motion = motion_at(levels, rows["rate"].to_numpy().reshape(-1, len(levels)), period)
            keys = {"site_id": rows["site_id"].unique(), "measure": measure, "return_period": float(period)}
            frames.append(pd.DataFrame({**keys, "fractile": fractile, "motion": motion}))
    return pd.concat(frames[1:] or frames).sort_values("site_id", kind="stable", ignore_index=True)
