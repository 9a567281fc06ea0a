"""Hazard curves and spectra."""

import numpy as np
import pandas as pd
from matplotlib.axes import Axes

from simcat.base.errors import InputError
from simcat.base.measures import Measure
from simcat.eventset.stored_run import StoredRun
from simcat.figures.style import ANALYTIC, GREY, SERIES, dots_with_intervals, legend, plain_log, users_text, with_unit

_LEAST_COUNT = 10  # below it a ratio is all noise
_LINE_STYLES = ("--", "-", "-.", ":")


def rows_of(run: StoredRun, table: str, site: int, measure: str) -> pd.DataFrame:
    """Those of one site and measure."""
    rows = run.frame(table)
    return rows[(rows["site_id"] == site) & (rows["measure"] == measure)]


def _level_axis(ax: Axes, curve: pd.DataFrame, measure: str) -> None:
    ax.set(xscale="log", xlabel=with_unit(measure))
    ax.set_xlim(curve["level"].min() / 1.2, curve["level"].max() * 1.2)
    plain_log(ax.xaxis)


def _rate_axis(ax: Axes, run: StoredRun, curve: pd.DataFrame) -> None:
    """It spans the curve, within reason, and has a line at each of the first few return periods."""
    rates = curve["analytic_rate"][curve["analytic_rate"] > 0]
    periods = run.frame("spectra")["return_period"].unique()
    highest, lowest = (rates.max(), rates.min()) if len(rates) else (1.0, 1e-4)
    bottom = max(min([lowest, *(1 / periods)]), min(1e-7, highest / 1e3)) / 2
    ax.set(yscale="log", ylabel="Annual rate of exceedance", ylim=(bottom, 3 * max([highest, *(1 / periods)])))
    for period in periods[periods < 1 / bottom][:4]:
        ax.axhline(1 / period, color=GREY, linewidth=0.7, linestyle=":")
        ax.annotate(
            f"{period:,.10g} years",
            (0, 1 / period),
            xycoords=("axes fraction", "data"),
            xytext=(3, 1.5),
            textcoords="offset points",
            color=GREY,
            fontsize="x-small",
        )


def hazard_curve(ax: Axes, run: StoredRun, site: int, measure: str) -> None:
    """The integral, and the simulated rates with their intervals."""
    curve = rows_of(run, "curves", site, measure)
    _level_axis(ax, curve, measure)
    _rate_axis(ax, run, curve)
    analytic = curve["analytic_rate"].where(curve["analytic_rate"] > 0)
    ax.plot(curve["level"], analytic, color=ANALYTIC, label="Integral", marker="_" if analytic.count() < 2 else None)
    if "rate" in curve and len(seen := curve[curve["exceedances"] > 0]):
        dots_with_intervals(
            ax, seen["level"], seen["rate"], seen["rate_low"], seen["rate_high"], label="Simulated, 95 %"
        )
    legend(ax, loc="upper right")


def ratio(ax: Axes, run: StoredRun, site: int, measure: str) -> None:
    """Simulated over expected rates, where enough exceedances are expected."""
    curve, years = rows_of(run, "curves", site, measure), run.manifest.years
    count = curve["expected_rate"] * years if years else curve["effective_sample_size"]
    shown = curve[(count >= min(_LEAST_COUNT, count.max())) & (curve["expected_rate"] > 0)]
    low, middle, high = (shown[name] / shown["expected_rate"] for name in ("rate_low", "rate", "rate_high"))
    ax.axhline(1, color=ANALYTIC)
    dots_with_intervals(ax, shown["level"], middle, low, high)
    reach = 1.1 * float(np.abs(np.concatenate([low, high]) - 1).max(initial=0.01))
    ax.set(ylabel="Simulated / integral", ylim=(max(1 - reach, 0), 1 + reach))
    _level_axis(ax, curve, measure)


def fractiles(ax: Axes, run: StoredRun, site: int, measure: str) -> None:
    """The mean curve among the fractiles of the logic tree."""
    curve = rows_of(run, "curves", site, measure)
    _level_axis(ax, curve, measure)
    _rate_axis(ax, run, curve)
    rates = rows_of(run, "fractiles", site, measure).pivot_table("rate", "level", "fractile")
    rates = rates.where(rates > 0)
    if rates.shape[1] > 1:
        ax.fill_between(rates.index, rates.iloc[:, 0], rates.iloc[:, -1], color=ANALYTIC, alpha=0.12, linewidth=0)
    ax.plot(curve["level"], curve["analytic_rate"].where(curve["analytic_rate"] > 0), color="black", label="Mean")
    for k, fractile in enumerate(rates.columns[::-1]):
        round_of_styles, style = divmod(k, len(_LINE_STYLES))
        colour, label = SERIES[round_of_styles % 6], f"{100 * fractile:g} %"  # the seventh, black, is the mean's
        ax.plot(rates.index, rates[fractile], color=colour, linestyle=_LINE_STYLES[style], lw=1, label=label)
    legend(ax, loc="upper right")


def spectrum(ax: Axes, run: StoredRun, site: int) -> None:
    """The uniform hazard spectrum at each return period. PGA stands apart, at the left."""
    spectra = run.frame("spectra")
    spectra = spectra[spectra["site_id"] == site]
    measures = spectra["measure"].map(Measure.parse)
    periods_s = sorted({measure.period_s for measure in measures if measure.kind == "SA"})
    pga_at = min(periods_s, default=1.0) / 3
    spectra = spectra.assign(x=[measure.period(pga=pga_at, pgv=np.nan) for measure in measures]).dropna(subset="x")
    if spectra["analytic_motion"].isna().all():
        raise InputError("there is no PGA or SA at a return period to draw")
    longest_first = list(spectra.sort_values("x").groupby("return_period"))[::-1]
    for k, (years, rows) in enumerate(longest_first):
        colour, spectral = SERIES[k % len(SERIES)], rows[rows["x"] > pga_at]
        ax.plot(spectral["x"], spectral["analytic_motion"], "-", color=colour, label=f"{years:,.10g} years")
        ax.plot(rows["x"][:2], rows["analytic_motion"][:2], ":", color=colour, linewidth=1)
        ax.plot(rows["x"], rows["analytic_motion"], "_", color=colour, markersize=12)
        if "motion" in rows:
            dots_with_intervals(
                ax, rows["x"], rows["motion"], rows["motion_low"], rows["motion_high"], ms=3.5, color=colour
            )
    ticks = {pga_at: "PGA"} if "PGA" in run.summary.measures else {}
    for period_s in periods_s:
        if not ticks or period_s > 1.35 * max(ticks):  # so that the labels do not touch
            ticks[period_s] = f"{period_s:g}"
    ax.set(xscale="log", xlabel="Period (s)", ylabel="Spectral acceleration (g)", ylim=(0, 1.15 * ax.get_ylim()[1]))
    ax.set_xticks(list(ticks), list(ticks.values()))
    ax.set_xticks([], minor=True)
    legend(ax, loc="upper right")


def earthquake_spectra(ax: Axes, spectra: pd.DataFrame) -> None:
    """The median of each branch at one site, against the period."""
    spectra = spectra.assign(period_s=[Measure.parse(name).period_s for name in spectra["measure"]])
    spectra = spectra[spectra["period_s"] > 0]
    if spectra.empty:
        raise InputError("there is no SA to draw")
    for k, (branch, rows) in enumerate(spectra.groupby("branch", sort=False)):
        rows, style = rows.sort_values("period_s"), _LINE_STYLES[(1 + k // len(SERIES)) % len(_LINE_STYLES)]
        colour = SERIES[k % len(SERIES)]
        ax.plot(rows["period_s"], rows["median"], style, marker="o", ms=3, color=colour, label=users_text(branch, 50))
    ax.set(xscale="log", yscale="log", xlabel="Period (s)", ylabel="Spectral acceleration (g)")
    plain_log(ax.xaxis)
    plain_log(ax.yaxis)
    legend(ax, loc="lower left")
