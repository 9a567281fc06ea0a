"""Summing the hazard rupture by rupture. It serves any source, any model and any ground."""

from collections.abc import Iterator
from functools import cache, cached_property
from typing import NamedTuple

import numpy as np

from simcat.base.arrays import Array, Index, Values, slices, sums_from_the_top
from simcat.integral.combinations import Combination
from simcat.integral.exceedance import exceedance, governing_motion, lognormal_exceedance, surface_motion
from simcat.integral.gathering import on_distance_nodes
from simcat.integral.nodes import weighted_rakes
from simcat.integral.tables import ProbabilityTables
from simcat.integral.task import MeasureLevels, Task
from simcat.motion.interface import GroundMotionModel, context_for, outside_range, rupture_inputs
from simcat.ruptures.context import Context
from simcat.sources.quadrature import WeightedRuptures

_PAIRS_AT_ONCE = 2**16
_PROBABILITIES_AT_ONCE = 2**19
_FEW_RUPTURES = 24  # a source of no more is summed exactly, and not on the grid
_FEW_PAIRS = 100  # of a rupture and a site, which are not worth the grid either


class _Runs(NamedTuple):
    """Weights as [site, rupture], in which each site's ruptures are summed in the same consecutive runs."""

    weight: Array
    starts: Array
    flat_edges: Array  # of every site's runs, in the flattened weights

    @classmethod
    def of(cls, weight: Array, starts: Array) -> "_Runs":
        sites, ruptures = weight.shape
        return cls(weight, starts, np.append(np.arange(sites)[:, None] * ruptures + starts, weight.size))


def direct_sums(task: Task, tables: ProbabilityTables) -> list[Array]:
    """For each of the task's combinations, [row, site, level] for the rows of its ``NodeRates``."""
    is_gridded = task.located.rupture_model.gridded
    totals = [task.zero_rates(1 if is_gridded else len(task.node_rates(each).rates)) for each in task.combinations]
    by_model: dict[GroundMotionModel, list[tuple[Combination, Array]]] = {}
    for combination, total in zip(task.combinations, totals, strict=True):
        by_model.setdefault(combination.branch.model, []).append((combination, total))
    for batch in _batches(task):
        seen = _BatchAtSites(task, tables, batch)
        for gmm, combinations in by_model.items():
            for rake, rake_weight in weighted_rakes(task.located.rupture_model, gmm, batch.rake):
                context = seen.context(gmm, rake)
                for combination, total in combinations:
                    total[:, seen.sites] += rake_weight * seen.rates(combination, context)
    return totals


def _batches(task: Task) -> Iterator[WeightedRuptures]:
    """The task's ruptures, each with its magnitude, in pieces that fit in the processor's cache."""
    source, batches = task.located.rupture_model, task.ruptures()
    inputs = {name for each in task.combinations for name in rupture_inputs(each.branch.model)}
    is_spread = source.geometry.area is not None or source.geometry.members > _FEW_RUPTURES
    if len(inputs) == 1 and is_spread and not task.has_steps:
        batches = on_distance_nodes(task, *inputs)
    most_pairs = _PAIRS_AT_ONCE
    if any(each.soil.event_amplification(0) for each in task.combinations):
        most_pairs = min(most_pairs, _PROBABILITIES_AT_ONCE // max(len(each.ln_levels) for each in task.levels))
    for batch in batches:
        for with_magnitudes in batch.at_nodes(task.nodes_with_a_rate):
            yield from with_magnitudes.pieces(most_pairs)


class _BatchAtSites:
    """One batch of ruptures, and the rates at which they exceed the task's levels."""

    def __init__(self, task: Task, tables: ProbabilityTables, batch: WeightedRuptures) -> None:
        assert batch.node is not None
        self._task, self._tables, self._batch, self._node = task, tables, batch, batch.node
        self.sites: Index = slice(None) if batch.sites is None else batch.sites
        has_many = len(self._node) >= _FEW_RUPTURES or task.located.rupture_model.geometry.place_count > _FEW_RUPTURES
        self._is_large = has_many and batch.weight.size >= _FEW_PAIRS and not task.has_steps
        self._precision = precision = np.float32 if self._is_large else np.float64
        # If this referred to `self`, its arrays would be kept until the next garbage collection.
        self._input_of = cache(lambda name: np.asarray(batch.input_of(name), precision))
        self._magnitude = task.magnitudes.moment_magnitudes[self._node].astype(self._precision)
        self._grounds = task.nodes.model.sites.values(task.sites[self.sites, None], self._precision)

    def context(self, gmm: GroundMotionModel, rake: float) -> Context:
        own_rake, scale = np.asarray(rake, self._precision)[()], self._task.located.rupture_model.scale
        return context_for(gmm, self._input_of, self._magnitude, own_rake, scale, self._grounds)

    def rates(self, combination: Combination, context: Context) -> Array:
        """[row, site, level]."""
        task, weight = self._task, self._batch.weight
        if task.outside_range_only:
            weight = weight * outside_range(combination.branch.model, context)
            if not weight.any():
                return np.zeros(())
        rates = task.node_rates(combination).rates
        if task.located.rupture_model.gridded:
            own_rates = 1.0 if self._batch.member is None else rates[self._batch.member, self._node]
        elif len(rates) == 1:
            own_rates = rates[0, self._node]
        else:  # each magnitude is summed apart, for the rows to weigh in their own ways
            by_magnitude = self._exceeding(combination, context, weight, self._magnitude_starts)
            return np.asarray(rates[:, self._node[self._magnitude_starts]] @ by_magnitude).transpose(1, 0, 2)
        return self._exceeding(combination, context, weight * own_rates, np.zeros(1, int)).transpose(1, 0, 2)

    @cached_property
    def _magnitude_starts(self) -> Array:
        return np.flatnonzero(np.diff(self._node, prepend=-1))

    def _exceeding(self, combination: Combination, context: Context, weight: Array, starts: Array) -> Array:
        """[site, run, level]: the weight that exceeds each level."""
        runs = _Runs.of(np.ascontiguousarray(weight, self._precision), starts)
        sums = [self._of_measure(combination, context, runs, levels) for levels in self._task.levels]
        return np.concatenate(sums, axis=2)

    def _of_measure(self, combination: Combination, context: Context, runs: _Runs, levels: MeasureLevels) -> Array:
        task, branch, soil, k = self._task, combination.branch, combination.soil, levels.measure
        pairs, shape = runs.weight.size, (len(runs.weight), len(runs.starts), -1)
        if self._is_large and (motion := governing_motion(branch, soil, k, context)) is not None:
            grid = self._tables.grid(combination, levels, task.resolution)
            sums = grid.sums(np.asarray(motion.ln_median), motion.sigma, runs.weight, runs.flat_edges)
            if sums is not None:
                task.work += 3 * pairs
                return sums.reshape(shape)
        if soil.event_amplification(k) is None:
            ln_median, sigma = surface_motion(branch, soil, k, context)
            ln_median = np.broadcast_to(ln_median, runs.weight.shape)
            if not np.any(sigma):
                task.work += 3 * pairs
                return _weight_above(ln_median, runs, levels.ln_levels).reshape(shape)
            task.work += pairs * len(levels.ln_levels)
            return _lognormal_sums(ln_median, sigma, combination, runs, levels.ln_levels)
        task.work += 10 * pairs * len(levels.ln_levels)
        return _weighted_sums(exceedance(branch, soil, k, context, levels.ln_levels, task.resolution), runs)


def _lognormal_sums(ln_median: Array, sigma: Values, combination: Combination, runs: _Runs, ln_levels: Array) -> Array:
    sums = []
    for some in slices(len(ln_levels), _PROBABILITIES_AT_ONCE // ln_median.size):
        probability = lognormal_exceedance(ln_median, sigma, combination.branch.truncation, ln_levels[some])
        sums.append(_weighted_sums(probability, runs))
    return np.concatenate(sums, axis=2)


def _weighted_sums(probability: Array, runs: _Runs) -> Array:
    """[site, run, level]."""
    if len(runs.starts) == 1:
        return np.asarray(runs.weight[:, None, :] @ probability)
    return np.add.reduceat(probability * runs.weight[..., None], runs.starts, axis=1)


def _weight_above(ln_median: Array, runs: _Runs, ln_levels: Array) -> Array:
    """Without scatter, a rupture exceeds the levels below its median: so count the weights between the levels."""
    run_count, bins = len(runs.flat_edges) - 1, len(ln_levels) + 1
    first_bin = np.repeat(np.arange(run_count) * bins, np.diff(runs.flat_edges))
    run_and_bin = np.searchsorted(ln_levels, ln_median).ravel() + first_bin
    in_bins = np.bincount(run_and_bin, runs.weight.ravel(), run_count * bins).reshape(-1, bins)
    return sums_from_the_top(in_bins[:, 1:])
