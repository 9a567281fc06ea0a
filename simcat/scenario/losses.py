"""The [losses] table of a scenario, set against the rest of it. Few scenarios have one, so its readers load late."""

from collections.abc import Mapping
from typing import TYPE_CHECKING

from simcat.base.errors import InputError, warn
from simcat.model.hazard_model import HazardModel
from simcat.reading.files import Files
from simcat.reading.raw import Raw, RawTable, plain
from simcat.scenario.frames import with_frames_as_text

if TYPE_CHECKING:
    from simcat.portfolio.portfolio import Portfolio


def portfolio_of(raw: Raw, files: Files, model: HazardModel) -> "Portfolio | None":
    if raw is None:
        return None
    from simcat.portfolio import doubts
    from simcat.portfolio.loss_keys import read_portfolio
    from simcat.portfolio.placing import KnownSites

    measures, simulation = [measure.name for measure in model.measures], model.simulation
    portfolio = read_portfolio(raw, files, KnownSites.of(model.sites), measures)
    doubts.require_years_to_resample(portfolio, weighted=simulation.weighted, realizations=len(model.realizations))
    if dropped := doubts.losses_under_min_motion(portfolio, measures, simulation.min_motion):
        warn(f"{dropped}; the run's own losses count them, but any that are made from the stored motions are too low")
    if not all(branch.correlation.spatial for branch in model.motion_branches):
        doubts.warn_of_uncorrelated_assets(portfolio)
    return portfolio


def table_of_arguments(arguments: RawTable, columns: Mapping[str, str] | None) -> RawTable:
    """A [losses] table of those that were given, with any data frames as text. ``columns`` are the exposure's."""
    table: RawTable = plain(with_frames_as_text({"losses": arguments})["losses"], "losses")
    if columns is not None:
        if "exposure" not in table:
            raise InputError("columns are those of an exposure; give one")
        exposure = table["exposure"]
        table["exposure"] = {**(exposure if isinstance(exposure, dict) else {"file": exposure}), "columns": columns}
    return table


def exposure_file_name(raw: Raw, files: Files) -> str | None:
    """From a [losses] table that has not been validated yet."""
    exposure = raw.get("exposure") if isinstance(raw, dict) else None
    name = exposure.get("file") if isinstance(exposure, dict) else exposure
    return files.full_name(name) if isinstance(name, str) else None
