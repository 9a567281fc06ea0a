"""Which earthquakes make up the hazard."""

import numpy as np
from matplotlib import colormaps
from matplotlib.axes import Axes

from simcat.figures.style import ANALYTIC, SIMULATED, distinct_texts, legend
from simcat.studies.disaggregation import Disaggregation
from simcat.studies.disaggregation_bins import EPSILON_EDGES

MOST_SOURCES = 10
_LABELS = {"magnitude": "Magnitude", "distance": "Distance (km)", "epsilon": "Epsilon", "source": "Source"}
_SHARE = "Share of the hazard (%)"
_LEAST_SHARE = 0.002  # of a bin that is drawn
_EPSILON_COLOURS = ("#2166ac", "#92c5de", "#fddbc7", "#f4a582", "#d6604d", "#8e0f24")


def bin_name(low: float, high: float) -> str:
    name = f"{low:g} to {high:g}"
    if low == -np.inf:
        name = f"< {high:g}"
    elif high == np.inf:
        name = f"\u2265 {low:g}"
    return name.replace("-", "\u2212")


def _bar_axes(ax: Axes, names: list[str], axis: str) -> None:
    ax.set_yticks(np.arange(len(names)), names)
    spare = max(0, 3 - len(names)) / 2  # so that one bar does not fill the figure
    ax.set(xlabel=_SHARE, ylabel=_LABELS[axis], ylim=(len(names) - 0.4 + spare, -0.6 - spare))
    ax.grid(False, axis="y")


def along(ax: Axes, result: Disaggregation, axis: str) -> None:
    """The integral's shares along one axis, beside those of any stored events."""
    table = result.by(axis)
    table = table[table.filter(like="share").max(axis=1) >= _LEAST_SHARE]
    if axis == "source":
        table = table.nlargest(MOST_SOURCES, "analytic_share")
        names = distinct_texts(table["source"].tolist(), 22)
    else:
        names = list(map(bin_name, table[f"{axis}_low"], table[f"{axis}_high"]))
    rows, shares = np.arange(len(table)), 100 * table["analytic_share"]
    _bar_axes(ax, names, axis)
    if "share" not in table or not table["share"].any():
        ax.barh(rows, shares, 0.7, color=ANALYTIC)
        return
    ax.barh(rows - 0.19, shares, 0.38, color=ANALYTIC, label="Integral")
    ax.barh(rows + 0.19, 100 * table["share"], 0.38, color=SIMULATED, label=f"{result.bins['events'].sum():,} events")
    legend(ax, loc="lower center", bbox_to_anchor=(0.5, 1), ncols=2, frameon=False)


def stacked_by_epsilon(ax: Axes, result: Disaggregation, axis: str) -> None:
    """The integral's shares by magnitude or by distance, each bar divided by epsilon."""
    shares = result.by(axis, "epsilon").pivot_table("analytic_share", [f"{axis}_low", f"{axis}_high"], "epsilon_low")
    shares = 100 * shares[shares.sum(axis=1) >= _LEAST_SHARE].fillna(0)
    _bar_axes(ax, [bin_name(*edges) for edges in shares.index], axis)
    left = np.zeros(len(shares))
    for low, high, colour in zip(EPSILON_EDGES, EPSILON_EDGES[1:], _EPSILON_COLOURS, strict=False):
        if low in shares and shares[low].sum() >= 100 * _LEAST_SHARE:
            own = shares[low].to_numpy()
            ax.barh(np.arange(len(shares)), own, 0.7, left, color=colour, label=bin_name(low, high))
            left = left + own
    ax.set_xlim(0, 1.05 * left.max())
    legend(ax, loc="center left", bbox_to_anchor=(1, 0.5), frameon=False, title="Epsilon", title_fontsize="small")


def by_magnitude_and_distance(ax: Axes, result: Disaggregation) -> None:
    """The integral's shares, with the bins' edges along the axes."""
    shares = 100 * result.by("magnitude", "distance").pivot_table(
        "analytic_share", ["magnitude_low", "magnitude_high"], ["distance_low", "distance_high"], fill_value=0
    )
    shares = shares.loc[shares.sum(axis=1) >= 100 * _LEAST_SHARE, shares.sum(axis=0) >= 100 * _LEAST_SHARE]
    magnitude_edges, distance_edges = (np.unique(bins.to_list()) for bins in (shares.index, shares.columns))
    values = np.zeros((len(magnitude_edges) - 1, len(distance_edges) - 1))  # with an empty row for any gap
    rows = np.searchsorted(magnitude_edges, shares.index.get_level_values(0))
    values[np.ix_(rows, np.searchsorted(distance_edges, shares.columns.get_level_values(0)))] = shares.to_numpy()
    mesh = ax.pcolormesh(values, cmap=colormaps["Blues"], vmin=0, edgecolors="white", linewidth=0.5)
    for (row, column), value in np.ndenumerate(values):
        if value >= 0.5 and values.size <= 150:
            colour = "white" if value > 0.6 * values.max() else "black"
            ax.text(column + 0.5, row + 0.5, f"{value:.0f}", ha="center", va="center", fontsize="small", color=colour)
    for axis, edges in ((ax.xaxis, distance_edges), (ax.yaxis, magnitude_edges)):
        shown = np.arange(0, len(edges), 1 + len(edges) // 15)
        axis.set_ticks(shown, [f"{edge:g}".replace("inf", "\u221e") for edge in edges[shown]], fontsize="small")
    ax.set(xlabel=_LABELS["distance"], ylabel=_LABELS["magnitude"])
    ax.grid(False)
    ax.figure.colorbar(mesh, ax=ax, label=_SHARE)
