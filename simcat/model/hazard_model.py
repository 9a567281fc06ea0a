"""A scenario, resolved into the objects that the simulator and the integral share."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from simcat.base.arrays import Array
from simcat.base.cache import Cache
from simcat.base.curve_reading import close_levels
from simcat.base.errors import InputError
from simcat.base.measures import Measure
from simcat.model.realizations import Realizations
from simcat.model.sites import Sites
from simcat.model.tree import LogicTree
from simcat.model.variants import Variants
from simcat.motion.bounds import BoundByMeasure
from simcat.motion.branch import EpsilonCorrelation, MotionBranch
from simcat.motion.field import FieldPlan
from simcat.motion.soil import Soil
from simcat.ruptures.context import RRUP
from simcat.ruptures.limit import DistanceLimit
from simcat.sources.recurrence import RecurrenceLaw, magnitude_span
from simcat.sources.source import SourceVariant

_FARTHEST_FELT_KM = 1000.0  # no built-in model goes beyond
# OpenQuake ignores the rupture of a point or an area source whose epicentre is beyond the limit by this share of it.
_EPICENTRES_BEYOND = 0.5


@dataclass(frozen=True)
class Simulation:
    """What is to be simulated and stored."""

    years: int | None
    events: int | None  # in place of years, for an event set that is weighted by importance sampling
    seed: int
    limits: dict[str | None, DistanceLimit]  # by region; that under None serves every other region
    min_motion: list[float] | None  # for each measure; a row is stored if any measure reaches its own
    keep_epsilons: bool
    keep_rock: bool
    fields: int | None = None  # of each earthquake, if the sources are single earthquakes that are meant for `shake`

    @property
    def weighted(self) -> bool:
        return self.events is not None

    @property
    def limit_key(self) -> str:
        """The key that gave the distance limits."""
        is_by_rupture = any(limit.input_name == RRUP for limit in self.limits.values())
        return "max_rupture_distance_km" if is_by_rupture else "max_distance_km"


@dataclass(frozen=True, eq=False)
class Source:
    """A named source in all its variants. Sources of alternative models may share a name."""

    name: str
    where: str  # its place in the scenario
    region: str | None  # tectonic
    variants: Variants[SourceVariant]
    limits_epicentres: bool = False

    @cached_property
    def reach_km(self) -> float:
        """How far beyond its epicentres' disc a rupture can extend."""
        geometries = dict.fromkeys(variant.geometry for variant in self.variants.items)
        return max(each.cap_up_to(self.largest_moment_magnitude).radius_km - each.cap.radius_km for each in geometries)

    @cached_property
    def magnitude_span(self) -> tuple[float, float]:
        """The least and the largest magnitude of any variant."""
        return magnitude_span([variant.law for variant in self.variants.items])

    @cached_property
    def largest_moment_magnitude(self) -> float:
        return max(variant.largest_moment_magnitude for variant in self.variants.items)

    def mean_rate(self, tree: LogicTree) -> float:
        """Its events a year, over the whole tree."""
        totals = [variant.law.total for variant in self.variants.items]
        return float(np.dot(self.variants.prior_weights(tree), totals))

    def mean_law(self, tree: LogicTree) -> RecurrenceLaw:
        """Its recurrence over the whole tree, as the pieces of all its variants' laws."""
        weighted = zip(self.variants.items, self.variants.prior_weights(tree), strict=True)
        laws = [variant.law.scaled(weight) for variant, weight in weighted]
        return RecurrenceLaw.join(laws, [0] * len(laws))


@dataclass(frozen=True)
class WeightedBounds:
    """The branch set that draws Atkinson's bounds for all the measures together."""

    branch_set: int
    branches: list[BoundByMeasure]


@dataclass(frozen=True, eq=False)
class HazardModel:
    """Sites, sources, motions and soils over a logic tree, with the results that are wanted of them."""

    title: str
    simulation: Simulation
    measures: tuple[Measure, ...]
    levels: list[Array]  # of each measure
    return_periods: tuple[float, ...]
    fractiles: tuple[float, ...]
    tolerance: float  # the relative error at which the integral stops refining
    sites: Sites
    sources: list[Source]
    motions: dict[str | None, Variants[MotionBranch]]  # by region; those under None serve every other region
    soils: dict[str, Variants[Soil]]
    tree: LogicTree
    weighted_bounds: WeightedBounds | None
    realizations: Realizations
    states_spatial_correlation: bool  # whether the scenario gives that key, if only as "none"

    @cached_property
    def max_distance_km(self) -> float:
        """The largest distance limit of any source; infinite if one has none."""
        return max(self.limit_of(source).largest_km for source in self.sources)

    def limit_of(self, source: Source) -> DistanceLimit:
        """The distance beyond which a source's events are ignored."""
        limits = self.simulation.limits
        limit = limits[source.region if source.region in limits else None]
        if not source.limits_epicentres:
            return limit
        of_the_largest_km = float(limit.km_at(min([source.largest_moment_magnitude, *limit.magnitudes[-1:]])))
        if not 0 < _EPICENTRES_BEYOND * of_the_largest_km < source.reach_km:
            return limit
        return replace(limit, epicentral_km=(1 + _EPICENTRES_BEYOND) * of_the_largest_km)

    @property
    def reach_km(self) -> float:
        """A site farther than this from every source has no hazard to speak of."""
        return _FARTHEST_FELT_KM if self.max_distance_km == np.inf else self.max_distance_km

    @cached_property
    def unreached_sites(self) -> Array:
        """Those that are out of reach of the disc about every source."""
        sites = np.arange(len(self.sites))
        for source in self.sources:
            for geometry in dict.fromkeys(variant.geometry for variant in source.variants.items):
                if len(sites):
                    cap = geometry.cap_up_to(source.largest_moment_magnitude)
                    sites = sites[cap.gap_km(self.sites.xyz[:, sites]) > self.reach_km]
        return sites

    @cached_property
    def total_rate(self) -> float:
        """Events a year from all the sources, over the whole tree."""
        return sum(source.mean_rate(self.tree) for source in self.sources)

    @cached_property
    def counted_levels(self) -> list[Array]:
        """The user's levels, with more between any that are too far apart for a motion to be read off the counts."""
        return [close_levels(levels) for levels in self.levels] if self.return_periods else self.levels

    @cached_property
    def asked_columns(self) -> Array:
        """Where the user's levels are among those that are counted, with the measures' levels end to end."""
        pairs = zip(self.counted_levels, self.levels, strict=True)
        return np.flatnonzero(np.concatenate([np.isin(counted, asked) for counted, asked in pairs]))

    @property
    def parts(self) -> list[Variants[SourceVariant] | Variants[MotionBranch] | Variants[Soil]]:
        """All that the logic tree acts on."""
        return [*(source.variants for source in self.sources), *self.motions.values(), *self.soils.values()]

    def over(self, tree: LogicTree, realizations: Realizations) -> "HazardModel":
        """The same scenario with other nodes in its continuous sets, or with other realizations."""
        drawn = realizations.states
        return replace(
            self,
            sources=[replace(source, variants=source.variants.over(tree, drawn)) for source in self.sources],
            motions={region: variants.over(tree, drawn) for region, variants in self.motions.items()},
            soils={name: variants.over(tree, drawn) for name, variants in self.soils.items()},
            tree=tree,
            realizations=realizations,
        )

    @cached_property
    def motion_branches(self) -> list[MotionBranch]:
        """Those of every region, end to end."""
        return [branch for variants in self.motions.values() for branch in variants.items]

    @cached_property
    def field_plans(self) -> dict[EpsilonCorrelation, FieldPlan]:
        """For each of the branches' correlations that is spatial."""
        correlations = dict.fromkeys(branch.correlation for branch in self.motion_branches)
        return {each: FieldPlan(each.spatial, self.sites.lon, self.sites.lat) for each in correlations if each.spatial}

    @property
    def has_approximate_field(self) -> bool:
        """Whether the sites and measures are too many for an exact spatial correlation, and are not on a grid."""
        return any(plan.method == "vecchia" for plan in self.field_plans.values())

    @cached_property
    def source_variants(self) -> list[SourceVariant]:
        """Those of every source, end to end."""
        return [variant for source in self.sources for variant in source.variants.items]

    @cached_property
    def source_names(self) -> list[str]:
        return list(dict.fromkeys(source.name for source in self.sources))

    @cached_property
    def magnitude_scales(self) -> list[str]:
        return list(dict.fromkeys(variant.scale for variant in self.source_variants))

    @cached_property
    def magnitude_span(self) -> tuple[float, float]:
        """The least and the largest magnitude of any source."""
        return magnitude_span([variant.law for variant in self.source_variants])

    @cached_property
    def cache(self) -> Cache:
        """For what every integral over this model would otherwise work out afresh."""
        return Cache(250e6)

    def motion_region(self, source: Source) -> str | None:
        """The key of ``motions`` that serves a source."""
        return source.region if source.region in self.motions else None


def find_measure(measures: Sequence[Measure], name: str | None) -> int:
    """The position of a measure; the first when none is named."""
    measure = measures[0] if name is None else Measure.parse(name)
    if measure not in measures:
        raise InputError(f"no measure {measure.name} here; use one of {', '.join(m.name for m in measures)}")
    return measures.index(measure)
