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
from simcat.motion.interface import rupture_inputs
from simcat.sources.quadrature import Quadrature, WeightedRuptures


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
    """The hazard of one located source under some of its combinations, at a few sites of one soil."""

    nodes: Nodes
    levels: list[MeasureLevels]
    located: LocatedSource
    combinations: list[Combination]
    magnitudes: MagnitudeAxis
    sites: Array
    resolution: float
    outside_range_only: bool = False  # whether to count only the events beyond their ground-motion model's range
    work: float = 0.0  # done so far, in evaluations of a model or their like

    def node_rates(self, combination: Combination) -> NodeRates:
        return self.nodes.rates(self.located, combination, self.magnitudes)

    @cached_property
    def has_steps(self) -> bool:
        return any(each.branch in self.nodes.sharp_branches for each in self.combinations)

    @cached_property
    def nodes_with_a_rate(self) -> Array:
        """On the magnitude axis."""
        return self.nodes.with_a_rate(self.located, self.combinations, self.magnitudes)

    @property
    def member_rates(self) -> Array | None:
        """[member, node], for a gridded source."""
        return self.node_rates(self.combinations[0]).rates if self.located.rupture_model.gridded else None

    def ruptures(self, more_inputs: Sequence[str] = ()) -> Iterator[WeightedRuptures]:
        """The source's ruptures as the sites see them, good for the models' inputs and for any more."""
        model, source = self.nodes.model, self.located.rupture_model
        if not len(self.nodes_with_a_rate):
            return
        inputs = {name for each in self.combinations for name in rupture_inputs(each.branch.model)}
        quadrature = Quadrature(
            lon=model.sites.lon[self.sites],
            lat=model.sites.lat[self.sites],
            depth_km=source.depth_km,
            nodes=self.nodes_with_a_rate,
            moment_magnitudes=self.magnitudes.moment_magnitudes,
            member_rates=self.member_rates,
            resolution=self.resolution * (source.geometry.refinement_without_scatter if self.has_steps else 1),
            has_steps=self.has_steps,
            inputs=frozenset([*inputs, *more_inputs]),
            limit=model.limit_of(self.located.source),
        )
        for batch in source.geometry.weighted_ruptures(quadrature):
            # Steps gain little from each doubling, so they are given a smaller share of the work.
            self.work += (40 if self.has_steps else 8) * batch.weight.size
            yield batch

    def zero_rates(self, rows: int) -> Array:
        """[row, site, level]."""
        return np.zeros((rows, len(self.sites), self.levels[-1].columns.stop))
