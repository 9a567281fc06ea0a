"""The uniform hazard spectra as one table, for a spreadsheet or a report."""

from collections.abc import Sequence

import numpy as np
import pandas as pd

from simcat.base.arrays import Array
from simcat.base.errors import InputError, held_warnings, warn
from simcat.base.measures import Measure
from simcat.base.probabilities import USUAL_YEARS, probability_in
from simcat.base.threads import core_count, one_blas_thread
from simcat.base.workers import Workers
from simcat.eventset.stored_run import StoredRun
from simcat.integral.continuous import with_enough_nodes
from simcat.integral.design_motions import design_motions
from simcat.reading.return_periods import read_return_period
from simcat.studies.fractile_spectra import fractile_spectra

FRACTILE = "fractile_"


def uniform_hazard_spectra(
    run: StoredRun, return_periods: Sequence[float | str] | None, sites: list[int] | None
) -> pd.DataFrame:
    """By default at the run's own return periods, and at every site. Each spectrum's rows stand together."""
    site_ids = np.arange(run.summary.sites) if sites is None else np.array(sites, int)
    periods = sorted({read_return_period(period) for period in return_periods or ()}) or run.return_periods
    if not periods:
        raise InputError('this run has no return periods; ask for some, such as "2% in 50"')
    measures = [Measure.parse(name) for name in run.summary.measures]
    # The position of each row's site, return period and measure.
    row, j, k = np.indices((len(site_ids), len(periods), len(measures))).reshape(3, -1)
    site, known = site_ids[row], run.known_sites
    table = pd.DataFrame(
        {
            "site": np.array(known.names, object)[site],
            "site_id": site.astype(np.int32),
            "lon": known.lon[site],
            "lat": known.lat[site],
            "measure": np.array([measure.name for measure in measures], object)[k],
            "period_s": np.array([measure.period(pga=0.0, pgv=np.nan) for measure in measures])[k],
            "unit": np.array([measure.unit for measure in measures], object)[k],
            "return_period": np.array(periods)[j],
            "probability_in_50_years": np.array([probability_in(USUAL_YEARS, period) for period in periods])[j],
            "mean": _mean_motions(run, site_ids, periods)[row, k, j],
        }
    )
    table = with_fractiles(table, fractile_spectra(run, periods, site_ids.tolist()))
    if missing := int(table.filter(regex=f"^(mean|{FRACTILE})").isna().to_numpy().sum()):
        warn(
            f"{missing:,} motions of the spectra are left empty, since their hazard curves do not reach the return "
            "period between the lowest and the highest level; widen hazard.levels"
        )
    return table


def with_fractiles(table: pd.DataFrame, fractiles: pd.DataFrame) -> pd.DataFrame:
    """A column for each fractile, from a table that has a row for each."""
    keys, columns = ["site_id", "measure", "return_period"], {}
    for fractile, own in fractiles.groupby("fractile"):
        columns[f"{FRACTILE}{fractile:g}"] = table[keys].merge(own, "left", keys)["motion"]
    return table.assign(**columns)


def _mean_motions(run: StoredRun, sites: Array, periods: list[float]) -> Array:
    """[site, measure, return period]. Those at other return periods than the run's are found as its own were."""
    stored = run.return_periods
    if set(periods) <= set(stored):
        motions = run.frame("spectra")["analytic_motion"].to_numpy().reshape(run.summary.sites, -1, len(stored))
        return np.asarray(motions[sites][:, :, [stored.index(period) for period in periods]])
    model, workers = run.model, Workers(core_count(None))
    rates = run.frame("curves")["analytic_rate"].to_numpy().reshape(run.summary.sites, -1)[sites]
    with one_blas_thread(), held_warnings(release=False):  # the run has said these already
        model = with_enough_nodes(model, model.levels, sites, workers).model
        return design_motions(model, model.levels, rates, sites, periods, workers).motion
