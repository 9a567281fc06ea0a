"""The losses of a stored event set: those of any portfolio from its motions, and those that its own run left."""

import math
import shutil
from collections.abc import Iterator
from pathlib import Path

import numpy as np

from simcat.base.arrays import Array
from simcat.base.errors import DamagedError, InputError, held_warnings, warn
from simcat.base.progress_bar import with_progress
from simcat.base.threads import on_threads, one_blas_thread
from simcat.base.workers import Workers
from simcat.curves.check import MeanLossCheck
from simcat.eventset import names, parquet
from simcat.eventset.inputs import NeedsObjectError, stored_states
from simcat.eventset.ownership import holds_losses, require_not_read
from simcat.eventset.store import MemoryStore, Store
from simcat.eventset.stored_events import StoredEvents
from simcat.eventset.stored_run import StoredRun
from simcat.losses.analytic import analytic_losses
from simcat.losses.event_set import EventSetFacts
from simcat.losses.files import LossFiles, own_losses
from simcat.losses.mean import check_mean
from simcat.losses.reduction import LossReducer, PartEvents, PartLosses, annual_sums
from simcat.losses.tables import LossWriter, Reduced
from simcat.model.hazard_model import HazardModel
from simcat.model.realizations import Realizations, share_out_years
from simcat.portfolio.doubts import losses_under_min_motion, require_years_to_resample, warn_of_uncorrelated_assets
from simcat.portfolio.loss_keys import read_portfolio
from simcat.portfolio.portfolio import Portfolio
from simcat.reading.files import Files
from simcat.reading.raw import RawTable


def copy_own_losses(run: StoredRun, store: Store, *, overwrite: bool) -> LossFiles:
    own = own_losses(run)
    _require_room(run, store, [], overwrite=overwrite)
    older = _older_tables(store)
    store.make_folder()
    for name in [*map(names.table_name, own.summary["tables"]), names.LOSS_SUMMARY]:
        with run.store.open(names.loss_file(names.LOSSES, name)) as file, store.writer(name) as sink:
            shutil.copyfileobj(file, sink)
    return _without_older_tables(store, older)


def losses_of(run: StoredRun, table: RawTable, files: Files, store: Store, jobs: int, *, overwrite: bool) -> LossFiles:
    """Reduce the stored motions for the portfolio of a [losses] table. Whatever is refused, is before any work."""
    events = _events_with_motions(run)
    with held_warnings() as of_the_inputs:
        portfolio = read_portfolio(table, files, run.known_sites, run.summary.measures)
        _require_suited(run, portfolio)
        _require_room(run, store, files.paths, overwrite=overwrite)
        model = _model_if_known(run, otherwise="the losses are neither checked nor divided by branch")
        facts = _facts(run, events, model)
        if facts.is_one_earthquake:
            warn(
                "each year of this set is one field of the same earthquake, so in the files the average annual loss is "
                "its mean loss, and the loss at 100 years is reached in one field of 100"
            )
    run.verify_parts(jobs)
    older = _older_tables(store)
    with one_blas_thread():
        with held_warnings() as of_the_integral:
            analytic = None if model is None else analytic_losses(model, portfolio, Workers(jobs))
        writer = LossWriter(portfolio, facts, analytic)
        writer.write(_reduced(events, portfolio, jobs), store, "", of_the_inputs + of_the_integral)
    return _without_older_tables(store, older)


def check_own_losses(run: StoredRun, events: StoredEvents, jobs: int) -> MeanLossCheck:
    """Add up the run's own event losses, recount them from any motions, and test them against a fresh integral."""
    summary = own_losses(run).summary
    with held_warnings(release=False):  # the run has said these already
        portfolio = run.portfolio
        model = _model_if_known(run, otherwise="")
    assert portfolio is not None
    facts = _facts(run, events, model)
    sums = np.zeros((3, 1))
    for batch in parquet.batches(run.store, names.loss_file(names.LOSSES, names.table_name("event_losses"))):
        rate = parquet.column(batch, "rate") if events.years is None else 1 / events.years
        sums += annual_sums(np.zeros(len(batch), np.intp), parquet.column(batch, "loss") * rate, 1)
    if events.has_motions and not losses_under_min_motion(portfolio, run.summary.measures, run.summary.min_motion):
        recounted = sum(float(part.sites.sums[1].sum()) for part in _losses_of_parts(events, portfolio, jobs))
        if not math.isclose(recounted, sums[1, 0], rel_tol=1e-9):
            raise DamagedError(
                f"{run.store.name}: the motions do not give the losses: their mean is {recounted:.10g} "
                f"against {sums[1, 0]:.10g}"
            )
    expected, error = summary["expected_average_annual_loss"], summary["analytic_error"]
    if model is not None:
        with one_blas_thread(), held_warnings(release=False):
            analytic = analytic_losses(model, portfolio, Workers(jobs))
        expected, error = analytic.expected, analytic.error
    whole = facts.mean_losses(sums, np.array([portfolio.greatest_losses.sum()]))
    return check_mean(whole, expected, error, weighted=events.years is None)


def _events_with_motions(run: StoredRun) -> StoredEvents:
    assert run.events is not None
    if not run.events.has_motions:
        remedy = "add a [losses] table to its scenario, or leave out --no-motions, and run it again"
        if run.manifest.losses:
            remedy = f"the losses of its own scenario are in {run.store.name}/{names.LOSSES}, and others need a new run"
        raise InputError(f"{run.store.name} holds no motions, as it was run with --no-motions; {remedy}")
    return run.events


def _require_suited(run: StoredRun, portfolio: Portfolio) -> None:
    summary = run.summary
    if dropped := losses_under_min_motion(portfolio, summary.measures, summary.min_motion):
        raise InputError(
            f"{dropped}, so the losses would be too low; run again with a lower min_motion or with a [losses] table, "
            "or start the class's curve higher"
        )
    require_years_to_resample(portfolio, weighted=run.manifest.years is None, realizations=summary.realizations)
    if not summary.spatial_correlation:
        warn_of_uncorrelated_assets(portfolio)


def _require_room(run: StoredRun, store: Store, read_paths: list[Path], *, overwrite: bool) -> None:
    if isinstance(store, MemoryStore):
        return
    if store.local and Path(store.root).exists() and not Path(store.root).is_dir():
        raise InputError(f"{store.name} is a file, and the losses are several tables; give a folder")
    if run.manifest.losses and store.root == run.store.path(names.LOSSES):
        raise InputError(f"{store.name} holds the run's own losses, which are never replaced; choose another place")
    for name in names.LOSS_FILES:
        if store.local:
            run.require_spared(Path(store.path(name)))
            require_not_read(Path(store.path(name)), read_paths)
        if store.size(name) is not None and not overwrite:
            raise InputError(f"{store.name}/{name} exists; choose another place, or add --overwrite")
    try:
        store.make_folder()
    except OSError as error:
        raise InputError(f"{store.name}: cannot make the folder ({error})") from None


def _older_tables(store: Store) -> list[str]:
    """Those of the losses that are about to be replaced."""
    return list(LossFiles(store).summary["tables"]) if holds_losses(store, "") else []


def _without_older_tables(store: Store, older: list[str]) -> LossFiles:
    """One that the new losses lack would be taken for theirs."""
    losses = LossFiles(store)
    for table in names.LOSS_TABLES:
        if table in older and table not in losses.summary["tables"]:
            store.delete(names.table_name(table))
    return losses


def _model_if_known(run: StoredRun, otherwise: str) -> HazardModel | None:
    try:
        return run.model
    except NeedsObjectError as error:
        warn(f"{error}; {otherwise}")
        return None


def _facts(run: StoredRun, events: StoredEvents, model: HazardModel | None) -> EventSetFacts:
    states = stored_states(run.store)
    return EventSetFacts(
        header=run.manifest,
        sites=run.known_sites,
        realizations=Realizations(states, share_out_years(events.years, len(states))),
        branch_sets=[] if model is None else model.tree.branch_sets,
        hazard_periods=() if model is None else model.return_periods,
        event_count=events.summary.events,
        largest_rate=events.summary.largest_rate,
        is_one_earthquake=events.is_one_earthquake,
    )


def _reduced(events: StoredEvents, portfolio: Portfolio, jobs: int) -> Reduced:
    site_sums = np.zeros((3, events.summary.sites))

    def event_losses() -> Iterator[Array]:
        for part in _losses_of_parts(events, portfolio, jobs):
            site_sums[:, part.sites.cells] += part.sites.sums
            yield part.events

    return Reduced(event_losses(), site_sums)


def _losses_of_parts(events: StoredEvents, portfolio: Portfolio, jobs: int) -> Iterator[PartLosses]:
    reducer = LossReducer(portfolio, events.summary.sites, events.years)

    def of_part(part: int) -> PartLosses:
        first_event, motions = events.first_event(part), events.motions(part, reducer.measures)
        shaking = reducer.damaging(motions["event_id"] - first_event, motions["site_id"], motions)
        own = PartEvents(
            first_event=first_event,
            realization=events.event_column(part, "realization"),
            year=None if events.years is None else events.event_column(part, "year"),
            rate=events.event_column(part, "rate") if events.years is None else None,
        )
        return reducer.reduce([shaking], own)

    parts = events.part_numbers
    yield from with_progress(on_threads(of_part, parts, jobs), len(parts), "adding up losses")
