"""Loss exceedance curves."""

import pandas as pd
from matplotlib.axes import Axes
from matplotlib.ticker import FuncFormatter

from simcat.base.errors import InputError, suggest
from simcat.base.printing import number
from simcat.figures.style import SERIES, legend, plain_log, users_text
from simcat.losses.files import LossFiles

_LABELS = {"aggregate": "Aggregate: all of a year's earthquakes", "occurrence": "Occurrence: a year's worst"}


def loss_curves(ax: Axes, losses: LossFiles) -> None:
    """Of the whole portfolio."""
    curves = losses.table("exceedance").to_pandas()
    for (kind, label), colour, style in zip(_LABELS.items(), SERIES, ("-", "--"), strict=False):
        _curve(ax, curves[curves["kind"] == kind], label, colour, style)
    _axes(ax, losses, "Loss")


def branch_curves(ax: Axes, losses: LossFiles, branch_set: str) -> None:
    """The aggregate loss under each branch of one set; if they are many, under those of most weight."""
    curves, means = losses.table("branch_exceedance").to_pandas(), losses.table("branch_losses").to_pandas()
    if branch_set not in set(means["set"]):
        raise InputError(f"no branch set {branch_set!r}; {suggest(branch_set, dict.fromkeys(means['set']))}")
    curves = curves[(curves["set"] == branch_set) & (curves["kind"] == "aggregate")]
    means = means[means["set"] == branch_set].reset_index(drop=True)
    periods = len(curves) // len(means)
    for position, colour in zip(sorted(means["weight"].nlargest(len(SERIES)).index), SERIES, strict=False):
        label = f"{users_text(means['branch'][position], 36)} (weight {means['weight'][position]:.2g})"
        _curve(ax, curves[position * periods : (position + 1) * periods], label, colour, "-")
    _axes(ax, losses, "Aggregate loss")


def _curve(ax: Axes, rows: pd.DataFrame, label: str, colour: str, style: str) -> None:
    periods = rows["return_period"]
    ax.fill_between(periods, rows["loss_low"], rows["loss_high"], color=colour, alpha=0.15, linewidth=0)
    ax.plot(periods, rows["loss"], color=colour, linestyle=style, marker=".", markersize=4, label=label)


def _axes(ax: Axes, losses: LossFiles, loss_label: str) -> None:
    unit, note = (1e6, " (millions)") if ax.get_ylim()[1] >= 2e6 else (1.0, "")
    period_label = "One field in" if losses.summary["one_earthquake"] else "Return period (years)"
    ax.set(xscale="log", xlabel=period_label, ylabel=loss_label + note, ylim=(0, 1.15 * max(ax.get_ylim()[1], 1e-9)))
    plain_log(ax.xaxis)
    ax.xaxis.set_major_formatter(FuncFormatter(lambda years, _: number(float(years))))
    ax.yaxis.set_major_formatter(FuncFormatter(lambda loss, _: number(float(loss) / unit)))
    legend(ax, loc="upper left")
