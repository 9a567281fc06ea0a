"""A portfolio's losses in a few sentences and short tables, for the terminal and the report."""

import textwrap
from collections.abc import Iterator
from typing import NamedTuple

from simcat.base import printing
from simcat.base.display import Block, Table
from simcat.base.printing import counted, interval, number
from simcat.curves.check import MeanLossCheck
from simcat.losses.files import LossFiles
from simcat.model.set_names import in_words
from simcat.reading.raw import RawTable

_QUOTED_PERIODS = (10, 50, 100, 250, 500, 1000, 2500, 10_000)
_LINE_WIDTH = 110
_BRANCH_PERIOD = 250  # years, or the nearest that there is
_MOST_PERIODS, _MOST_SETS, _MOST_GROUPS = 10, 3, 10
_MEAN_HEADINGS = ("average annual loss", "95 % interval", "by the integral")


class ShortTable(NamedTuple):
    """A table with the sentence that leads to it."""

    lead: str
    headings: list[str]
    rows: list[list[object]]


def results(files: LossFiles) -> Iterator[Block]:
    """All but the check, for the terminal or a notebook."""
    yield opening(files.summary)
    for lead, headings, rows in short_tables(files):
        yield textwrap.wrap(printing.safe(lead), _LINE_WIDTH)
        yield Table(headings, rows)


def opening(summary: RawTable) -> list[str]:
    """The portfolio and its mean loss."""
    assets, sites = counted(summary["assets"], "asset"), counted(summary["sites"], "site")
    mean = "The earthquake's mean loss" if summary["one_earthquake"] else "The average annual loss"
    sentences = [
        f"Ground-up losses of {assets} worth {number(summary['value'])}, at {sites}.",
        f"{mean} is {number(summary['average_annual_loss'])} "
        f"(95 % interval: {interval(summary['low'], summary['high'])}).",
    ]
    if summary["analytic_average_annual_loss"] is not None:
        sentences.append(
            f"The integral, which has no sampling error, gives {number(summary['analytic_average_annual_loss'])}."
        )
    if "branch_losses" in summary["tables"] and summary["analytic_fractiles"]:
        fractiles = [f"{number(loss)} ({100 * float(key):g} %)" for key, loss in summary["analytic_fractiles"].items()]
        sentences.append(f"Its fractiles over the logic tree are {', '.join(fractiles)}.")
    return sentences


def verdict(summary: RawTable) -> str:
    if summary["passed"] is None:
        return "The average annual loss was not checked, since the integral could not be taken."
    simulated, expected = summary["average_annual_loss"], summary["expected_average_annual_loss"]
    return str(MeanLossCheck(summary["passed"], summary["p_value"], simulated, expected))


class _Amounts:
    """Losses as the cells of a table. A large portfolio's are in millions, so that the table stays narrow."""

    def __init__(self, portfolio_value: float) -> None:
        self._unit, self.note = (1e6, ", in millions") if portfolio_value >= 1e7 else (1.0, "")

    def one(self, amount: float | None) -> float | None:
        return None if amount is None else amount / self._unit

    def of_curve(self, row: RawTable) -> list[object]:
        return [self.one(row["loss"]), interval(self.one(row["loss_low"]), self.one(row["loss_high"]))]

    def of_mean(self, row: RawTable) -> list[object]:
        limits = interval(self.one(row["low"]), self.one(row["high"]))
        return [self.one(row["average_annual_loss"]), limits, self.one(row["analytic_average_annual_loss"])]


def short_tables(files: LossFiles) -> list[ShortTable]:
    """The exceedance curves at some return periods, and the branches and the groups that matter most."""
    summary, amounts = files.summary, _Amounts(files.summary["value"])
    found = [_curves(summary, files.table("exceedance").to_pylist(), amounts)]
    if "branch_losses" in summary["tables"]:
        found += _branches(files, amounts)
    if "group_losses" in summary["tables"]:
        for column, groups in _rows_by("column", files.table("group_losses").to_pylist()).items():
            found.append(_groups(column, groups, amounts))
    return found


def _rows_by(column: str, rows: list[RawTable]) -> dict[str, list[RawTable]]:
    found: dict[str, list[RawTable]] = {}
    for row in rows:
        found.setdefault(row[column], []).append(row)
    return found


def _curves(summary: RawTable, curves: list[RawTable], amounts: _Amounts) -> ShortTable:
    cells_of = {(row["kind"], row["return_period"]): amounts.of_curve(row) for row in curves}
    periods = list(dict.fromkeys(row["return_period"] for row in curves))
    if len(periods) > _MOST_PERIODS:
        periods = [period for period in periods if period in _QUOTED_PERIODS] or periods
    if summary["one_earthquake"]:
        rows = [[period, *cells_of["occurrence", period]] for period in periods]
        lead = f"The loss that one field in so many reaches{amounts.note}:"
        return ShortTable(lead, ["fields", "loss", "95 % interval"], rows)
    lead = f"The loss of a year's worst earthquake (occurrence), and of all its earthquakes (aggregate){amounts.note}:"
    if summary["resampled_years"]:
        lead = f"The weighted events were resampled into {summary['resampled_years']:,} years for the aggregate. {lead}"
    rows = [[period, *cells_of["occurrence", period], *cells_of["aggregate", period]] for period in periods]
    return ShortTable(
        lead,
        [
            "return period (years)",
            "occurrence",
            "95 % interval of occurrence",
            "aggregate",
            "95 % interval of aggregate",
        ],
        rows,
    )


def sets_that_matter_most(files: LossFiles) -> list[str]:
    """The branch sets, in falling order of how far apart their branches' mean losses are."""
    spread_of = {}
    for name, rows in _rows_by("set", files.table("branch_losses").to_pylist()).items():
        losses = [row["analytic_average_annual_loss"] or 0.0 for row in rows if row["weight"]]
        spread_of[name] = max(losses) - min(losses)
    return sorted(spread_of, key=lambda name: -spread_of[name])


def _branches(files: LossFiles, amounts: _Amounts) -> list[ShortTable]:
    curves = [row for row in files.table("branch_exceedance").to_pylist() if row["kind"] == "aggregate"]
    period = min((row["return_period"] for row in curves), key=lambda years: abs(years - _BRANCH_PERIOD))
    means_of = _rows_by("set", files.table("branch_losses").to_pylist())
    losses_of = _rows_by("set", [row for row in curves if row["return_period"] == period])
    headings = ["branch", *_MEAN_HEADINGS, f"{number(period)}-year aggregate", "95 % interval of that"]
    found = []
    for name in sets_that_matter_most(files)[:_MOST_SETS]:
        pairs = zip(means_of[name], losses_of[name], strict=True)
        rows = [[mean["branch"], *amounts.of_mean(mean), *amounts.of_curve(loss)] for mean, loss in pairs]
        found.append(ShortTable(f"By the branches of '{in_words(name)}'{amounts.note}:", headings, rows))
    lead = "Branches differ by what is not known, while each interval is sampling error alone."
    if len(means_of) > len(found):
        lead += f" These {len(found)} of the {len(means_of):,} branch sets matter most."
    return [found[0]._replace(lead=f"{lead} {found[0].lead}"), *found[1:]]


def _groups(column: str, groups: list[RawTable], amounts: _Amounts) -> ShortTable:
    shown = sorted(groups, key=lambda row: -row["average_annual_loss"])[:_MOST_GROUPS]
    which = "" if len(shown) == len(groups) else f", the {len(shown)} costliest of {len(groups):,}"
    rows = [[row["group"], amounts.one(row["value"]), *amounts.of_mean(row)] for row in shown]
    return ShortTable(f"By {column}{which}{amounts.note}:", [column, "value", *_MEAN_HEADINGS], rows)
