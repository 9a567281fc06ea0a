"""The average annual loss by the integral: each asset's value times its loss ratio over its site's hazard curve.

It is a sum over the assets, so it needs no correlation between sites. It shares the curves of loss ratios with the
simulated losses, and nothing else.
"""

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from simcat.base.arrays import Array, consecutive_slices
from simcat.base.errors import warn
from simcat.base.workers import Workers
from simcat.integral.analytic import weighted_fractiles
from simcat.integral.continuous import with_enough_nodes
from simcat.integral.integral import Integral
from simcat.integral.refinement import Estimate, SumsOf
from simcat.integral.sharing import by_chunk
from simcat.losses.branches import Pools
from simcat.losses.level_weights import levels_for, weights_of
from simcat.model.hazard_model import HazardModel
from simcat.model.paths import Paths, paths_and_model
from simcat.portfolio.portfolio import Portfolio

_LN_STEPS = (0.1, 0.02, 0.005)  # between levels. The closer ones are for hazard curves that have steps
_NOTABLE_ERROR = 0.01


@dataclass(frozen=True)
class AnalyticLosses:
    """Average annual losses."""

    of_holdings: Array  # over the whole tree
    squares_of_holdings: Array  # the same of each event's loss squared
    expected: float  # over the realizations drawn, and so of the simulated events
    error: float  # of that, and of the sum of the first
    fractiles: dict[float, float]
    of_branches: list[Array]  # for each branch set, under each of its pools

    @property
    def mean(self) -> float:
        return float(self.of_holdings.sum())

    def large_losses(self, series_of_holding: Array) -> Array:
        """For each series, the loss of the events that make up its mean, if all its assets were damaged together."""
        together = np.square(np.bincount(series_of_holding, np.sqrt(self.squares_of_holdings)))
        return np.asarray(together / np.maximum(np.bincount(series_of_holding, self.of_holdings), 1e-300))


class _Weights(NamedTuple):
    """[curve, level], with the measures' levels end to end."""

    fine: Array
    change: Array  # from those that use every second level only
    of_squares: Array


class _ChunkSums(NamedTuple):
    """The losses at some sites."""

    of_queries: Array
    rupture_error: float  # from the quadrature over magnitudes and ruptures
    level_error: float
    node_error: float  # from the nodes of the continuous sets


def analytic_losses(model: HazardModel, portfolio: Portfolio, workers: Workers) -> AnalyticLosses:
    """With a warning if the result is not accurate."""
    if not portfolio.greatest_losses.any():
        of_branches = [np.zeros(len(Pools.of(each).labels)) for each in model.tree.branch_sets]
        nothing = np.zeros(len(portfolio.holdings.site))
        return AnalyticLosses(nothing, nothing, 0.0, 0.0, dict.fromkeys(model.fractiles, 0.0), of_branches)
    for ln_step in _LN_STEPS:
        losses, level_error = _LossIntegral(model, portfolio, ln_step, workers).losses()
        if level_error <= model.tolerance * losses.mean:
            break
    if losses.error > _NOTABLE_ERROR * losses.mean > 0:
        warn(f"the integral's average annual loss may be up to {losses.error / losses.mean:.1%} off")
    return losses


class _LossIntegral:
    """Its queries are the mean, then the paths through the tree, and then each branch of each discrete set."""

    def __init__(self, model: HazardModel, portfolio: Portfolio, ln_step: float, workers: Workers) -> None:
        self._holdings, self._sites, self._workers = portfolio.holdings, portfolio.sites, workers
        curves_of = [[curve for curve in portfolio.curves if curve.measure == each] for each in model.measures]
        levels = [levels_for(curves, ln_step) for curves in curves_of]
        self._weights = _weights(model, portfolio, levels)
        model, self._node_error = with_enough_nodes(model, levels, self._sites, workers)
        self._paths, self._model = paths_and_model(model)
        queries = [model.tree.mean_query(), self._paths.states]
        for number, branch_set in enumerate(model.tree.branch_sets):
            held = branch_set.states if branch_set.is_discrete else np.zeros(0)
            queries.append(np.repeat(model.tree.mean_query(), len(held), axis=0))
            queries[-1][:, number] = held
        _, self._of_paths, *self._of_sets = consecutive_slices([len(each) for each in queries])
        self._integral = Integral(self._model, levels, np.vstack(queries))

    def losses(self) -> tuple[AnalyticLosses, float]:
        """Also that part of their error which closer levels would remove."""
        of_holdings, results = np.zeros((2, len(self._holdings.site))), []
        for chunk, (sums, own) in by_chunk(self._integral, self._sites, self._of_chunk, self._workers):
            of_holdings[:, np.isin(self._holdings.site, chunk)] = own
            results.append(sums)
        total = _ChunkSums(*map(sum, zip(*results, strict=True)))  # type: ignore[arg-type]
        of_queries = np.maximum(total.of_queries, 0)
        of_paths, fractiles = of_queries[self._of_paths], self._model.fractiles
        losses = AnalyticLosses(
            of_holdings=np.maximum(of_holdings[0], 0),
            squares_of_holdings=np.maximum(of_holdings[1], 0),
            expected=float(self._paths.drawn_shares @ of_paths),
            error=total.rupture_error + total.level_error + total.node_error,
            fractiles=dict(
                zip(fractiles, weighted_fractiles(of_paths, self._paths.weights, fractiles).tolist(), strict=True)
            ),
            of_branches=[
                of_queries[rows] if each.is_discrete else _pooled(Pools.of(each), self._paths, number, of_paths)
                for number, (each, rows) in enumerate(zip(self._model.tree.branch_sets, self._of_sets, strict=True))
            ],
        )
        return losses, total.level_error

    def _of_chunk(self, sites: Array, sums_of: SumsOf) -> tuple[_ChunkSums, Array]:
        """A loss hardly depends on the far tail of a hazard curve, so the curves are refined only if it needs that."""
        sums, own = self._sums(sites, self._integral.refined(sites, sums_of, share_of_work=0.0))
        if sums.rupture_error > self._model.tolerance * sums.of_queries[0]:
            return self._sums(
                sites, self._integral.refined(sites, sums_of, share_of_work=len(sites) / len(self._sites))
            )
        return sums, own

    def _sums(self, sites: Array, estimate: Estimate) -> tuple[_ChunkSums, Array]:
        """Also the mean loss of each holding at these sites, and the mean of its square: [2, holding]."""
        own = np.flatnonzero(np.isin(self._holdings.site, sites))
        row, curve = np.searchsorted(sites, self._holdings.site[own]), self._holdings.curve[own]
        value = np.zeros((len(sites), len(self._weights.fine)))  # [site, curve]
        np.add.at(value, (row, curve), self._holdings.value[own])
        mean_curves, own_value = estimate.rates[0], self._holdings.value[own]
        means = own_value * (mean_curves @ self._weights.fine.T)[row, curve]
        squares = own_value**2 * (mean_curves @ self._weights.of_squares.T)[row, curve]
        weight = value @ self._weights.fine  # [site, level]
        node_error = 0.0
        if self._node_error is not None:
            node_error = float(np.sum(self._node_error[np.searchsorted(self._sites, sites)] * np.abs(weight)))
        sums = _ChunkSums(
            of_queries=np.tensordot(estimate.rates, weight, 2),
            rupture_error=self._size_of_error(estimate.change, weight),
            level_error=self._size_of_error(estimate.rates, value @ self._weights.change),
            node_error=node_error,
        )
        return sums, np.array([means, squares])

    def _size_of_error(self, rates: Array, weight: Array) -> float:
        """Of the mean or of the realizations drawn, whichever is larger. The errors of two sites do not cancel."""
        at_sites = np.einsum("qsl,sl->qs", rates, weight)
        of_those_drawn = self._paths.drawn_shares @ at_sites[self._of_paths]
        return float(np.maximum(np.abs(at_sites[0]), np.abs(of_those_drawn)).sum())


def _weights(model: HazardModel, portfolio: Portfolio, levels: list[Array]) -> _Weights:
    columns = consecutive_slices([len(own) for own in levels])
    fine, coarse, of_squares = np.zeros((3, len(portfolio.curves), columns[-1].stop))
    for number, curve in enumerate(portfolio.curves):
        k = model.measures.index(curve.measure)
        fine[number, columns[k]] = weights_of(curve, levels[k])
        coarse[number, columns[k]][::2] = weights_of(curve, levels[k][::2])
        of_squares[number, columns[k]] = weights_of(curve, levels[k], power=2)
    return _Weights(fine, fine - coarse, of_squares)


def _pooled(pools: Pools, paths: Paths, number: int, loss_of_path: Array) -> Array:
    """The mean of the paths in each pool of the set with this number."""
    pool = pools.of_states(paths.states[:, number])
    weights = np.bincount(pool, paths.weights, len(pools.labels))
    sums = np.bincount(pool, paths.weights * loss_of_path, len(pools.labels))
    return np.asarray(sums / np.where(weights > 0, weights, np.nan))
