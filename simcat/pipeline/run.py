"""The steps of a run, from a validated scenario to a complete folder."""

import math
from contextlib import closing
from dataclasses import dataclass, replace
from pathlib import Path
from typing import TYPE_CHECKING

from simcat.base.cluster import connect
from simcat.base.errors import DamagedError, InputError, held_warnings, warn
from simcat.base.progress_bar import with_progress
from simcat.base.threads import one_blas_thread
from simcat.base.tuning import return_freed_memory
from simcat.base.workers import Workers
from simcat.curves.counting import Totals
from simcat.curves.counts import Counts
from simcat.eventset import manifest as manifests
from simcat.eventset import manifest_file, names
from simcat.eventset.inputs import header_for
from simcat.eventset.integrity import require_intact
from simcat.eventset.lock import locked
from simcat.eventset.manifest import Manifest
from simcat.eventset.store import MemoryStore, Store
from simcat.eventset.stored_run import StoredRun
from simcat.integral.analytic import AnalyticCurves, analytic_hazard
from simcat.model.hazard_model import HazardModel
from simcat.motion.wrappers import plain_models
from simcat.pipeline import folder
from simcat.pipeline.checkpoint import Progress
from simcat.pipeline.claim import claim_folder
from simcat.pipeline.parts import PartMaker
from simcat.pipeline.results import with_losses, write_results
from simcat.pipeline.size import Size, estimate_size, require_disk, require_memory
from simcat.scenario.doubts import warn_of_independent_sites
from simcat.scenario.inputs import Inputs
from simcat.simulate.catalogues import Catalogue, OneEventAYear, PoissonCatalogue
from simcat.simulate.events import EventSampler
from simcat.simulate.motions import MotionSampler

if TYPE_CHECKING:
    from distributed import Client

    from simcat.pipeline.run_losses import RunLosses

_MOST_COPIED_BYTES = 200e6  # of a spatial correlation; threads share a larger one


@dataclass(frozen=True, kw_only=True)
class RunOptions:
    """How a scenario is to be simulated."""

    jobs: int
    store_motions: bool = True
    resume: bool = False
    overwrite: bool = False
    scheduler: str | None = None
    one_event_a_year: bool = False  # in place of a Poisson process, for the fields of a single earthquake


def integrate(inputs: Inputs, store: Store, jobs: int, *, overwrite: bool, scheduler: str | None = None) -> StoredRun:
    """Write the analytic curves of a scenario."""
    _require_rates(inputs.model)
    model, header = inputs.model, header_for(inputs, "integral", motions=False)
    with connect(scheduler) as client, locked(store), one_blas_thread(), held_warnings() as warnings:
        claim_folder(store, header, inputs.files, resume=False, overwrite=overwrite)
        if inputs.portfolio is not None and store.root:
            warn("[losses] is not used, since losses need events; `simcat run` gives them")
        analytic = analytic_hazard(model, _workers(model, store, jobs, client))
        folder.begin(store, header)
        results = write_results(store, inputs, analytic, None, jobs)
        manifest = manifests.completed(header, *results, inputs.warnings + warnings, parts=[])
        folder.finish(store, manifest)
    return StoredRun(store, manifest, inputs)


def simulate(inputs: Inputs, store: Store, options: RunOptions) -> StoredRun:
    """Write the event set of a scenario, with its curves and their check."""
    model = inputs.model
    _require_rates(model)
    if not model.simulation.weighted and model.simulation.years is None:
        raise InputError("simulation.years is missing; give the years to simulate there, or with --years")
    events = EventSampler(model)
    header = header_for(inputs, "event-set", motions=options.store_motions)
    size = estimate_size(events, store_motions=options.store_motions)
    with connect(options.scheduler) as client, locked(store), one_blas_thread(), held_warnings() as warnings:
        resuming = claim_folder(store, header, inputs.files, resume=options.resume, overwrite=options.overwrite)
        if resuming and (finished := _manifest_if_whole(store, options.jobs)):
            return StoredRun(store, finished, inputs)
        _require_room(size, store)
        if options.store_motions and inputs.portfolio is None:  # a portfolio has had a warning of its own
            warn_of_independent_sites(model)

        # All that a scenario can still get wrong shows in these steps, before any old result is touched.
        motions = MotionSampler(events)
        workers = _workers(model, store, options.jobs, client)
        analytic = analytic_hazard(model, workers)
        losses = _losses(inputs, workers)
        catalogue = _catalogue(events, motions, analytic.curves, options)
        reducer = None if losses is None else losses.reducer
        maker = PartMaker(events, catalogue, motions, reducer, store, store_motions=options.store_motions)

        totals = Totals(model.counted_levels, len(model.sites), weighted=model.simulation.weighted)
        progress = Progress(store, totals, len(model.sites))
        if resuming:
            progress.restore()
        folder.begin(store, header, progress.records)
        _make_parts(maker, progress, size, _workers_for_parts(workers, store, size))
        event_count = int(catalogue.block_sizes.sum())
        counts = Counts(progress.totals.exceeding(), model.simulation.years, event_count, catalogue.largest_rate)
        del maker, catalogue, motions  # a field's factor can be most of the memory
        return_freed_memory()

        results = write_results(store, inputs, analytic, counts, options.jobs)
        if losses is not None:
            return_freed_memory()
            said = inputs.warnings + warnings
            results = with_losses(
                results, *losses.write(store, header, progress.records, progress.site_losses, counts, said)
            )
        parts = [record for record in progress.records if not names.is_loss_part(record.path)]
        manifest = manifests.completed(header, *results, inputs.warnings + warnings, parts)
        folder.finish(store, manifest)
    return StoredRun(store, manifest, inputs)


def _require_rates(model: HazardModel) -> None:
    if model.simulation.fields is not None:
        raise InputError(
            "this is one earthquake (it has simulation.fields), with no rate or hazard; use `simcat shake`"
        )


def _manifest_if_whole(store: Store, jobs: int) -> Manifest | None:
    try:
        manifest = manifest_file.load(store)
        require_intact(store, [*manifest.parts, *manifest.files], checksums=True, jobs=jobs)
    except DamagedError:
        return None
    return manifest


def _require_room(size: Size, store: Store) -> None:
    require_memory(size, holds_the_set=isinstance(store, MemoryStore))
    if store.local:
        require_disk(size, Path(store.root), sum(store.size(name) or 0 for name in names.own_files(store)))


def _losses(inputs: Inputs, workers: Workers) -> "RunLosses | None":
    if inputs.portfolio is None:
        return None
    from simcat.pipeline.run_losses import RunLosses

    return RunLosses(inputs.model, inputs.portfolio, workers)


def _catalogue(
    events: EventSampler, motions: MotionSampler, analytic: AnalyticCurves, options: RunOptions
) -> Catalogue:
    if options.one_event_a_year:
        return OneEventAYear(events)
    if not events.model.simulation.weighted:
        return PoissonCatalogue(events)
    from simcat.simulate.guide import Guide
    from simcat.simulate.importance import WeightedCatalogue

    return WeightedCatalogue(events, motions.epsilons, Guide(events, analytic.expected))


def _workers_for_parts(workers: Workers, store: Store, size: Size) -> Workers:
    """A new process would make its own copy of any field. Only this process can write in its own memory."""
    is_in_memory = isinstance(store, MemoryStore)
    may_travel = workers.may_travel and not is_in_memory and size.field_bytes <= _MOST_COPIED_BYTES
    return replace(workers, may_fork=workers.may_fork and not is_in_memory, may_travel=may_travel)


def _make_parts(maker: PartMaker, progress: Progress, size: Size, workers: Workers) -> None:
    numbers = progress.parts_to_make(maker.part_count, workers.jobs)
    core_seconds = size.core_seconds * len(numbers) / maker.part_count
    if workers.client is not None:  # which was asked for, however little there is to do
        core_seconds = math.inf
    elif len(numbers) < workers.jobs:
        workers = replace(workers, jobs=max(len(numbers), 1))
    if not workers.are_elsewhere(core_seconds):
        maker.prepare(workers.jobs if workers.may_fork else 1)
    with workers.running(maker, core_seconds) as parts_of, closing(parts_of(numbers)) as written:
        for number, part in zip(numbers, with_progress(written, len(numbers), "simulating"), strict=True):
            progress.add(number, part)


def _workers(model: HazardModel, store: Store, jobs: int, client: "Client | None") -> Workers:
    """An object store's client has threads of its own, and a user's model may not survive a journey."""
    models = [each for branch in model.motion_branches for each in plain_models(branch.model)]
    are_simcats = all(type(each).__module__.startswith("simcat.") for each in models)
    return Workers(jobs, client, may_fork=store.local or isinstance(store, MemoryStore), may_travel=are_simcats)
