"""Hazard curves."""

from collections.abc import Sequence

import numpy as np
import pandas as pd
from matplotlib import colormaps
from matplotlib.axes import Axes

from simcat.base.arrays import Array
from simcat.base.measures import Measure
from simcat.base.probabilities import as_probability
from simcat.eventset.stored_run import StoredRun
from simcat.figures.look import OWN, Look
from simcat.figures.style import (
    ANALYTIC,
    GREY,
    LINE_STYLES,
    SERIES,
    SIMULATED,
    distinct_texts,
    dots_with_intervals,
    legend,
    legend_below,
    plain_log,
    powers_of_ten,
    set_range,
    with_unit,
)
from simcat.studies.source_curves import SourceCurves

MOST_SOURCES = 6  # that get a line each
_LEAST_COUNT = 10  # below it a ratio is all noise
_MOST_PERIODS = 4  # that get a line each


def _level_axis(ax: Axes, curve: pd.DataFrame, label: str) -> None:
    ax.set(xlabel=label)
    set_range(ax, "x", "log", curve["level"].min() / 1.2, curve["level"].max() * 1.2)
    plain_log(ax.xaxis)


def _rate_axis(ax: Axes, run: StoredRun, curve: pd.DataFrame) -> None:
    """It spans the curve, within reason, and has a line at a few of the return periods."""
    rates = curve["analytic_rate"][curve["analytic_rate"] > 0]
    design_rates = [1 / period for period in run.return_periods]
    highest, lowest = (rates.max(), rates.min()) if len(rates) else (1.0, 1e-4)
    floor = min(min(design_rates, default=1e-5) / 100, highest / 1e3)
    bottom, top = max(min([lowest, *design_rates]), floor) / 2, 3 * max([highest, *design_rates])
    ax.set(ylabel="Annual rate of exceedance")
    set_range(ax, "y", "log", bottom, top)
    powers_of_ten(ax.yaxis)
    least_factor = (top / bottom) ** 0.05  # between two lines, so that their labels do not touch
    marked = [text.xy[1] for text in ax.texts if hasattr(text, "xy")]
    for rate in design_rates[::-1]:
        if len(marked) < _MOST_PERIODS and all(max(rate / other, other / rate) > least_factor for other in marked):
            marked.append(rate)
            ax.axhline(rate, color=GREY, linewidth=0.7, linestyle=":")
            ax.annotate(
                as_probability(1 / rate),
                (0, rate),
                xycoords=("axes fraction", "data"),
                xytext=(3, 1.5),
                textcoords="offset points",
                color=GREY,
                fontsize="small",
            )


def _positive(rates: "Array | pd.Series[float]") -> Array:
    """A rate of zero has no place on a logarithmic axis."""
    return np.where(np.asarray(rates) > 0, rates, np.nan)


def _mean_curve(ax: Axes, run: StoredRun, site: int, measure: str, keywords: dict[str, str]) -> pd.DataFrame:
    """Sets the axes, draws the mean, and returns its rows."""
    curve = run.rows_of("curves", site, measure)
    _level_axis(ax, curve, with_unit(measure))
    _rate_axis(ax, run, curve)
    is_one_point = np.count_nonzero(curve["analytic_rate"]) < 2
    (line,) = ax.plot(curve["level"], _positive(curve["analytic_rate"]), marker="_" if is_one_point else None)
    line.set(**keywords)
    return curve


def hazard_curve(ax: Axes, run: StoredRun, site: int, measure: str, look: Look = OWN) -> None:
    """The mean by the integral, and the simulated rates with their intervals."""
    curve = _mean_curve(ax, run, site, measure, look.main("Mean" if run.events is None else "Integral", ANALYTIC))
    if "rate" in curve and len(seen := curve[curve["exceedances"] > 0]):
        keywords = look.other("Simulated, 95 % interval", SIMULATED)
        dots_with_intervals(ax, seen["level"], seen["rate"], seen["rate_low"], seen["rate_high"], **keywords)
    legend(ax, loc="upper right")


def ratio(ax: Axes, run: StoredRun, site: int, measure: str, look: Look = OWN) -> None:
    """Simulated over expected rates, where enough exceedances are expected."""
    curve, years = run.rows_of("curves", site, measure), run.manifest.years
    count = curve["expected_rate"] * years if years else curve["effective_sample_size"]
    shown = curve[(count >= min(_LEAST_COUNT, count.max())) & (curve["expected_rate"] > 0)]
    low, middle, high = (shown[name] / shown["expected_rate"] for name in ("rate_low", "rate", "rate_high"))
    reach = 1.1 * float(np.abs(np.concatenate([low, high]) - 1).max(initial=0.01))
    set_range(ax, "y", "linear", max(1 - reach, 0), 1 + reach)
    _level_axis(ax, curve, with_unit(measure))
    ax.axhline(1, color=ANALYTIC)
    dots_with_intervals(ax, shown["level"], middle, low, high, **look.main("Simulated", SIMULATED))
    ax.set(ylabel="Simulated / integral")
    if look.label is not None:
        legend(ax, loc="upper left")


def fractiles(ax: Axes, run: StoredRun, site: int, measure: str, rows: pd.DataFrame, look: Look = OWN) -> None:
    """The mean curve among the fractiles of the logic tree, whose ``rows`` have a level, a fractile and a rate."""
    _mean_curve(ax, run, site, measure, look.main("Mean", "black"))
    rates = rows.pivot_table("rate", "level", "fractile")
    rates = rates.where(rates > 0)
    if rates.shape[1] > 1:
        colour = look.color or ANALYTIC
        ax.fill_between(rates.index, rates.iloc[:, 0], rates.iloc[:, -1], color=colour, alpha=0.12, linewidth=0)
    for k, fractile in enumerate(rates.columns[::-1]):
        round_of_styles, style = divmod(k + 1, len(LINE_STYLES))
        keywords = look.other(f"{100 * fractile:g} % fractile", SERIES[round_of_styles % 6])  # the seventh is black
        ax.plot(rates.index, rates[fractile], linestyle=LINE_STYLES[style], lw=1)[0].set(**keywords)
    legend(ax, loc="upper right")


def every_measure(ax: Axes, run: StoredRun, site: int, measures: Sequence[str]) -> None:
    """The mean curves of some measures that are in g, from short periods to long ones."""
    curves = [run.rows_of("curves", site, measure) for measure in measures]
    _level_axis(ax, pd.concat(curves), "Acceleration (g)")
    _rate_axis(ax, run, pd.concat(curves))
    colours = colormaps["viridis"](np.linspace(0, 0.9, len(measures)))
    for k, (measure, curve) in enumerate(zip(measures, curves, strict=True)):
        colour = "black" if Measure.parse(measure).kind == "PGA" else colours[k]
        ax.plot(curve["level"], _positive(curve["analytic_rate"]), LINE_STYLES[k % 2], color=colour, label=measure)
    legend_below(ax, columns=4)


def by_source(ax: Axes, run: StoredRun, site: int, measure: str, sources: SourceCurves, level: float | None) -> None:
    """The mean curve, and those of the sources that give most of it at a level, or else over all the levels."""
    _mean_curve(ax, run, site, measure, OWN.main("All sources", "black"))
    shares = sources.rates / np.maximum(sources.rates.sum(axis=0), 1e-300)
    if level is not None:
        shares = shares[:, [np.abs(np.log(sources.levels / level)).argmin()]]
    order = np.argsort(-shares.sum(axis=1), kind="stable")
    named, rest = order[:MOST_SOURCES], order[MOST_SOURCES:]
    for k, label in enumerate(distinct_texts([sources.names[source] for source in named], 24)):
        style = LINE_STYLES[1 + k % (len(LINE_STYLES) - 1)]
        ax.plot(sources.levels, _positive(sources.rates[named[k]]), style, color=SERIES[k], lw=1.3, label=label)
    if len(rest):
        ax.plot(sources.levels, _positive(sources.rates[rest].sum(axis=0)), color="#999999", lw=1, label="The rest")
    legend_below(ax, columns=2)
