"""Loss exceedance curves."""

import pandas as pd
from matplotlib.axes import Axes
from matplotlib.ticker import FuncFormatter

from simcat.base.errors import InputError, suggest
from simcat.base.printing import number
from simcat.figures.look import OWN, Look
from simcat.figures.style import LINE_STYLES, SERIES, distinct_texts, legend, plain_log
from simcat.losses.files import LossFiles

_LABELS = {"aggregate": "Aggregate: all of a year's earthquakes", "occurrence": "Occurrence: a year's worst"}


def loss_curves(ax: Axes, losses: LossFiles, look: Look = OWN) -> None:
    """Of the whole portfolio."""
    curves = losses.table("exceedance").to_pandas()
    for k, (kind, label) in enumerate(_LABELS.items()):
        _curve(ax, curves[curves["kind"] == kind], look.other(label, SERIES[k], is_first=k == 0), LINE_STYLES[k])
    _axes(ax, losses, "Loss")


def branch_curves(ax: Axes, losses: LossFiles, branch_set: str, look: Look = OWN) -> None:
    """The aggregate loss under each branch of one set; if they are many, under those of most weight."""
    curves, means = losses.table("branch_exceedance").to_pandas(), losses.table("branch_losses").to_pandas()
    if branch_set not in set(means["set"]):
        raise InputError(f"no branch set {branch_set!r}; {suggest(branch_set, dict.fromkeys(means['set']))}")
    curves = curves[(curves["set"] == branch_set) & (curves["kind"] == "aggregate")]
    means = means[means["set"] == branch_set].reset_index(drop=True)
    periods = len(curves) // len(means)
    positions = sorted(means["weight"].nlargest(len(SERIES)).index)
    for k, name in enumerate(distinct_texts(means["branch"][positions].tolist(), 36)):
        keywords = look.other(f"{name} (weight {means['weight'][positions[k]]:.2g})", SERIES[k], is_first=k == 0)
        style = LINE_STYLES[k % len(LINE_STYLES)] if look.color else "-"
        _curve(ax, curves[positions[k] * periods : (positions[k] + 1) * periods], keywords, style)
    _axes(ax, losses, "Aggregate loss")


def _curve(ax: Axes, rows: pd.DataFrame, keywords: dict[str, str], style: str) -> None:
    periods = rows["return_period"]
    ax.fill_between(periods, rows["loss_low"], rows["loss_high"], color=keywords["color"], alpha=0.15, linewidth=0)
    ax.plot(periods, rows["loss"], linestyle=style, marker=".", markersize=4)[0].set(**keywords)


def _axes(ax: Axes, losses: LossFiles, loss_label: str) -> None:
    highest = max(ax.dataLim.ymax, 1e-9)
    unit, note = (1e6, " (millions)") if highest >= 2e6 else (1.0, "")
    period_label = "One field in" if losses.summary["one_earthquake"] else "Return period (years)"
    ax.set(xscale="log", xlabel=period_label, ylabel=loss_label + note, ylim=(0, 1.2 * highest))
    plain_log(ax.xaxis)
    ax.xaxis.set_major_formatter(FuncFormatter(lambda years, _: number(float(years))))
    ax.yaxis.set_major_formatter(FuncFormatter(lambda loss, _: number(float(loss) / unit)))
    legend(ax, loc="upper left")
