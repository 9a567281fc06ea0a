"""Where the integral is evaluated at each resolution: its magnitudes with their rates, and its distances."""

from collections.abc import Sequence
from functools import cached_property
from typing import NamedTuple

import numpy as np

from simcat.base import sphere
from simcat.base.arrays import Array
from simcat.base.cache import Cache
from simcat.integral.axes import DistanceAxis, MagnitudeAxis, model_edges
from simcat.integral.combinations import Combination, LocatedSource
from simcat.model.hazard_model import HazardModel
from simcat.motion.branch import MotionBranch
from simcat.motion.interface import GroundMotionModel, context_at
from simcat.sources.recurrence import RecurrenceLaw
from simcat.sources.source import RuptureModel

# The widths of the panels at a resolution of one.
_MAGNITUDE_WIDTH, _SHARP_MAGNITUDE_WIDTH, _OWN_MAGNITUDE_WIDTH = 0.2, 0.03, 0.5
_LN_DISTANCE_WIDTH = 0.08
_MOST_MOVE_KM = 300  # of a hypocentre to the centre of its rupture


class NodeRates(NamedTuple):
    """A combination's annual rates at the magnitude nodes, in rows that ``mix`` turns into its queries.

    The rows are the source's variants. Where the queries are fewer they are the queries themselves, and ``mix`` is
    None. For a gridded source, which has one variant at a time, they are its members, and they add up to one row.
    """

    rates: Array  # [row, node]
    mix: Array | None  # [query, row]


def weighted_rakes(
    source: RuptureModel, model: GroundMotionModel, own: float | None = None
) -> list[tuple[float, float]]:
    """The rakes to sum over, each with its probability. Some ruptures have their ``own``."""
    if not model.uses_rake:
        return [(np.float64("nan"), 1.0)]
    if own is not None:
        return [(np.float64(own), 1.0)]
    return [(np.float64(rake), weight) for rake, weight in source.rake.weighted_values]


class Nodes:
    """Makes the nodes of one model as they are asked for, and keeps those that are asked for again."""

    def __init__(self, model: HazardModel) -> None:
        self.model = model
        # The branches with so little scatter that their probabilities of exceedance are steps.
        self.sharp_branches = {branch for branch in model.motion_branches if _is_sharp(branch)}
        self._cache = Cache()

    def magnitudes(self, scale: str, resolution: float, more_edges: Sequence[float] = ()) -> MagnitudeAxis:
        """One axis for all the sources of a scale."""

        def make() -> MagnitudeAxis:
            laws = [variant.law for variant in self.model.source_variants if variant.scale == scale]
            models = list(dict.fromkeys(branch.model for branch in self.model.motion_branches))
            width = _SHARP_MAGNITUDE_WIDTH if self.sharp_branches else _MAGNITUDE_WIDTH
            return MagnitudeAxis.shared(laws, width / resolution, [*model_edges(models, scale), *more_edges], scale)

        return self.model.cache.get(("magnitudes", scale, resolution, tuple(more_edges)), make)

    def own_magnitudes(self, located: LocatedSource, resolution: float) -> MagnitudeAxis:
        """As few nodes as one source needs, for where each of them is evaluated at every site."""

        def make() -> MagnitudeAxis:
            scale, models = located.rupture_model.scale, {each.branch.model for each in located.combinations}
            # With an edge at every kink, the first two resolutions could have the same panels and hide their error.
            edges = model_edges(models, scale, at_kinks=resolution >= 1)
            laws = [variant.law for variant in located.variants]
            return MagnitudeAxis.sparing(laws, _OWN_MAGNITUDE_WIDTH, resolution, edges, scale)

        return self._cache.get((located, resolution), make)

    def distances(self, models: tuple[GroundMotionModel, ...], resolution: float) -> DistanceAxis:
        width = _LN_DISTANCE_WIDTH / resolution
        return self._cache.get((models, resolution), lambda: DistanceAxis(models, self._farthest_km, width))

    def rates(self, located: LocatedSource, combination: Combination, axis: MagnitudeAxis) -> NodeRates:
        variants = located.source.variants.items
        laws = [variants[position].law for position in combination.variants]
        identity = tuple(map(id, laws)), axis
        if located.rupture_model.gridded:  # its rates are large and slow to make, so they are kept with the model
            return NodeRates(self.model.cache.get(identity, lambda: axis.rates(laws[0])), combination.weights)

        def of_the_queries() -> NodeRates:
            rates = self._cache.get(identity, lambda: axis.rates(RecurrenceLaw.join(laws, range(len(laws)))))
            if len(combination.queries) < len(rates):
                return NodeRates(combination.weights @ rates, None)
            return NodeRates(rates, combination.weights)

        return self._cache.get((combination, axis), of_the_queries)

    def with_a_rate(self, located: LocatedSource, combinations: list[Combination], axis: MagnitudeAxis) -> Array:
        """The nodes at which any of the combinations has earthquakes."""

        def find() -> Array:
            has_a_rate = [self.rates(located, each, axis).rates.any(axis=0) for each in combinations]
            return np.flatnonzero(np.any(has_a_rate, axis=0))

        return self._cache.get((*combinations, axis, "with a rate"), find)

    @cached_property
    def _farthest_km(self) -> float:
        """A bound on every distance of any kind that counts."""
        sites = sphere.bounding_cap(self.model.sites.xyz)
        farthest_km = 1.0
        for source in self.model.sources:
            limit_km = self.model.limit_of(source).largest_km
            for variant in {each.rupture_model: each for each in source.variants.items}.values():
                geometry = variant.geometry
                cap = geometry.cap_up_to(source.largest_moment_magnitude)
                across_km = float(sphere.arc_km(sites.centre, cap.centre)) + sites.radius_km + cap.radius_km
                # A hypocentre can lie beyond the limit, by as much as its rupture is long.
                counted_km = limit_km + (2 * cap.radius_km if geometry.has_size else 0)
                own_km = min(across_km, np.pi * sphere.RADIUS_KM, counted_km) + variant.rupture_model.deepest_km
                if geometry.moves_hypocentres:
                    own_km += _MOST_MOVE_KM
                farthest_km = max(farthest_km, own_km)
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
