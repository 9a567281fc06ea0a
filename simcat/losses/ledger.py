"""All the losses of an event set, by event and by year, and the ways in which they are divided."""

from collections.abc import Iterable
from contextlib import ExitStack

import numpy as np

from simcat.base.arrays import Array, groups
from simcat.losses.branches import Pools
from simcat.losses.event_set import EventSetFacts
from simcat.losses.exceedance import Division
from simcat.losses.mean import MeanLosses
from simcat.losses.reduction import EVENT_LOSS, annual_sums
from simcat.losses.spool import Spool
from simcat.losses.years import YEAR_LOSS, ResampledYears, year_losses
from simcat.portfolio.portfolio import Portfolio


class Ledger:
    """The rows are kept in temporary files, which last as long as ``scratch``."""

    def __init__(self, parts: Iterable[Array], portfolio: Portfolio, facts: EventSetFacts, scratch: ExitStack) -> None:
        """``parts`` are the event losses of each part, in order."""
        self._portfolio, self._facts = portfolio, facts
        self._events = [Spool(EVENT_LOSS, scratch) for _ in range(1 + len(portfolio.groupings))]
        for rows in parts:
            for grouping, own in groups(rows["grouping"]):
                self._events[grouping].append(rows[own])

        resampled = None
        self._years_of_realization = facts.realizations.years
        if facts.weighted:
            resampled = ResampledYears(self._events[0], facts.realizations, portfolio.resample_years, facts.header.seed)
            self._years_of_realization = resampled.of_realization
        self.year_count = int(self._years_of_realization.sum())
        self._years = [Spool(YEAR_LOSS, scratch) for _ in self._events]
        for events, years in zip(self._events, self._years, strict=True):
            for rows in year_losses(events if resampled is None else resampled.occurrences(events)):
                years.append(rows)

    @property
    def whole(self) -> Division:
        """The portfolio as one series."""
        return self._by_group(0, np.array([self._portfolio.greatest_losses.sum()]))

    def by_group(self, number: int) -> Division:
        """By one of the portfolio's groupings."""
        group_of_holding = self._portfolio.holdings.groups[number]
        return self._by_group(1 + number, np.bincount(group_of_holding, self._portfolio.greatest_losses))

    def _by_group(self, grouping: int, greatest_loss: Array) -> Division:
        return Division(
            events=self._events[grouping],
            years=self._years[grouping],
            series_of=lambda rows: rows["group"],
            year_count=np.full(len(greatest_loss), self.year_count),
            share=np.ones(len(greatest_loss)),
            greatest_loss=greatest_loss,
        )

    def by_branch(self, number: int) -> Division:
        """By the pools of one of the logic tree's sets."""
        pools, realizations = Pools.of(self._facts.branch_sets[number]), self._facts.realizations
        pool_of_realization, count = pools.of_states(realizations.states[:, number]), len(pools.labels)
        return Division(
            events=self._events[0],
            years=self._years[0],
            series_of=lambda rows: pool_of_realization.take(rows["realization"]),
            year_count=np.bincount(pool_of_realization, self._years_of_realization, count).astype(np.int64),
            share=np.bincount(pool_of_realization, realizations.shares, count),
            greatest_loss=np.full(count, self._portfolio.greatest_losses.sum()),
        )

    def means(self, division: Division) -> MeanLosses:
        """The average annual loss of each series."""
        count = len(division.share)
        sums = np.zeros((3, count))
        for rows in division.events:
            sums += annual_sums(division.series_of(rows), rows["loss"] * rows["rate"], count)
        return self._facts.mean_losses(sums, division.greatest_loss, division.share)
