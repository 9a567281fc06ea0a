"""The files of a portfolio's losses, as docs/losses.md describes them."""

import json
from collections.abc import Iterable, Iterator
from contextlib import ExitStack
from typing import NamedTuple

import numpy as np
import pyarrow as pa

from simcat.base.arrays import Array
from simcat.base.errors import held_warnings, warn
from simcat.base.printing import number, some_of
from simcat.base.version import VERSION
from simcat.curves.check import MeanLossCheck
from simcat.eventset import names, parquet
from simcat.eventset.parquet import Columns
from simcat.eventset.records import FileRecord
from simcat.eventset.store import Store
from simcat.losses.analytic import AnalyticLosses
from simcat.losses.branches import Pools
from simcat.losses.event_set import EventSetFacts
from simcat.losses.exceedance import KINDS, Division, exceedance_curves, usual_periods
from simcat.losses.ledger import Ledger
from simcat.losses.mean import MeanLosses, check_mean
from simcat.portfolio.portfolio import Portfolio

_AMOUNTS = ("value", "loss", "largest_loss", "loss_low", "loss_high")
_MEANS = ("average_annual_loss", "low", "high", "analytic_average_annual_loss")
_UNITS = {
    **dict.fromkeys(_AMOUNTS, "that of the exposure's values"),
    **dict.fromkeys(_MEANS, "that of the exposure's values, a year"),
    **dict.fromkeys(("year", "years", "return_period"), "year"),
    **dict.fromkeys(("lon", "lat"), "degree"),
    "rate": "1/year",
}


class Reduced(NamedTuple):
    """What the reduction of every part gave."""

    event_losses: Iterable[Array]  # of each part, in order
    site_sums: Array  # [sum, site]; complete once the first has been read


class WrittenLosses(NamedTuple):
    """The files, and the check; there is none without the integral."""

    files: list[FileRecord]
    check: MeanLossCheck | None


class LossWriter:
    """Works out the tables of one portfolio from its event losses, and writes them."""

    def __init__(self, portfolio: Portfolio, facts: EventSetFacts, analytic: AnalyticLosses | None) -> None:
        self._portfolio, self._facts, self._analytic = portfolio, facts, analytic

    def write(self, reduced: Reduced, store: Store, folder: str, warnings: list[str]) -> WrittenLosses:
        """Into a ``folder`` of the store, which may be "". The summary comes last, with the ``warnings`` so far."""
        with ExitStack() as scratch, held_warnings() as own_warnings:
            ledger = Ledger(reduced.event_losses, self._portfolio, self._facts, scratch)
            tables = self._tables(ledger, reduced.site_sums)
            summary_name = names.loss_file(folder, names.LOSS_SUMMARY)
            store.make_folder(folder)
            store.delete(summary_name)
            files = [
                parquet.write(store, names.loss_file(folder, names.table_name(name)), batches, _UNITS)
                for name, batches in tables.items()
            ]
            check = self._check(ledger.means(ledger.whole))
            summary = self._summary(ledger, check) | {"tables": list(tables), "warnings": warnings + own_warnings}
        files.append(store.write(summary_name, json.dumps(summary, indent=1, allow_nan=False).encode()))
        return WrittenLosses(files, check)

    def _tables(self, ledger: Ledger, site_sums: Array) -> dict[str, Iterable[Columns]]:
        """Each is worked out as it is read."""
        periods = self._periods(ledger.year_count)
        tables: dict[str, Iterable[Columns]] = {
            "event_losses": map(self._event_columns, ledger.whole.events),
            "year_losses": map(_year_columns, ledger.whole.years),
            "exceedance": [self._curve_columns(ledger.whole, periods)[1]],
            "site_losses": [self._site_columns(site_sums)],
        }
        if self._facts.branch_sets:
            tables["branch_losses"] = self._branch_means(ledger)
            tables["branch_exceedance"] = self._branch_curves(ledger, periods)
        if self._portfolio.groupings:
            tables["group_losses"] = self._group_means(ledger)
            tables["group_exceedance"] = self._group_curves(ledger, periods)
            tables["group_event_losses"] = self._group_events(ledger)
            tables["group_year_losses"] = self._group_years(ledger)
        return tables

    def _periods(self, year_count: int) -> Array:
        periods = self._portfolio.return_periods or usual_periods(self._facts.hazard_periods, year_count)
        if too_long := [number(period) for period in periods if period > year_count]:
            kind = "aggregate " if self._facts.weighted else ""
            warn(f"{year_count:,} years cannot give the {kind}loss at {some_of(too_long)} years, which is left empty")
        return np.array(periods)

    def _event_columns(self, rows: Array) -> Columns:
        columns: Columns = {"event_id": rows["event_id"], "loss": rows["loss"]}
        if self._facts.weighted:
            columns["rate"] = rows["rate"]
        return columns

    def _curve_columns(self, division: Division, periods: Array) -> tuple[Array, Columns]:
        """The series of each row, and the columns. The rows are in order of series, of kind and of return period."""
        curves = exceedance_curves(division, periods, self._facts.weighted)
        losses = np.stack([curves[kind] for kind in KINDS], axis=2)  # [limit, series, kind, period]
        series, kind, period = np.indices(losses.shape[1:]).reshape(3, -1)
        columns: Columns = {"kind": parquet.coded(kind, KINDS), "return_period": periods[period]}
        for name, values in zip(("loss", "loss_low", "loss_high"), losses, strict=True):
            columns[name] = parquet.numbers(values.ravel(), nullable=True)
        return series, columns

    def _site_columns(self, site_sums: Array) -> Columns:
        ids, sites, holdings = self._portfolio.sites, self._facts.sites, self._portfolio.holdings
        row = np.searchsorted(ids, holdings.site)
        means = self._facts.mean_losses(site_sums[:, ids], np.bincount(row, self._portfolio.greatest_losses))
        return {
            "site_id": ids.astype(np.int32),
            "site": parquet.texts([sites.names[site] for site in ids]),
            "lon": sites.lon[ids],
            "lat": sites.lat[ids],
            "value": np.bincount(row, holdings.value),
            **self._means_of_assets(means, row),
        }

    def _means_of_assets(self, means: MeanLosses, series_of_holding: Array) -> Columns:
        """For series that divide the portfolio."""
        analytic = None if self._analytic is None else np.bincount(series_of_holding, self._analytic.of_holdings)
        return _mean_columns(means.mean, *self._interval(means, series_of_holding), analytic)

    def _interval(self, means: MeanLosses, series_of_holding: Array | None = None) -> tuple[Array, Array]:
        """Without ``series_of_holding``, each series is the whole portfolio."""
        if self._facts.weighted:
            return means.interval(large_loss=None)
        if self._analytic is None:
            return means.interval(large_loss=np.inf)
        if series_of_holding is None:
            series_of_holding = np.zeros(len(self._portfolio.holdings.site), np.intp)
        return means.interval(self._analytic.large_losses(series_of_holding))

    def _branch_keys(self, number: int, pool: Array) -> Columns:
        branch_set = self._facts.branch_sets[number]
        return {"set": _repeated(branch_set.name, len(pool)), "branch": _labelled(pool, Pools.of(branch_set).labels)}

    def _branch_means(self, ledger: Ledger) -> Iterator[Columns]:
        for k, branch_set in enumerate(self._facts.branch_sets):
            division, weights = ledger.by_branch(k), Pools.of(branch_set).weights
            analytic = None if self._analytic is None else self._analytic.of_branches[k]
            means = ledger.means(division)
            columns = self._branch_keys(k, np.arange(len(weights))) | {"weight": weights, "years": division.year_count}
            yield columns | _mean_columns(means.mean, *self._interval(means), analytic)

    def _branch_curves(self, ledger: Ledger, periods: Array) -> Iterator[Columns]:
        for k in range(len(self._facts.branch_sets)):
            pool, columns = self._curve_columns(ledger.by_branch(k), periods)
            yield self._branch_keys(k, pool) | columns

    def _group_keys(self, number: int, group: Array) -> Columns:
        grouping = self._portfolio.groupings[number]
        return {"column": _repeated(grouping.column, len(group)), "group": _labelled(group, grouping.labels)}

    def _group_means(self, ledger: Ledger) -> Iterator[Columns]:
        holdings = self._portfolio.holdings
        for k, group_of_holding in enumerate(holdings.groups):
            value = np.bincount(group_of_holding, holdings.value)
            means = self._means_of_assets(ledger.means(ledger.by_group(k)), group_of_holding)
            yield self._group_keys(k, np.arange(len(value))) | {"value": value} | means

    def _group_curves(self, ledger: Ledger, periods: Array) -> Iterator[Columns]:
        for k in range(len(self._portfolio.groupings)):
            group, columns = self._curve_columns(ledger.by_group(k), periods)
            yield self._group_keys(k, group) | columns

    def _group_events(self, ledger: Ledger) -> Iterator[Columns]:
        for k in range(len(self._portfolio.groupings)):
            for rows in ledger.by_group(k).events:
                yield self._group_keys(k, rows["group"]) | self._event_columns(rows)

    def _group_years(self, ledger: Ledger) -> Iterator[Columns]:
        for k in range(len(self._portfolio.groupings)):
            for rows in ledger.by_group(k).years:
                yield self._group_keys(k, rows["group"]) | _year_columns(rows)

    def _check(self, whole: MeanLosses) -> MeanLossCheck | None:
        analytic = self._analytic
        if analytic is None:
            return None
        if abs(analytic.expected - analytic.mean) > 0.1 * analytic.mean + analytic.error:
            warn(
                f"the realizations drawn have an average annual loss of {number(analytic.expected)} and the whole tree "
                f"has {number(analytic.mean)}; the simulated losses follow the first, so raise simulation.realizations"
            )
        return check_mean(whole, analytic.expected, analytic.error, weighted=self._facts.weighted is not None)

    def _summary(self, ledger: Ledger, check: MeanLossCheck | None) -> dict[str, object]:
        header, analytic, whole = self._facts.header, self._analytic, ledger.means(ledger.whole)
        low, high = self._interval(whole)
        return {
            "years": header.years,
            "resampled_years": ledger.year_count if self._facts.weighted else None,
            "average_annual_loss": float(whole.mean[0]),
            "low": float(low[0]),
            "high": float(high[0]),
            "analytic_average_annual_loss": None if analytic is None else analytic.mean,
            "expected_average_annual_loss": None if analytic is None else analytic.expected,
            "analytic_error": None if analytic is None else analytic.error,
            "analytic_fractiles": {}
            if analytic is None
            else {str(key): each for key, each in analytic.fractiles.items()},
            "passed": None if check is None else check.passed,
            "p_value": None if check is None else check.p_value,
            "assets": len(self._portfolio.exposure.site),
            "sites": len(self._portfolio.sites),
            "value": float(self._portfolio.exposure.value.sum()),
            "events_with_a_loss": len(ledger.whole.events),
            "one_earthquake": self._facts.is_one_earthquake,
            names.LOSS_MARK: header.scenario_sha256,
            "simcat": VERSION,
        }


def _year_columns(rows: Array) -> Columns:
    return {name: rows[name] for name in ("year", "realization", "loss", "largest_loss")}


def _mean_columns(mean: Array, low: Array, high: Array, analytic: Array | None) -> Columns:
    """A branch that no realization took has no simulated values."""
    limits = [np.where(np.isnan(mean), np.nan, limit) for limit in (low, high)]
    values = [mean, *limits, np.full(len(mean), np.nan) if analytic is None else analytic]
    return {name: parquet.numbers(each, nullable=True) for name, each in zip(_MEANS, values, strict=True)}


def _repeated(text: str, count: int) -> pa.Array:
    return parquet.coded(np.zeros(count, np.int32), [text])


def _labelled(codes: Array, labels: list[str]) -> pa.Array:
    """Two branches may have one label, and a dictionary cannot hold a text twice."""
    code_of = {label: code for code, label in enumerate(dict.fromkeys(labels))}
    return parquet.coded(np.array([code_of[label] for label in labels])[codes], list(code_of))
