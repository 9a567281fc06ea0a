"""The losses that a run reduces as it goes. Each part leaves its event losses in a file, until the run ends."""

from collections.abc import Iterator, Sequence

import numpy as np

from simcat.base.arrays import Array
from simcat.base.workers import Workers
from simcat.curves.counts import Counts
from simcat.eventset import names
from simcat.eventset.integrity import require_intact
from simcat.eventset.manifest import Header
from simcat.eventset.records import PartRecord
from simcat.eventset.store import Store
from simcat.losses.analytic import analytic_losses
from simcat.losses.event_set import EventSetFacts
from simcat.losses.reduction import EVENT_LOSS, LossReducer
from simcat.losses.tables import LossWriter, Reduced, WrittenLosses
from simcat.model.hazard_model import HazardModel
from simcat.portfolio.placing import KnownSites
from simcat.portfolio.portfolio import Portfolio


class RunLosses:
    """Making one takes the integral, so that its faults show before any old result is touched."""

    def __init__(self, model: HazardModel, portfolio: Portfolio, workers: Workers) -> None:
        self._model, self._portfolio = model, portfolio
        self._analytic = analytic_losses(model, portfolio, workers)
        self.reducer = LossReducer(portfolio, len(model.sites), model.simulation.years)

    def write(
        self,
        store: Store,
        header: Header,
        parts: Sequence[PartRecord],
        site_sums: Array,
        counts: Counts,
        warnings: list[str],
    ) -> WrittenLosses:
        """The tables, from the files among ``parts`` that hold event losses."""
        model = self._model
        facts = EventSetFacts(
            header=header,
            sites=KnownSites.of(model.sites),
            realizations=model.realizations,
            branch_sets=model.tree.branch_sets,
            hazard_periods=model.return_periods,
            event_count=counts.events,
            largest_rate=counts.largest_rate,
        )
        reduced = Reduced(_event_losses(store, parts), site_sums)
        return LossWriter(self._portfolio, facts, self._analytic).write(reduced, store, names.LOSSES, warnings)


def _event_losses(store: Store, parts: Sequence[PartRecord]) -> Iterator[Array]:
    for record in parts:
        if names.is_loss_part(record.path):
            require_intact(store, [record], checksums=True)
            yield np.frombuffer(store.read(record.path), EVENT_LOSS)
