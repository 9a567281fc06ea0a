"""What the figures have in common."""

from typing import Any

import numpy as np
from matplotlib.axis import Axis
from matplotlib.ticker import FuncFormatter, LogLocator, NullFormatter

from simcat.base.measures import Measure
from simcat.base.printing import safe

# Okabe and Ito's colours, which stay apart for colour-blind readers and in grey print.
SIMULATED, ANALYTIC, GREY = "#D55E00", "#0072B2", "#666666"
SERIES = ("#0072B2", "#D55E00", "#009E73", "#CC79A7", "#E69F00", "#56B4E9", "#000000")
RATE = "Annual rate of exceedance"


def axes(ax: Any) -> Any:
    if ax is None:
        import matplotlib.pyplot as plt

        ax = plt.subplots(layout="constrained")[1]
    ax.grid(True, color="#dddddd", linewidth=0.6)
    ax.set_axisbelow(True)
    return ax


def text(words: object, most: int = 44) -> str:
    """A user's words, short enough to fit, and never read as mathematics."""
    shown = safe(str(words))
    shown = shown if len(shown) <= most else shown[: most // 2 - 1] + "\u2026" + shown[-most // 2 :]
    return shown.replace("$", r"\$")


def with_unit(measure: str) -> str:
    return f"{measure} ({Measure.parse(measure).unit})"


def plain_log(axis: Axis) -> None:
    """Label a logarithmic axis with plain numbers, more of them when it spans little."""
    decades = float(np.ptp(np.log10(axis.get_view_interval())))
    axis.set_major_locator(
        LogLocator(subs=(1.0,) if decades > 2.6 else (1, 2, 5) if decades > 0.9 else (1, 1.5, 2, 3, 5, 7))
    )
    axis.set_major_formatter(FuncFormatter(lambda value, _: f"{value:g}"))
    axis.set_minor_formatter(NullFormatter())


def legend(ax: Any, **more: Any) -> None:
    ax.legend(**{"fontsize": "small", "framealpha": 0.9, "edgecolor": "#dddddd", **more})
