"""Loss exceedance curves with their 95 % intervals.

The *occurrence* loss at a return period T is reached by the worst earthquake of one year in T. The *aggregate* loss is
reached by all the earthquakes of one year in T together.
"""

from collections.abc import Callable, Iterator
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np
from scipy.special import betainc

from simcat.base.arrays import Array, sums_from_the_top
from simcat.curves.counts import Counts, binned_sums
from simcat.losses.ranking import Sample, Samples, losses_at
from simcat.losses.spool import Spool

KINDS = ("occurrence", "aggregate")
_USUAL_PERIODS = (
    2,
    5,
    10,
    20,
    25,
    50,
    75,
    100,
    150,
    200,
    250,
    500,
    1000,
    2000,
    2500,
    5000,
    10_000,
    20_000,
    50_000,
    100_000,
)
LEAST_EXCEEDANCES = 4  # with fewer, a loss has no upper limit


@dataclass(frozen=True)
class Division:
    """The losses divided into series that get a curve each: the groups of a column, or the branches of a set."""

    events: Spool  # of EVENT_LOSS
    years: Spool  # of YEAR_LOSS
    series_of: Callable[[Array], Array]  # for rows of either
    # For each series:
    year_count: Array  # simulated or resampled
    share: Array  # of the run, by which its events' rates are too low
    greatest_loss: Array  # that one event can cause


class WeightedSet(NamedTuple):
    """What the intervals need to know of a weighted event set."""

    event_count: int
    largest_rate: float


class Limits(NamedTuple):
    """A value for the loss, and one for each end of its interval. Each is [series, return period]."""

    loss: Array
    low: Array
    high: Array


def usual_periods(of_the_hazard: tuple[float, ...], years: int) -> tuple[float, ...]:
    """Those that loss modellers quote and those of the scenario, as far as so many years can give them."""
    periods = sorted({*map(float, _USUAL_PERIODS), *of_the_hazard})
    return tuple(period for period in periods if 1 < period <= max(years / LEAST_EXCEEDANCES, 2))


def exceedance_curves(division: Division, periods: Array, weighted: WeightedSet | None) -> dict[str, Limits]:
    """By kind. A loss is NaN at a return period that is longer than the years of its series."""
    ranks = _ranks_among_years(division.year_count, periods)
    of_largest, of_sums = _of_years(division, "largest_loss"), _of_years(division, "loss")
    if weighted is None:
        return {"occurrence": _ranked(of_largest, division, ranks), "aggregate": _ranked(of_sums, division, ranks)}

    rates = _rates_to_reach(division, periods, weighted)
    occurrence = _ranked(_of_events(division), division, rates)
    resampled = _ranked(of_sums, division, _with_both_errors(ranks, rates))
    # The resampled years err alike in their sums and in their largest losses, and the truth of the second is known.
    correction = occurrence.loss - losses_at(of_largest, _bin_tops(division), ranks.loss)
    loss = np.maximum.accumulate(resampled.loss + correction, axis=1)
    low, high = np.clip(resampled.low + correction, 0, loss), np.maximum(resampled.high + correction, loss)
    return {"occurrence": occurrence, "aggregate": Limits(loss, low, high)}


def _bin_tops(division: Division) -> Array:
    return np.asarray(np.maximum(division.greatest_loss, 1e-300))


def _ranked(samples: Samples, division: Division, ranks: Limits) -> Limits:
    return Limits(*np.hsplit(losses_at(samples, _bin_tops(division), np.hstack(ranks)), 3))


def _of_years(division: Division, column: str) -> Samples:
    def samples() -> Iterator[Sample]:
        for rows in division.years:
            yield Sample(division.series_of(rows), rows[column], np.ones(len(rows)))

    return samples


def _of_events(division: Division) -> Samples:
    def samples() -> Iterator[Sample]:
        for rows in division.events:
            yield Sample(division.series_of(rows), rows["loss"], rows["rate"])

    return samples


def _ranks_among_years(year_count: Array, periods: Array) -> Limits:
    """Counted from the worst year. The number of years above the true loss is binomial, whatever the losses are."""
    counts, which = np.unique(year_count, return_inverse=True)
    years, chance = np.broadcast_arrays(counts[:, None].astype(float), 1 / periods)
    expected = years / periods
    rank = np.where(expected >= 1 - 1e-12, np.ceil(expected * (1 - 1e-12)), np.nan)
    of_low, of_high = _binomial_quantile(years, chance, 0.975) + 1, _binomial_quantile(years, chance, 0.025)
    of_low[np.isnan(rank)], of_high[of_high < 1] = np.nan, np.nan
    return Limits(rank[which], of_low[which], of_high[which])


def _binomial_quantile(trials: Array, chance: Array, quantile: float) -> Array:
    """The least count whose cumulative probability reaches the quantile, by bisection."""
    too_few, enough = np.full(trials.shape, -1.0), trials.copy()
    while (is_open := enough - too_few > 1).any():
        middle = np.where(is_open, (too_few + enough) // 2, 0)
        of_more = betainc(middle + 1, np.maximum(trials - middle, 1), chance)
        reaches = 1 - of_more >= quantile
        enough = np.where(is_open & reaches, middle, enough)
        too_few = np.where(is_open & ~reaches, middle, too_few)
    return enough


def _rates_to_reach(division: Division, periods: Array, weighted: WeightedSet) -> Limits:
    """In a weighted set, the rate of the events that reach each loss and each end of its interval.

    The ends are Woodruff's (1952): the rate is moved by its own relative error at the loss that was found.
    """
    wanted = division.share[:, None] * -np.log1p(-1 / periods)
    wanted[division.share == 0] = np.nan
    counts = _events_reaching(division, losses_at(_of_events(division), _bin_tops(division), wanted), weighted)
    low, high = counts.interval()
    rate = np.maximum(counts.rate, 1e-100)
    has_upper_limit = counts.effective_sample_size >= LEAST_EXCEEDANCES
    return Limits(wanted, wanted * high / rate, np.where(has_upper_limit, wanted * low / rate, np.nan))


def _events_reaching(division: Division, losses: Array, weighted: WeightedSet) -> Counts:
    """``losses`` are [series, return period], and rise with the period."""
    series_count, cells = losses.shape[0], losses.shape[1] + 1
    sums = np.zeros((3, series_count * cells))
    for series, loss, rate in _of_events(division)():
        reached = np.sum([loss >= column.take(series) for column in losses.T], axis=0)
        sums += binned_sums(series.astype(np.intp) * cells + reached, rate, series_count * cells)
    at_least = sums_from_the_top(sums.reshape(3, series_count, cells))[..., 1:]
    return Counts(at_least, None, weighted.event_count, weighted.largest_rate)


def _with_both_errors(ranks: Limits, rates: Limits) -> Limits:
    """Ranks among resampled years, whose interval allows for the sampling of the years and for that of the events."""
    more = np.hypot(ranks.low / ranks.loss - 1, rates.low / rates.loss - 1)
    fewer = np.hypot(ranks.high / ranks.loss - 1, rates.high / rates.loss - 1)
    of_high = np.floor(ranks.loss * (1 - fewer))
    return Limits(ranks.loss, np.ceil(ranks.loss * (1 + more)), np.where(of_high >= 1, of_high, np.nan))
