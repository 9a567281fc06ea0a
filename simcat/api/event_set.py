"""An event set, opened."""

import os
from collections.abc import Sequence
from functools import cached_property
from typing import TYPE_CHECKING, Any

from simcat.api.hazard import Hazard
from simcat.base.printing import counted
from simcat.curves.check import Check
from simcat.eventset import manifest as manifests
from simcat.eventset.reader import Reader, Selection
from simcat.eventset.store import Store
from simcat.motion.model import GroundMotionModel

if TYPE_CHECKING:
    from pandas import DataFrame


class EventSet(Hazard):
    """Events, their motions and their hazard curves.

    A selection is one id, a ``range`` or any collection of them. Sites may also be given by name.
    """

    @cached_property
    def _reader(self) -> Reader:
        return Reader(self._store, self.manifest)

    @property
    def years(self) -> int | None:
        """None for a weighted set, whose events have rates."""
        years: int | None = self.manifest["years"]
        return years

    @property
    def verdict(self) -> Check:
        """The check as it was made at the end of the run; true if it passed."""
        return Check(**self._summary["check"])

    @property
    def events(self) -> Any:
        """A ``pyarrow.dataset.Dataset``."""
        return self._reader.dataset("events")

    @property
    def motions(self) -> Any:
        """A ``pyarrow.dataset.Dataset``."""
        return self._reader.dataset("motions")

    def read_events(
        self, *, events: Selection = None, years: Selection = None, realizations: Selection = None
    ) -> "DataFrame":
        """The selected events. Only the parts that can hold them are read."""
        frame: DataFrame = self._reader.select_events(events, years, realizations).to_pandas()
        return frame

    def read_motions(
        self,
        *,
        events: Selection = None,
        years: Selection = None,
        realizations: Selection = None,
        sites: Selection = None,
    ) -> "DataFrame":
        """The motions of the selected events at the selected sites."""
        frame: DataFrame = self._reader.select_motions(events, years, realizations, self._site_ids(sites)).to_pandas()
        return frame

    def annual_maxima(self, measure: str | None = None, *, sites: Selection = None) -> "DataFrame":
        """The largest motion of each year (rows) at each site (columns); zero in a year without one."""
        from simcat.studies.reductions import annual_maxima

        return annual_maxima(self._reader, self._measure(measure), self._site_ids(sites))

    def joint_exceedance(self, level: float, measure: str | None = None, *, sites: Selection = None) -> "DataFrame":
        """For each k, the annual rate of events in which k or more of the sites exceed a level, with its interval."""
        from simcat.studies.reductions import joint_exceedance

        return joint_exceedance(self._reader, self._measure(measure), level, self._site_ids(sites))

    def curves_at(self, levels: Any, *, jobs: int | None = None) -> "DataFrame":
        """New curves from the stored motions. ``levels`` is as in a scenario: a list, a range, or either by measure."""
        from simcat.pipeline.recount import curves_at

        return curves_at(self, levels, jobs)

    def check(self, *, jobs: int | None = None) -> Check:
        """Verify every file, recount the curves and test them against a fresh integral.

        Raises ``DamagedError`` for a missing, cut or altered file.
        """
        from simcat.pipeline.recount import check

        return check(self, jobs)

    def _extent(self) -> str:
        summary = self._summary
        span = "weighted by their rates" if self.years is None else f"in {counted(self.years, 'year')}"
        return (
            f"{counted(summary['events'], 'event')} {span}, from {counted(summary['sources'], 'source')} and "
            f"{counted(summary['realizations'], 'realization')}, at {counted(summary['sites'], 'site')}"
        )

    def _notes(self) -> list[str]:
        drawn = f"The realizations drawn are within {self._summary['drawn_deviation']:.2%} of the whole tree."
        return [*super()._notes(), drawn, str(self.verdict)]


def open(folder: str | os.PathLike[str], *, models: Sequence[GroundMotionModel] = ()) -> Any:
    """Open what ``run`` (an ``EventSet``) or ``integrate`` (a ``Hazard``) wrote. No code in the folder is run.

    A run that used Python models needs the same objects as ``models`` for the studies that evaluate them.
    """
    store = Store(folder)
    return (Hazard if manifests.load(store).get("kind") == "integral" else EventSet)(store, objects=models)
