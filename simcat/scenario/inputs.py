"""A scenario as it was written and as it was understood, which is all that a run starts from."""

from collections.abc import Mapping
from dataclasses import dataclass
from typing import TYPE_CHECKING

from simcat.base.errors import InputError, held_warnings
from simcat.model.hazard_model import HazardModel
from simcat.reading.files import Files
from simcat.reading.raw import Raw, RawTable, plain
from simcat.scenario.build import build_model
from simcat.scenario.changes import with_changes
from simcat.scenario.frames import with_frames_as_text
from simcat.scenario.losses import portfolio_of
from simcat.scenario.refusals import grouped

if TYPE_CHECKING:
    from simcat.portfolio.portfolio import Portfolio


@dataclass(frozen=True)
class Inputs:
    """A scenario's tables and the files that they name, the model that they make, and what was said of them."""

    tables: RawTable
    files: Files
    model: HazardModel
    warnings: list[str]
    portfolio: "Portfolio | None"  # that of its [losses] table


def from_tables(tables: Mapping[str, Raw], files: Files, changes: Mapping[str, Raw] | None = None) -> Inputs:
    """Validate a scenario that is given as its tables, with any single values changed."""
    own_copy = plain(with_frames_as_text(tables), "the scenario")
    if changes:
        own_copy = plain(with_frames_as_text(with_changes(own_copy, changes)), "the scenario")
    try:
        with held_warnings() as warnings:
            model = build_model(own_copy, files)
            portfolio = portfolio_of(own_copy.get("losses"), files, model)
    except InputError as error:
        raise grouped(error) from None
    return Inputs(own_copy, files, model, warnings, portfolio)
