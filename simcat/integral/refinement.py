"""Refining the integral where it is not yet accurate: at some sites, and for the sources that err most there."""

from collections.abc import Callable, Sequence
from typing import NamedTuple

import numpy as np

from simcat.base.arrays import Array

SMALLEST_RATE = 1e-8  # a year; below it the error is stated but not pursued
_WORTH_REFINING = 0.2  # of the largest error that any group of sources has at a site
_WORK_OF_DOUBLING = 6  # relative to the resolution before

# For some positions among the sites and a resolution: rates as [query, site, level], and the work that they took.
SumAt = Callable[[Array, float], tuple[Array, float]]


class Estimate(NamedTuple):
    """Annual rates of exceedance as [query, site, level], with the measures' levels end to end."""

    rates: Array
    change: Array  # since half the resolution; its size is the error


class SourceGroup:
    """The hazard of some sources at some sites, each site at a resolution of its own."""

    def __init__(self, sum_at: SumAt, site_count: int, finest_resolution: float) -> None:
        self._sum_at, self._finest_resolution = sum_at, finest_resolution
        every_site = np.arange(site_count)
        coarse, _ = sum_at(every_site, 0.5)
        self.rates, self.work = sum_at(every_site, 1.0)
        self.change = np.subtract(self.rates, coarse, out=coarse)
        self._resolution = np.ones(site_count)
        self._last_work = np.full(site_count, self.work / site_count)

    @property
    def can_be_refined(self) -> Array:
        """At each site."""
        return self._resolution < self._finest_resolution

    @property
    def work_to_refine(self) -> Array:
        """At each site."""
        return np.asarray(_WORK_OF_DOUBLING * self._last_work)

    def refine(self, sites: Array) -> None:
        """Double the resolution at some sites."""
        before = self._resolution[sites]
        for resolution in np.unique(before).tolist():
            some = sites[before == resolution]
            rates, work = self._sum_at(some, 2 * resolution)
            self.change[:, some], self.rates[:, some] = rates - self.rates[:, some], rates
            self._resolution[some], self._last_work[some] = 2 * resolution, work / len(some)
            self.work += work


def refined(groups: Sequence[SourceGroup], tolerance: float, most_work: float) -> Estimate:
    """The sum of the groups, refined until its first query is accurate at every site or the work is spent."""
    while (chosen := _worth_refining(groups, tolerance, most_work)).any():
        for group, is_chosen in zip(groups, chosen, strict=True):
            group.refine(np.flatnonzero(is_chosen))
    rates, change = groups[0].rates, groups[0].change
    for group in groups[1:]:
        rates += group.rates
        change += group.change
    return Estimate(np.maximum(rates, 0, out=rates), change)


def _worth_refining(groups: Sequence[SourceGroup], tolerance: float, most_work: float) -> Array:
    """[group, site]. If there is not work enough for all, the largest errors come first."""
    allowed = tolerance * np.maximum(sum(group.rates[0] for group in groups), SMALLEST_RATE)
    errors = np.array([group.change[0] / allowed for group in groups])  # [group, site, level]
    is_inaccurate = np.abs(errors.sum(axis=0)) > 1
    error = (np.abs(errors) * is_inaccurate).max(axis=2)
    is_wanted = (error > _WORTH_REFINING * error.max(axis=0)) & [group.can_be_refined for group in groups]

    work = np.where(is_wanted, [group.work_to_refine for group in groups], 0).ravel()
    worst_first = np.argsort(-error, axis=None, kind="stable")
    is_affordable = np.empty(len(work), bool)
    is_affordable[worst_first] = work[worst_first].cumsum() <= most_work - sum(group.work for group in groups)
    return np.asarray(is_wanted & is_affordable.reshape(error.shape))
