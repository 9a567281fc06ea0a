"""Tables of the probability of exceedance, made once and used for every source."""

from collections.abc import Hashable, Iterator
from functools import partial
from typing import NamedTuple

import numpy as np

from simcat.base.arrays import Array, Index, distinct_rows, groups
from simcat.base.cache import Cache
from simcat.integral.combinations import Combination
from simcat.integral.exceedance import exceedance, governed_exceedance
from simcat.integral.probability_grid import FINEST_GRID, ProbabilityGrid
from simcat.integral.task import MeasureLevels, Task
from simcat.model.sites import Sites
from simcat.motion.interface import context_at, outside_range
from simcat.ruptures.context import BACKARC, SITE_ID, VS30

_MOST_BYTES = 300e6


class ProbabilityTable(NamedTuple):
    """P(exceedance) as [distance, magnitude, level], and what tells this table from others."""

    probability: Array
    identity: Hashable


class Ground(NamedTuple):
    """Sites that a model and a soil cannot tell apart: what is read of them, and one such site."""

    inputs: tuple[str, ...]
    example: int


class ProbabilityTables:
    """The tables and the grids of one integral. The least recently used make way for new ones."""

    def __init__(self, sites: Sites) -> None:
        self._sites = sites
        self._tables, self._kinds_of_site = Cache(_MOST_BYTES), Cache()

    def table(
        self, task: Task, combination: Combination, levels: MeasureLevels, rake: float, ground: Ground
    ) -> ProbabilityTable:
        """Over distance and magnitude, for a model that reads nothing else of a rupture but its rake."""
        branch, soil, k = combination.branch, combination.soil, levels.measure
        scale, resolution = task.located.rupture_model.scale, task.resolution
        distances_km = task.nodes.distances((branch.model,), resolution).nodes_km[:, None]
        magnitudes, site = task.magnitudes.moment_magnitudes[None, :], self._sites.values(ground.example)
        context = context_at(branch.model, magnitudes, distances_km, rake, scale, site)
        # Unless the soil couples the measures, a measure's table is the same on every branch that shifts it alike.
        of_measure = branch.model, branch.ln_offsets[k], branch.sigmas[k], branch.truncation
        # NaN, which is no rake, does not equal itself; its text does.
        identity = branch if soil.amplifications else of_measure, soil, k, scale, repr(rake), ground, resolution
        whole = self._tables.get(identity, lambda: exceedance(branch, soil, k, context, levels.ln_levels, resolution))
        if not task.outside_range_only:
            return ProbabilityTable(whole, identity)
        part = self._tables.get((identity, "outside"), lambda: whole * outside_range(branch.model, context)[..., None])
        return ProbabilityTable(part, identity)

    def grid(self, combination: Combination, levels: MeasureLevels, resolution: float) -> ProbabilityGrid:
        """Over the ln median and the sigma of the ``governing_motion``."""
        truncation, amplification = combination.branch.truncation, combination.soil.event_amplification(levels.measure)
        resolution = min(resolution, FINEST_GRID)
        probability_of = partial(
            governed_exceedance, truncation=truncation, amplification=amplification, ln_levels=levels.ln_levels
        )
        identity = levels.ln_levels.tobytes(), truncation, amplification, resolution
        return self._tables.get(identity, lambda: ProbabilityGrid(probability_of, levels.ln_levels, resolution))

    def ground_count(self, combination: Combination) -> int:
        """How many tables a combination would need for each measure and rake."""
        return len(self._kinds(_site_inputs(combination))[0])

    def grounds(self, combination: Combination, sites: Array) -> Iterator[tuple[Ground, Index]]:
        """Each ground among some sites, with their positions."""
        inputs = _site_inputs(combination)
        examples, kind_of_site = self._kinds(inputs)
        for kind, positions in groups(kind_of_site[sites]):
            yield Ground(inputs, int(examples[kind])), positions

    def _kinds(self, inputs: tuple[str, ...]) -> tuple[Array, Array]:
        def find() -> tuple[Array, Array]:
            values = self._sites.values(slice(None))
            columns = [np.nan_to_num(values[name], nan=-1) for name in inputs if name in values]
            return distinct_rows(np.array(columns, float).reshape(len(columns), len(self._sites)).T)

        return self._kinds_of_site.get(inputs, find)


def _site_inputs(combination: Combination) -> tuple[str, ...]:
    """All that the motions may depend on, of the sites of one soil."""
    declared, soil = combination.branch.model.extra_inputs, combination.soil
    if soil.linear_method != "vs30":
        return tuple(name for name in (BACKARC, SITE_ID) if name in declared)
    return (VS30, *declared) if soil.reads_site_vs30 else tuple(declared)
