"""What was sampled, against what was declared."""

import numpy as np
import pandas as pd
from matplotlib.axes import Axes

from simcat.base.arrays import Array, sums_from_the_top
from simcat.base.errors import InputError
from simcat.curves.counts import Counts, binned_sums
from simcat.eventset.stored_events import StoredEvents
from simcat.eventset.stored_run import StoredRun
from simcat.figures.look import OWN, Look
from simcat.figures.style import ANALYTIC, SIMULATED, dots_with_intervals, legend, powers_of_ten, set_range
from simcat.model.hazard_model import HazardModel
from simcat.motion.interface import context_at
from simcat.studies.epsilons import distance_and_epsilon

_DOTS = 3000
_RADIUS_OF_95 = 2.448  # standard deviations that hold 95 % of a normal in two dimensions


def recurrence(ax: Axes, run: StoredRun, look: Look = OWN) -> None:
    """The annual rate of each magnitude or more, over all the sources: as declared, and as simulated."""
    model = run.model
    least, largest = model.magnitude_span
    laws = [variant.law for variant in model.source_variants]
    magnitudes = np.unique(np.concatenate([law.low for law in laws]))
    is_stepped = all(law.is_single_magnitude.all() for law in laws) and len(magnitudes) <= 60
    if not is_stepped:
        magnitudes = np.linspace(least, largest, 25)[:-1]
    mean_laws = (source.mean_law(model.tree) for source in model.sources)
    declared = np.sum([[law.rate_above(magnitude) for magnitude in magnitudes] for law in mean_laws], axis=0)
    set_range(ax, "x", "linear", least - 0.2, largest + 0.2)
    if declared.any():
        set_range(ax, "y", "log", max(declared[declared > 0].min(), 1e-9 * declared[0]) / 5, 5 * declared[0])
        powers_of_ten(ax.yaxis)
    (line,) = ax.plot(magnitudes[declared > 0], declared[declared > 0])
    line.set(**look.main("The sources' mean", ANALYTIC))
    if is_stepped:
        line.set(drawstyle="steps-pre", marker="_", markersize=9)
    if run.events is not None:
        counts = _counts_above(run.events, magnitudes)
        seen, (low, high) = counts.exceedances > 0, counts.interval()
        keywords = look.other("Simulated, 95 % interval", SIMULATED)
        dots_with_intervals(ax, magnitudes[seen], counts.rate[seen], low[seen], high[seen], **keywords)
    ax.set(xlabel=f"Magnitude ({' or '.join(model.magnitude_scales)})")
    ax.set(ylabel="Annual rate of this magnitude or more")
    legend(ax, loc="upper right")


def _counts_above(events: StoredEvents, magnitudes: Array) -> Counts:
    sums = np.zeros((1 if events.years else 3, len(magnitudes) + 1))
    for part in events.part_numbers:
        reached = np.searchsorted(magnitudes, events.event_column(part, "magnitude"), side="right")
        sums += binned_sums(reached, None if events.years else events.event_column(part, "rate"), len(magnitudes) + 1)
    return events.counts(sums_from_the_top(sums[:, 1:]))


def epsilons(ax: Axes, run: StoredRun, site: int, first: str | None, second: str | None) -> None:
    """The epsilons of two measures in the stored motions: by default PGA, and the last measure."""
    measures, events = run.summary.measures, run.events
    first = run.measure(first or ("PGA" if "PGA" in measures else None))
    others = [name for name in measures if name != first]
    if events is None or not others or events.min_motion(first):
        raise InputError("this figure needs two measures, stored without a min_motion")
    second = run.measure(second or others[-1])
    i, j = measures.index(first), measures.index(second)
    rows = _first_motions(events, site, [first, second])
    (_, x), (_, y) = distance_and_epsilon(run.model, site, i, rows), distance_and_epsilon(run.model, site, j, rows)
    if len(rows) < 10 or not (x.any() and y.any()):
        raise InputError("this figure needs ten or more motions with some scatter")

    weight = np.ones(len(rows)) if events.years else rows["rate"].to_numpy()
    covariance = np.cov(x, y, aweights=weight)
    label = f"Simulated: {covariance[0, 1] / np.sqrt(covariance[0, 0] * covariance[1, 1]):.2f}"
    shown = slice(_DOTS) if events.years else np.random.default_rng(0).choice(len(x), _DOTS, p=weight / weight.sum())
    ax.plot(x[shown], y[shown], ".", ms=2, alpha=0.4, color=SIMULATED, rasterized=True, label=label)

    rho = _declared_correlation(run.model, site, i, j, rows["magnitude"].median())
    angle = np.linspace(0, 2 * np.pi, 100)
    ellipse = _RADIUS_OF_95 * np.cos(angle), _RADIUS_OF_95 * np.cos(angle + np.arccos(np.clip(rho, -1, 1)))
    ax.plot(*ellipse, color=ANALYTIC, label=f"Intended: {rho:.2f}; 95 % ellipse")
    ax.set(xlabel=f"Epsilon of {first}", ylabel=f"Epsilon of {second}", xlim=(-4.5, 4.5), ylim=(-4, 5))
    legend(ax, loc="upper left", title="Correlation", title_fontsize="small", markerscale=4)


def _first_motions(events: StoredEvents, site: int, measures: list[str]) -> pd.DataFrame:
    """Enough events with their motions at a site. Few of a weighted set's count for much, so it needs more."""
    wanted = _DOTS if events.years else 40 * _DOTS
    pieces = []
    for part in events.part_numbers:
        motions = events.motions(part, measures, sites=[site])
        rows = events.events_by_id(part, motions["event_id"]).to_pandas()
        pieces.append(rows.assign(**{measure: motions[measure] for measure in measures}))
        if sum(map(len, pieces)) >= wanted:
            break
    joined: pd.DataFrame = pd.concat(pieces, ignore_index=True)
    return joined


def _declared_correlation(model: HazardModel, site: int, i: int, j: int, magnitude: float) -> float:
    """On the first branch, for a typical earthquake 50 km away."""
    branch, soil = model.motion_branches[0], model.soils[model.sites.soil_of(site)].items[0]
    context = context_at(branch.model, np.array(magnitude), np.array(50.0), sites=model.sites.values(site))
    return float(soil.correlation(branch, i, j, context))
