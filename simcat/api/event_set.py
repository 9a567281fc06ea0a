"""An event set, and opening stored results."""

import os
from collections.abc import Mapping, Sequence
from typing import TYPE_CHECKING, Any

from simcat.api.hazard import Hazard, SomeSites
from simcat.base.threads import core_count
from simcat.curves.check import Check
from simcat.eventset.inputs import Lent
from simcat.eventset.names import EVENTS, MOTIONS
from simcat.eventset.selection import Numbers
from simcat.eventset.store import MemoryStore, Store
from simcat.eventset.stored_run import StoredRun
from simcat.motion.interface import GroundMotionModel
from simcat.reading.raw import Raw

if TYPE_CHECKING:
    from pandas import DataFrame
    from pyarrow.dataset import Dataset

    from simcat.api.losses import Losses


class EventSet(Hazard):
    """Simulated events and their motions, with all that a ``Hazard`` has. ``run`` and ``open`` return one.

    Events, years and realizations are selected by one number, a ``range``, or any collection of numbers.
    """

    def __init__(self, run: StoredRun) -> None:
        super().__init__(run)
        assert run.events is not None
        self._events = run.events

    @property
    def years(self) -> int | None:
        """The years that were simulated; None for a weighted set, whose events have annual rates instead."""
        return self._events.years

    @property
    def verdict(self) -> Check:
        """The check against the integral, as it was made at the end of the run. It is true if it passed."""
        return self._events.summary.check

    @property
    def events(self) -> "Dataset":
        """Every event, as a ``pyarrow.dataset.Dataset``, which reads nothing until it is asked."""
        return self._events.dataset(EVENTS)

    @property
    def motions(self) -> "Dataset":
        """Every motion, in g or cm/s, as a ``pyarrow.dataset.Dataset``, which reads nothing until it is asked."""
        return self._events.dataset(MOTIONS)

    def read_events(
        self, *, events: Numbers | None = None, years: Numbers | None = None, realizations: Numbers | None = None
    ) -> "DataFrame":
        """Read some events. Only the parts that can hold them are read.

        Args:
            events: Their ids.
            years: Their years, counted from 0 over the whole run.
            realizations: Their realizations.

        Returns:
            The events that meet every selection given: when, source, magnitude, place in degrees and ``depth_km``.
        """
        frame: DataFrame = self._events.select_events(events, years, realizations).to_pandas()
        return frame

    def read_motions(
        self,
        *,
        events: Numbers | None = None,
        years: Numbers | None = None,
        realizations: Numbers | None = None,
        sites: SomeSites | None = None,
    ) -> "DataFrame":
        """Read the motions of some events at some sites.

        Args:
            events: The events' ids.
            years: Their years, counted from 0 over the whole run.
            realizations: Their realizations.
            sites: One or more ids or names.

        Returns:
            A row for each ``event_id`` and ``site_id``, with a column for each measure in g or cm/s.
        """
        frame: DataFrame = self._events.select_motions(events, years, realizations, self._site_ids(sites)).to_pandas()
        return frame

    def annual_maxima(self, measure: str | None = None, *, sites: SomeSites | None = None) -> "DataFrame":
        """Find the largest motion of each year.

        Args:
            measure: The first measure by default.
            sites: One or more ids or names; every site by default.

        Returns:
            A row for each year and a column for each site, in g or cm/s; zero in a year without a motion.
        """
        from simcat.studies.reductions import annual_maxima

        return annual_maxima(self._events, self._run.measure(measure), self._site_ids(sites))

    def joint_exceedance(
        self, level: float, measure: str | None = None, *, sites: SomeSites | None = None
    ) -> "DataFrame":
        """Find how often one earthquake exceeds a level at several sites together.

        Args:
            level: In g or cm/s.
            measure: The first measure by default.
            sites: One or more ids or names; every site by default.

        Returns:
            For each k, the annual ``rate`` of events in which k or more sites exceed, with its 95 % interval.
        """
        from simcat.studies.reductions import joint_exceedance

        return joint_exceedance(self._events, self._run.measure(measure), level, self._site_ids(sites))

    def losses(
        self,
        exposure: Raw = None,
        vulnerability: Raw = None,
        output: str | os.PathLike[str] | None = None,
        *,
        by: str | Sequence[str] | None = None,
        return_periods: Sequence[float | str] | None = None,
        resample_years: int | None = None,
        columns: Mapping[str, str] | None = None,
        taxonomy_mapping: Raw = None,
        max_site_distance_km: float | None = None,
        jobs: int | None = None,
        overwrite: bool = False,
    ) -> "Losses":
        """Reduce the motions to the ground-up losses of a portfolio, and test their mean against the integral.

        Without an exposure and a vulnerability, the portfolio is that of the scenario's ``[losses]`` table.
        docs/losses.md describes the files and the results.

        Args:
            exposure: A file or a data frame with ``site``, ``value`` and ``class``; an OED location file; or
                OpenQuake's exposure model.
            vulnerability: A file or a data frame with ``class``, ``measure``, ``level`` (g or cm/s) and ``ratio``; or
                OpenQuake's vulnerability model.
            output: The folder or URL to write. Without one, the tables are kept in memory.
            by: One or more columns of the exposure. Each of their values gets tables of its own.
            return_periods: In years, or as "2% in 50". By default the usual ones, as far as the years reach.
            resample_years: For a weighted set, the years to draw for the aggregate curve; up to a million by default.
            columns: The exposure's own headings, such as ``{"value": "ContentsTIV"}``.
            taxonomy_mapping: OpenQuake's table that shares each class of the exposure among those of the vulnerability.
            max_site_distance_km: How far an asset may lie from the site whose motion it takes; 15 by default.
            jobs: The cores to use; all by default.
            overwrite: Whether to replace tables that exist.

        Returns:
            The losses. A failed check is a warning and a false ``passed``, not an exception.

        Raises:
            InputError: If an asset has an unknown site or class, or the set lacks motions that would cause a loss.
        """
        from simcat.api.portfolios import losses

        store = MemoryStore() if output is None else Store(output)
        table = {
            "exposure": exposure,
            "vulnerability": vulnerability,
            "taxonomy_mapping": taxonomy_mapping,
            "by": by,
            "return_periods": return_periods,
            "resample_years": resample_years,
            "max_site_distance_km": max_site_distance_km,
        }
        return losses(self._run, table, columns, store, core_count(jobs), overwrite=overwrite)

    def curves_at(self, levels: Raw, *, jobs: int | None = None) -> "DataFrame":
        """Count new hazard curves from the stored motions.

        Args:
            levels: In g or cm/s, as in a scenario: a list, a table of min, max and count, or either by measure.
            jobs: The cores to use; all by default.

        Returns:
            A table like ``curves``. Levels under the scenario's ``min_motion`` are marked and left empty.
        """
        from simcat.pipeline.recount import curves_at

        return curves_at(self._run, self._events, levels, core_count(jobs))

    def check(self, *, jobs: int | None = None) -> Check:
        """Verify every file, recount the curves, and test them and any losses against a fresh integral.

        Args:
            jobs: The cores to use; all by default.

        Returns:
            The verdict, which is true if it passed.

        Raises:
            DamagedError: If a file is missing, cut or altered.
        """
        from simcat.pipeline.recount import check

        return check(self._run, self._events, core_count(jobs))


# The folder decides which of the two classes this returns, and a caller who knows should not have to cast.
def open(folder: str | os.PathLike[str], *, models: Sequence[GroundMotionModel] = (), hazardlib: bool = False) -> Any:
    """Open stored results. No code in the folder is run.

    Args:
        folder: The folder or URL that ``run`` or ``integrate`` wrote.
        models: The Python models that the run used, if any. The studies and the report need the same objects.
        hazardlib: Whether the run may load the models of OpenQuake's hazardlib that it names, with its own arguments.
            The studies and the report need them. Allow it only for a run that you trust.

    Returns:
        An ``EventSet`` for a run, and a ``Hazard`` for an integral.

    Raises:
        DamagedError: If the run is incomplete, or a file is missing or of the wrong size.
    """
    run = StoredRun.open(Store(folder), Lent(models, hazardlib))
    return Hazard(run) if run.events is None else EventSet(run)
