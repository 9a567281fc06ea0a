"""The hazard integral for some queries of the logic tree: a sum over the sources, refined until it is accurate."""

import itertools
import math
from collections.abc import Iterator, Sequence

import numpy as np

from simcat.base import sphere
from simcat.base.arrays import Array, divide_up, slices
from simcat.base.cache import Cache
from simcat.integral.combinations import Combination, LocatedSource, located_sources
from simcat.integral.convolution import FINEST_CONVOLUTION
from simcat.integral.direct import direct_sums
from simcat.integral.exceedance import is_convolved
from simcat.integral.nodes import Nodes
from simcat.integral.refinement import Estimate, Refinement, Request, SourceGroup, Sum, SumsOf
from simcat.integral.tables import ProbabilityTables
from simcat.integral.tabulated import TabulatedSum
from simcat.integral.task import Task, measure_levels
from simcat.model.hazard_model import HazardModel
from simcat.motion.interface import rupture_inputs
from simcat.ruptures.context import DISTANCES, RJB

_LOOSE_TOLERANCE, _LOOSE_RESOLUTION = 0.01, 2 / 3  # from which the integral starts at less than a resolution of one
# Where refinement stops, accurate or not.
_MOST_WORK, _AT_TOLERANCE = 6e8, 0.002  # evaluations of a model or their like, which take about ten seconds
_FINEST = 128
_MOST_TABLE_CELLS = 3e7

_MOST_GROUNDS = 12  # that get a table each
_MANY_MODELS, _FEW_PAIRS = 12, 32  # the pairs are of a site and a source within its reach, in one region
_MOST_GROUPS, _MOST_RATES_OF_GROUPS = 64, 5e6  # of sources that are refined apart
_PARTS_WHEN_UNREFINED = 8
_MOST_WEIGHTS = 2**22  # at the nodes of a table, for the sites of one task


def most_work(model: HazardModel) -> float:
    """It follows the tolerance, so that a large job is still quicker with a loose one and better with a tight one."""
    return _MOST_WORK * math.sqrt(_AT_TOLERANCE / model.tolerance)


class Integral:
    """The rates of exceeding some levels, under each of some queries of the tree, at any of a model's sites."""

    def __init__(
        self, model: HazardModel, levels: Sequence[Array], queries: Array, share_of_tolerance: float = 1.0
    ) -> None:
        self.model, self.queries, self._tolerance = model, queries, share_of_tolerance * model.tolerance
        self.levels = measure_levels(levels)
        self.level_count = sum(map(len, levels))
        self._nodes = Nodes(model)
        self._tables = ProbabilityTables(model.sites)
        self._cache = Cache()

    def refined(self, sites: Array, sums_of: SumsOf | None = None, *, share_of_work: float = 1.0) -> Estimate:
        """For sites of one soil. The resolution doubles where the first query is inaccurate, while work is left.

        ``sums_of`` may give the sums to workers.
        """
        located, near = self._located(sites), self._sources_near(sites)
        rates_of_group = len(self.queries) * len(sites) * self.level_count
        group_count = int(np.clip(_MOST_RATES_OF_GROUPS // rates_of_group, 1, _MOST_GROUPS))
        groups = []
        for some in slices(len(near), divide_up(len(near), group_count)) or [slice(0)]:
            finest = min((self._finest_resolution(located[position]) for position in near[some]), default=0.0)
            groups.append(SourceGroup(near[some], finest))
        first_resolution = 1.0 if self.model.tolerance < _LOOSE_TOLERANCE else _LOOSE_RESOLUTION
        refinement = Refinement(groups, sites, first_resolution, sums_of or self.sums_of)
        return refinement.estimate(self._tolerance, share_of_work * most_work(self.model))

    def sum_of(self, request: Request) -> Sum:
        located = self._located(request.sites)
        sources = [located[position] for position in request.sources]
        return self._sum(sources, request.sites, request.resolution, outside_range_only=False)

    def sums_of(self, requests: Sequence[Request]) -> Iterator[Sum]:
        """One after another."""
        return map(self.sum_of, requests)

    def unrefined(self, sites: Array, sums_of: SumsOf) -> Sum:
        """For sites of one soil, at a resolution of one."""
        near = self._sources_near(sites)
        parts = slices(len(near), divide_up(len(near), _PARTS_WHEN_UNREFINED)) or [slice(0)]
        rates, work = zip(*sums_of([Request(near[some], sites, 1.0) for some in parts]), strict=True)
        return Sum(np.maximum(sum(rates), 0), sum(work))

    def outside_range(self, sites: Array) -> Array:
        """[site, level] for sites of one soil: roughly, the first query's hazard from beyond the models' ranges."""
        located = self._located(sites)
        sources = [
            located[position] for position in self._sources_near(sites) if self._may_leave_range(located[position])
        ]
        return np.asarray(np.maximum(self._sum(sources, sites, 0.5, outside_range_only=True).rates[0], 0))

    def _may_leave_range(self, located: LocatedSource) -> bool:
        limit, (least, largest) = self.model.limit_of(located.source), located.source.magnitude_span
        for gmm in {each.branch.model for each in located.combinations}:
            is_limited = DISTANCES[gmm.distance] in (RJB, limit.input_name)
            has_distances = (
                is_limited and gmm.distance_range_km[0] == 0 and limit.largest_km <= gmm.distance_range_km[1]
            )
            has_magnitudes = gmm.magnitude_range[0] <= least and largest <= gmm.magnitude_range[1]
            if not (has_distances and has_magnitudes and located.rupture_model.scale == "Mw"):
                return True
        return False

    def by_source(self, site: int) -> dict[str, Array]:
        """[query, level] at the first resolution, for each name among the sources."""
        sites = np.array([site])
        found: dict[str, Array] = {}
        for name, located in itertools.groupby(self._located(sites), lambda each: each.source.name):
            rates, _ = self._sum(list(located), sites, 1.0, outside_range_only=False)
            found[name] = found.get(name, 0) + np.maximum(rates[:, 0], 0)
        return found

    def _sum(self, sources: list[LocatedSource], sites: Array, resolution: float, *, outside_range_only: bool) -> Sum:
        total, work = np.zeros((len(self.queries), len(sites), self.level_count)), 0.0
        for located in sources:
            near = self._near(located, sites)
            for by_table, combinations in self._by_method(located).items():
                has_steps = any(each.branch in self._nodes.sharp_branches for each in combinations)
                if by_table or has_steps or self._is_tiny(located):
                    magnitudes = self._nodes.magnitudes(located.rupture_model.scale, resolution)
                else:
                    magnitudes = self._nodes.own_magnitudes(located, resolution)
                for part in slices(len(near), self._sites_at_once(located, resolution, by_table=by_table)):
                    own_sites = sites[near[part]]
                    task = Task(
                        self._nodes,
                        self.levels,
                        located,
                        combinations,
                        magnitudes,
                        own_sites,
                        resolution,
                        outside_range_only,
                    )
                    for combination, rates in self._rates(task, by_table=by_table):
                        if len(near) == len(sites):  # a slice is quicker than a list of the same sites
                            total[combination.queries, part] += rates
                        else:
                            total[np.ix_(combination.queries, near[part])] += rates
                    work += task.work
        return Sum(total, work)

    def _rates(self, task: Task, *, by_table: bool) -> Iterator[tuple[Combination, Array]]:
        """[query, site, level], for each combination's own queries."""
        sums = map(TabulatedSum(task, self._tables), task.combinations) if by_table else direct_sums(task, self._tables)
        for combination, rates in zip(task.combinations, sums, strict=True):
            mix = task.node_rates(combination).mix
            yield combination, rates if mix is None else np.tensordot(mix, rates, 1)

    def _located(self, sites: Array) -> list[LocatedSource]:
        soil = self.model.sites.soil_of(int(sites[0]))
        return self._cache.get(("located", soil), lambda: located_sources(self.model, soil, self.queries))

    def _sources_near(self, sites: Array) -> list[int]:
        """The positions of the located sources that may be within their distance limit of any of the sites."""
        located = self._located(sites)

        def discs() -> tuple[Array, Array]:
            reach_km = [each.cap.radius_km + self.model.limit_of(each.source).largest_km for each in located]
            return np.reshape([each.cap.centre for each in located], (-1, 3)).T, np.array(reach_km)

        centres, reach_km = self._cache.get(("discs", self.model.sites.soil_of(int(sites[0]))), discs)
        candidates = np.flatnonzero(sphere.bounding_cap(self.model.sites.xyz[:, sites]).gap_km(centres) <= reach_km)
        return [position for position in candidates.tolist() if len(self._near(located[position], sites))]

    def _near(self, located: LocatedSource, sites: Array) -> Array:
        """The positions of those sites that may be within the distance limit."""
        limit_km = self.model.limit_of(located.source).largest_km
        if limit_km == np.inf:
            return np.arange(len(sites))
        return np.flatnonzero(located.cap.gap_km(self.model.sites.xyz[:, sites]) <= limit_km)

    def _by_method(self, located: LocatedSource) -> dict[bool, list[Combination]]:
        """A source's combinations, by whether they are summed through tables."""

        def divide() -> dict[bool, list[Combination]]:
            found: dict[bool, list[Combination]] = {}
            for combination in located.combinations:
                found.setdefault(self._suits_a_table(located, combination), []).append(combination)
            if len(found) > 1 and located.rupture_model.geometry.finite:  # whose ruptures are too dear to make twice
                return {False: located.combinations}
            return found

        return self._cache.get(("methods", located), divide)

    def _suits_a_table(self, located: LocatedSource, combination: Combination) -> bool:
        """A table has one distance and one ground, and cannot interpolate steps."""
        if len(rupture_inputs(combination.branch.model)) > 1 or combination.branch in self._nodes.sharp_branches:
            return False
        if self._has_many_models_for_few_sites(self.model.motion_region(located.source)):
            return False
        return not self._is_tiny(located) and self._tables.ground_count(combination) <= _MOST_GROUNDS

    def _has_many_models_for_few_sites(self, region: str | None) -> bool:
        """A national tree, or branches of a model's parameters, can have more tables than a few sites would repay."""

        def find() -> bool:
            model, pairs = self.model, 0
            if len({branch.model for branch in model.motion_branches}) <= _MANY_MODELS:
                return False
            for source in model.sources:
                if model.motion_region(source) == region and pairs <= _FEW_PAIRS:
                    gap_km = source.variants.items[0].geometry.cap.gap_km(model.sites.xyz)
                    pairs += int(np.count_nonzero(gap_km <= model.limit_of(source).largest_km))
            return pairs <= _FEW_PAIRS

        return self._cache.get(("many models", region), find)

    def _is_tiny(self, located: LocatedSource) -> bool:
        """Whether it has too few ruptures to be worth any short cut."""
        geometry = located.rupture_model.geometry
        return not geometry.has_size and geometry.place_count * len(self.model.sites) <= 16

    def _sites_at_once(self, located: LocatedSource, resolution: float, *, by_table: bool) -> int:
        source = located.rupture_model
        if not by_table or not (source.gridded or source.geometry.finite):
            return source.geometry.sites_at_once
        return min(source.geometry.sites_at_once, _MOST_WEIGHTS // self._table_nodes(located, resolution))

    def _table_nodes(self, located: LocatedSource, resolution: float) -> int:
        """About how many pairs of a distance and a magnitude a table has."""
        distances = self._nodes.distances((located.combinations[0].branch.model,), resolution).nodes_km
        return len(distances) * len(self._nodes.magnitudes(located.rupture_model.scale, resolution).nodes)

    def _finest_resolution(self, located: LocatedSource) -> float:
        """Refinement must stop when any one approximation can be refined no more, or its error would not show."""
        geometry, finest = located.rupture_model.geometry, float(_FINEST)
        for combination in located.combinations:
            refinement = geometry.refinement_without_scatter if combination.branch in self._nodes.sharp_branches else 1
            finest = min(finest, geometry.finest_resolution / refinement)
            if any(is_convolved(combination.branch, combination.soil, each.measure) for each in self.levels):
                finest = min(finest, FINEST_CONVOLUTION)
        if True in self._by_method(located):  # twice the resolution has tables of four times the size
            cells = self._table_nodes(located, 1.0) * self.level_count
            finest = min(finest, 2 ** np.floor(np.log2(_MOST_TABLE_CELLS / cells) / 2))
        return finest
