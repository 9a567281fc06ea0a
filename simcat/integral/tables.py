"""Tables of the probability of exceedance over distance and magnitude, made once and used for every source."""

from collections.abc import Hashable
from functools import cached_property
from typing import NamedTuple

import numpy as np

from simcat.base.arrays import Array, Index, Values, groups
from simcat.base.cache import Cache
from simcat.base.interpolation import CubicPanels
from simcat.integral.combinations import Combination
from simcat.integral.exceedance import exceedance
from simcat.integral.task import MeasureLevels, Task
from simcat.model.sites import Sites
from simcat.motion.interface import context_at, outside_range
from simcat.motion.soil import vs30_kinks

_MOST_BYTES = 300e6
_MOST_VS30 = 24  # distinct values that get a table each; more are interpolated
_LN_VS30_WIDTH = 0.12  # of the panels that interpolate, at a resolution of one


class ProbabilityTable(NamedTuple):
    """P(exceedance) as [distance, magnitude, level], and what tells this table from others."""

    probability: Array
    identity: Hashable


class Vs30Node(NamedTuple):
    """A value of Vs30 that gets a table, the sites of a task that need it, and its weight for each of them."""

    vs30: float
    sites: Index
    weight: Values


class ProbabilityTables:
    """The tables of one integral. The least recently used make way for new ones."""

    def __init__(self, sites: Sites) -> None:
        self._sites = sites
        self._tables = Cache(_MOST_BYTES)

    def table(
        self, task: Task, combination: Combination, levels: MeasureLevels, rake: float, vs30: float
    ) -> ProbabilityTable:
        branch, soil, k = combination.branch, combination.soil, levels.measure
        scale, resolution = task.located.rupture_model.scale, task.resolution
        distances_km = task.nodes.distances(branch.model, resolution).nodes_km
        context = context_at(
            branch.model, task.magnitudes.moment_magnitudes[None, :], distances_km[:, None], rake, scale
        )
        # Unless the soil couples the measures, a measure's table is the same on every branch that shifts it alike.
        of_measure = branch.model, branch.ln_offsets[k], branch.sigmas[k], branch.truncation
        # NaN, which is no rake or no Vs30, does not equal itself; its text does.
        identity = branch if soil.amplifications else of_measure, soil, k, scale, repr(rake), repr(vs30), resolution
        whole = self._tables.get(
            identity, lambda: exceedance(branch, soil, k, context, vs30, levels.ln_levels, resolution)
        )
        if not task.outside_range_only:
            return ProbabilityTable(whole, identity)
        part = self._tables.get((identity, "outside"), lambda: whole * outside_range(branch.model, context)[..., None])
        return ProbabilityTable(part, identity)

    def vs30_nodes(self, task: Task, combination: Combination) -> list[Vs30Node]:
        if not combination.soil.reads_site_vs30:
            return [Vs30Node(np.nan, slice(None), 1.0)]
        distinct, own = self._distinct_vs30, self._sites.vs30[task.sites]
        if len(distinct) <= _MOST_VS30:
            return [Vs30Node(float(distinct[k]), sites, 1.0) for k, sites in groups(np.searchsorted(distinct, own))]
        kinks = np.log(vs30_kinks(combination.branch, len(task.nodes.model.measures)))
        panels = CubicPanels.spanning(
            np.log(distinct[0]), np.log(distinct[-1]), _LN_VS30_WIDTH / task.resolution, kinks
        )
        first_nodes, shares = panels.weights_at(np.log(own))
        return [
            Vs30Node(float(np.exp(panels.nodes[first + k])), sites, share[sites, None])
            for first, sites in groups(first_nodes)
            for k, share in enumerate(shares)
        ]

    @cached_property
    def _distinct_vs30(self) -> Array:
        return np.unique(self._sites.vs30[~np.isnan(self._sites.vs30)])
