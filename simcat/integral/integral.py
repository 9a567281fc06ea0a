"""The hazard integral at one resolution, for some queries of the tree and some sites.

A table of exceedance probabilities over magnitude and distance is made once for each model. A source is then a set of
weights on that table's nodes, and its hazard a matrix product. Where the probabilities are steps, which no table can
interpolate, or the places are few, the model is evaluated at each place directly.
"""

import itertools
from collections.abc import Hashable, Iterator, Sequence
from functools import cache, cached_property, partial

import numpy as np

from simcat.base import sphere
from simcat.base.arrays import Array, Panels, Values, groups, slices
from simcat.base.cache import Cache
from simcat.integral.axes import Batch, DistanceAxis, MagnitudeAxis, batches
from simcat.integral.combinations import Term, Use, terms
from simcat.integral.exceedance import surface, survival
from simcat.motion.branch import Setting
from simcat.motion.model import GroundMotionModel, Scene
from simcat.motion.soil import vs30_kinks
from simcat.scenario.build import Model
from simcat.sources.fault import Fault
from simcat.sources.source import Placement, Points

_TABLE_BYTES = 300e6
_MOST_VS30 = 24  # distinct values that get a table each; more are interpolated


def _is_sharp(setting: Setting) -> bool:
    scene = setting.scene(np.array([5.0, 7.0]), np.array([20.0, 20.0]), np.nan, "Mw")
    reach = min(1.0, setting.truncation.high) if setting.truncation and setting.truncation.low > -np.inf else 1.0
    return any(np.min(setting.moments(k, scene).sigma) * reach < 0.1 for k in range(len(setting.measures)))


def rakes(placement: Placement, model: GroundMotionModel) -> list[tuple[float, float]]:
    return list(zip(placement.rake.values, placement.rake.weights, strict=True)) if model.uses_rake else [(np.nan, 1.0)]


def outside_range(model: GroundMotionModel, scene: Scene) -> Array:
    (least, most), (nearest, farthest) = model.magnitude_range, model.distance_range_km
    beyond = (scene.distance_km < nearest - 1e-6) | (scene.distance_km > farthest)
    return np.asarray((scene.magnitude < least - 1e-6) | (scene.magnitude > most + 1e-6) | beyond)


class Integral:
    def __init__(self, model: Model, levels: Sequence[Array], queries: Array) -> None:
        self.model, self.queries = model, queries
        self._ln_levels = [np.log(values) for values in levels]
        ends = np.cumsum([len(values) for values in levels]).tolist()
        self.columns = [slice(end - len(values), end) for end, values in zip(ends, levels, strict=True)]
        self.asked = [(k, columns) for k, columns in enumerate(self.columns) if columns.stop > columns.start]
        self._sharp = {setting: _is_sharp(setting) for setting in model.settings}
        self._small, self._tables = Cache(), Cache(_TABLE_BYTES)

    def terms(self, soil: str) -> list[Term]:
        return self._small.get(("terms", soil), lambda: terms(self.model, soil, self.queries))

    def magnitudes(self, scale: str, resolution: float, marks: Sequence[float] = ()) -> MagnitudeAxis:
        def make() -> MagnitudeAxis:
            items = [item for source in self.model.sources for item in source.variants.items]
            laws = [item.law for item in items if item.placement.scale == scale]
            models = list({setting.model: None for setting in self.model.settings})
            return MagnitudeAxis(laws, scale, models, (0.03 if any(self._sharp.values()) else 0.2) / resolution, marks)

        return self.model.memo.get(("magnitudes", scale, resolution, tuple(marks)), make)

    @cached_property
    def _reach_km(self) -> float:
        centre, radius = sphere.bounding_cap(self.model.sites.xyz)
        reach = 1.0
        for placement in {item.placement for source in self.model.sources for item in source.variants.items}:
            middle, size = placement.geometry.cap
            across = min(float(sphere.arc_km(centre, middle)) + radius + size, np.pi * sphere.RADIUS_KM)
            limit = self.model.cutoff_km + 2 * size * isinstance(placement.geometry, Fault)
            reach = max(reach, min(across, limit) + placement.deepest_km)
        return 1.01 * reach

    def _distances(self, model: GroundMotionModel, resolution: float) -> DistanceAxis:
        return self._small.get((model, resolution), lambda: DistanceAxis(model, self._reach_km, 0.08 / resolution))

    def law_weights(self, term: Term, use: Use, axis: MagnitudeAxis) -> tuple[Array, Array | None]:
        """Rates as [row, node], and the matrix that mixes the rows into queries. A grid's rows are its members."""

        def one(variant: int) -> Array:
            law = term.source.variants.items[variant].law
            return (self.model.memo if term.gridded else self._small).get((id(law), axis), lambda: axis.weights(law))

        def stacked() -> tuple[Array, Array | None]:
            rates = np.vstack([one(variant) for variant in use.variants])
            return (use.mix @ rates, None) if len(use.queries) < len(rates) else (rates, use.mix)

        return (one(use.variants[0]), use.mix) if term.gridded else self._small.get((id(use), axis), stacked)

    def batches(self, term: Term, axis: MagnitudeAxis, sites: Array, resolution: float) -> Iterator[Batch]:
        used = np.any([self.law_weights(term, use, axis)[0].any(axis=0) for use in term.uses], axis=0)
        if any(self._sharp[use.setting] for use in term.uses):
            resolution *= 32 if isinstance(term.placement.geometry, Fault) else 4
        lon, lat = self.model.sites.lon[sites], self.model.sites.lat[sites]
        return batches(term.placement, axis, used, lon, lat, resolution, self.model.cutoff_km)

    def rates(self, sites: Array, resolution: float, *, outside: bool = False) -> tuple[Array, float]:
        """[query, site, level] for sites of one soil, and the work done, in evaluations of a model or their like.

        With ``outside``, only the events beyond their model's range count.
        """
        total, work = np.zeros((len(self.queries), len(sites), self.columns[-1].stop)), 0.0
        xyz = self.model.sites.xyz[:, sites]
        for term in self.terms(self.model.sites.soil_of(int(sites[0]))):
            geometry = term.placement.geometry
            near = np.flatnonzero(
                sphere.arc_km(xyz, geometry.cap[0][:, None]) - geometry.cap[1] <= self.model.cutoff_km
            )
            size = 2**19 // len(geometry.lon) if isinstance(geometry, Points) else 512
            for part in slices(len(near), min(size, 64) if term.gridded or isinstance(geometry, Fault) else size):
                evaluation = _Evaluation(self, term, sites[near[part]], resolution, outside)
                for use, rates in zip(term.uses, evaluation.run(), strict=True):
                    total[(use.queries, part) if len(near) == len(sites) else np.ix_(use.queries, near[part])] += rates
                work += evaluation.work
        return np.maximum(total, 0, out=total), work

    def table(
        self, use: Use, k: int, scale: str, rake: float, vs30: float, resolution: float, outside: bool
    ) -> tuple[Hashable, Array]:
        """What tells this table from others, and P(exceedance) as [distance, magnitude, level]."""
        setting, soil = use.setting, use.soil
        distances, axis = self._distances(setting.model, resolution), self.magnitudes(scale, resolution)
        scene = setting.scene(axis.moment[None, :], distances.nodes[:, None], np.float64(rake), scale)
        # On rock a measure's table does not depend on the other measures, so the bounds share theirs.
        own = (setting.model, setting.offsets[k], setting.sigmas[k], setting.truncation)
        key = (setting if soil.lines else own, soil, k, scale, repr(rake), repr(vs30), resolution)
        table = self._tables.get(key, lambda: survival(setting, soil, k, scene, vs30, self._ln_levels[k], resolution))
        if outside:
            return key, self._tables.get(
                (key, "outside"), lambda: table * outside_range(setting.model, scene)[..., None]
            )
        return key, table

    def table_cells(self, resolution: float) -> int:
        """About the size of the largest table, which limits how far the resolution can go."""
        smooth = [setting.model for setting, sharp in self._sharp.items() if not sharp]
        scale = self.model.sources[0].variants.items[0].placement.scale
        distances = len(self._distances(smooth[0], resolution).nodes) if smooth else 0
        return distances * len(self.magnitudes(scale, resolution).nodes) * int(self.columns[-1].stop)

    def vs30_stencil(self, use: Use, sites: Array, resolution: float) -> list[tuple[float, Array | slice, Values]]:
        """The values of Vs30 to make tables for, each with the sites that need it and its weight for them."""
        if not use.soil.reads_site_vs30:
            return [(np.nan, slice(None), 1.0)]
        everywhere = self.model.sites.vs30
        known = self._small.get("vs30", lambda: np.unique(everywhere[~np.isnan(everywhere)]))
        if len(known) <= _MOST_VS30:
            return [(float(known[k]), rows, 1.0) for k, rows in groups(np.searchsorted(known, everywhere[sites]))]
        kinks = np.log(vs30_kinks(use.setting, len(self.columns)))
        panels = Panels.spanning(np.log(known[0]), np.log(known[-1]), 0.12 / resolution, kinks)
        first, shares = panels.spread(np.log(everywhere[sites]))
        return [
            (float(np.exp(panels.nodes[node + k])), rows, share[rows, None])
            for node, rows in groups(first)
            for k, share in enumerate(shares)
        ]


class _Evaluation:
    """One term at a few sites."""

    def __init__(self, integral: Integral, term: Term, sites: Array, resolution: float, outside: bool) -> None:
        self.integral, self.term, self.sites, self.resolution, self.outside = integral, term, sites, resolution, outside
        self.axis = integral.magnitudes(term.placement.scale, resolution)
        self.work = 0.0
        self._products = Cache(50e6)  # the stretches of the weighted bounds repeat each measure's three

    def run(self) -> Iterator[Array]:
        """[query, site, level] for each use in turn."""
        integral, term, geometry = self.integral, self.term, self.term.placement.geometry
        few = isinstance(geometry, Points) and len(geometry.lon) * len(integral.model.sites) <= 16
        histogram = cache(self._histogram)
        for use in term.uses:
            laws, mix = integral.law_weights(term, use, self.axis)
            if few or integral._sharp[use.setting]:
                rates = self._direct(use, laws)
            else:
                own = None if term.gridded else laws
                rates = self._tabulated(use, own, histogram(use.setting.model), unmixed=mix is not None)
            yield rates if mix is None else np.tensordot(mix, rates, 1)

    def _batches(self) -> Iterator[Batch]:
        for batch in self.integral.batches(self.term, self.axis, self.sites, self.resolution):
            self.work += 8 * batch.weight.size
            yield batch

    def _histogram(self, model: GroundMotionModel) -> Array:
        """Weights at the distance nodes: [site, distance], or [magnitude, site, distance] on faults and grids."""
        distances = self.integral._distances(model, self.resolution)
        flat = not self.term.gridded and not isinstance(self.term.placement.geometry, Fault)
        total = np.zeros((*([] if flat else [len(self.axis.nodes)]), len(self.sites), len(distances.nodes)))
        for batch in self._batches():
            distance = batch.distance_km(model.distance)
            if self.term.gridded:
                rates = self.integral.law_weights(self.term, self.term.uses[0], self.axis)[0]
                total += _gridded_histogram(distances, distance, batch, rates).T.reshape(total.shape)
                self.work += batch.weight.size * rates.shape[1] / 4
            else:
                total[... if batch.node is None else batch.node] += distances.histogram(distance, batch.weight)
        return total

    def _tabulated(self, use: Use, laws: Array | None, histogram: Array, *, unmixed: bool) -> Array:
        integral, placement = self.integral, self.term.placement
        laws = np.ones((1, len(self.axis.nodes))) if laws is None else laws
        rates = np.zeros((len(laws), len(self.sites), integral.columns[-1].stop))
        reached = np.flatnonzero(histogram.reshape(-1, histogram.shape[-1]).any(axis=0))
        if not len(reached):
            return rates
        span = slice(reached[0], reached[-1] + 1)
        for vs30, rows, share in integral.vs30_stencil(use, self.sites, self.resolution):
            for (rake, chance), (k, columns) in itertools.product(rakes(placement, use.setting.model), integral.asked):
                key, table = integral.table(use, k, placement.scale, rake, vs30, self.resolution, self.outside)
                product = partial(self._product, laws, histogram[..., rows, span], table[span])
                part = self._products.get((key, use.variants.tobytes()), product) if unmixed else product()
                rates[:, rows, columns] += part * (share * chance)
        return rates

    def _product(self, laws: Array, weights: Array, table: Array) -> Array:
        """[law, site, level], multiplied in the cheaper order."""
        self.work += table.size / 10
        if weights.ndim == 3:
            return np.tensordot(laws, weights @ table.transpose(1, 0, 2), 1)
        if len(laws) < len(weights):
            return np.asarray(weights @ (laws @ table).transpose(1, 0, 2))
        return np.asarray(laws @ np.tensordot(weights, table, 1)).transpose(1, 0, 2)

    def _direct(self, use: Use, laws: Array) -> Array:
        integral, placement, setting = self.integral, self.term.placement, use.setting
        rates = np.zeros((1 if self.term.gridded else len(laws), len(self.sites), integral.columns[-1].stop))
        vs30 = integral.model.sites.vs30[self.sites, None]
        for batch in self._batches():
            distance = batch.distance_km(setting.model.distance)
            nodes = np.flatnonzero(laws.any(axis=0)) if batch.node is None else np.array([batch.node])
            for part in slices(len(nodes), 2**15 // distance.size):
                magnitudes, weight, mix = self.axis.moment[nodes[part], None, None], batch.weight, laws[:, nodes[part]]
                if self.term.gridded:
                    weight, mix = weight * mix[batch.member].T[:, None, :], np.ones((1, len(magnitudes)))
                for rake, chance in rakes(placement, setting.model):
                    scene = setting.scene(magnitudes, distance, np.float64(rake), placement.scale)
                    counted = weight * outside_range(setting.model, scene) if self.outside else weight
                    counted = np.broadcast_to(counted, (len(magnitudes), *distance.shape))
                    for k, columns in integral.asked:
                        rates[:, :, columns] += chance * np.tensordot(mix, self._sum(use, k, scene, vs30, counted), 1)
        return rates

    def _sum(self, use: Use, k: int, scene: Scene, vs30: Array, weight: Array) -> Array:
        """The weighted sum of exceedance probabilities over the samples: [magnitude, site, level]."""
        ln_levels = self.integral._ln_levels[k]
        mu, sigma = surface(use.setting, use.soil, k, scene, vs30)
        if np.any(sigma):
            self.work += weight.size * len(ln_levels)
            probability = survival(use.setting, use.soil, k, scene, vs30, ln_levels, self.resolution)
            return np.asarray(weight[:, :, None, :] @ probability)[:, :, 0]
        self.work += 3 * weight.size
        rows, bins = weight.shape[0] * weight.shape[1], len(ln_levels) + 1
        index = np.searchsorted(ln_levels, mu).reshape(rows, -1) + np.arange(rows)[:, None] * bins
        counts = np.bincount(index.ravel(), weight.ravel(), rows * bins).reshape(*weight.shape[:2], bins)
        return np.asarray(counts[..., :0:-1].cumsum(axis=2)[..., ::-1])


def _gridded_histogram(distances: DistanceAxis, distance_km: Array, batch: Batch, rates: Array) -> Array:
    """[site and distance node, magnitude]: a sparse matrix from members to nodes, times the members' rates."""
    from scipy.sparse import csc_array

    assert batch.member is not None
    sample, site = np.nonzero(batch.weight.T)
    first, shares = distances.spread(distance_km[site, sample])
    rows = (first + site * len(distances.nodes))[:, None] + np.arange(4)
    values = np.stack(shares, axis=1) * batch.weight[site, sample][:, None]
    starts = 4 * np.append(0, np.cumsum(np.bincount(batch.member[sample], minlength=len(rates))))
    shape = (len(distance_km) * len(distances.nodes), len(rates))
    return np.asarray(csc_array((values.ravel(), rows.ravel(), starts), shape) @ rates)
