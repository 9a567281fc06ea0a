"""The hazard integral for some queries of the logic tree: a sum over the sources, refined until it is accurate."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from simcat.base.arrays import Array, slices
from simcat.base.cache import Cache
from simcat.integral.combinations import Combination, LocatedSource, located_sources
from simcat.integral.convolution import FINEST_CONVOLUTION
from simcat.integral.direct import direct_sum
from simcat.integral.exceedance import is_convolved
from simcat.integral.nodes import Nodes
from simcat.integral.tables import ProbabilityTables
from simcat.integral.tabulated import TabulatedSum
from simcat.integral.task import Task, measure_levels
from simcat.model.hazard_model import HazardModel

TOLERANCE = 0.002
SMALLEST_RATE = 1e-8  # a year; below it the error is stated but not pursued
# Where refinement stops, accurate or not.
MOST_WORK = 6e8  # evaluations of a model or their like, which take some seconds
_FINEST = 128
_MOST_TABLE_CELLS = 3e7


class Estimate(NamedTuple):
    """Annual rates of exceedance as [query, site, level], with the measures' levels end to end."""

    rates: Array
    change: Array  # since half the resolution; its size is the error


class Integral:
    """The rates of exceeding some levels, under each of some queries of the tree, at any of a model's sites."""

    def __init__(self, model: HazardModel, levels: Sequence[Array], queries: Array) -> None:
        self.model, self.queries = model, queries
        self.levels = measure_levels(levels)
        self.level_count = sum(map(len, levels))
        self._nodes = Nodes(model)
        self._tables = ProbabilityTables(model.sites)
        self._cache = Cache()

    def refined(self, sites: Array, share_of_work: float = 1.0, tolerance: float = TOLERANCE) -> Estimate:
        """For sites of one soil. The resolution doubles until the first query is accurate, or the work is spent."""
        soil = self.model.sites.soil_of(int(sites[0]))
        resolution, finest = 1.0, self._cache.get(("finest", soil), lambda: self._finest_resolution(soil))
        coarse, _ = self.at_resolution(sites, resolution / 2)
        while True:
            fine, work = self.at_resolution(sites, resolution)
            change = np.subtract(fine, coarse, out=coarse)
            is_accurate = np.all(np.abs(change[0]) <= tolerance * np.maximum(fine[0], SMALLEST_RATE))
            # The next resolution would take four times the work, and tables of four times the size.
            if is_accurate or resolution >= finest or 4 * work > share_of_work * MOST_WORK:
                return Estimate(fine, change)
            if 4 * self._table_cells(resolution) > _MOST_TABLE_CELLS:
                return Estimate(fine, change)
            resolution, coarse = 2 * resolution, fine

    def at_resolution(
        self, sites: Array, resolution: float, *, outside_range_only: bool = False
    ) -> tuple[Array, float]:
        """[query, site, level] for sites of one soil, and the work that it took."""
        model, soil = self.model, self.model.sites.soil_of(int(sites[0]))
        total, work = np.zeros((len(self.queries), len(sites), self.level_count)), 0.0
        xyz = model.sites.xyz[:, sites]
        for located in self._located(soil):
            geometry = located.rupture_model.geometry
            near = np.flatnonzero(geometry.cap.gap_km(xyz) <= model.max_distance_km)
            for part in slices(len(near), geometry.sites_at_once):
                task = Task(self._nodes, self.levels, located, sites[near[part]], resolution, outside_range_only)
                tabulated_sum = TabulatedSum(task, self._tables)
                for combination in located.combinations:
                    by_table = self._suits_a_table(located, combination)
                    rates = tabulated_sum(combination) if by_table else direct_sum(task, combination)
                    if (mix := task.node_rates(combination).mix) is not None:
                        rates = np.tensordot(mix, rates, 1)
                    if len(near) == len(sites):  # a slice is quicker than a list of the same sites
                        total[combination.queries, part] += rates
                    else:
                        total[np.ix_(combination.queries, near[part])] += rates
                work += task.work
        return np.maximum(total, 0, out=total), work

    def _located(self, soil: str) -> list[LocatedSource]:
        return self._cache.get(("located", soil), lambda: located_sources(self.model, soil, self.queries))

    def _finest_resolution(self, soil: str) -> float:
        """Refinement must stop when any one approximation can be refined no more, or its error would not show."""
        finest: float = _FINEST
        for located in self._located(soil):
            geometry = located.rupture_model.geometry
            for combination in located.combinations:
                refinement = (
                    geometry.refinement_without_scatter if combination.branch in self._nodes.sharp_branches else 1
                )
                finest = min(finest, geometry.finest_resolution / refinement)
                if any(is_convolved(combination.branch, combination.soil, each.measure) for each in self.levels):
                    finest = min(finest, FINEST_CONVOLUTION)
        return finest

    def _suits_a_table(self, located: LocatedSource, combination: Combination) -> bool:
        """A table has one distance, cannot interpolate steps, and is not worth making for a few ruptures."""
        if combination.branch.model.extra_inputs or combination.branch in self._nodes.sharp_branches:
            return False
        return located.rupture_model.geometry.place_count * len(self.model.sites) > 16

    def _table_cells(self, resolution: float) -> int:
        """About the size of the tables of one branch."""
        smooth = [branch for branch in self.model.motion_branches if branch not in self._nodes.sharp_branches]
        if not smooth:
            return 0
        distances = self._nodes.distances(smooth[0].model, resolution).nodes_km
        magnitudes = self._nodes.magnitudes(self.model.magnitude_scales[0], resolution).nodes
        return len(distances) * len(magnitudes) * self.level_count


def site_chunks(integral: Integral, sites: Array) -> list[Array]:
    """Some sites in groups that fit in memory, each of one soil and of like Vs30, so that it needs few tables."""
    every_site, chunks = integral.model.sites, []
    size = int(np.clip(4e6 / (len(integral.queries) * integral.level_count), 1, 256))
    for members in every_site.by_soil.values():
        wanted = members[np.isin(members, sites)]
        by_vs30 = wanted[np.argsort(every_site.vs30[wanted], kind="stable")]
        chunks += [by_vs30[part] for part in slices(len(wanted), size)]
    return chunks
