"""The losses of one part of an event set. A run and `simcat losses` both come through here."""

from collections.abc import Iterator, Mapping
from typing import TYPE_CHECKING, NamedTuple

import numpy as np

from simcat.base.arrays import Array, groups, ragged, slices, starts_of, sums_by_key
from simcat.curves.counting import Tally

if TYPE_CHECKING:
    from simcat.portfolio.portfolio import Portfolio

# What one event costs one group of assets. Grouping 0 is the whole portfolio, as a single group.
EVENT_LOSS = np.dtype(
    [
        ("event_id", np.int64),
        ("year", np.int64),  # 0 in a weighted set
        ("rate", np.float64),  # a year; in a set of years, one over their number
        ("loss", np.float64),
        ("realization", np.int32),
        ("grouping", np.int32),
        ("group", np.int32),
    ]
)
_MOST_PAIRS = 2**20  # of a motion and a holding, at once


class PartEvents(NamedTuple):
    """What the losses need to know of the events of a part."""

    first_event: int
    realization: Array
    year: Array | None
    rate: Array | None  # in a weighted set


class Shaking(NamedTuple):
    """Some rows of motions, in order of event and then of site."""

    event: Array  # its position in the part
    site: Array
    motions: Array  # [measure, row], for the reducer's measures


class PartLosses(NamedTuple):
    """The losses of a part's events, and what they add to the mean loss of each site."""

    events: Array  # of EVENT_LOSS, without the losses of zero
    sites: Tally  # for each site with a loss, the ``annual_sums``


def annual_sums(series: Array, annual_loss: Array, count: int) -> Array:
    """[sum, series]: the number of some events, the sum of their losses times their rates, and that of its squares."""
    sums = [np.bincount(series, weights, count) for weights in (None, annual_loss, np.square(annual_loss))]
    return np.array(sums, float)


class LossReducer:
    """Turns motions into losses. It holds only arrays, so a copy of it can go to any worker."""

    def __init__(self, portfolio: "Portfolio", site_count: int, years: int | None) -> None:
        self.measures = [measure.name for measure in portfolio.onsets]
        self._onsets = list(portfolio.onsets.values())
        self._curves, self._holdings, self._years = portfolio.curves, portfolio.holdings, years
        self._group_counts = [len(grouping.labels) for grouping in portfolio.groupings]
        self._holdings_at_site = np.bincount(self._holdings.site, minlength=site_count)
        self._first_holding = starts_of(self._holdings_at_site)

    def damaging(self, event: Array, site: Array, motions: Mapping[str, Array]) -> Shaking:
        """Those rows that are strong enough for a loss, at a site that has assets. Most are not."""
        is_damaging = np.zeros(len(site), bool)
        for measure, onset in zip(self.measures, self._onsets, strict=True):
            is_damaging |= motions[measure] >= np.float32(onset)
        rows = np.flatnonzero(is_damaging)
        rows = rows[self._holdings_at_site.take(site.take(rows)) > 0]
        return Shaking(
            event.take(rows), site.take(rows), np.array([motions[name].take(rows) for name in self.measures])
        )

    def reduce(self, pieces: list[Shaking], events: PartEvents) -> PartLosses:
        """The result does not depend on how the part's motions were cut into ``pieces``."""
        shaking = self._joined(pieces)
        event_count = len(events.realization)
        site_loss = np.empty(len(shaking.site))
        by_group: list[list[tuple[Array, Array]]] = [[] for _ in self._group_counts]
        for rows, row, holding, loss in self._losses_of_holdings(shaking):
            site_loss[rows] = np.bincount(row, loss, rows.stop - rows.start)
            for found, count, group in zip(by_group, self._group_counts, self._holdings.groups, strict=True):
                event = shaking.event[rows].take(row)
                found.append(sums_by_key(event * count + group.take(holding), loss, event_count * count))

        rate = np.full(event_count, 1 / (self._years or 1)) if events.rate is None else events.rate
        tables = [_event_losses(events, rate, 0, 1, *sums_by_key(shaking.event, site_loss, event_count))]
        for number, (found, count) in enumerate(zip(by_group, self._group_counts, strict=True), start=1):
            if found:
                keys, losses = map(np.concatenate, zip(*found, strict=True))
                tables.append(
                    _event_losses(events, rate, number, count, *sums_by_key(keys, losses, event_count * count))
                )
        sums = annual_sums(shaking.site, site_loss * rate.take(shaking.event), len(self._holdings_at_site))
        has_loss = np.flatnonzero(sums[1])
        return PartLosses(np.concatenate(tables), Tally(has_loss, sums[:, has_loss]))

    def _joined(self, pieces: list[Shaking]) -> Shaking:
        nothing = Shaking(np.zeros(0, np.int64), np.zeros(0, np.intp), np.zeros((len(self.measures), 0), np.float32))
        return Shaking(*(np.concatenate(column, axis=-1) for column in zip(nothing, *pieces, strict=True)))

    def _losses_of_holdings(self, shaking: Shaking) -> Iterator[tuple[slice, Array, Array, Array]]:
        """Some rows at a time. For each holding at each row's site: the row among those, the holding, and its loss."""
        most_at_a_site = int(self._holdings_at_site.max())
        pairs = int(self._holdings_at_site.take(shaking.site).sum())
        for rows in slices(len(shaking.site), pairs if pairs <= _MOST_PAIRS else _MOST_PAIRS // most_at_a_site):
            site = shaking.site[rows]
            if most_at_a_site == 1:
                row, holding = np.arange(len(site)), self._first_holding.take(site)
            else:
                row, position = ragged(self._holdings_at_site.take(site))
                holding = self._first_holding.take(site).take(row) + position
            loss = self._holdings.value.take(holding)
            for number, own in groups(self._holdings.curve.take(holding)):
                curve = self._curves[number]
                motions = shaking.motions[self.measures.index(curve.measure.name), rows]
                loss[own] *= curve.ratio_at(motions.take(row[own]))
            yield rows, row, holding, loss


def _event_losses(events: PartEvents, rate: Array, grouping: int, group_count: int, keys: Array, loss: Array) -> Array:
    """Each key is an event's position times the number of groups, plus the group."""
    event, group = np.divmod(keys, group_count)
    table = np.zeros(len(keys), EVENT_LOSS)
    table["event_id"] = event + events.first_event
    if events.year is not None:
        table["year"] = events.year[event]
    table["rate"], table["realization"] = rate[event], events.realization[event]
    table["grouping"], table["group"], table["loss"] = grouping, group, loss
    return table
