"""Spectra: the motion against the period of vibration."""

import numpy as np
import pandas as pd
from matplotlib.axes import Axes

from simcat.base.errors import InputError
from simcat.base.measures import Measure
from simcat.base.probabilities import in_both_ways
from simcat.figures.look import OWN, Look
from simcat.figures.style import (
    LINE_STYLES,
    SERIES,
    distinct_texts,
    dots_with_intervals,
    legend,
    legend_below,
    plain_log,
    set_range,
)

_PGA_AT_S = 0.01  # by custom; farther left if a spectral period is that short
_TICKS_S = (0.02, 0.05, 0.1, 0.2, 0.5, 1, 2, 5, 10, 20)


def uniform_hazard(ax: Axes, spectra: pd.DataFrame, look: Look = OWN) -> None:
    """One site's ``analytic_motion`` at each return period, and its simulated ``motion`` if there is that column."""
    measures = spectra["measure"].map(Measure.parse)
    shortest_s = min((measure.period_s for measure in measures if measure.kind == "SA"), default=1.0)
    pga_at = min(_PGA_AT_S, shortest_s / 2)
    spectra = spectra.assign(x=[measure.period(pga=pga_at, pgv=np.nan) for measure in measures]).dropna(subset="x")
    if spectra["analytic_motion"].isna().all():
        raise InputError("there is no PGA or SA at a return period to draw")
    periods = sorted(set(spectra["return_period"]), reverse=True)
    earlier_pga = [tick.get_position()[0] for tick in ax.get_xticklabels() if tick.get_text() == "PGA"]
    ax.set(xlabel="Period of vibration (s)", ylabel="Spectral acceleration (g)")
    set_range(ax, "x", "log", spectra["x"].min() / 1.25, spectra["x"].max() * 1.25)
    set_range(ax, "y", "linear", 0, 1.1 * np.nanmax(spectra.filter(like="motion").to_numpy()))
    for k, period in enumerate(periods):
        rows = spectra[spectra["return_period"] == period].sort_values("x")
        keywords = look.other(in_both_ways(period, periods), SERIES[k % len(SERIES)], is_first=k == 0)
        if look.label is not None and len(periods) == 1:
            keywords["label"] = look.label
        spectral, colour = rows[rows["x"] > pga_at], keywords["color"]
        style = LINE_STYLES[k % len(LINE_STYLES)] if look.color else "-"
        ax.plot(spectral["x"], spectral["analytic_motion"], style)[0].set(**keywords)
        ax.plot(rows["x"][:2], rows["analytic_motion"][:2], ":", color=colour, linewidth=1)
        if "motion" in rows:
            ax.plot(rows["x"], rows["analytic_motion"], "_", color=colour, markersize=10)
            dots_with_intervals(ax, rows["x"], rows["motion"], rows["motion_low"], rows["motion_high"], color=colour)
        else:
            ax.plot(rows["x"], rows["analytic_motion"], "o", color=colour, markersize=3.5)
    _period_ticks(ax, earlier_pga + ([pga_at] if (spectra["x"] == pga_at).any() else []))
    legend_below(ax, columns=1)


def _period_ticks(ax: Axes, pga_at: list[float]) -> None:
    shortest, longest = ax.get_xlim()
    ticks = dict.fromkeys(pga_at, "PGA")
    ticks |= {period: f"{period:g}" for period in _TICKS_S if shortest <= period <= longest}
    if len(ticks) < 2 and not pga_at:
        plain_log(ax.xaxis)
        return
    ax.set_xticks(list(ticks), list(ticks.values()))
    ax.set_xticks([], minor=True)


def earthquake(ax: Axes, spectra: pd.DataFrame, look: Look = OWN) -> None:
    """The median of each branch at one site."""
    spectra = spectra.assign(period_s=[Measure.parse(name).period_s for name in spectra["measure"]])
    spectra = spectra[spectra["period_s"] > 0].sort_values("period_s", kind="stable")
    if spectra.empty:
        raise InputError("there is no SA to draw")
    branches = list(dict.fromkeys(spectra["branch"]))
    for k, label in enumerate(distinct_texts(branches, 50)):
        rows, colour = spectra[spectra["branch"] == branches[k]], SERIES[k % len(SERIES)]
        style = LINE_STYLES[(k if look.color else k // len(SERIES)) % len(LINE_STYLES)]
        keywords = look.main(label, colour) if len(branches) == 1 else look.other(label, colour, is_first=k == 0)
        ax.plot(rows["period_s"], rows["median"], style, marker="o", ms=3)[0].set(**keywords)
    ax.set(xscale="log", yscale="log", xlabel="Period of vibration (s)", ylabel="Spectral acceleration (g)")
    plain_log(ax.xaxis)
    plain_log(ax.yaxis)
    legend(ax, loc="lower left")
