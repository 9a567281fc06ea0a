"""What the figures have in common."""

from typing import Any

import numpy as np
from matplotlib.axes import Axes
from matplotlib.axis import Axis
from matplotlib.ticker import FuncFormatter, LogLocator, NullFormatter
from numpy.typing import ArrayLike

from simcat.base.measures import Measure
from simcat.base.printing import safe

# Okabe and Ito's colours, which stay apart for colour-blind readers and in grey print.
SIMULATED, ANALYTIC, GREY = "#D55E00", "#0072B2", "#666666"
SERIES = ("#0072B2", "#D55E00", "#009E73", "#CC79A7", "#E69F00", "#56B4E9", "#000000")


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
    return shown.replace("$", r"\$")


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
    axis.set_minor_formatter(NullFormatter())


def dots_with_intervals(ax: Axes, x: ArrayLike, y: ArrayLike, low: ArrayLike, high: ArrayLike, **style: Any) -> None:
    """Simulated or observed values with their intervals. ``style`` goes to Matplotlib."""
    reach = np.nan_to_num([np.subtract(y, low), np.subtract(high, y)]).clip(0)
    ax.errorbar(x, y, reach, **{"fmt": "o", "ms": 3, "lw": 1, "color": SIMULATED, **style})


def legend(ax: Axes, **placement: Any) -> None:
    """``placement`` goes to Matplotlib."""
    ax.legend(fontsize="small", framealpha=0.9, edgecolor="#dddddd", **placement)
