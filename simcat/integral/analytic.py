"""Analytic hazard curves: the integral, refined until it is accurate, over the tree and over the realizations."""

import itertools
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from simcat.base.arrays import Array, distinct_rows, slices
from simcat.base.errors import warn
from simcat.base.threads import on_threads, with_progress
from simcat.integral.integral import Integral
from simcat.scenario.build import Model
from simcat.sources.source import moment_magnitude

TOLERANCE = 0.002
SMALLEST_RATE = 1e-8  # a year; below it the error is stated but not pursued
_WORK = 6e8  # what refinement may cost, in evaluations: some seconds


@dataclass(frozen=True)
class Paths:
    """The distinct ways through the tree that were drawn: all of them, exactly weighted, where they are few."""

    states: Array
    weights: Array
    drawn: Array
    exact: bool

    @classmethod
    def of(cls, model: Model, most: int = 0) -> "Paths":
        tree, realizations = model.tree, model.realizations
        exact = tree.paths() <= max(len(realizations), most)
        listed = np.zeros((0, len(tree.sets)))
        if exact:
            listed = np.array(list(itertools.product(*(s.states[s.weights > 0] for s in tree.sets))), float)
        every = np.vstack([listed, realizations.states])
        examples, which = distinct_rows(every)
        states, drawn = every[examples], np.bincount(which[len(listed) :], realizations.shares, len(examples))
        weights = np.ones(len(states)) if exact else drawn
        for k, branch_set in enumerate(tree.sets if exact else []):
            weights *= branch_set.weights[states[:, k].astype(int)]
        return cls(states, weights, drawn, exact)


@dataclass(frozen=True)
class Analytic:
    """Annual rates as [site, level], with the measures' levels end to end."""

    rate: Array  # over the whole tree
    expected: Array  # over the realizations drawn
    error: Array  # of either
    fractiles: Array  # [fractile, site, level]
    outside_share: float  # the largest share of a design rate that comes from beyond a model's range

    @property
    def relative_error(self) -> float:
        return _largest_ratio(self.error, self.rate, SMALLEST_RATE)

    @property
    def drawn_deviation(self) -> float:
        return _largest_ratio(np.abs(self.expected - self.rate), self.rate, 1e-6)


def _largest_ratio(top: Array, bottom: Array, least: float) -> float:
    return float(np.divide(top, bottom, out=np.zeros(top.shape, np.float32), where=bottom >= least).max())


def whole_tree(model: Model) -> Array:
    return np.full((1, len(model.tree.sets)), np.nan)


def refined(integral: Integral, sites: Array, share: float = 1.0) -> tuple[Array, Array]:
    """[query, site, level], and the change since half the resolution, which stands as the error.

    The resolution doubles until the first query is within the tolerance, or ``share`` of the work allowed is spent.
    """
    resolution, (coarse, _) = 1.0, integral.rates(sites, 0.5)
    while True:
        fine, work = integral.rates(sites, resolution)
        change = np.abs(np.subtract(fine, coarse, out=coarse), out=coarse)
        accurate = np.all(change[0] <= TOLERANCE * np.maximum(fine[0], SMALLEST_RATE))
        if accurate or resolution >= 128 or 4 * work > share * _WORK or 4 * integral.table_cells(resolution) > 3e7:
            return fine, change
        resolution, coarse = 2 * resolution, fine


def analytic_curves(model: Model, levels: Sequence[Array], jobs: int) -> Analytic:
    paths, sites = Paths.of(model), model.sites
    single = len(paths.states) == 1 and paths.exact
    integral = Integral(model, levels, paths.states if single else np.vstack([whole_tree(model), paths.states]))
    shape = len(sites), integral.columns[-1].stop
    size = int(np.clip(4e6 / (len(integral.queries) * shape[1]), 1, 256))
    by_vs30 = [members[np.argsort(sites.vs30[members], kind="stable")] for members in sites.classes.values()]
    chunks = [members[part] for members in by_vs30 for part in slices(len(members), size)]
    rate, error = np.empty(shape), np.empty(shape, np.float32)
    expected = rate if single else np.empty(shape)
    stack = len(model.fractiles), *shape
    precision = np.float32 if rate.size > 2e6 else np.float64  # on a large grid they would be most of the memory
    fractiles = np.broadcast_to(rate, stack) if single else np.empty(stack, precision)

    def fill(chunk: Array) -> None:
        rates, change = refined(integral, chunk, len(chunk) / len(sites))
        rate[chunk], error[chunk] = rates[0], change[0]
        if not single:
            expected[chunk] = np.tensordot(paths.drawn, rates[1:], 1)
            error[chunk] = np.maximum(change[0], np.tensordot(paths.drawn, change[1:], 1) if not paths.exact else 0)
            fractiles[:, chunk] = weighted_fractiles(rates[1:], paths.weights, model.fractiles)

    for _ in with_progress(on_threads(fill, chunks, jobs), len(chunks), "integrating"):
        pass
    result = Analytic(rate, expected, error, fractiles, _outside_share(integral, rate))
    if result.relative_error > 1.001 * TOLERANCE:
        site, column = np.unravel_index(
            np.argmax(error / np.maximum(rate, SMALLEST_RATE) * (rate >= SMALLEST_RATE)), shape
        )
        loose = np.count_nonzero((error > TOLERANCE * rate) & (rate >= SMALLEST_RATE))
        warn(
            f"the integral's error estimate is over {TOLERANCE:.1%} for {loose:,} of {rate.size:,} rates, at most "
            f"{result.relative_error:.1%} (site {sites.names[site]}, at {rate[site, column]:.1e} a year); "
            "this is usual where truncation or a sigma of 0 ends a curve. See the column analytic_error"
        )
    return result


def weighted_fractiles(values: Array, weights: Array, fractiles: Sequence[float]) -> Array:
    """Along the first axis: the smallest value whose cumulative weight reaches each fractile."""
    values = np.ascontiguousarray(np.moveaxis(values[weights > 0], 0, -1))
    order = np.argsort(values, axis=-1)
    reached = weights[weights > 0][order].cumsum(axis=-1)
    ranks = [np.minimum((reached < fractile - 1e-9).sum(axis=-1), values.shape[-1] - 1) for fractile in fractiles]
    found = [np.take_along_axis(values, np.take_along_axis(order, rank[..., None], -1), -1)[..., 0] for rank in ranks]
    return np.array(found).reshape(len(fractiles), *values.shape[:-1])


def _outside_share(integral: Integral, rate: Array) -> float:
    """At the levels nearest the return periods, for the most hazardous site and a spread of the others."""
    model, share = integral.model, 0.0
    chosen = np.unique([np.argmax(rate[:, -1]), *np.linspace(0, len(rate) - 1, 7).astype(int)])
    for members in model.sites.classes.values():
        sites = np.intersect1d(chosen, members)
        if not len(sites):
            continue
        outside = integral.rates(sites, 0.5, outside=True)[0][0]
        for columns, period in itertools.product(integral.columns, model.return_periods or (475.0,)):
            whole = np.maximum(rate[sites, columns], 1e-300)
            nearest = np.arange(len(sites)), np.argmin(np.abs(np.log(whole * period)), axis=1)
            share = max(share, min(1.0, float(np.max(outside[:, columns][nearest] / whole[nearest]))))
    beyond: dict[str, set[str]] = {}
    for source in model.sources:
        for gmm in {setting.model for setting in model.motions[model.region_of(source)].items}:
            ends = [
                moment_magnitude(np.array([i.law.low.min(), i.law.high.max()]), i.placement.scale)
                for i in source.variants.items
            ]
            if (
                share >= 0.01
                or np.min(ends) < gmm.magnitude_range[0] - 1e-6
                or np.max(ends) > gmm.magnitude_range[1] + 1e-6
            ):
                span = "M {:g} to {:g} and {:g} to {:g} km".format(*gmm.magnitude_range, *gmm.distance_range_km)
                beyond.setdefault(span, set()).add(gmm.name)
    if beyond:
        ranges = "; ".join(f"{', '.join(sorted(names))} ({span})" for span, names in sorted(beyond.items()))
        warn(f"up to {share:.1%} of the hazard at the return periods comes from events outside the range of {ranges}")
    return share
