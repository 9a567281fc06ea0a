"""Figures of the sensitivity and the convergence."""

import numpy as np
import pandas as pd
from matplotlib.axes import Axes

from simcat.figures.look import OWN, Look
from simcat.figures.style import ANALYTIC, GREY, SIMULATED, distinct_texts, legend, plain_log, powers_of_ten
from simcat.model.set_names import in_words
from simcat.studies.convergence import Convergence
from simcat.studies.sensitivity import Sensitivity

MOST_BARS = 10


def sets_with_a_choice(result: Sensitivity) -> pd.DataFrame:
    """Those with more than one branch of any weight; or all of them, if there is none such."""
    counts = result.branches[result.branches["weight"] > 0]["set"].value_counts()
    has_a_choice = result.sets["set"].map(counts) > 1
    return result.sets[has_a_choice] if has_a_choice.any() else result.sets


def tornado(ax: Axes, result: Sensitivity) -> None:
    """The motion at the return period under each set's extreme branches, with its share of the variance."""
    sets, mean = sets_with_a_choice(result).head(MOST_BARS), result.level
    rows = np.arange(len(sets))
    ax.barh(rows, (sets["motion_low"] - mean).clip(upper=0), 0.36, mean, color=ANALYTIC)
    ax.barh(rows, (sets["motion_high"] - mean).clip(lower=0), 0.36, mean, color=SIMULATED)
    ax.axvline(mean, color="black", linewidth=1, label=f"Mean hazard: {mean:.4g} {result.unit}")
    titles = distinct_texts(list(map(in_words, sets["set"])), 58)
    for row, (name, low, high, share) in enumerate(sets.to_numpy()):
        ax.text(
            0.01,
            row - 0.26,
            f"{titles[row]} ({100 * share:.0f} %)",
            transform=ax.get_yaxis_transform(),
            va="bottom",
            fontsize="small",
            fontweight="bold",
            bbox={"facecolor": "white", "pad": 0.5, "linewidth": 0},
        )
        branches = result.branches[(result.branches["set"] == name) & (result.branches["weight"] > 0)].dropna()
        if len(branches) and high > low * (1 + 1e-6):
            lowest, highest = distinct_texts([_branch_at(branches, low), _branch_at(branches, high)], 20)
            _name_end(ax, lowest, min(low, mean), row, is_upper=False)
            _name_end(ax, highest, max(high, mean), row, is_upper=True)
    ends = np.append(sets[["motion_low", "motion_high"]].to_numpy(), mean)
    pad = 0.65 * max(np.nanmax(ends) - np.nanmin(ends), 0.02 * mean)
    ax.set(xlabel=f"Motion at the same return period ({result.unit})", ylim=(len(sets) - 0.6, -0.75), yticks=[])
    ax.set_xlim(np.nanmin(ends) - pad, np.nanmax(ends) + pad)
    ax.set_xticks([tick for tick in ax.get_xticks() if max(ax.get_xlim()[0], 0) <= tick <= ax.get_xlim()[1]])
    legend(ax, loc="lower center", bbox_to_anchor=(0.5, 1), frameon=False)


def _branch_at(branches: pd.DataFrame, motion: float) -> str:
    """The bar of a continuous set ends between two of its nodes."""
    at_the_end = branches["branch"][branches["motion"] == motion].tolist()
    if at_the_end:
        return f"{at_the_end[0]:.4g}" if isinstance(at_the_end[0], float) else str(at_the_end[0])
    rising = branches.sort_values("motion")
    return f"{np.interp(motion, rising['motion'], rising['branch'].astype(float)):.3g}"


def _name_end(ax: Axes, branch: str, motion: float, row: int, *, is_upper: bool) -> None:
    ax.annotate(
        branch,
        (motion, row),
        xytext=(4 if is_upper else -4, 0),
        textcoords="offset points",
        ha="left" if is_upper else "right",
        va="center",
        fontsize="small",
    )


def convergence(ax: Axes, result: Convergence, look: Look = OWN) -> None:
    """The standard error of the rate and of the motion against years, with the run's actual error."""
    table, years = result.table, result.table["years"]
    of_the_rate = look.other("Standard error of the rate", ANALYTIC, is_first=True)
    ax.plot(years, 100 * table["rate_error"])[0].set(**of_the_rate)
    ax.plot(years, 100 * table["motion_error"], "--")[0].set(**look.other("Standard error of the motion", ANALYTIC))
    if "actual_error" in table:
        (dots,) = ax.plot(years, 100 * table["actual_error"].abs(), "o", ms=4)
        dots.set(**look.other("This run's error in the rate", SIMULATED))
    ax.axhline(100 * result.precision, color=GREY, linewidth=0.7, linestyle=":")
    ax.set(xscale="log", yscale="log", xlabel="Years simulated", ylabel="Error (%)")
    plain_log(ax.yaxis)
    powers_of_ten(ax.xaxis)
    legend(ax, loc="upper right")
