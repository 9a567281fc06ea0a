"""Hazard curves and spectra."""

from typing import Any

import numpy as np
import pandas as pd

from simcat.api.hazard import Hazard, Site
from simcat.base.errors import InputError
from simcat.base.measures import Measure
from simcat.figures.style import ANALYTIC, GREY, RATE, SERIES, SIMULATED, axes, legend, plain_log, with_unit
from simcat.scenario.sites import find_site

_LEAST_COUNT = 10  # below it a ratio is all noise


def _rows(run: Hazard, table: pd.DataFrame, site: Site, measure: str | None) -> pd.DataFrame:
    rows = table[table["site_id"] == find_site(run.sites["name"].tolist(), site)]
    return rows if measure is None else rows[rows["measure"] == measure]


def _rate_axes(ax: Any, run: Hazard, curve: pd.DataFrame, measure: str) -> None:
    rates = curve["analytic_rate"][curve["analytic_rate"] > 0]
    periods = run.spectra["return_period"].unique()
    top, least = (rates.max(), rates.min()) if len(rates) else (1.0, 1e-4)
    bottom = max(min([least, *(1 / periods)]), min(1e-7, top / 1e3)) / 2
    ax.set(
        xscale="log",
        yscale="log",
        xlabel=with_unit(measure),
        ylabel=RATE,
        ylim=(bottom, 3 * max([top, *(1 / periods)])),
    )
    ax.set_xlim(curve["level"].min() / 1.2, curve["level"].max() * 1.2)
    plain_log(ax.xaxis)
    for period in periods[periods < 1 / bottom][:4]:
        ax.axhline(1 / period, color=GREY, linewidth=0.7, linestyle=":")
        place = {"xycoords": ("axes fraction", "data"), "xytext": (3, 1.5), "textcoords": "offset points"}
        ax.annotate(f"{period:,.10g} years", (0, 1 / period), color=GREY, fontsize="x-small", **place)


def hazard_curve(run: Hazard, site: Site = 0, measure: str | None = None, *, ax: Any = None) -> Any:
    """The integral, and the simulated rates with their 95 % intervals."""
    ax, measure = axes(ax), run._measure(measure)
    curve = _rows(run, run.curves, site, measure)
    _rate_axes(ax, run, curve, measure)
    analytic = curve["analytic_rate"].where(curve["analytic_rate"] > 0)
    ax.plot(curve["level"], analytic, color=ANALYTIC, label="Integral", marker="_" if analytic.count() < 2 else None)
    if "rate" in curve and len(seen := curve[curve["exceedances"] > 0]):
        spread = [seen["rate"] - seen["rate_low"], seen["rate_high"] - seen["rate"]]
        ax.errorbar(seen["level"], seen["rate"], spread, fmt="o", ms=3, lw=1, color=SIMULATED, label="Simulated, 95 %")
    legend(ax, loc="upper right")
    return ax


def ratio(run: Hazard, site: Site = 0, measure: str | None = None, *, ax: Any = None) -> Any:
    """Simulated over expected rates, where at least ten exceedances are expected (for a weighted set, in effect)."""
    if "rate" not in run.curves:
        raise InputError("a ratio needs a simulation, and this is an integral only")
    ax, measure = axes(ax), run._measure(measure)
    curve = _rows(run, run.curves, site, measure)
    years = run.manifest["years"]
    weight = curve["expected_rate"] * years if years else curve["effective_sample_size"]
    shown = curve[(weight >= min(_LEAST_COUNT, weight.max())) & (curve["expected_rate"] > 0)]
    low, middle, high = (shown[name] / shown["expected_rate"] for name in ("rate_low", "rate", "rate_high"))
    ax.axhline(1, color=ANALYTIC)
    ax.errorbar(shown["level"], middle, [middle - low, high - middle], fmt="o", ms=3, lw=1, color=SIMULATED)
    reach = 1.1 * float(np.abs(np.concatenate([low, high]) - 1).max(initial=0.01))
    ax.set(xscale="log", xlabel=with_unit(measure), ylabel="Simulated / integral", ylim=(max(1 - reach, 0), 1 + reach))
    ax.set_xlim(curve["level"].min() / 1.2, curve["level"].max() * 1.2)
    plain_log(ax.xaxis)
    return ax


def fractiles(run: Hazard, site: Site = 0, measure: str | None = None, *, ax: Any = None) -> Any:
    """The mean curve among the fractiles of the logic tree."""
    ax, measure = axes(ax), run._measure(measure)
    curve = _rows(run, run.curves, site, measure)
    _rate_axes(ax, run, curve, measure)
    wide = _rows(run, run.fractiles, site, measure).pivot_table("rate", "level", "fractile")
    wide = wide.where(wide > 0)
    if wide.shape[1] > 1:
        ax.fill_between(wide.index, wide.iloc[:, 0], wide.iloc[:, -1], color=ANALYTIC, alpha=0.12, linewidth=0)
    ax.plot(curve["level"], curve["analytic_rate"].where(curve["analytic_rate"] > 0), color="black", label="Mean")
    for k, fractile in enumerate(wide.columns[::-1]):
        style = ("--", "-", "-.", ":")[k % 4]
        ax.plot(
            wide.index, wide[fractile], color=SERIES[k // 4 % 6], linestyle=style, lw=1, label=f"{100 * fractile:g} %"
        )
    legend(ax, loc="upper right")
    return ax


def spectrum(run: Hazard, site: Site = 0, *, ax: Any = None) -> Any:
    """The uniform hazard spectrum at each return period. PGA stands apart, at the left."""
    ax, spectra = axes(ax), _rows(run, run.spectra, site, None)
    measures = spectra["measure"].map(Measure.parse)
    periods = sorted({measure.period_s for measure in measures if measure.kind == "SA"})
    at_pga = min(periods, default=1.0) / 3
    spectra = spectra.assign(x=[measure.period(pga=at_pga, pgv=np.nan) for measure in measures]).dropna(subset="x")
    if spectra["analytic_motion"].isna().all():
        raise InputError("there is no PGA or SA at a return period to draw")
    for k, (years, rows) in enumerate(list(spectra.sort_values("x").groupby("return_period"))[::-1]):
        colour, spectral = SERIES[k % len(SERIES)], rows[rows["x"] > at_pga]
        ax.plot(spectral["x"], spectral["analytic_motion"], "-", color=colour, label=f"{years:,.10g} years")
        ax.plot(rows["x"][:2], rows["analytic_motion"][:2], ":", color=colour, linewidth=1)
        ax.plot(rows["x"], rows["analytic_motion"], "_", color=colour, markersize=12)
        if "motion" in rows:
            spread = np.nan_to_num([rows["motion"] - rows["motion_low"], rows["motion_high"] - rows["motion"]]).clip(0)
            ax.errorbar(rows["x"], rows["motion"], spread, fmt="o", ms=3.5, lw=1, color=colour)
    ticks = {at_pga: "PGA"} if "PGA" in run.measures else {}
    for period in periods:
        if not ticks or period > 1.35 * max(ticks):
            ticks[period] = f"{period:g}"
    ax.set(xscale="log", xlabel="Period (s)", ylabel="Spectral acceleration (g)", ylim=(0, 1.15 * ax.get_ylim()[1]))
    ax.set_xticks(list(ticks), list(ticks.values()))
    ax.set_xticks([], minor=True)
    legend(ax, loc="upper right")
    return ax
