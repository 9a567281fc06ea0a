"""Analytic hazard curves at every site: the mean over the tree, the mean over the realizations, and the fractiles."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import partial
from typing import NamedTuple

import numpy as np

from simcat.base.arrays import Array
from simcat.base.errors import warn
from simcat.base.workers import Workers
from simcat.integral.continuous import SHARE_OF_TOLERANCE, with_enough_nodes
from simcat.integral.design_motions import DesignMotions, design_motions
from simcat.integral.integral import Integral
from simcat.integral.model_range import share_outside_range
from simcat.integral.refinement import SMALLEST_RATE, SumsOf
from simcat.integral.sharing import by_chunk
from simcat.model.hazard_model import HazardModel
from simcat.model.paths import Paths, paths_and_model


@dataclass(frozen=True)
class AnalyticCurves:
    """Annual rates as [site, level], with the measures' levels end to end."""

    rate: Array  # over the whole tree
    expected: Array  # over the realizations drawn, and so of the simulated events
    error: Array  # of either, from the quadrature over magnitudes and ruptures
    node_error: Array | None  # a further error of the first, from the nodes of the continuous sets
    fractiles: Array  # [fractile, site, level]

    def stated_error(self, sites: slice = slice(None)) -> Array:
        """From every approximation."""
        return self.error[sites] if self.node_error is None else self.error[sites] + self.node_error[sites]

    def relative_errors(self) -> Array:
        """Zero for the rates that are too small to be refined."""
        size = self.rate if self.node_error is None else np.maximum(self.rate, self.node_error)
        return _ratios(self.stated_error(), size, SMALLEST_RATE)

    @property
    def drawn_deviation(self) -> float:
        """The largest relative difference between the realizations drawn and the whole tree, as far as it is known."""
        difference = np.abs(self.expected - self.rate)
        if self.node_error is not None:
            difference = np.maximum(difference - self.node_error, 0)
        return float(_ratios(difference, self.rate, 1e-6).max())


def _ratios(difference: Array, rate: Array, least_rate: float) -> Array:
    return np.asarray(np.divide(difference, rate, out=np.zeros(rate.shape, np.float32), where=rate >= least_rate))


class AnalyticHazard(NamedTuple):
    """All that the integral gives a run."""

    curves: AnalyticCurves
    design: DesignMotions
    largest_error: float  # relative, of any rate or motion
    outside_range_share: float  # the largest share of a design rate that comes from beyond a model's range


def analytic_hazard(model: HazardModel, workers: Workers) -> AnalyticHazard:
    """The curves at a model's own levels and its design motions, with a warning where they are not accurate."""
    every_site = np.arange(len(model.sites))
    curves, integral = _integrate(model, model.levels, every_site, workers)
    design = design_motions(integral.model, model.levels, curves.rate, every_site, model.return_periods, workers)
    outside_range_share = share_outside_range(integral, curves.rate)
    rate_errors, motion_error = curves.relative_errors(), float(np.nanmax(design.error, initial=0))
    if rate_errors.max() > 1.001 * model.tolerance:
        _warn_of_error(curves, rate_errors, model)
    if motion_error > model.tolerance:
        warn(f"the integral's motions at the return periods may be up to {motion_error:.1%} off; add closer levels")
    return AnalyticHazard(curves, design, max(float(rate_errors.max()), motion_error), outside_range_share)


def analytic_curves(model: HazardModel, levels: Sequence[Array], workers: Workers) -> AnalyticCurves:
    """The curves alone, at some levels of each measure."""
    return _integrate(model, levels, np.arange(len(model.sites)), workers)[0]


def analytic_fractiles(model: HazardModel, levels: Sequence[Array], sites: Array, workers: Workers) -> Array:
    """[fractile, site, level], for some sites in rising order."""
    return _integrate(model, levels, sites, workers)[0].fractiles


def _integrate(
    model: HazardModel, levels: Sequence[Array], sites: Array, workers: Workers
) -> tuple[AnalyticCurves, Integral]:
    model, node_error = with_enough_nodes(model, levels, sites, workers)
    paths, model = paths_and_model(model) if model.fractiles else (Paths.drawn(model.tree, model.realizations), model)
    one_path = paths.exact and len(paths.states) == 1
    queries = paths.states if one_path else np.vstack([model.tree.mean_query(), paths.states])
    integral = Integral(model, levels, queries, 1.0 if node_error is None else 1 - SHARE_OF_TOLERANCE)
    shape = len(sites), integral.level_count
    rate, error = np.empty(shape), np.empty(shape, np.float32)
    if one_path:
        expected, fractiles = rate, np.broadcast_to(rate, (len(model.fractiles), *shape))
    else:
        precision = np.float32 if rate.size > 2e6 else np.float64  # on a large grid they would be most of the memory
        expected, fractiles = np.empty(shape), np.empty((len(model.fractiles), *shape), precision)

    of_chunk = partial(_curves_of_chunk, integral, None if one_path else paths, len(sites))
    for chunk, own in by_chunk(integral, sites, of_chunk, workers):
        rows = np.searchsorted(sites, chunk)
        rate[rows], error[rows] = own.rate, own.error
        if not one_path:
            expected[rows], fractiles[:, rows] = own.expected, own.fractiles
    return _with_missed_hazard(AnalyticCurves(rate, expected, error, node_error, fractiles)), integral


def _curves_of_chunk(
    integral: Integral, paths: Paths | None, site_count: int, chunk: Array, sums_of: SumsOf
) -> AnalyticCurves:
    """The queries are the mean, and then any paths."""
    rates, change = integral.refined(chunk, sums_of, share_of_work=len(chunk) / site_count)
    if paths is None:
        return AnalyticCurves(rates[0], np.zeros(0), np.abs(change[0]), None, np.zeros(0))
    expected, own_change = (np.tensordot(paths.drawn_shares, each[1:], 1) for each in (rates, change))
    fractiles = weighted_fractiles(rates[1:], paths.weights, integral.model.fractiles)
    return AnalyticCurves(rates[0], expected, np.maximum(np.abs(change[0]), np.abs(own_change)), None, fractiles)


def _with_missed_hazard(curves: AnalyticCurves) -> AnalyticCurves:
    """Both of a continuous set's rules can miss a narrow range of it, which a realization then finds."""
    if curves.node_error is None:
        return curves
    was_missed = curves.rate < 1e-3 * curves.expected
    return replace(curves, node_error=np.where(was_missed, curves.expected, curves.node_error).astype(np.float32))


def _warn_of_error(curves: AnalyticCurves, relative: Array, model: HazardModel) -> None:
    site, column = np.unravel_index(relative.argmax(), relative.shape)
    reason = (
        "this is usual where truncation or a sigma of 0 ends a curve, and with faults at hundreds of sites; "
        "a smaller hazard.tolerance allows more work"
    )
    if curves.node_error is not None and curves.node_error[site, column] > curves.error[site, column]:
        reason = "it comes from the distributions of the logic tree, and branches in their place would remove it"
    count = np.count_nonzero(relative > model.tolerance)
    warn(
        f"the integral's error estimate is over {model.tolerance:.1%} for {count:,} of "
        f"{relative.size:,} rates, at most {relative.max():.1%} (site {model.sites.names[site]}, at "
        f"{curves.rate[site, column]:.1e} a year); {reason}. See the column analytic_error"
    )


def weighted_fractiles(rates: Array, weights: Array, fractiles: Sequence[float]) -> Array:
    """[fractile, ...] from rates as [path, ...]: the smallest rate whose cumulative weight reaches each fractile."""
    if not fractiles:
        return np.empty((0, *rates.shape[1:]))
    is_possible = weights > 0
    rates = np.ascontiguousarray(np.moveaxis(rates[is_possible], 0, -1))
    order = np.argsort(rates, axis=-1)
    cumulative = weights[is_possible][order].cumsum(axis=-1)
    found = np.empty((len(fractiles), *rates.shape[:-1]))
    for k, fractile in enumerate(fractiles):
        rank = np.minimum(np.count_nonzero(cumulative < fractile - 1e-9, axis=-1), rates.shape[-1] - 1)
        path = np.take_along_axis(order, rank[..., None], -1)
        found[k] = np.take_along_axis(rates, path, -1)[..., 0]
    return found
