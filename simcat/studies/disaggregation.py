"""Which earthquakes make up a rate: by magnitude, distance, epsilon and source."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass

import numpy as np
import pandas as pd
import pyarrow as pa

from simcat.base.arrays import Array
from simcat.base.display import Block, Displayed, Table
from simcat.base.errors import InputError, warn
from simcat.eventset.stored_events import StoredEvents
from simcat.studies.disaggregation_bins import COLUMN_OF_AXIS, Split, bin_counts, bin_edges, bin_of
from simcat.studies.disaggregation_integral import split_integral
from simcat.studies.epsilons import distance_and_epsilon
from simcat.studies.target import Target

_AXES = (*COLUMN_OF_AXIS, "source")
_SHOWN_SOURCES = 12
_SHARE_HEADINGS = {"analytic_share": "integral %", "share": "events %"}


@dataclass(frozen=True)
class Disaggregation(Displayed):
    """The rate of exceeding a level at a site, split by the earthquakes that cause it.

    Distance is the rupture distance in km, which for a point is hypocentral. Rates are a year.

    Attributes:
        title: The measure, level and site, in words.
        level: The motion that is exceeded, in g or for PGV in cm/s.
        bins: A row for each ``source`` and each bin [low, high) of magnitude, distance and epsilon, with its
            ``analytic_rate`` and ``analytic_share``. With stored motions, also the ``rate``, ``share`` and count of
            the simulated ``events``.
        summary: The means and the modal bin, from the integral and from the events.
        events: The stored events that exceed the level, with their distances and epsilons; None without motions.
    """

    title: str
    level: float
    bins: pd.DataFrame
    summary: pd.DataFrame
    events: pd.DataFrame | None

    def by(self, *axes: str) -> pd.DataFrame:
        """Sum the bins over every other axis.

        Args:
            axes: Those to keep, among "magnitude", "distance", "epsilon" and "source".

        Returns:
            A table like ``bins``, with only those axes.
        """
        if not axes or not set(axes) <= set(_AXES):
            raise InputError(f"by {', '.join(axes)}: choose among magnitude, distance, epsilon and source")
        kept = [column for axis in dict.fromkeys(axes) for column in _columns_of(axis)]
        every_key = [column for axis in _AXES for column in _columns_of(axis)]
        values = [name for name in self.bins.columns if name not in every_key]
        return self.bins.groupby(kept, as_index=False)[values].sum()

    def events_in(
        self,
        *,
        magnitude: float | None = None,
        distance_km: float | None = None,
        epsilon: float | None = None,
        source: str | None = None,
    ) -> pd.DataFrame:
        """List the stored events of some bins. An axis that is not given is not narrowed.

        Args:
            magnitude: A magnitude in the wanted bin.
            distance_km: A rupture distance in the wanted bin.
            epsilon: An epsilon in the wanted bin.
            source: A source's name.

        Returns:
            Those rows of ``events``.
        """
        if self.events is None:
            raise InputError("there are no stored motions at this level to list the events of")
        events = self.events if source is None else self.events[self.events["source"] == source]
        for axis, value in {"magnitude": magnitude, "distance": distance_km, "epsilon": epsilon}.items():
            if value is not None:
                edges = np.unique(self.bins[_columns_of(axis)])
                events = events[
                    bin_of(events[COLUMN_OF_AXIS[axis]].to_numpy(), axis, edges) == bin_of(value, axis, edges)
                ]
        return events

    def _blocks(self) -> Iterator[Block]:
        yield self.title
        yield Table.of(self.summary.reset_index())
        yield "The share of the rate that comes from each magnitude, distance, epsilon and source:"
        yield from (Table.of(self._shown_by(axis)) for axis in _AXES)

    def _shown_by(self, axis: str) -> pd.DataFrame:
        table = self.by(axis)
        shares = table[[name for name in _SHARE_HEADINGS if name in table]]
        shown = (100 * shares).round(1).rename(columns=_SHARE_HEADINGS)
        if axis == "source":
            shown.insert(0, "source", table["source"])
        else:
            spans = table[f"{axis}_low"].map("{:g} to ".format) + table[f"{axis}_high"].map("{:g}".format)
            shown.insert(0, COLUMN_OF_AXIS[axis], spans)
        shown = shown[shares.max(axis=1) >= 0.0005]
        return shown.nlargest(_SHOWN_SOURCES, "integral %") if axis == "source" else shown


def _columns_of(axis: str) -> list[str]:
    return ["source"] if axis == "source" else [f"{axis}_low", f"{axis}_high"]


def disaggregate(
    target: Target, stored: StoredEvents | None, magnitude_step: float, distances_km: Sequence[float] | None
) -> Disaggregation:
    """From the integral, and beside it from the stored events if there are any."""
    edges = bin_edges(target.model, magnitude_step, distances_km)
    splits = {"integral": split_integral(target, edges)}
    analytic = splits["integral"].rates
    columns = {"analytic_rate": analytic, "analytic_share": analytic / analytic.sum()}

    events = None if stored is None else _exceeding_events(target, stored)
    if events is not None:
        cell, event_rate = _cells(target, events, edges), events["rate"].to_numpy()
        simulated = np.bincount(cell, event_rate, analytic.size).reshape(analytic.shape).astype(float)
        columns["rate"] = simulated
        columns["share"] = simulated / (simulated.sum() or 1)
        columns["events"] = np.bincount(cell, minlength=analytic.size).reshape(analytic.shape)
        if len(events):
            means = event_rate @ events[list(COLUMN_OF_AXIS.values())].to_numpy() / event_rate.sum()
            splits["events"] = Split(simulated, means)
        else:
            warn(f"no stored event has {target}; simulate more years, or use importance sampling")

    summary = pd.DataFrame.from_dict({name: _summary(split, edges) for name, split in splits.items()}, orient="index")
    return Disaggregation(
        title=f"Disaggregation of {target}",
        level=target.level,
        bins=_occupied_bins(target, edges, columns),
        summary=summary.rename_axis("from"),
        events=events,
    )


def _cells(target: Target, events: pd.DataFrame, edges: dict[str, Array]) -> Array:
    """Each event's position among the flattened bins."""
    source = pd.Index(target.model.source_names).get_indexer(pd.Index(events["source"]))
    bins = [bin_of(events[column].to_numpy(), axis, edges[axis]) for axis, column in COLUMN_OF_AXIS.items()]
    return np.asarray(np.ravel_multi_index((source, *bins), bin_counts(target.model, edges)))


def _occupied_bins(target: Target, edges: dict[str, Array], columns: dict[str, Array]) -> pd.DataFrame:
    occupied = np.nonzero(columns["analytic_rate"] + columns.get("rate", 0))
    source, *positions = occupied
    table = {"source": np.array(target.model.source_names, object)[source]}
    for (axis, own_edges), position in zip(edges.items(), positions, strict=True):
        table[f"{axis}_low"], table[f"{axis}_high"] = own_edges[position], own_edges[position + 1]
    return pd.DataFrame(table | {name: values[occupied] for name, values in columns.items()})


def _summary(split: Split, edges: dict[str, Array]) -> dict[str, object]:
    """The mode is the largest bin of magnitude and distance, and the largest of epsilon within it."""
    over_sources = split.rates.sum(axis=0)
    magnitude, distance = np.unravel_index(over_sources.sum(axis=2).argmax(), over_sources.shape[:2])
    mode = {"magnitude": magnitude, "distance": distance, "epsilon": over_sources[magnitude, distance].argmax()}
    row: dict[str, object] = {"rate": float(split.rates.sum())}
    for column, mean in zip(COLUMN_OF_AXIS.values(), split.means, strict=True):
        row[f"mean_{column}"] = float(mean)
    for axis, column in COLUMN_OF_AXIS.items():
        row[f"mode_{column}"] = f"{edges[axis][mode[axis]]:g} to {edges[axis][mode[axis] + 1]:g}"
    return row


def _exceeding_events(target: Target, stored: StoredEvents) -> pd.DataFrame | None:
    measure = target.measure.name
    if not stored.has_motions or target.level < stored.min_motion(measure):
        warn("this set stores no motions at that level, so only the integral is disaggregated")
        return None
    tables: list[pa.Table] = []
    motions = []
    for part in stored.part_numbers:
        rows = stored.motions(part, [measure], sites=[target.site])
        exceeds = rows[measure] > np.float64(target.level)
        if exceeds.any() or not tables:  # the first part gives the columns, even with no rows
            tables.append(stored.events_by_id(part, rows["event_id"][exceeds]))
            motions.append(rows[measure][exceeds])
    events: pd.DataFrame = pa.concat_tables(tables).to_pandas()
    if stored.years is not None:
        events["rate"] = 1 / stored.years
    events[measure] = np.concatenate(motions)
    events["distance_km"], events["epsilon"] = distance_and_epsilon(target.model, target.site, target.k, events)
    return events
