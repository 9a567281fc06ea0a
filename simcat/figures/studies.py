"""Figures of the studies."""

from typing import TYPE_CHECKING, Any

import numpy as np
from matplotlib import colormaps

from simcat.figures.style import ANALYTIC, GREY, SIMULATED, axes, legend, plain_log, text

if TYPE_CHECKING:
    from simcat.fitting.result import Fit
    from simcat.studies.convergence import Convergence
    from simcat.studies.disaggregation import Disaggregation
    from simcat.studies.sensitivity import Sensitivity

_LABELS = {"magnitude": "Magnitude", "distance": "Rupture distance (km)", "epsilon": "Epsilon", "source": "Source"}
_BARS = 10


def _bin_name(low: float, high: float) -> str:
    name = f"< {high:g}" if low == -np.inf else f"\u2265 {low:g}" if high == np.inf else f"{low:g} to {high:g}"
    return name.replace("-", "\u2212")


def disaggregation(result: "Disaggregation", by: str | None = None, *, ax: Any = None) -> Any:
    """The integral's shares by magnitude and distance; or, ``by`` one axis, beside those of the stored events."""
    ax = axes(ax)
    if by is None:
        return _joint(result, ax)
    table = result.by(by)
    table = table[table.filter(like="share").max(axis=1) >= 0.002]
    if by == "source":
        table = table.nlargest(_BARS, "analytic_share")
        names = [text(name, 22) for name in table["source"]]
    else:
        names = list(map(_bin_name, table[f"{by}_low"], table[f"{by}_high"]))
    rows, both = np.arange(len(table)), "share" in table and table["share"].any()
    ax.barh(rows - 0.19 * both, 100 * table["analytic_share"], 0.38, color=ANALYTIC, label="Integral")
    if both:
        ax.barh(
            rows + 0.19, 100 * table["share"], 0.38, color=SIMULATED, label=f"{result.bins['events'].sum():,} events"
        )
    ax.set_yticks(rows, names)
    ax.set(
        xlabel="Share of the rate (%)",
        ylabel=_LABELS[by],
        ylim=(len(table) - 0.4 + max(0, 3 - len(table)) / 2, -0.6 - max(0, 3 - len(table)) / 2),
    )
    ax.grid(False, axis="y")
    legend(ax, loc="lower center", bbox_to_anchor=(0.5, 1), ncols=2, frameon=False)
    return ax


def _joint(result: "Disaggregation", ax: Any) -> Any:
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
    ax.set_xticks(
        np.arange(values.shape[1]) + 0.5, [_bin_name(*key).replace(" to ", "\u2013") for key in shares.columns]
    )
    ax.set_yticks(np.arange(values.shape[0]) + 0.5, [_bin_name(*key) for key in shares.index])
    ax.set(xlabel=_LABELS["distance"], ylabel=_LABELS["magnitude"])
    ax.grid(False)
    ax.figure.colorbar(mesh, ax=ax, label="Share of the rate (%)")
    return ax


def tornado(result: "Sensitivity", *, ax: Any = None) -> Any:
    """The motion at the return period under each set's extreme branches, with its share of the variance."""
    ax, sets = axes(ax), result.sets.head(_BARS)
    rows = np.arange(len(sets))
    ax.barh(rows, (sets["motion_low"] - result.level).clip(upper=0), 0.6, result.level, color=ANALYTIC)
    ax.barh(rows, (sets["motion_high"] - result.level).clip(lower=0), 0.6, result.level, color=SIMULATED)
    ax.axvline(result.level, color="black", linewidth=1, label=f"Mean: {result.level:.3g} {result.unit}")
    for row, name in zip(rows, sets["set"], strict=True):
        branches = result.branches[(result.branches["set"] == name) & (result.branches["weight"] > 0)].dropna()
        for ends, side, sign in (
            (branches.nsmallest(1, "motion"), "motion_low", -1),
            (branches.nlargest(1, "motion"), "motion_high", 1),
        ):
            if len(ends) and sets["motion_high"].iloc[row] > sets["motion_low"].iloc[row] * (1 + 1e-6):
                end = sets[side].iloc[row]
                label = ends["branch"].iloc[0] if ends["motion"].iloc[0] == end else "10th or 90th centile"
                label = f"{label:.4g}" if isinstance(label, float) else label
                place = {"xytext": (4 * sign, 0), "textcoords": "offset points", "va": "center"}
                ax.annotate(text(label, 20), (end, row), ha="left" if sign > 0 else "right", fontsize="small", **place)
    names = [text(name.removeprefix("sources."), 34) for name in sets["set"]]
    ax.set_yticks(
        rows,
        [f"{name}\n{share:.0%} of the variance" for name, share in zip(names, sets["variance_share"], strict=True)],
    )
    ends = np.append(sets[["motion_low", "motion_high"]].to_numpy(), result.level)
    pad = 0.45 * max(np.nanmax(ends) - np.nanmin(ends), 0.02 * result.level)
    ax.set(xlabel=f"Motion at the same return period ({result.unit})", ylim=(len(sets) - 0.4, -0.6))
    ax.set_xlim(np.nanmin(ends) - pad, np.nanmax(ends) + pad)
    ax.grid(False, axis="y")
    legend(ax, loc="lower center", bbox_to_anchor=(0.5, 1), frameon=False)
    return ax


def convergence(result: "Convergence", *, ax: Any = None) -> Any:
    """The standard error of the rate and of the motion against years, with the run's actual error."""
    ax, table = axes(ax), result.table
    ax.plot(table["years"], 100 * table["rate_error"], color=ANALYTIC, label="Standard error of the rate")
    ax.plot(table["years"], 100 * table["motion_error"], "--", color=ANALYTIC, label="Standard error of the motion")
    if "actual_error" in table:
        ax.plot(
            table["years"],
            100 * table["actual_error"].abs(),
            "o",
            ms=4,
            color=SIMULATED,
            label="This run's error in the rate",
        )
    ax.axhline(100 * result.precision, color=GREY, linewidth=0.7, linestyle=":")
    ax.set(xscale="log", yscale="log", xlabel="Years simulated", ylabel="Error (%)")
    plain_log(ax.yaxis)
    legend(ax, loc="upper right")
    return ax


def fit(result: "Fit", *, ax: Any = None) -> Any:
    """A catalogue's rates in each bin with their 95 % intervals, its cumulative rates, and the fitted law."""
    ax, counts = axes(ax), result.counts
    edges = np.linspace(result.mmin, result.recurrence.get("mmax", result.mmin + 3), 50)
    if len(counts):
        edges = np.append(counts["magnitude_low"], counts["magnitude_high"].iloc[-1])
    above = 10 ** (result.a - result.b * edges - result.c * edges**2)
    label = f"Fit: b = {result.b:.2f}" if result.method in ("weichert", "gumbel") else f"The {result.method} law"
    ax.plot(edges, above, color=ANALYTIC, label=f"{label}, this magnitude or more")
    if len(counts):
        cumulative = counts["rate_above"].where(counts["rate_above"] > 0)
        ax.plot(
            edges[:-1], cumulative, "s", ms=3.5, color=ANALYTIC, mfc="white", label="Catalogue, this magnitude or more"
        )
    if len(counts) and result.method != "gumbel":
        middle, seen = (edges[1:] + edges[:-1]) / 2, counts["events"].to_numpy() > 0
        ax.plot(middle, -np.diff(above), "--", color=SIMULATED, linewidth=1, label="Fit, in each bin")
        spread = np.array([counts["rate"] - counts["rate_low"], counts["rate_high"] - counts["rate"]])[:, seen]
        ax.errorbar(
            middle[seen],
            counts["rate"][seen],
            spread,
            fmt="o",
            ms=3,
            lw=0.8,
            color=SIMULATED,
            label="Catalogue, in each bin, 95 %",
        )
    ax.set(yscale="log", xlabel=f"Magnitude ({result.magnitude_scale})", ylabel="Events a year")
    legend(ax, loc="upper right")
    return ax
