"""The motions at return periods on the fractile curves."""

from collections.abc import Sequence
from dataclasses import replace
from typing import NamedTuple

import numpy as np
import pandas as pd

from simcat.base.arrays import Array, consecutive_slices
from simcat.base.curve_reading import close_levels, motion_at
from simcat.base.errors import held_warnings, warn
from simcat.base.threads import core_count, one_blas_thread
from simcat.base.workers import ALONE, Workers
from simcat.eventset.inputs import NeedsObjectError
from simcat.eventset.stored_run import StoredRun
from simcat.integral.analytic import analytic_fractiles
from simcat.model.hazard_model import HazardModel
from simcat.reading.return_periods import read_return_period
from simcat.scenario.settings import DEFAULT_FRACTILES

_COLUMNS = ["site_id", "measure", "return_period", "fractile", "motion"]


def fractile_spectra(
    run: StoredRun, return_periods: Sequence[float | str] | None, sites: list[int] | None
) -> pd.DataFrame:
    """By default at the run's own return periods, and at every site."""
    table, measures = run.frame("fractiles"), run.summary.measures
    periods = [read_return_period(period) for period in return_periods or ()]
    periods = periods or run.return_periods
    if table.empty or not periods:
        return pd.DataFrame(columns=_COLUMNS)
    site_ids = np.arange(run.summary.sites) if sites is None else np.array(sites, int)
    fractiles = np.asarray(table["fractile"].unique())
    levels = [np.unique(table["level"][table["measure"] == measure]) for measure in measures]
    stored = table["rate"].to_numpy().reshape(run.summary.sites, -1, len(fractiles))[site_ids].transpose(2, 0, 1)
    levels, rates = _at_close_levels(run, site_ids, levels, stored)
    return _read_off(site_ids, dict(zip(measures, levels, strict=True)), fractiles, rates, periods)


class SiteFractiles(NamedTuple):
    """Tables like a run's own, for one site."""

    curves: pd.DataFrame
    spectra: pd.DataFrame


def usual_fractiles(model: HazardModel, site: int) -> SiteFractiles:
    """For a scenario that asked for none."""
    levels_of = {measure.name: close_levels(own) for measure, own in zip(model.measures, model.levels, strict=True)}
    sites, fractiles = np.array([site]), np.array(DEFAULT_FRACTILES)
    with one_blas_thread(), held_warnings(release=False):  # the run has said these already
        rates = analytic_fractiles(replace(model, fractiles=DEFAULT_FRACTILES), list(levels_of.values()), sites, ALONE)
    keys = pd.DataFrame(
        [(name, level) for name, own in levels_of.items() for level in own], columns=["measure", "level"]
    )
    curves = pd.concat(keys.assign(fractile=each, rate=own[0]) for each, own in zip(fractiles, rates, strict=True))
    return SiteFractiles(curves, _read_off(sites, levels_of, fractiles, rates, model.return_periods))


def _read_off(
    sites: Array, levels_of: dict[str, Array], fractiles: Array, rates: Array, periods: Sequence[float]
) -> pd.DataFrame:
    """``rates`` are [fractile, site, level], with the measures' levels end to end."""
    frames = []
    columns_of = consecutive_slices([len(own) for own in levels_of.values()])
    for (measure, levels), columns in zip(levels_of.items(), columns_of, strict=True):
        for fractile, curves in zip(fractiles, rates[:, :, columns], strict=True):
            for period in periods:
                keys = {"site_id": sites.astype(np.int32), "measure": measure, "return_period": float(period)}
                frames.append(pd.DataFrame({**keys, "fractile": fractile, "motion": motion_at(levels, curves, period)}))
    if not frames:
        return pd.DataFrame(columns=_COLUMNS)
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
        return close, analytic_fractiles(model, close, sites, Workers(core_count(None)))
