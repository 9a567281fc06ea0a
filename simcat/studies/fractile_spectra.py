"""The motions at return periods on the fractile curves."""

from collections.abc import Sequence

import numpy as np
import pandas as pd

from simcat.base.arrays import Array, consecutive_slices
from simcat.base.curve_reading import close_levels, motion_at
from simcat.base.errors import held_warnings, warn
from simcat.base.threads import core_count, one_blas_thread
from simcat.eventset.inputs import NeedsObjectError
from simcat.eventset.stored_run import StoredRun
from simcat.integral.analytic import analytic_fractiles
from simcat.reading.return_periods import read_return_period


def fractile_spectra(run: StoredRun, return_periods: Sequence[float] | None, sites: list[int] | None) -> pd.DataFrame:
    """By default at the run's own return periods, and at every site."""
    table, measures = run.frame("fractiles"), run.summary.measures
    periods = [read_return_period(period) for period in return_periods or ()]
    periods = periods or run.frame("spectra")["return_period"].unique().tolist()
    if table.empty or not periods:
        return pd.DataFrame(columns=["site_id", "measure", "return_period", "fractile", "motion"])
    site_ids = np.arange(run.summary.sites) if sites is None else np.array(sites, int)
    fractiles = table["fractile"].unique()
    levels = [np.unique(table["level"][table["measure"] == measure]) for measure in measures]
    stored = table["rate"].to_numpy().reshape(run.summary.sites, -1, len(fractiles))[site_ids].transpose(2, 0, 1)
    levels, rates = _at_close_levels(run, site_ids, levels, stored)
    frames = []
    for k, columns in enumerate(consecutive_slices([len(own) for own in levels])):
        for fractile, curves in zip(fractiles, rates[:, :, columns], strict=True):
            for period in periods:
                keys = {"site_id": site_ids.astype(np.int32), "measure": measures[k], "return_period": float(period)}
                frames.append(
                    pd.DataFrame({**keys, "fractile": fractile, "motion": motion_at(levels[k], curves, period)})
                )
    return pd.concat(frames).sort_values("site_id", kind="stable", ignore_index=True)


def _at_close_levels(run: StoredRun, sites: Array, levels: list[Array], rates: Array) -> tuple[list[Array], Array]:
    """The stored curves, [fractile, site, level]; or new ones, if their levels are too far apart to read between."""
    close = [close_levels(own) for own in levels]
    if sum(map(len, close)) == sum(map(len, levels)) or not len(sites):
        return levels, rates
    try:
        model = run.model
    except NeedsObjectError as error:
        warn(f"{error}; the fractile spectra are read between levels that are far apart, and may be several % off")
        return levels, rates
    with one_blas_thread(), held_warnings(release=False):  # the run has said these already
        return close, analytic_fractiles(model, close, sites, core_count(None))
