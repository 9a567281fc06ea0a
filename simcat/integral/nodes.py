"""Where the integral is evaluated at each resolution: its magnitudes, distances and ruptures, with their rates."""

from collections.abc import Iterator, Sequence
from functools import cached_property
from typing import NamedTuple

import numpy as np

from simcat.base import sphere
from simcat.base.arrays import Array
from simcat.base.cache import Cache
from simcat.integral.axes import DistanceAxis, MagnitudeAxis
from simcat.integral.combinations import Combination, LocatedSource
from simcat.model.hazard_model import HazardModel
from simcat.motion.branch import MotionBranch
from simcat.motion.interface import GroundMotionModel, context_at
from simcat.sources.ruptures import Quadrature, WeightedRuptures
from simcat.sources.source import RuptureModel

# The widths of the panels at a resolution of one.
_MAGNITUDE_WIDTH, _SHARP_MAGNITUDE_WIDTH = 0.2, 0.03
_LN_DISTANCE_WIDTH = 0.08


class NodeRates(NamedTuple):
    """A combination's annual rates at the magnitude nodes, in rows that ``mix`` turns into its queries.

    The rows are the source's variants. Where the queries are fewer they are the queries themselves, and ``mix`` is
    None. For a gridded source, which has one variant at a time, they are its members, and they add up to one row.
    """

    rates: Array  # [row, node]
    mix: Array | None  # [query, row]

    def nodes_in(self, batch: WeightedRuptures) -> Array:
        """The magnitude nodes at which a batch of ruptures counts."""
        if batch.magnitude_node is None:
            return np.flatnonzero(self.rates.any(axis=0))
        return np.array([batch.magnitude_node])


def weighted_rakes(source: RuptureModel, model: GroundMotionModel) -> list[tuple[float, float]]:
    """The rakes to sum over, each with its probability."""
    if not model.uses_rake:
        return [(np.float64("nan"), 1.0)]
    return [(np.float64(rake), weight) for rake, weight in source.rake.weighted_values]


class Nodes:
    """Makes the nodes of one model as they are asked for, and keeps those that are asked for again."""

    def __init__(self, model: HazardModel) -> None:
        self.model = model
        # The branches with so little scatter that their probabilities of exceedance are steps.
        self.sharp_branches = {branch for branch in model.motion_branches if _is_sharp(branch)}
        self._cache = Cache()

    def magnitudes(self, scale: str, resolution: float, more_edges: Sequence[float] = ()) -> MagnitudeAxis:
        def make() -> MagnitudeAxis:
            laws = [variant.law for variant in self.model.source_variants if variant.scale == scale]
            models = list(dict.fromkeys(branch.model for branch in self.model.motion_branches))
            width = _SHARP_MAGNITUDE_WIDTH if self.sharp_branches else _MAGNITUDE_WIDTH
            return MagnitudeAxis(laws, scale, models, width / resolution, more_edges)

        return self.model.cache.get(("magnitudes", scale, resolution, tuple(more_edges)), make)

    def distances(self, model: GroundMotionModel, resolution: float) -> DistanceAxis:
        width = _LN_DISTANCE_WIDTH / resolution
        return self._cache.get((model, resolution), lambda: DistanceAxis(model, self._farthest_km, width))

    def rates(self, located: LocatedSource, combination: Combination, axis: MagnitudeAxis) -> NodeRates:
        variants = located.source.variants.items

        def of_variant(position: int, cache: Cache) -> Array:
            law = variants[position].law
            return cache.get((id(law), axis), lambda: axis.rates(law))

        def of_all_variants() -> NodeRates:
            rates = np.vstack([of_variant(position, self._cache) for position in combination.variants])
            if len(combination.queries) < len(rates):
                return NodeRates(combination.weights @ rates, None)
            return NodeRates(rates, combination.weights)

        if located.rupture_model.gridded:  # its rates are large and slow to make, so they are kept with the model
            return NodeRates(of_variant(combination.variants[0], self.model.cache), combination.weights)
        return self._cache.get((combination, axis), of_all_variants)

    def ruptures(
        self, located: LocatedSource, axis: MagnitudeAxis, sites: Array, resolution: float
    ) -> Iterator[WeightedRuptures]:
        """A source's ruptures as some sites see them."""
        geometry, combinations = located.rupture_model.geometry, located.combinations
        has_rate = np.any([self.rates(located, each, axis).rates.any(axis=0) for each in combinations], axis=0)
        if any(each.branch in self.sharp_branches for each in combinations):
            resolution *= geometry.refinement_without_scatter
        quadrature = Quadrature(
            lon=self.model.sites.lon[sites],
            lat=self.model.sites.lat[sites],
            depth_km=located.rupture_model.depth_km,
            moment_magnitudes={node: float(axis.moment_magnitudes[node]) for node in np.flatnonzero(has_rate).tolist()},
            resolution=resolution,
            max_distance_km=self.model.max_distance_km,
        )
        return geometry.weighted_ruptures(quadrature)

    @cached_property
    def _farthest_km(self) -> float:
        """A bound on every distance of any kind that counts."""
        sites = sphere.bounding_cap(self.model.sites.xyz)
        farthest_km = 1.0
        for source in {variant.rupture_model for variant in self.model.source_variants}:
            cap = source.geometry.cap
            across_km = float(sphere.arc_km(sites.centre, cap.centre)) + sites.radius_km + cap.radius_km
            limit_km = self.model.max_distance_km + source.geometry.largest_rupture_km
            farthest_km = max(farthest_km, min(across_km, np.pi * sphere.RADIUS_KM, limit_km) + source.deepest_km)
        return 1.01 * farthest_km


def has_steps(model: HazardModel) -> bool:
    """Whether any branch has so little scatter that its hazard curves can be staircases."""
    return model.cache.get("has steps", lambda: any(map(_is_sharp, model.motion_branches)))


def _is_sharp(branch: MotionBranch) -> bool:
    context = context_at(branch.model, np.array([5.0, 7.0]), np.array([20.0, 20.0]))
    kept_share = 1.0  # of one standard deviation
    if branch.truncation and branch.truncation.low > -np.inf:
        kept_share = min(1.0, branch.truncation.high)
    return any(np.min(branch.lognormal(k, context).sigma) * kept_share < 0.1 for k in range(len(branch.measures)))
