"""Curves counted again from the stored motions: for new levels, and for the check of an event set."""

from collections.abc import Sequence
from dataclasses import replace
from typing import TYPE_CHECKING

import numpy as np
import pyarrow as pa

from simcat.base.arrays import Array
from simcat.base.errors import DamagedError, held_warnings, warn
from simcat.base.measures import Measure
from simcat.base.progress_bar import with_progress
from simcat.base.threads import on_threads, one_blas_thread
from simcat.base.workers import Workers
from simcat.curves.check import Check, compare, with_mean_loss
from simcat.curves.counting import LevelCounter, Tally, Totals
from simcat.eventset import parquet
from simcat.eventset.columns import level_keys
from simcat.eventset.inputs import NeedsObjectError
from simcat.eventset.integrity import require_intact
from simcat.eventset.stored_events import StoredEvents
from simcat.eventset.stored_run import StoredRun
from simcat.integral.analytic import AnalyticCurves, analytic_curves
from simcat.pipeline.results import level_labels
from simcat.reading.levels import read_levels
from simcat.reading.raw import Raw, plain

if TYPE_CHECKING:
    from pandas import DataFrame


def curves_at(run: StoredRun, events: StoredEvents, raw_levels: Raw, jobs: int) -> "DataFrame":
    """A table like curves.parquet, at other levels."""
    events.require_motions()
    measures, sites = run.summary.measures, run.summary.sites
    levels = read_levels(plain(raw_levels, "levels"), [Measure.parse(name) for name in measures], "levels")
    run.verify_parts(jobs)
    counts, keys = events.counts(_recount(events, levels, jobs)), level_keys(levels)
    is_below = np.tile(_below_min_motion(events, levels), sites)
    columns = {
        "site_id": np.arange(sites, dtype=np.int32).repeat(len(keys["level"])),
        "measure": np.tile(np.array(measures)[keys["measure"]], sites),
        "level": np.tile(keys["level"], sites),
    }
    columns |= {name: pa.array(values.ravel(), mask=is_below) for name, values in counts.columns().items()}
    if analytic := _fresh_integral(run, levels, jobs, otherwise="the analytic columns are left out"):
        columns |= {"expected_rate": analytic.expected.ravel(), "analytic_rate": analytic.rate.ravel()}
    columns["below_min_motion"] = is_below
    if is_below.any():
        warn("levels below min_motion have no counts, as rows under it were dropped; they are marked below_min_motion")
    frame: DataFrame = pa.table(columns).to_pandas()
    return frame


def check(run: StoredRun, events: StoredEvents, jobs: int) -> Check:
    """Verify every file, recount the curves, and test them against a fresh integral."""
    require_intact(run.store, [*run.manifest.files, *run.manifest.parts], checksums=True, jobs=jobs)
    events.require_every_part()
    curves, sites = run.table("curves"), run.summary.sites

    def stored(name: str) -> Array:
        return parquet.column(curves, name).reshape(sites, -1)

    measure_of_level = np.array(curves["measure"][: len(curves) // sites].to_pylist())
    levels = [stored("level")[0, measure_of_level == measure] for measure in run.summary.measures]
    sums = stored("exceedances")[None]
    if events.years is None:
        squares = np.square(stored("rate")) / np.maximum(stored("effective_sample_size"), 1e-300)
        sums = np.array([sums[0], stored("rate"), squares])
    counts = events.counts(sums)
    if not np.allclose(counts.rate, stored("rate"), rtol=1e-9, atol=0):
        raise DamagedError(f"{run.store.name}: the years in the manifest are not those of curves.parquet")
    if events.has_motions:
        _require_same_counts(run, events, levels, sums, jobs)
    else:
        warn("this set holds no motions, so the run's own counts were tested")

    expected, error = stored("expected_rate"), stored("analytic_error")
    if analytic := _fresh_integral(run, levels, jobs, otherwise="the run's own integral was used"):
        expected, error = analytic.expected, analytic.error
    error = error + events.summary.allowance * expected
    verdict = compare(counts, expected, error, level_labels(run.summary.measures, levels))
    if not run.manifest.losses:
        return verdict
    from simcat.pipeline.stored_losses import check_own_losses

    return with_mean_loss(verdict, check_own_losses(run, events, jobs))


def _require_same_counts(run: StoredRun, events: StoredEvents, levels: list[Array], sums: Array, jobs: int) -> None:
    recounted, is_below = _recount(events, levels, jobs), _below_min_motion(events, levels)
    agrees = (recounted[0] == sums[0]) & np.isclose(recounted, sums, rtol=1e-8, atol=0).all(axis=0)
    differing = np.argwhere(~agrees & ~is_below)
    if len(differing):
        site, column = differing[0]
        measure, level = level_labels(run.summary.measures, levels)[column]
        raise DamagedError(
            f"{run.store.name}: the motions do not give the curves: at site {site}, {measure} > {level:g}, "
            f"they count {recounted[0, site, column]:.0f} against {sums[0, site, column]:.0f}"
        )
    if is_below.any():
        warn("levels below min_motion cannot be recounted; the run's own counts were tested there")


def _recount(events: StoredEvents, levels: Sequence[Array], jobs: int) -> Array:
    """[sum, site, level]."""
    measures, sites = events.summary.measures, events.summary.sites
    counters = [LevelCounter(values, sites) for values in levels]

    def count(part: int) -> list[Tally]:
        rows = events.motions(part, measures, of_event=events.rate_columns)
        return [
            counter.tally([counter.hits(rows[measure], rows["site_id"], rows.get("rate"))])
            for measure, counter in zip(measures, counters, strict=True)
        ]

    totals, parts = Totals(levels, sites, weighted=events.years is None), events.part_numbers
    for tallies in with_progress(on_threads(count, parts, jobs), len(parts), "counting"):
        totals.add(tallies)
    return totals.exceeding()


def _below_min_motion(events: StoredEvents, levels: Sequence[Array]) -> Array:
    """The levels at which the stored motions give too few exceedances, end to end."""
    by_measure = zip(events.summary.measures, levels, strict=True)
    return np.concatenate([values < events.min_motion(measure) for measure, values in by_measure])


def _fresh_integral(run: StoredRun, levels: Sequence[Array], jobs: int, otherwise: str) -> AnalyticCurves | None:
    try:
        model = run.model
    except NeedsObjectError as error:
        warn(f"{error}; {otherwise}")
        return None
    with one_blas_thread(), held_warnings(release=False):  # the run has said these already
        return analytic_curves(replace(model, fractiles=()), levels, Workers(jobs))
