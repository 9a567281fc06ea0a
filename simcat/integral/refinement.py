"""Refining the integral where it is not yet accurate: at some sites, and for the sources that err most there."""

from collections.abc import Callable, Iterable, Sequence
from typing import NamedTuple, TypeAlias

import numpy as np

from simcat.base.arrays import Array, divide_up

SMALLEST_RATE = 1e-8  # a year; below it the error is stated but not pursued
_WORTH_REFINING = 0.2  # of the largest error that any group of sources has at a site
_WORK_OF_DOUBLING = 6  # relative to the resolution before
_WORK_OF_A_REQUEST = 6e7  # about half a second; more is cut up, so that workers can share even one source
_SITES_OF_A_PIECE = 64  # about the fewest, since each piece makes the source's ruptures afresh


class Request(NamedTuple):
    """For the hazard of some sources at some sites of one soil. Any worker that has the integral can answer it."""

    sources: Sequence[int]  # their positions among those that the integral has located for that soil
    sites: Array
    resolution: float


class Sum(NamedTuple):
    """The answer to a ``Request``."""

    rates: Array  # [query, site, level]
    work: float


SumsOf: TypeAlias = Callable[[Sequence[Request]], Iterable[Sum]]


class Estimate(NamedTuple):
    """Annual rates of exceedance as [query, site, level], with the measures' levels end to end."""

    rates: Array
    change: Array  # since half the resolution; its size is the error


class SourceGroup(NamedTuple):
    """Some sources that are refined together."""

    sources: Sequence[int]
    finest_resolution: float


class Refinement:
    """The hazard of some groups of sources at some sites. Each group has a resolution of its own at each site."""

    def __init__(self, groups: Sequence[SourceGroup], sites: Array, first_resolution: float, sums_of: SumsOf) -> None:
        self._groups, self._sites, self._sums_of = groups, sites, sums_of
        self._finest = np.array([group.finest_resolution for group in groups])[:, None]
        self._resolution = np.full((len(groups), len(sites)), first_resolution)
        self._last_work = np.empty(self._resolution.shape)
        self._rates: list[Array] = []
        self._changes: list[Array] = []
        first_two = first_resolution / 2, first_resolution
        sums = iter(sums_of([Request(group.sources, sites, each) for group in groups for each in first_two]))
        for number, (coarse, fine) in enumerate(zip(sums, sums, strict=True)):
            self._rates.append(fine.rates)
            self._changes.append(fine.rates - coarse.rates)
            self._last_work[number] = fine.work / len(sites)
        self._work = float(self._last_work.sum())

    def estimate(self, tolerance: float, most_work: float) -> Estimate:
        """The sum of the groups, refined until its first query is accurate at every site or the work is spent."""
        while (chosen := self._worth_refining(tolerance, most_work)).any():
            self._double(chosen)
        rates, change = np.array(self._rates[0]), self._changes[0]
        for own_rates, own_change in zip(self._rates[1:], self._changes[1:], strict=True):
            rates += own_rates
            change += own_change
        return Estimate(np.maximum(rates, 0, out=rates), change)

    def _worth_refining(self, tolerance: float, most_work: float) -> Array:
        """[group, site]. If there is not work enough for all, the largest errors come first."""
        allowed = tolerance * np.maximum(sum(rates[0] for rates in self._rates), SMALLEST_RATE)
        errors = np.array([change[0] / allowed for change in self._changes])  # [group, site, level]
        is_inaccurate = np.abs(errors.sum(axis=0)) > 1
        error = (np.abs(errors) * is_inaccurate).max(axis=2)
        is_wanted = (error > _WORTH_REFINING * error.max(axis=0)) & (self._resolution < self._finest)

        work = np.where(is_wanted, _WORK_OF_DOUBLING * self._last_work, 0).ravel()
        worst_first = np.argsort(-error, axis=None, kind="stable")
        is_affordable = np.empty(len(work), bool)
        is_affordable[worst_first] = work[worst_first].cumsum() <= most_work - self._work
        return np.asarray(is_wanted & is_affordable.reshape(error.shape))

    def _double(self, chosen: Array) -> None:
        places, requests = [], []
        for number, group in enumerate(self._groups):
            for resolution in np.unique(self._resolution[number, chosen[number]]).tolist():
                positions = np.flatnonzero(chosen[number] & (self._resolution[number] == resolution))
                pieces = 1 + int(_WORK_OF_DOUBLING * self._last_work[number, positions].sum() / _WORK_OF_A_REQUEST)
                for some in np.array_split(positions, min(pieces, divide_up(len(positions), _SITES_OF_A_PIECE))):
                    places.append((number, some))
                    requests.append(Request(group.sources, self._sites[some], 2 * resolution))
        for (number, positions), (rates, work) in zip(places, self._sums_of(requests), strict=True):
            self._changes[number][:, positions] = rates - self._rates[number][:, positions]
            self._rates[number] = np.require(self._rates[number], requirements="W")  # a cluster's may be read-only
            self._rates[number][:, positions] = rates
            self._last_work[number, positions] = work / len(positions)
            self._work += work
        self._resolution[chosen] *= 2
