"""A portfolio, resolved into what the simulated losses and those of the integral share."""

from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple

import numpy as np

from simcat.base.arrays import Array, distinct_rows
from simcat.base.measures import Measure
from simcat.portfolio.exposure import Exposure
from simcat.portfolio.vulnerability import LossCurve


class Grouping(NamedTuple):
    """The assets divided by what one column of the exposure says of them."""

    column: str
    labels: list[str]
    group_of_asset: Array


class Holdings(NamedTuple):
    """Assets that share a site, a loss curve and every group, added together. They are in order of site."""

    site: Array
    curve: Array
    value: Array
    groups: Array  # [grouping, holding]


@dataclass(frozen=True, eq=False)
class Portfolio:
    """Assets with their loss curves, and the results that are wanted of them.

    An asset is one *part*, unless a taxonomy mapping shares its value among several curves.
    """

    exposure: Exposure
    curves: list[LossCurve]
    asset_of_part: Array
    curve_of_part: Array
    value_of_part: Array
    groupings: list[Grouping]
    return_periods: tuple[float, ...] | None  # None for the usual ones
    resample_years: int | None

    @cached_property
    def holdings(self) -> Holdings:
        groups = [grouping.group_of_asset[self.asset_of_part] for grouping in self.groupings]
        described = np.column_stack([self.exposure.site[self.asset_of_part], self.curve_of_part, *groups])
        examples, holding_of_part = distinct_rows(described)
        site, curve, *_ = columns = described[examples].T
        return Holdings(site, curve, np.bincount(holding_of_part, self.value_of_part), columns[2:])

    @cached_property
    def sites(self) -> Array:
        """The ids of those that have any asset."""
        return np.unique(self.exposure.site)

    @cached_property
    def greatest_losses(self) -> Array:
        """The most that one earthquake can cost each holding."""
        greatest_ratios = np.array([curve.ratios.max() for curve in self.curves])
        return np.asarray(self.holdings.value * greatest_ratios[self.holdings.curve])

    @cached_property
    def onsets(self) -> dict[Measure, float]:
        """For each measure that a curve has, the motion below which none of its curves has a loss."""
        onsets: dict[Measure, float] = {}
        for curve in self.curves:
            onsets[curve.measure] = min(curve.onset, onsets.get(curve.measure, np.inf))
        return onsets
