"""Figures of the studies."""

import numpy as np
import pandas as pd
from matplotlib import colormaps
from matplotlib.axes import Axes

from simcat.figures.style import ANALYTIC, GREY, SIMULATED, legend, plain_log, users_text
from simcat.studies.convergence import Convergence
from simcat.studies.disaggregation import Disaggregation
from simcat.studies.sensitivity import Sensitivity

MOST_BARS = 10
_LABELS = {"magnitude": "Magnitude", "distance": "Rupture distance (km)", "epsilon": "Epsilon", "source": "Source"}
_SHARE = "Share of the rate (%)"


def _bin_name(low: float, high: float) -> str:
    name = f"{low:g} to {high:g}"
    if low == -np.inf:
        name = f"< {high:g}"
    elif high == np.inf:
        name = f"\u2265 {low:g}"
    return name.replace("-", "\u2212")


def disaggregation_by(ax: Axes, result: Disaggregation, axis: str) -> None:
    """The integral's shares along one axis, beside those of the stored events."""
    table = result.by(axis)
    table = table[table.filter(like="share").max(axis=1) >= 0.002]
    if axis == "source":
        table = table.nlargest(MOST_BARS, "analytic_share")
        names = [users_text(name, 22) for name in table["source"]]
    else:
        names = list(map(_bin_name, table[f"{axis}_low"], table[f"{axis}_high"]))
    rows, has_events = np.arange(len(table)), "share" in table and table["share"].any()
    ax.barh(rows - (0.19 if has_events else 0), 100 * table["analytic_share"], 0.38, color=ANALYTIC, label="Integral")
    if has_events:
        label = f"{result.bins['events'].sum():,} events"
        ax.barh(rows + 0.19, 100 * table["share"], 0.38, color=SIMULATED, label=label)
    ax.set_yticks(rows, names)
    spare = max(0, 3 - len(table)) / 2  # so that one bar does not fill the figure
    ax.set(xlabel=_SHARE, ylabel=_LABELS[axis], ylim=(len(table) - 0.4 + spare, -0.6 - spare))
    ax.grid(False, axis="y")
    legend(ax, loc="lower center", bbox_to_anchor=(0.5, 1), ncols=2, frameon=False)


def disaggregation(ax: Axes, result: Disaggregation) -> None:
    """The integral's shares by magnitude and distance together."""
    shares = 100 * result.by("magnitude", "distance").pivot_table(
        "analytic_share", ["magnitude_low", "magnitude_high"], ["distance_low", "distance_high"], fill_value=0
    )
    shares = shares.loc[shares.sum(axis=1) >= 0.2, shares.sum(axis=0) >= 0.2]
    values = shares.to_numpy()
    mesh = ax.pcolormesh(values, cmap=colormaps["Blues"], vmin=0, edgecolors="white", linewidth=0.5)
    for (row, column), value in np.ndenumerate(values):
        if value >= 0.5 and values.size <= 150:
            colour = "white" if value > 0.6 * values.max() else "black"
            ax.text(column + 0.5, row + 0.5, f"{value:.0f}", ha="center", va="center", fontsize="small", color=colour)
    distance_names = [_bin_name(*edges).replace(" to ", "\u2013") for edges in shares.columns.to_numpy()]
    ax.set_xticks(np.arange(values.shape[1]) + 0.5, distance_names)
    ax.set_yticks(np.arange(values.shape[0]) + 0.5, [_bin_name(*edges) for edges in shares.index])
    ax.set(xlabel=_LABELS["distance"], ylabel=_LABELS["magnitude"])
    ax.grid(False)
    ax.figure.colorbar(mesh, ax=ax, label=_SHARE)


def tornado(ax: Axes, result: Sensitivity) -> None:
    """The motion at the return period under each set's extreme branches, with its share of the variance."""
    sets, mean = result.sets.head(MOST_BARS), result.level
    rows = np.arange(len(sets))
    ax.barh(rows, (sets["motion_low"] - mean).clip(upper=0), 0.6, mean, color=ANALYTIC)
    ax.barh(rows, (sets["motion_high"] - mean).clip(lower=0), 0.6, mean, color=SIMULATED)
    ax.axvline(mean, color="black", linewidth=1, label=f"Mean: {mean:.3g} {result.unit}")
    labels = []
    for row, (name, low, high, share) in enumerate(sets.to_numpy()):
        labels.append(f"{users_text(name.removeprefix('sources.'), 34)}\n{share:.0%} of the variance")
        branches = result.branches[(result.branches["set"] == name) & (result.branches["weight"] > 0)].dropna()
        if len(branches) and high > low * (1 + 1e-6):
            _name_end(ax, branches.nsmallest(1, "motion"), low, row, is_upper=False)
            _name_end(ax, branches.nlargest(1, "motion"), high, row, is_upper=True)
    ax.set_yticks(rows, labels)
    ends = np.append(sets[["motion_low", "motion_high"]].to_numpy(), mean)
    pad = 0.45 * max(np.nanmax(ends) - np.nanmin(ends), 0.02 * mean)
    ax.set(xlabel=f"Motion at the same return period ({result.unit})", ylim=(len(sets) - 0.4, -0.6))
    ax.set_xlim(np.nanmin(ends) - pad, np.nanmax(ends) + pad)
    ax.grid(False, axis="y")
    legend(ax, loc="lower center", bbox_to_anchor=(0.5, 1), frameon=False)


def _name_end(ax: Axes, extreme: pd.DataFrame, motion: float, row: int, *, is_upper: bool) -> None:
    """The bar of a continuous set ends short of its extreme node."""
    branch = extreme["branch"].iloc[0] if extreme["motion"].iloc[0] == motion else "10th or 90th centile"
    ax.annotate(
        users_text(f"{branch:.4g}" if isinstance(branch, float) else branch, 20),
        (motion, row),
        xytext=(4 if is_upper else -4, 0),
        textcoords="offset points",
        ha="left" if is_upper else "right",
        va="center",
        fontsize="small",
    )


def convergence(ax: Axes, result: Convergence) -> None:
    """The standard error of the rate and of the motion against years, with the run's actual error."""
    table, years = result.table, result.table["years"]
    ax.plot(years, 100 * table["rate_error"], color=ANALYTIC, label="Standard error of the rate")
    ax.plot(years, 100 * table["motion_error"], "--", color=ANALYTIC, label="Standard error of the motion")
    if "actual_error" in table:
        ax.plot(
            years, 100 * table["actual_error"].abs(), "o", ms=4, color=SIMULATED, label="This run's error in the rate"
        )
    ax.axhline(100 * result.precision, color=GREY, linewidth=0.7, linestyle=":")
    ax.set(xscale="log", yscale="log", xlabel="Years simulated", ylabel="Error (%)")
    plain_log(ax.yaxis)
    legend(ax, loc="upper right")
