"""`run` and `integrate`: from a scenario to a folder of results."""

import operator
import os
from collections.abc import Callable
from contextlib import closing
from dataclasses import asdict
from functools import partial
from pathlib import Path
from typing import Any

from simcat.api.event_set import EventSet
from simcat.api.hazard import Hazard
from simcat.api.scenario import Scenario, ScenarioLike, as_scenario
from simcat.base.errors import DamagedError, InputError, held_warnings, warn
from simcat.base.processes import may_start_processes, on_processes
from simcat.base.threads import connect, core_count, on_cluster, on_threads, one_blas_thread, with_progress
from simcat.curves.check import compare
from simcat.curves.counting import Totals
from simcat.curves.counts import Counts
from simcat.eventset import layout
from simcat.eventset import manifest as manifests
from simcat.eventset.lock import locked
from simcat.eventset.store import MemoryStore, Store
from simcat.integral.analytic import Analytic, analytic_curves
from simcat.motion.field import EXACT_VALUES
from simcat.pipeline.parts import Plan
from simcat.pipeline.progress import Progress, earlier_run
from simcat.pipeline.size import estimate, require_room
from simcat.pipeline.tables import Tables
from simcat.scenario.build import Model
from simcat.simulate.events import Forms
from simcat.simulate.motions import MotionSampler
from simcat.simulate.poisson import PoissonCatalogue

Location = str | os.PathLike[str]
_PROCESSES_FROM_S = 8.0  # of one core: from here on, processes earn back their start-up


def integrate(
    scenario: ScenarioLike, output: Location | None = None, *, jobs: int | None = None, overwrite: bool = False
) -> Hazard:
    """The analytic curves, spectra and fractiles, written to ``output`` if it is given."""
    scenario, cores = as_scenario(scenario), core_count(jobs)
    model, store = scenario._model, MemoryStore() if output is None else Store(output)
    manifest = manifests.begin(scenario, "integral", motions=False)
    with locked(store), one_blas_thread(), held_warnings() as heard:
        earlier_run(store, manifest, resume=False, overwrite=overwrite)
        analytic = analytic_curves(model, model.levels, cores)
        progress = Progress(store, manifest, None, resuming=False)
        results = _write_results(store, scenario, analytic, None, cores)
        progress.finish({**results, "warnings": scenario._warnings + heard})
    return Hazard(store, model=model)


def run(
    scenario: ScenarioLike,
    output: Location,
    *,
    years: int | None = None,
    seed: int | None = None,
    jobs: int | None = None,
    motions: bool = True,
    resume: bool = False,
    overwrite: bool = False,
    scheduler: str | None = None,
) -> EventSet:
    """Simulate an event set into a folder or URL, reduce it to curves, and check them against the integral.

    ``years`` and ``seed`` replace the scenario's. With ``motions=False`` the motions are counted but not stored.
    A failed check is a warning and a false ``verdict``, not an exception.
    """
    result = simulate(
        as_scenario(scenario, years, seed), Store(output), core_count(jobs), motions, resume, overwrite, scheduler
    )
    if not result.verdict:
        warn(str(result.verdict))
    return result


def simulate(
    scenario: Scenario,
    store: Store,
    cores: int,
    motions: bool,
    resume: bool,
    overwrite: bool,
    scheduler: str | None = None,
    make_catalogue: Callable[[Forms], Any] | None = None,
) -> EventSet:
    model = scenario._model
    if not model.weighted and model.simulation.years is None:
        raise InputError("simulation.years is missing; give the years to simulate there, or with --years")
    forms = Forms(model)
    manifest = manifests.begin(scenario, "event-set", motions=motions)
    size = estimate(forms, motions=motions)
    with connect(scheduler) as client, locked(store), one_blas_thread(), held_warnings() as heard:
        old = earlier_run(store, manifest, resume=resume, overwrite=overwrite)
        if old is not None and _is_whole(store, old, cores):
            return EventSet(store, model=model)
        used = sum(store.size(name) or 0 for name in manifests.own_files(store)) if store.local else 0
        require_room(size, Path(store.root) if store.local else None, used)

        # All that a scenario can still get wrong shows here, before any old result is touched.
        analytic, plan = _prepare(forms, store, cores, make_catalogue, motions=motions, here=client is None)
        totals = Totals(model.levels, len(model.sites), weighted=model.weighted)
        progress = Progress(store, manifest, totals, resuming=old is not None)
        _make_parts(plan, progress, cores, client, size.core_seconds)
        events, largest_rate = plan.events, plan.largest_rate
        del plan  # a field's factor can be most of the memory
        counts = Counts(totals.exceeding(), model.simulation.years, events, largest_rate)
        results = _write_results(store, scenario, analytic, counts, cores)
        progress.finish({**results, "warnings": scenario._warnings + heard})
    return EventSet(store, model=model)


def _prepare(
    forms: Forms, store: Store, cores: int, make_catalogue: Callable[[Forms], Any] | None, *, motions: bool, here: bool
) -> tuple[Analytic, Plan]:
    """The integral, beside the factors of any fields that this machine will sample."""
    model, sampler = forms.model, MotionSampler(forms)
    tasks: list[Callable[[], Any]] = [partial(analytic_curves, model, model.levels, cores)]
    tasks += [partial(sampler.field, residuals) for residuals in sampler.residuals if residuals.spatial and here]
    analytic, *_ = on_threads(operator.call, tasks, cores)
    catalogue = make_catalogue(forms) if make_catalogue else _catalogue(forms, analytic)
    return analytic, Plan(forms, catalogue, sampler, store, motions=motions)


def _make_parts(plan: Plan, progress: Progress, cores: int, client: Any, core_seconds: float) -> None:
    parts = [*progress.spoilt(cores), *range(len(progress.parts), len(plan))]
    if client is not None:
        made = on_cluster(plan, parts, client)
    elif cores > 1 and core_seconds * len(parts) / len(plan) > _PROCESSES_FROM_S and _suits_processes(plan.model):
        made = on_processes(plan, parts, min(cores, len(parts)))
    else:
        made = on_threads(plan, parts, cores)
    with closing(made):
        for number, part in zip(parts, with_progress(made, len(parts), "simulating"), strict=True):
            if number < len(progress.parts):  # made again, but counted already
                progress.parts[number] = part.records
            else:
                progress.add(part.records, part.tallies)


def _suits_processes(model: Model) -> bool:
    """A field's factor is too large to copy to each process, and a user's model may not survive the journey."""
    return may_start_processes() and not any(
        setting.residuals.spatial or not type(setting.model).__module__.startswith("simcat.")
        for setting in model.settings
    )


def _catalogue(forms: Forms, analytic: Analytic) -> Any:
    if not forms.model.weighted:
        return PoissonCatalogue(forms)
    from simcat.simulate.guide import Guide
    from simcat.simulate.importance import WeightedCatalogue

    return WeightedCatalogue(forms, Guide(forms, analytic.expected))


def _is_whole(store: Store, manifest: dict[str, Any], cores: int) -> bool:
    try:
        manifests.require_complete(store, manifest)
        manifests.require_sound(store, manifest["parts"] + manifest["files"], deep=True, jobs=cores)
    except DamagedError:
        return False
    return True


def _write_results(
    store: Store, scenario: Scenario, analytic: Analytic, counts: Counts | None, cores: int
) -> dict[str, Any]:
    model = scenario._model
    tables = Tables(model, model.levels, analytic, counts)
    inputs, files = manifests.write_inputs(store, scenario)
    files += [layout.write_sites(store, model), layout.write_realizations(store, model)]
    files += on_threads(
        lambda name: layout.write_table(store, name, getattr(tables, name)()), ["curves", "fractiles"], cores
    )
    files.append(layout.write_table(store, "spectra", tables.spectra()))
    tables.warn_of_gaps()
    summary: dict[str, Any] = {
        "sites": len(model.sites),
        "sources": len(model.source_names),
        "realizations": len(model.realizations),
        "measures": [measure.name for measure in model.measures],
        "models": list(dict.fromkeys(setting.model.name for setting in model.settings)),
        "min_motion": model.floors,
        "spatial_correlation": all(setting.residuals.spatial for setting in model.settings),
        "integral_error": analytic.relative_error,
        "outside_range_share": analytic.outside_share,
        "headline": tables.headline(),
    }
    if counts is not None:
        labels = [
            (m.name, level) for m, levels in zip(model.measures, model.levels, strict=True) for level in levels.tolist()
        ]
        if allowance := _field_allowance(model):
            warn(
                f"with more than {EXACT_VALUES:,} sites times measures the spatial correlation is Vecchia's "
                "approximation; docs/verification.md gives its error"
            )
        summary |= {"events": counts.events, "largest_rate": counts.largest_rate, "allowance": allowance}
        summary["drawn_deviation"] = analytic.drawn_deviation
        if analytic.drawn_deviation > 0.1:
            warn(
                f"the {len(model.realizations):,} realizations drawn give rates up to {analytic.drawn_deviation:.0%} "
                "from those of the whole tree, and so do the events; raise simulation.realizations"
            )
        summary["check"] = asdict(compare(counts, analytic.expected, analytic.error, labels, allowance))
    return {"summary": summary, "inputs": inputs, "files": files}


def _field_allowance(model: Model) -> float:
    """Vecchia's approximation leaves most sites' variance a few parts in a thousand from one; rare rates feel it."""
    large = len(model.sites) * len(model.settings[0].measures) > EXACT_VALUES
    return 0.02 if large and any(setting.residuals.spatial for setting in model.settings) else 0.0
