"""How much each possible earthquake matters, for importance sampling. A poor guide costs precision, never bias."""

from collections.abc import Iterator
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from simcat.base import sphere
from simcat.base.arrays import Array, Index, consecutive_slices, divide_up, groups, joint_groups, slices
from simcat.base.cache import Cache
from simcat.base.special import ndtr, ndtri
from simcat.integral.segments import exceedance_by_segments
from simcat.motion.branch import MotionBranch
from simcat.motion.interface import context_at
from simcat.motion.soil import Soil
from simcat.ruptures.context import DISTANCES, Context
from simcat.ruptures.scales import SCALES, moment_magnitude
from simcat.simulate.directions import strong_response
from simcat.simulate.events import Events, EventSampler, EventsAtSites

FEW_SITES = 4  # up to here each site's own epsilon is tilted; beyond, only the between-event one
SHIFTS = np.array([0.7, 1.4, 2.1, 2.8, 3.5, 4.3])  # of an epsilon, in standard deviations
_BETWEEN_EVENT_SHIFT = 0.4  # of the epsilon that an exceedance needs, the part that is asked of that one
_MOST_SITES, _MOST_BRANCHES = 128, 9  # that are looked at; each stands for those near it
# The grid on which the chances of exceedance are tabulated. Its nodes are numbered by magnitude and then by distance.
_MAGNITUDE_STEP, _NEAR_KM, _LN_DISTANCE_STEP = 0.1, 3.0, 0.1
_MAGNITUDES = np.arange(2.0, 10.01, _MAGNITUDE_STEP)
_DISTANCES_KM = _NEAR_KM * np.expm1(_LN_DISTANCE_STEP * np.arange(90))


class _MotionKind(NamedTuple):
    """What one table of chances is made for."""

    branch: int
    scale: str


class _OnGrid(NamedTuple):
    """Some events of one kind as the guide's sites see them."""

    kind: _MotionKind
    rows: Array  # their positions among the events
    node: Array  # [event, site]
    in_range: Array | bool  # [event, site]


class Guide:
    """The integral's rates turn the chance of exceeding each level into that event's share of the level's hazard."""

    def __init__(self, sampler: EventSampler, rates: Array) -> None:
        """``rates`` are the analytic curves, as [site, level] with the measures' levels end to end."""
        self._sampler = sampler
        self._model = model = sampler.model
        self.few_sites = len(model.sites) <= FEW_SITES
        self._sites, self._gap_km = _covering_sites(model.sites.xyz)
        self._xyz = model.sites.xyz[:, self._sites].astype(np.float32)
        # An epsilon can be shifted for each measure, and where the sites are few, for each of those.
        self.direction_count = len(model.measures) * (len(self._sites) if self.few_sites else 1)
        measures = consecutive_slices([len(levels) for levels in model.levels])
        self._worths = [self._worth_of_levels(rates[self._sites][:, columns]) for columns in measures]
        self._branch_stride = divide_up(len(model.motion_branches), _MOST_BRANCHES * len(model.motions))
        self._tables = Cache()

    def _worth_of_levels(self, rate: Array) -> Array:
        """What a unit chance of exceeding each level of one measure is worth: [site, level]."""
        return_periods = self._model.return_periods
        ln_rate = np.log(np.maximum(rate, 1e-30))
        # Levels share the effort by the span of rates that each stands for, so that adding levels changes nothing.
        span = np.clip(-np.gradient(ln_rate, axis=1), 0.05, 2.5) if rate.shape[1] > 1 else 1.0
        rarest_wanted = min(1e-7 if self.few_sites else 1e-5, 0.5 / max(return_periods, default=1.0))
        floor = np.minimum(rarest_wanted, 1e-2 * rate.max(axis=1, keepdims=True))
        worth = span * np.minimum(1, rate / np.maximum(floor, 1e-30)) * np.where(rate > 0.03, 0.3, 1)
        if return_periods and not self.few_sites:  # a map is read at its longest return period
            worth *= 1 + 20 * np.exp(-np.square(ln_rate + np.log(return_periods[-1])))
        # With the epsilons tilted the best density is the disaggregation. Without, it goes as the square root of
        # the chance of exceeding, and this power of the rate gives rare and common levels like precision.
        power = 1 if self.few_sites else 1.25
        return np.where(rate > 1e-14, worth * np.exp(-ln_rate * power), 0)

    def score(self, events: Events) -> Array:
        """In proportion to how often each event should be drawn, relative to how often it happens."""
        scores = np.empty(len(events))
        for some in self._on_grid(events):
            table = self._blended_scores(some.kind)
            at_sites = table.take(some.node + np.arange(len(table)) * table.shape[1])
            scores[some.rows] = np.where(some.in_range, at_sites, 0).sum(axis=1)
        return scores if self.few_sites else np.sqrt(scores)

    def wanted_shifts(self, events: Events) -> Array:
        """How much each event's hazard wants each shift of each epsilon: [event, direction, no shift and SHIFTS]."""
        wanted = np.zeros((len(events), self.direction_count, len(SHIFTS) + 1))
        for some in self._on_grid(events):
            events_of_site: list[tuple[int, Index]] = [(site, slice(None)) for site in range(len(self._sites))]
            if not self.few_sites:  # each event answers to its nearest site alone
                events_of_site = list(groups(some.node.argmin(axis=1)))
            for site, index in events_of_site:
                soil = self._model.sites.soil_of(self._sites[site])
                for k, chances in enumerate(self._chances(some.kind, soil)):
                    direction = k * len(self._sites) + site if self.few_sites else k
                    chance, share = chances[some.node[index, site]], self._share_of_shift(some.kind, soil, k)
                    wanted[some.rows[index], direction] = _worth_by_shift(chance, self._worths[k][site], share)
        return wanted

    def _on_grid(self, events: Events) -> Iterator[_OnGrid]:
        branches, stride = self._model.motion_branches, self._branch_stride
        standing_in = self._sampler.motion_branches(events) // stride * stride
        scale_of_event = self._sampler.scale_of_variant[events.variant]
        for (branch, scale), index in joint_groups((standing_in, len(branches)), (scale_of_event, len(SCALES))):
            rows = np.arange(len(events))[index]
            for part in slices(len(rows), 2**17 // len(self._sites)):
                some = events.take(rows[part])
                seen = EventsAtSites(self._sampler, some, self._xyz)
                in_range = self._sampler.in_range(some, seen, self._gap_km)
                distance_km = seen.input_of(DISTANCES[branches[branch].model.distance])
                # A site stands for its neighbours too, which may be nearer.
                nearest_km = np.minimum(distance_km, some.ruptures.depth_km[:, None])
                node = _nearest_node(some.magnitude, np.maximum(distance_km - self._gap_km / 2, nearest_km))
                yield _OnGrid(
                    _MotionKind(branch, SCALES[scale]), rows[part], node, True if in_range is None else in_range
                )

    def _typical_soil(self, soil_name: str) -> Soil:
        soils = self._model.soils[soil_name].items
        return soils[len(soils) // 2]

    def _share_of_shift(self, kind: _MotionKind, soil_name: str, k: int) -> float:
        """How much of the epsilon that an exceedance needs can be had from the epsilons that are shifted."""
        if self.few_sites:
            return 1.0
        response = strong_response(self._model.motion_branches[kind.branch], self._typical_soil(soil_name), k)
        by_rock = max(response.rock + response.by_predictor, 0.0)
        return _BETWEEN_EVENT_SHIFT * by_rock / max(float(np.hypot(by_rock, response.soil)), 1e-9)

    def _chances(self, kind: _MotionKind, soil_name: str) -> list[Array]:
        """For each measure, [node, level] at a typical site of a soil."""

        def make() -> list[Array]:
            model = self._model
            branch, soil = model.motion_branches[kind.branch], self._typical_soil(soil_name)
            members = model.sites.by_soil[soil_name]
            site = model.sites.values(int(members[np.argsort(model.sites.vs30[members])[len(members) // 2]]))
            magnitude = moment_magnitude(_MAGNITUDES, kind.scale)[:, None]
            context = context_at(branch.model, magnitude, _DISTANCES_KM[None, :], scale=kind.scale, sites=site)
            with np.errstate(all="ignore"):  # the grid runs beyond the sources, where a user's model may not
                tables = [_rough_chances(branch, soil, k, context, own) for k, own in enumerate(model.levels)]
            return [table.reshape(-1, table.shape[-1]) for table in tables]

        return self._tables.get(("chances", kind, soil_name), make)

    def _scores(self, kind: _MotionKind) -> Array:
        """[site, node]: the worth of an event, over all the measures and levels."""

        def make() -> Array:
            table = np.empty((len(self._sites), len(_MAGNITUDES) * len(_DISTANCES_KM)), np.float32)
            soil_of_site = [self._model.sites.soil_of(site) for site in self._sites]
            for soil in set(soil_of_site):
                sites = np.flatnonzero([name == soil for name in soil_of_site])
                by_measure = zip(self._worths, self._chances(kind, soil), strict=True)
                table[sites] = sum(worth[sites] @ chances.T for worth, chances in by_measure)
            return table

        return self._tables.get(("scores", kind), make)

    def _blended_scores(self, kind: _MotionKind) -> Array:
        """With a share of the other branches' scores: a box may hold a severe branch that its probes did not draw."""

        def make() -> Array:
            branches = range(0, len(self._model.motion_branches), self._branch_stride)
            of_all = sum(self._scores(_MotionKind(branch, kind.scale)) for branch in branches)
            return np.asarray(self._scores(kind) + 0.4 * of_all / len(branches))

        return self._tables.get(("blended", kind), make)


def _rough_chances(branch: MotionBranch, soil: Soil, k: int, context: Context, levels: Array) -> Array:
    """[magnitude, distance, level]. They are smooth and reach past a truncation, since the grid is coarse."""
    if amplification := soil.event_amplification(k):
        with_scatter = replace(amplification, sigma=tuple(max(sigma, 0.15) for sigma in amplification.sigma))
        return exceedance_by_segments(replace(branch, truncation=None), with_scatter, k, context, np.log(levels))
    largest_epsilon = np.inf if branch.truncation is None else branch.truncation.high + 0.7
    ln_median, sigma = soil.surface(branch, k, context)
    z = (np.asarray(ln_median)[..., None] - np.log(levels)) / np.maximum(sigma, 0.15)[..., None]
    z = np.nan_to_num(np.broadcast_to(z, (len(_MAGNITUDES), len(_DISTANCES_KM), len(levels))), nan=-10)
    return np.where(z > -largest_epsilon, ndtr(z), 0)


def _worth_by_shift(chance: Array, worth: Array, share: float) -> Array:
    """[event, shift], from chances as [event, level]. A level wants the shift nearest a share of its epsilons' mean."""
    least_epsilon = -ndtri(np.clip(chance, 1e-30, 1 - 1e-9))
    mean_epsilon = np.exp(-least_epsilon * least_epsilon / 2) / np.sqrt(2 * np.pi) / ndtr(-least_epsilon)
    shift = np.searchsorted((SHIFTS + np.append(0, SHIFTS[:-1])) / 2, mean_epsilon * share)
    events, shifts = len(chance), len(SHIFTS) + 1
    event_and_shift = shift + np.arange(events)[:, None] * shifts
    return np.bincount(event_and_shift.ravel(), (chance * worth).ravel(), events * shifts).reshape(events, shifts)


def _nearest_node(magnitude: Array, distance_km: Array) -> Array:
    """[event, site]."""
    row = np.clip(np.round((magnitude - _MAGNITUDES[0]) / _MAGNITUDE_STEP), 0, len(_MAGNITUDES) - 1)
    column = np.minimum(np.log1p(distance_km / _NEAR_KM) / _LN_DISTANCE_STEP + 0.5, len(_DISTANCES_KM) - 1)
    return np.asarray(row.astype(np.intp)[:, None] * len(_DISTANCES_KM) + column.astype(np.intp))


def _covering_sites(xyz: Array) -> tuple[Array, float]:
    """Sites that cover the rest, by taking the farthest each time, and the largest gap that is left."""
    if xyz.shape[1] <= _MOST_SITES:
        return np.arange(xyz.shape[1]), 0.0
    chosen, gap_km = [0], sphere.arc_km(xyz, xyz[:, :1])
    while len(chosen) < _MOST_SITES:
        chosen.append(int(gap_km.argmax()))
        gap_km = np.minimum(gap_km, sphere.arc_km(xyz, xyz[:, chosen[-1], None]))
    return np.array(chosen), float(gap_km.max())
