"""Analytic hazard curves at every site: the mean over the tree, the mean over the realizations, and the fractiles."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from simcat.base.arrays import Array, slices
from simcat.base.errors import warn
from simcat.base.progress_bar import with_progress
from simcat.base.threads import on_threads
from simcat.integral.integral import SMALLEST_RATE, TOLERANCE, Integral
from simcat.integral.model_range import share_outside_range
from simcat.model.hazard_model import HazardModel
from simcat.model.paths import Paths
from simcat.model.sites import Sites


@dataclass(frozen=True)
class AnalyticCurves:
    """Annual rates as [site, level], with the measures' levels end to end."""

    rate: Array  # over the whole tree
    expected: Array  # over the realizations drawn, and so of the simulated events
    error: Array  # of either
    fractiles: Array  # [fractile, site, level]
    outside_range_share: float  # the largest share of a design rate that comes from beyond a model's range

    @property
    def relative_error(self) -> float:
        """The largest, among the rates that are refined."""
        return _largest_ratio(self.error, self.rate, SMALLEST_RATE)

    @property
    def drawn_deviation(self) -> float:
        """The largest relative difference between the realizations drawn and the whole tree."""
        return _largest_ratio(np.abs(self.expected - self.rate), self.rate, 1e-6)


def _largest_ratio(difference: Array, rate: Array, least_rate: float) -> float:
    return float(np.divide(difference, rate, out=np.zeros(rate.shape, np.float32), where=rate >= least_rate).max())


def analytic_curves(model: HazardModel, levels: Sequence[Array], jobs: int) -> AnalyticCurves:
    """The curves at some levels of each measure, with a warning where they are not accurate."""
    paths = Paths.of(model.tree, model.realizations)
    one_path = paths.exact and len(paths.states) == 1
    queries = paths.states if one_path else np.vstack([model.tree.mean_query(), paths.states])
    integral = Integral(model, levels, queries)
    shape = len(model.sites), integral.level_count
    rate, error = np.empty(shape), np.empty(shape, np.float32)
    if one_path:
        expected, fractiles = rate, np.broadcast_to(rate, (len(model.fractiles), *shape))
    else:
        precision = np.float32 if rate.size > 2e6 else np.float64  # on a large grid they would be most of the memory
        expected, fractiles = np.empty(shape), np.empty((len(model.fractiles), *shape), precision)

    def fill(sites: Array) -> None:
        estimate = integral.refined(sites, share_of_work=len(sites) / len(model.sites))
        rate[sites], error[sites] = estimate.rates[0], estimate.error[0]
        if one_path:
            return
        by_path = estimate.rates[1:]
        expected[sites] = np.tensordot(paths.drawn_shares, by_path, 1)
        fractiles[:, sites] = weighted_fractiles(by_path, paths.weights, model.fractiles)
        if not paths.exact:
            error[sites] = np.maximum(estimate.error[0], np.tensordot(paths.drawn_shares, estimate.error[1:], 1))

    chunks = _chunks(model.sites, int(np.clip(4e6 / (len(queries) * integral.level_count), 1, 256)))
    for _ in with_progress(on_threads(fill, chunks, jobs), len(chunks), "integrating"):
        pass
    curves = AnalyticCurves(rate, expected, error, fractiles, share_outside_range(integral, rate))
    if curves.relative_error > 1.001 * TOLERANCE:
        _warn_of_error(curves, model.sites)
    return curves


def _chunks(sites: Sites, size: int) -> list[Array]:
    """The sites in groups of one soil and of like Vs30, so that each group needs few tables."""
    chunks = []
    for members in sites.by_soil.values():
        by_vs30 = members[np.argsort(sites.vs30[members], kind="stable")]
        chunks += [by_vs30[part] for part in slices(len(members), size)]
    return chunks


def _warn_of_error(curves: AnalyticCurves, sites: Sites) -> None:
    rate, error = curves.rate, curves.error
    is_refined = rate >= SMALLEST_RATE
    relative = np.where(is_refined, error / np.maximum(rate, SMALLEST_RATE), 0)
    site, column = np.unravel_index(relative.argmax(), rate.shape)
    loose = np.count_nonzero(is_refined & (error > TOLERANCE * rate))
    warn(
        f"the integral's error estimate is over {TOLERANCE:.1%} for {loose:,} of {rate.size:,} rates, at most "
        f"{curves.relative_error:.1%} (site {sites.names[site]}, at {rate[site, column]:.1e} a year); "
        "this is usual where truncation or a sigma of 0 ends a curve. See the column analytic_error"
    )


def weighted_fractiles(rates: Array, weights: Array, fractiles: Sequence[float]) -> Array:
    """[fractile, ...] from rates as [path, ...]: the smallest rate whose cumulative weight reaches each fractile."""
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
