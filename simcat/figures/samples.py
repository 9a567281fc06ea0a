"""What was sampled, against what was declared."""

from typing import Any

import numpy as np
import pandas as pd

from simcat.api.event_set import EventSet
from simcat.api.hazard import Hazard, Site
from simcat.base.errors import InputError
from simcat.eventset import parquet
from simcat.figures.style import ANALYTIC, SIMULATED, axes, legend
from simcat.scenario.sites import find_site
from simcat.studies.epsilons import distance_and_epsilon

_POINTS = 3000


def recurrence(run: Hazard, *, ax: Any = None) -> Any:
    """The annual rate of each magnitude or more, over all the sources: as declared, and as simulated."""
    ax, model = axes(ax), run._model
    laws = [item.law for source in model.sources for item in source.variants.items]
    least, most = min(law.low.min() for law in laws), max(law.high.max() for law in laws)
    atoms = np.unique(np.concatenate([law.low[law.low == law.high] for law in laws]))
    stepped = all((law.low == law.high).all() for law in laws) and len(atoms) <= 60
    marks = atoms if stepped else np.linspace(least, most, 25)[:-1]
    declared = np.array([sum(model.mean_rate(source, mark) for source in model.sources) for mark in marks])
    style = {"drawstyle": "steps-pre", "marker": "_", "markersize": 9} if stepped else {}
    ax.plot(marks[declared > 0], declared[declared > 0], color=ANALYTIC, label="Declared, mean of the tree", **style)
    if isinstance(run, EventSet):
        reader, sums = run._reader, np.zeros((3, len(marks) + 1))
        for number in range(len(reader)):
            events = reader.read("events", number, ["magnitude", *["rate"] * (run.years is None)])
            above = np.searchsorted(marks, parquet.column(events, "magnitude"), side="right")
            rate = np.ones(len(above)) if run.years else parquet.column(events, "rate")
            sums += [np.bincount(above, rate**power, len(marks) + 1) for power in range(3)]
        counts = reader.counts(sums[:, :0:-1].cumsum(axis=1)[:, ::-1])
        seen, (low, high) = counts.exceedances > 0, counts.interval()
        spread = np.array([counts.rate - low, high - counts.rate])[:, seen].clip(0)
        ax.errorbar(
            marks[seen], counts.rate[seen], spread, fmt="o", ms=3, lw=1, color=SIMULATED, label="Simulated, 95 %"
        )
    scales = " or ".join(dict.fromkeys(item.placement.scale for s in model.sources for item in s.variants.items))
    ax.set(
        xlabel=f"Magnitude ({scales})", ylabel="Events a year of this magnitude or more", xlim=(least - 0.2, most + 0.2)
    )
    if declared.any():
        ax.set(yscale="log", ylim=(max(declared[declared > 0].min(), 1e-9 * declared[0]) / 5, 5 * declared[0]))
    legend(ax, loc="upper right")
    return ax


def epsilons(
    run: EventSet, site: Site = 0, first: str | None = None, second: str | None = None, *, ax: Any = None
) -> Any:
    """The epsilons of two measures in the stored motions: by default PGA, and the last measure."""
    first = run._measure(first or ("PGA" if "PGA" in run.measures else None))
    others = [name for name in run.measures if name != first]
    if not others or run._reader.floor(first):
        raise InputError("this figure needs two measures, stored without a min_motion")
    second, model = run._measure(second or others[-1]), run._model
    number, reader, pieces = find_site(model.sites.names, site), run._reader, []
    for part, record in enumerate(reader.parts["events"]):
        rows = reader.motions_with_events(part, [first, second], [], [number])
        events = reader.read("events", part).take(rows["event_id"] - record["first_event"]).to_pandas()
        pieces.append(events.assign(**{name: rows[name] for name in (first, second)}))
        if sum(map(len, pieces)) >= _POINTS * (1 if run.years else 40):
            break
    frame = pd.concat(pieces, ignore_index=True)
    i, j = run.measures.index(first), run.measures.index(second)
    x, y = (distance_and_epsilon(model, number, k, frame)[1] for k in (i, j))
    if len(frame) < 10 or not (x.any() and y.any()):
        raise InputError("this figure needs ten or more motions with some scatter")
    weight = np.ones(len(x)) if run.years else frame["rate"].to_numpy()
    covariance = np.cov(x, y, aweights=weight)
    chosen = (
        np.random.default_rng(0).choice(len(x), _POINTS, p=weight / weight.sum())
        if run.years is None
        else slice(_POINTS)
    )
    ax = axes(ax)
    measured = covariance[0, 1] / np.sqrt(covariance[0, 0] * covariance[1, 1])
    ax.plot(
        x[chosen], y[chosen], ".", ms=2, alpha=0.4, color=SIMULATED, rasterized=True, label=f"Simulated: {measured:.2f}"
    )
    setting, soil = model.settings[0], model.soils[model.sites.soil_of(number)].items[0]
    scene = setting.scene(frame["magnitude"].median(), np.float64(50), np.float64("nan"), "Mw")
    rho = float(soil.correlation(setting, i, j, scene, model.sites.vs30[number]))
    angle = np.linspace(0, 2 * np.pi, 100)
    ellipse = 2.448 * np.cos(angle), 2.448 * np.cos(angle + np.arccos(np.clip(rho, -1, 1)))
    ax.plot(*ellipse, color=ANALYTIC, label=f"Declared: {rho:.2f}; 95 % ellipse")
    ax.set(xlabel=f"Epsilon of {first}", ylabel=f"Epsilon of {second}", xlim=(-4.5, 4.5), ylim=(-4, 5))
    legend(ax, loc="upper left", title="Correlation", title_fontsize="small", markerscale=4)
    return ax
