"""What the losses need to know of the event set that they come from."""

from dataclasses import dataclass

import numpy as np

from simcat.base.arrays import Array
from simcat.eventset.manifest import Header
from simcat.losses.exceedance import WeightedSet
from simcat.losses.mean import MeanLosses
from simcat.model.realizations import Realizations
from simcat.model.tree import BranchSet
from simcat.portfolio.placing import KnownSites


@dataclass(frozen=True, kw_only=True)
class EventSetFacts:
    """Of a run that is ending, or of one that is stored."""

    header: Header
    sites: KnownSites
    realizations: Realizations
    branch_sets: list[BranchSet]
    hazard_periods: tuple[float, ...]  # the scenario's return periods
    event_count: int
    largest_rate: float  # that an event of a weighted set can have
    is_one_earthquake: bool = False  # whether each year is one field of the same earthquake

    @property
    def weighted(self) -> WeightedSet | None:
        return WeightedSet(self.event_count, self.largest_rate) if self.header.years is None else None

    def mean_losses(self, sums: Array, greatest_loss: Array, share: Array | float = 1.0) -> MeanLosses:
        """From the ``annual_sums`` of some series, each of which may have only a ``share`` of the run."""
        scale = 1 / np.where(np.asarray(share) > 0, share, np.nan)
        years = self.header.years
        largest_rate = self.largest_rate if years is None else 1 / years
        return MeanLosses(
            sums=np.array([sums[0], sums[1] * scale, sums[2] * scale**2]),
            greatest_loss=greatest_loss,
            largest_rate=largest_rate * scale,
            fixed_event_count=self.event_count if years is None or self.is_one_earthquake else np.inf,
        )
