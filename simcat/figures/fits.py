"""A real catalogue beside the law that was fitted to it."""

import numpy as np
from matplotlib.axes import Axes

from simcat.figures.look import OWN, Look
from simcat.figures.style import ANALYTIC, SIMULATED, dots_with_intervals, legend
from simcat.fitting.result import Fit


def fit(ax: Axes, result: Fit, look: Look = OWN) -> None:
    """The catalogue's rates in each bin with their intervals, its cumulative rates, and the law."""
    counts = result.counts
    if len(counts):
        edges = np.append(counts["magnitude_low"], counts["magnitude_high"].iloc[-1])
    else:
        edges = np.linspace(result.mmin, result.recurrence.get("mmax", result.mmin + 3), 50)
    fitted_above = 10 ** (result.a - result.b * edges - result.c * edges**2)
    name = f"Fit: b = {result.b:.2f}" if result.method in ("weichert", "gumbel") else f"The {result.method} law"
    ax.plot(edges, fitted_above)[0].set(**look.main(f"{name}, this magnitude or more", ANALYTIC))
    if len(counts):
        (squares,) = ax.plot(edges[:-1], counts["rate_above"].where(counts["rate_above"] > 0), "s", ms=3.5, mfc="white")
        squares.set(**look.other("Catalogue, this magnitude or more", ANALYTIC))
    if len(counts) and result.method != "gumbel":
        middles, has_events = (edges[1:] + edges[:-1]) / 2, counts["events"].to_numpy() > 0
        ax.plot(middles, -np.diff(fitted_above), "--", linewidth=1)[0].set(**look.other("Fit, in each bin", SIMULATED))
        rate, low, high = (counts[column][has_events] for column in ("rate", "rate_low", "rate_high"))
        keywords = look.other("Catalogue, in each bin, 95 %", SIMULATED)
        dots_with_intervals(ax, middles[has_events], rate, low, high, lw=0.8, **keywords)
    ax.set(yscale="log", xlabel=f"Magnitude ({result.magnitude_scale})", ylabel="Events a year")
    legend(ax, loc="upper right")
