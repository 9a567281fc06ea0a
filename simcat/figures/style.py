"""What the figures have in common."""

import os
from collections.abc import Sequence
from typing import Any, Literal, cast

import numpy as np
from matplotlib.axes import Axes
from matplotlib.axis import Axis
from matplotlib.figure import Figure
from matplotlib.ticker import FuncFormatter, LogLocator, NullLocator
from matplotlib.transforms import offset_copy
from numpy.typing import ArrayLike

from simcat.base.measures import Measure
from simcat.base.printing import safe

# Okabe and Ito's colours, which stay apart for colour-blind readers and in grey print.
SIMULATED, ANALYTIC, GREY = "#D55E00", "#0072B2", "#666666"
SERIES = ("#0072B2", "#D55E00", "#009E73", "#CC79A7", "#E69F00", "#56B4E9", "#000000")
_RAISED = str.maketrans("-0123456789", "\u207b\u2070\u00b9\u00b2\u00b3\u2074\u2075\u2076\u2077\u2078\u2079")
LINE_STYLES = ("-", "--", "-.", ":")


def gridded(ax: Axes | None) -> Axes:
    """The axes to draw on, with a faint grid: those given, or those of a new figure."""
    if ax is None:
        import matplotlib.pyplot as plt

        ax = plt.subplots(layout="constrained")[1]
    ax.grid(True, color="#dddddd", linewidth=0.6)
    ax.set_axisbelow(True)
    return ax


def users_text(words: object, most: int) -> str:
    """A user's words, cut to ``most`` characters, and never read as mathematics."""
    shown = safe(str(words))
    if len(shown) > most:
        shown = shown[: most // 2 - 1] + "\u2026" + shown[-most // 2 :]
    if shown.startswith("_"):  # which a legend would leave out
        shown = f" {shown}"
    return shown.replace("$", r"\$")


def distinct_texts(names: Sequence[object], most: int) -> list[str]:
    """The same for several names, of which none may be cut so that it looks like another."""
    shown = [users_text(name, most) for name in names]
    if len(set(shown)) == len(set(map(str, names))):
        return shown
    whole = [str(name) for name in names]
    if len(start := os.path.commonprefix(whole)) > most // 4:  # noqa: RUF071  # they differ only farther on
        shown = [users_text("\u2026" + name[len(start) - most // 4 :], most) for name in whole]
    return [text if shown.count(text) == 1 else f"{text} ({k + 1})" for k, text in enumerate(shown)]


def set_range(ax: Axes, axis: Literal["x", "y"], scale: Literal["linear", "log"], low: float, high: float) -> None:
    """Before anything of a run is drawn: an axis spans this much, and still all that another run has drawn on it."""
    own = ax.xaxis if axis == "x" else ax.yaxis
    if ax.has_data() and own.get_scale() == scale:
        low, high = min(low, own.get_view_interval()[0]), max(high, own.get_view_interval()[1])
    ax.set(**{f"{axis}scale": scale})
    ax.set(**{f"{axis}lim": (low, high)})


def with_unit(measure: str) -> str:
    return f"{measure} ({Measure.parse(measure).unit})"


def plain_log(axis: Axis) -> None:
    """Label a logarithmic axis with plain numbers, more of them when it spans little."""
    decades = float(np.ptp(np.log10(axis.get_view_interval())))
    labelled: tuple[float, ...] = (1.0,)
    if decades <= 0.9:
        labelled = (1, 1.5, 2, 3, 5, 7)
    elif decades <= 2.6:
        labelled = (1, 2, 5)
    axis.set_major_locator(LogLocator(subs=labelled))
    axis.set_major_formatter(FuncFormatter(lambda value, _: f"{value:g}"))
    axis.set_minor_locator(NullLocator())


def powers_of_ten(axis: Axis) -> None:
    """Label a logarithmic axis that spans many decades. Matplotlib's own labels are typeset, which is slow."""
    if np.ptp(np.log10(axis.get_view_interval())) < 2:
        plain_log(axis)
        return
    axis.set_major_formatter(FuncFormatter(lambda value, _: "10" + f"{np.log10(value):.0f}".translate(_RAISED)))
    axis.set_minor_locator(NullLocator())


def dots_with_intervals(ax: Axes, x: ArrayLike, y: ArrayLike, low: ArrayLike, high: ArrayLike, **style: Any) -> None:
    """Simulated or observed values with their intervals. ``style`` goes to Matplotlib."""
    reach = np.nan_to_num([np.subtract(y, low), np.subtract(high, y)]).clip(0)
    gid = style.pop("gid", None)
    ax.errorbar(x, y, reach, **{"fmt": "o", "ms": 3, "lw": 1, "color": SIMULATED, **style})[0].set_gid(gid)


def legend(ax: Axes, **placement: Any) -> None:
    """``placement`` goes to Matplotlib."""
    ax.legend(fontsize="small", framealpha=0.9, edgecolor="#dddddd", **placement)


def legend_below(ax: Axes, *, columns: int) -> None:
    """Under the axis's label, where it covers nothing."""
    under_the_label = offset_copy(ax.transAxes, cast(Figure, ax.figure), y=-30, units="points")
    legend(
        ax, loc="upper center", bbox_to_anchor=(0.5, 0), bbox_transform=under_the_label, ncols=columns, frameon=False
    )
