"""The assets that go to a loss model with the motions: those that the export was given, or else the scenario's."""

from typing import NamedTuple

import numpy as np

from simcat.base.arrays import Array
from simcat.base.errors import InputError
from simcat.eventset.stored_run import StoredRun
from simcat.export.formats import Options
from simcat.portfolio.exposure import Exposure
from simcat.portfolio.loss_keys import read_exposure_alone, read_portfolio
from simcat.portfolio.portfolio import Portfolio
from simcat.portfolio.vulnerability import LossCurve
from simcat.reading.files import Files
from simcat.scenario.losses import table_of_arguments


class Assets(NamedTuple):
    """An exposure in parts, as a ``Portfolio`` has it, whether or not the vulnerability is known."""

    exposure: Exposure
    classes: list[str]
    curves: list[LossCurve]  # one for each class, or none
    asset_of_part: Array
    class_of_part: Array
    value_of_part: Array


def assets_to_export(run: StoredRun, options: Options, files: Files) -> Assets | None:
    arguments = {name: getattr(options, name) for name in ("exposure", "vulnerability", "max_site_distance_km")}
    table = table_of_arguments(arguments, options.columns)
    if not table:
        return _of_portfolio(run.portfolio) if run.manifest.losses and run.portfolio else None
    if "exposure" not in table:
        raise InputError(f"{' and '.join(table)} goes with an exposure; give one")
    if "vulnerability" in table:
        return _of_portfolio(read_portfolio(table, files, run.known_sites, run.summary.measures))
    exposure = read_exposure_alone(table, files, run.known_sites)
    classes, class_of_asset = np.unique(exposure.texts("class"), return_inverse=True)
    return Assets(exposure, classes.tolist(), [], np.arange(len(exposure.site)), class_of_asset, exposure.value)


def _of_portfolio(portfolio: Portfolio) -> Assets:
    return Assets(
        exposure=portfolio.exposure,
        classes=[curve.name for curve in portfolio.curves],
        curves=portfolio.curves,
        asset_of_part=portfolio.asset_of_part,
        class_of_part=portfolio.curve_of_part,
        value_of_part=portfolio.value_of_part,
    )
