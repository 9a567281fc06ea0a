"""One piece of the integral, and what every way of summing it needs."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple

import numpy as np

from simcat.base.arrays import Array, consecutive_slices
from simcat.integral.axes import MagnitudeAxis
from simcat.integral.combinations import Combination, LocatedSource
from simcat.integral.nodes import NodeRates, Nodes
from simcat.sources.ruptures import WeightedRuptures


class MeasureLevels(NamedTuple):
    """One measure's levels, and the columns that they take where all the measures' levels lie end to end."""

    measure: int
    ln_levels: Array
    columns: slice


def measure_levels(levels: Sequence[Array]) -> list[MeasureLevels]:
    """For each measure that has any levels."""
    columns = consecutive_slices([len(values) for values in levels])
    return [MeasureLevels(k, np.log(values), columns[k]) for k, values in enumerate(levels) if len(values)]


@dataclass
class Task:
    """The hazard of one located source at a few sites of one soil, at one resolution."""

    nodes: Nodes
    levels: list[MeasureLevels]
    located: LocatedSource
    sites: Array
    resolution: float
    outside_range_only: bool  # whether to count only the events beyond their ground-motion model's range
    work: float = 0.0  # done so far, in evaluations of a model or their like

    @cached_property
    def magnitudes(self) -> MagnitudeAxis:
        return self.nodes.magnitudes(self.located.rupture_model.scale, self.resolution)

    def node_rates(self, combination: Combination) -> NodeRates:
        return self.nodes.rates(self.located, combination, self.magnitudes)

    def ruptures(self) -> Iterator[WeightedRuptures]:
        for batch in self.nodes.ruptures(self.located, self.magnitudes, self.sites, self.resolution):
            self.work += 8 * batch.weight.size
            yield batch

    def zero_rates(self, rows: int) -> Array:
        """[row, site, level]."""
        return np.zeros((rows, len(self.sites), self.levels[-1].columns.stop))
