"""Where each event reaches few of the sites: the pairs of an event and a site that are within the distance limit."""

from dataclasses import dataclass

import numpy as np

from simcat.base import sphere
from simcat.base.arrays import Array, Index, divide_up, groups
from simcat.base.neighbourhoods import PlaceIndex
from simcat.ruptures.context import REPI, InputOf
from simcat.simulate.events import Events, EventSampler, EventsAtSites
from simcat.sources.ruptures import point_input

_PILOT_EVENTS, _PILOT_SITES = 400, 250
# A list of pairs costs two or three times as much a pair as a block of all the events and all the sites.
_MOST_SHARE_IN_RANGE, _FEWEST_SITES = 0.25, 100
_SITES_IN_A_TILE = 16
_MARGIN_KM = 0.5  # for distances that are in float32, or on a plane


@dataclass(frozen=True)
class Reach:
    """How many sites a model's events reach, by a small pilot catalogue."""

    share: float  # of the pairs of an event and a site
    index: PlaceIndex | None = None  # of the sites, if the near pairs are worth seeking
    candidates: float = 0.0  # the mean number of sites that it offers an event


def reach_of(sampler: EventSampler) -> Reach:
    return sampler.model.cache.get("reach", lambda: _measured_reach(sampler))


def _measured_reach(sampler: EventSampler) -> Reach:
    model, sites = sampler.model, sampler.model.sites
    expected = sampler.rates() * model.realizations.years[:, None]  # [realization, source]
    if min(model.limit_of(source).largest_km for source in model.sources) == np.inf or not expected.any():
        return Reach(1.0)
    rng = np.random.Generator(np.random.SFC64(0))
    evenly = (np.arange(_PILOT_EVENTS) + 0.5) / _PILOT_EVENTS * expected.sum()
    realization, source = np.unravel_index(np.searchsorted(np.cumsum(expected), evenly), expected.shape)
    pilot = sampler.draw(realization, sampler.variant_of[realization, source], rng.random((3, _PILOT_EVENTS)), rng)
    some_sites = sites.xyz[:, :: divide_up(len(sites), _PILOT_SITES)]
    in_range = sampler.in_range(pilot, EventsAtSites(sampler, pilot, some_sites))
    share = 1.0 if in_range is None else float(in_range.mean())
    # Importance sampling shifts the epsilons of every site, near or not.
    if share > _MOST_SHARE_IN_RANGE or len(sites) < _FEWEST_SITES or model.simulation.weighted:
        return Reach(share)
    index = PlaceIndex(sites.xyz, _SITES_IN_A_TILE)
    return Reach(share, index, float(index.candidate_counts(discs_reached(sampler, pilot)).mean()))


def discs_reached(sampler: EventSampler, events: Events) -> sphere.Discs:
    """For each event, a disc beyond which no site is within its limit."""
    centres = sphere.vectors(events.ruptures.lon.astype(float), events.ruptures.lat.astype(float))
    radii_km = np.zeros(len(events))
    for geometry, rows, ruptures in sampler.finite_ruptures(events):
        largest = float(sampler.moment_magnitudes(events.magnitude[rows], events.variant[rows]).max())
        centres[:, rows], radii_km[rows] = geometry.ground_above(ruptures, largest)
    limit_km, _ = sampler.limits_km(events)
    return sphere.Discs(centres, radii_km + np.ravel(limit_km) + _MARGIN_KM)


class NearPairs:
    """The pairs, in order of event and then of site, and the inputs of ground-motion models for them."""

    def __init__(self, sampler: EventSampler, events: Events, index: PlaceIndex, xyz: Array) -> None:
        """``xyz`` are all the sites, as unit vectors."""
        self.index, self.discs = index, discs_reached(sampler, events)
        event, site = index.pairs(self.discs)
        self._candidates = _Candidates(sampler, events, event, site, xyz)

        def of_pairs(of_events: Array | float) -> Array:
            return np.asarray(np.take(of_events, event) if np.ndim(of_events) else of_events)

        limit_km, epicentral_km = sampler.limits_km(events)
        is_within = self._candidates.input_of(sampler.limited_input) <= of_pairs(limit_km)
        if np.min(epicentral_km) < np.inf:
            is_within &= self._candidates.input_of(REPI) <= of_pairs(epicentral_km)
        self._kept = np.flatnonzero(is_within)
        self.event, self.site = event.take(self._kept), site.take(self._kept)

    def input_of(self, pairs: Index, name: str) -> Array:
        return self._candidates.input_of(name).take(self._kept[pairs])


class _Candidates:
    """Pairs that may be within the limit. Each input is worked out when it is first wanted."""

    def __init__(self, sampler: EventSampler, events: Events, event: Array, site: Array, xyz: Array) -> None:
        self._inputs: dict[str, Array] = {}
        self._depth_km = events.ruptures.depth_km.take(event)
        epicentres = sphere.vectors(events.ruptures.lon, events.ruptures.lat)
        self._epicentral_km = sphere.arc_km(epicentres.take(event, axis=1), xyz.take(site, axis=1))

        finite = list(sampler.finite_ruptures(events))
        geometry_of_event, position_of_event = np.full((2, len(events)), -1)
        for number, (_, rows, _) in enumerate(finite):
            geometry_of_event[rows], position_of_event[rows] = number, np.arange(len(rows))
        self._finite: list[tuple[Index, InputOf]] = []
        for number, pairs in groups(geometry_of_event.take(event)) if finite else ():
            if number >= 0:
                geometry, _, ruptures = finite[number]
                rupture = position_of_event.take(event[pairs])
                self._finite.append((pairs, geometry.seen_in_pairs(ruptures, xyz, rupture, site[pairs])))

    def input_of(self, name: str) -> Array:
        if name not in self._inputs:
            values = np.empty(len(self._depth_km), np.float32)
            values[:] = point_input(name, self._epicentral_km, self._depth_km)
            for pairs, input_of in self._finite:
                values[pairs] = input_of(name)
            self._inputs[name] = values
        return self._inputs[name]
