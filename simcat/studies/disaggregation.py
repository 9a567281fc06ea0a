"""Which earthquakes make up a rate: by magnitude, distance, epsilon and source."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from typing import TYPE_CHECKING, Annotated, Any

import numpy as np
import pandas as pd
import pyarrow as pa
from pydantic import Field
from scipy.special import ndtr

from simcat.api.event_set import EventSet
from simcat.base import printing, sphere
from simcat.base.arrays import Array, Values, gauss, slices
from simcat.base.errors import InputError, warn
from simcat.integral.analytic import whole_tree
from simcat.integral.combinations import Use
from simcat.integral.exceedance import surface, survival
from simcat.integral.integral import Integral, rakes
from simcat.motion.model import Scene
from simcat.scenario import schema
from simcat.scenario.hazard import level_list
from simcat.studies.epsilons import distance_and_epsilon
from simcat.studies.target import Target

if TYPE_CHECKING:
    from simcat.api.hazard import Hazard

DISTANCE_EDGES_KM = (10.0, 20.0, 30.0, 50.0, 75.0, 100.0, 150.0, 200.0, 300.0, 500.0, 1000.0)
EPSILON_EDGES = np.array([-np.inf, -1.0, 0.0, 1.0, 2.0, 3.0, np.inf])
_AXES = {"magnitude": "magnitude", "distance": "distance_km", "epsilon": "epsilon"}
_STEP = Annotated[schema.Number, Field(ge=0.05, le=5)]
_SLACK = {"magnitude": 1e-9, "distance": 2e-3, "epsilon": 0.0}  # so that a value on an edge is in the bin above it


@dataclass(frozen=True)
class Disaggregation:
    """``bins`` has a row for each source and bin [low, high), with the rates of the integral and of the events.

    ``events`` are the stored events that exceed the level (None without any motions), ``summary`` the means and
    the modal bin. Distance is the rupture distance, which for a point is hypocentral.
    """

    title: str
    level: float
    bins: pd.DataFrame
    summary: pd.DataFrame
    events: pd.DataFrame | None

    def by(self, *axes: str) -> pd.DataFrame:
        """Shares summed over all but some of "magnitude", "distance", "epsilon" and "source"."""
        if not axes or not set(axes) <= {*_AXES, "source"}:
            raise InputError(f"by {', '.join(axes)}: choose among magnitude, distance, epsilon and source")
        keys = [
            key
            for axis in dict.fromkeys(axes)
            for key in ([f"{axis}_low", f"{axis}_high"] if axis in _AXES else [axis])
        ]
        values = [name for name in self.bins.columns if not name.endswith(("_low", "_high")) and name != "source"]
        return self.bins.groupby(keys, as_index=False)[values].sum()

    def events_in(
        self,
        *,
        magnitude: float | None = None,
        distance_km: float | None = None,
        epsilon: float | None = None,
        source: str | None = None,
    ) -> pd.DataFrame:
        """The stored events of the bins that hold these values."""
        if self.events is None:
            raise InputError("there are no stored motions at this level to list the events of")
        kept = np.ones(len(self.events), bool) if source is None else (self.events["source"] == source).to_numpy()
        for (axis, column), value in zip(_AXES.items(), (magnitude, distance_km, epsilon), strict=True):
            if value is not None:
                edges = np.unique(self.bins[[f"{axis}_low", f"{axis}_high"]])
                kept = kept & (_bin(edges, self.events[column].to_numpy(), axis) == _bin(edges, value, axis))
        return self.events[kept]

    def __str__(self) -> str:
        parts = [printing.safe(self.title), printing.frame(self.summary.reset_index())]
        for axis in (*_AXES, "source"):
            table = self.by(axis)
            shares = table[[name for name in ("analytic_share", "share") if name in table]]
            if axis == "source":
                names = table["source"]
            else:
                names = table[f"{axis}_low"].map("{:g} to ".format) + table[f"{axis}_high"].map("{:g}".format)
            shown = (100 * shares).round(1).set_axis(["integral %", "events %"][: shares.shape[1]], axis=1)
            shown.insert(0, _AXES.get(axis, axis), names)
            shown = shown[shares.max(axis=1) >= 0.0005]
            parts.append(printing.frame(shown.nlargest(12, "integral %") if axis == "source" else shown))
        return "\n\n".join(parts)


def _bin(edges: Array, values: Values, axis: str) -> Array:
    return np.asarray(np.searchsorted(edges, np.asarray(values, float) + _SLACK[axis], side="right") - 1)


def disaggregate(target: Target, run: "Hazard", step: float, distances: Sequence[float] | None) -> Disaggregation:
    step = schema.parse_value(_STEP, step, "magnitude step")
    inner = DISTANCE_EDGES_KM if distances is None else level_list([d for d in distances if d], "distance edges")
    laws = [item.law for source in target.model.sources for item in source.variants.items]
    first, last = min(law.low.min() for law in laws), max(law.high.max() for law in laws)
    magnitudes = np.round(step * np.arange(np.floor(first / step + 1e-9), np.floor(last / step + 1e-9) + 2), 9)
    edges = {"magnitude": magnitudes, "distance": np.array([0, *inner, np.inf]), "epsilon": EPSILON_EDGES}
    shape = len(target.model.source_names), *(len(values) - 1 for values in edges.values())
    rates, means = _from_integral(target, edges, shape)
    columns, summary = {"analytic_rate": rates, "analytic_share": rates / rates.sum()}, {"integral": (rates, means)}

    events = _exceeding_events(target, run) if isinstance(run, EventSet) else None
    if events is not None:
        source = pd.Index(target.model.source_names).get_indexer(pd.Index(events["source"]))
        bins = [_bin(edges[axis], events[column], axis) for axis, column in _AXES.items()]
        cell, weight = np.ravel_multi_index((source, *bins), shape), events["rate"].to_numpy()
        counted = np.bincount(cell, weight, rates.size).reshape(shape).astype(float)
        columns |= {
            "rate": counted,
            "share": counted / (counted.sum() or 1),
            "events": np.bincount(cell, None, rates.size).reshape(shape),
        }
        if len(events):
            summary["events"] = counted, weight @ events[list(_AXES.values())].to_numpy() / weight.sum()
        else:
            warn(f"no stored event has {target}; simulate more years, or use importance sampling")
    index = np.nonzero(rates + columns.get("rate", 0))
    table = {"source": np.array(target.model.source_names, object)[index[0]]}
    for (axis, values), position in zip(edges.items(), index[1:], strict=True):
        table |= {f"{axis}_low": values[position], f"{axis}_high": values[position + 1]}
    rows = {name: _summary(found, mean, edges) for name, (found, mean) in summary.items()}
    frames = (
        pd.DataFrame(table | {name: values[index] for name, values in columns.items()}),
        pd.DataFrame.from_dict(rows, orient="index"),
    )
    return Disaggregation(f"Disaggregation of {target}", target.level, frames[0], frames[1].rename_axis("from"), events)


def _summary(rates: Array, means: Array, edges: dict[str, Array]) -> dict[str, object]:
    """The mode is the largest bin of magnitude and distance, and the largest of epsilon within it."""
    joint = rates.sum(axis=0)
    i, j = np.unravel_index(joint.sum(axis=2).argmax(), joint.shape[:2])
    row: dict[str, object] = {"rate": float(rates.sum())}
    row |= {f"mean_{column}": float(mean) for column, mean in zip(_AXES.values(), means, strict=True)}
    for (axis, column), k in zip(_AXES.items(), (i, j, joint[i, j].argmax()), strict=True):
        row[f"mode_{column}"] = f"{edges[axis][k]:g} to {edges[axis][k + 1]:g}"
    return row


def _from_integral(target: Target, edges: dict[str, Array], shape: tuple[int, ...]) -> tuple[Array, Array]:
    """Rates as [source, magnitude, distance, epsilon], and the means of the last three."""
    rates, sums = np.zeros(shape), np.zeros(3)
    vs30 = target.model.sites.vs30[target.site]
    for source, use, scene, magnitude, distance, weight in _nodes(target, edges["magnitude"]):
        parts, moment = _by_epsilon(use, target, scene, vs30)
        parts *= weight[..., None]
        total = parts.sum(axis=2)
        sums += total.sum(axis=1) @ magnitude, total.sum(axis=0) @ distance, (moment * weight).sum()
        cell = (
            _bin(edges["magnitude"], magnitude, "magnitude")[:, None] * shape[2]
            + _bin(edges["distance"], distance, "distance")
        ).ravel()
        for k in range(shape[3]):
            rates[source, :, :, k] += np.bincount(cell, parts[..., k].ravel(), shape[1] * shape[2]).reshape(shape[1:3])
    return np.maximum(rates, 0), sums / rates.sum()


def _nodes(target: Target, marks: Array) -> Iterator[tuple[int, Use, Scene, Array, Array, Array]]:
    """Every node of the integral: source, model, scene, magnitudes, distances and rates as [magnitude, distance]."""
    model, site = target.model, np.array([target.site])
    integral = Integral(model, model.levels, whole_tree(model))
    for term in integral.terms(model.sites.soil_of(target.site)):
        placement, source = term.placement, model.source_names.index(term.source.name)
        if (
            sphere.arc_km(placement.geometry.cap[0], model.sites.xyz[:, target.site]) - placement.geometry.cap[1]
            > model.cutoff_km
        ):
            continue
        axis = integral.magnitudes(placement.scale, 1.0, marks.tolist())
        for batch in integral.batches(term, axis, site, 2.0):
            reached = np.flatnonzero(batch.weight[0])
            for use in term.uses:
                laws, mix = integral.law_weights(term, use, axis)
                nodes = np.flatnonzero(laws.any(axis=0)) if batch.node is None else np.array([batch.node])
                for part in slices(len(reached), 2**17 // max(len(nodes), 1)):
                    samples = reached[part]
                    if term.gridded and batch.member is not None and mix is not None:
                        rates = laws[batch.member[samples]][:, nodes].T * mix[0, 0]
                    else:
                        rates = (laws if mix is None else mix @ laws)[0, nodes, None]
                    distance = batch.distance_km(use.setting.model.distance)[:, samples]
                    for rake, chance in rakes(placement, use.setting.model):
                        scene = use.setting.scene(axis.moment[nodes, None], distance, np.float64(rake), placement.scale)
                        weight = rates * batch.weight[:, samples] * chance
                        yield source, use, scene, axis.nodes[nodes], batch.distance_km("rupture")[0, samples], weight


def _by_epsilon(use: Use, target: Target, scene: Scene, vs30: float) -> tuple[Array, Array]:
    """P(exceeding, with epsilon in each bin), and the expectation of epsilon over the exceedances."""
    setting, soil, ln_level = use.setting, use.soil, np.log(target.level)
    mu, sigma = surface(setting, soil, target.k, scene, vs30)
    if not np.any(sigma):
        return (mu > ln_level)[..., None] * (EPSILON_EDGES[:-1] == 0) * 1.0, np.zeros(mu.shape)
    sigma = np.maximum(np.broadcast_to(sigma, mu.shape), 1e-9)

    def above(epsilon: Array) -> Array:
        return survival(setting, soil, target.k, scene, vs30, mu[..., None] + sigma[..., None] * epsilon, 1.0)

    least = np.clip((ln_level - mu) / sigma, -9, 40)
    tail = above(np.maximum(EPSILON_EDGES[:-1], least[..., None]))
    if soil.amplifier(target.k) is None:
        low, high = (setting.truncation.low, setting.truncation.high) if setting.truncation else (-np.inf, np.inf)
        density = np.exp(-np.square(np.clip(least, low, high)) / 2) - np.exp(-high * high / 2)
        moment = density / np.sqrt(2 * np.pi) / (ndtr(high) - ndtr(low))
    else:  # by parts, for any distribution
        nodes, weights = gauss(24)
        span = np.maximum(5 - least, 3)
        moment = least * tail[..., 0] + span * (above(least[..., None] + span[..., None] * nodes) @ weights)
    return -np.diff(tail, append=0), moment


def _exceeding_events(target: Target, run: EventSet) -> pd.DataFrame | None:
    reader, name = run._reader, target.measure.name
    if not reader.parts["motions"] or target.level < reader.floor(name):
        warn("this set stores no motions at that level, so only the integral is disaggregated")
        return None
    pieces: list[Any] = []
    motions = []
    for number, part in enumerate(reader.parts["events"]):
        rows = reader.motions_with_events(number, [name], [], [target.site])
        above = rows[name] > np.float64(target.level)
        if above.any() or not pieces:
            pieces.append(reader.read("events", number).take(rows["event_id"][above] - part["first_event"]))
            motions.append(rows[name][above])
    frame: pd.DataFrame = pa.concat_tables(pieces).to_pandas()
    if reader.years is not None:
        frame["rate"] = 1 / reader.years
    frame[name] = np.concatenate(motions)
    frame["distance_km"], frame["epsilon"] = distance_and_epsilon(target.model, target.site, target.k, frame)
    return frame
