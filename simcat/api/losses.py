"""A portfolio's losses, as the user is given them."""

import os
from collections.abc import Iterator
from functools import cached_property
from typing import TYPE_CHECKING, Any

from simcat.base.display import Block, Displayed
from simcat.base.printing import number
from simcat.eventset.store import Store
from simcat.losses import wording
from simcat.losses.files import LossFiles

if TYPE_CHECKING:
    from pandas import DataFrame


class Losses(Displayed):
    """The ground-up losses of a portfolio, in the unit of its values. ``EventSet.losses`` returns them.

    Each table is a data frame, which is read when it is first wanted. Every ``low`` and ``high`` is an end of the 95 %
    interval of the sampling error. docs/losses.md lists the columns. Printed, it is a short summary.
    """

    def __init__(self, files: LossFiles) -> None:
        self._files = files

    @property
    def summary(self) -> dict[str, Any]:
        """The content of summary.json: the ``average_annual_loss``, its interval, the integral's, and the check."""
        return self._files.summary

    @property
    def average_annual_loss(self) -> float:
        """The mean loss of a year, over all the simulated events."""
        return float(self.summary["average_annual_loss"])

    @property
    def passed(self) -> bool | None:
        """Whether the average annual loss agrees with the integral's; None if the integral could not be taken."""
        return self._files.passed

    @cached_property
    def event_losses(self) -> "DataFrame":
        """The ``loss`` of each ``event_id`` that has one. In a weighted set, also its annual ``rate``."""
        return self._frame("event_losses")

    @cached_property
    def year_losses(self) -> "DataFrame":
        """For each ``year`` with a loss: its ``realization``, its whole ``loss``, and that of its worst event."""
        return self._frame("year_losses")

    @cached_property
    def exceedance(self) -> "DataFrame":
        """The ``loss`` at each ``return_period``, of the ``kind`` "occurrence" (one event) or "aggregate" (a year)."""
        return self._frame("exceedance")

    @cached_property
    def site_losses(self) -> "DataFrame":
        """The average annual loss at each site that has assets, simulated and by the integral."""
        return self._frame("site_losses")

    @cached_property
    def branch_losses(self) -> "DataFrame":
        """The average annual loss under each ``branch`` of each ``set`` of the logic tree."""
        return self._frame("branch_losses")

    @cached_property
    def branch_exceedance(self) -> "DataFrame":
        """The exceedance curves under each branch, from all the years that took it."""
        return self._frame("branch_exceedance")

    @cached_property
    def group_losses(self) -> "DataFrame":
        """The average annual loss of each ``group`` of each ``column`` that was given as ``by``."""
        return self._frame("group_losses")

    @cached_property
    def group_exceedance(self) -> "DataFrame":
        """The exceedance curves of each group."""
        return self._frame("group_exceedance")

    @cached_property
    def group_event_losses(self) -> "DataFrame":
        """The event losses of each group."""
        return self._frame("group_event_losses")

    @cached_property
    def group_year_losses(self) -> "DataFrame":
        """The year losses of each group."""
        return self._frame("group_year_losses")

    def _frame(self, name: str) -> "DataFrame":
        frame: DataFrame = self._files.table(name).to_pandas()
        return frame

    def _blocks(self) -> Iterator[Block]:
        yield from wording.results(self._files)
        yield wording.verdict(self._files.summary)

    def __repr__(self) -> str:
        return f"<Losses of {self.summary['assets']:,} assets: {number(self.average_annual_loss)} a year on average>"


def files_of(losses: Losses | str | os.PathLike[str]) -> LossFiles:
    """What the rooms below work from, given the losses or their folder. It is a function so that it stays private."""
    return losses._files if isinstance(losses, Losses) else LossFiles(Store(losses))  # noqa: SLF001
