"""`run` and `integrate`: from a scenario to results, in a folder or in memory."""

import os

from simcat.api.event_set import EventSet
from simcat.api.hazard import Hazard
from simcat.api.scenario import ScenarioLike, inputs_of
from simcat.base.errors import InputError, warn
from simcat.base.threads import core_count
from simcat.eventset.store import MemoryStore, Store
from simcat.pipeline import run as pipeline


def run(
    scenario: ScenarioLike,
    output: str | os.PathLike[str] | None = None,
    *,
    years: int | None = None,
    seed: int | None = None,
    jobs: int | None = None,
    motions: bool = True,
    resume: bool = False,
    overwrite: bool = False,
    scheduler: str | None = None,
) -> EventSet:
    """Simulate an event set, reduce it to hazard curves, and check them against the integral.

    Args:
        scenario: A ``Scenario``, its tables as a dict, or the path of its file.
        output: The folder to write, or a URL that PyArrow opens. Without one, the event set is kept in memory.
        years: The years to simulate, in place of the scenario's.
        seed: The seed, in place of the scenario's.
        jobs: The cores to use; all by default. The results do not depend on it.
        motions: Whether to store the motions. They are counted either way.
        resume: Whether to finish an interrupted run in the folder. Its rows are those of an unbroken one.
        overwrite: Whether to replace an earlier run in the folder.
        scheduler: The address of a Dask scheduler, whose workers must all see the output.

    Returns:
        The event set. A failed check is a warning and a false ``verdict``, not an exception.

    Raises:
        InputError: If the scenario is not valid, or the folder cannot be used.
    """
    if output is None and (resume or scheduler is not None):
        raise InputError("resume and scheduler need an output folder; a run without one is kept in this process")
    inputs = inputs_of(scenario, years, seed)
    store = MemoryStore() if output is None else Store(output)
    options = pipeline.RunOptions(
        jobs=core_count(jobs), store_motions=motions, resume=resume, overwrite=overwrite, scheduler=scheduler
    )
    result = EventSet(pipeline.simulate(inputs, store, options))
    if not result.verdict:
        warn(str(result.verdict))
    return result


def integrate(
    scenario: ScenarioLike,
    output: str | os.PathLike[str] | None = None,
    *,
    jobs: int | None = None,
    overwrite: bool = False,
    scheduler: str | None = None,
) -> Hazard:
    """Compute the hazard curves, spectra and fractiles by the integral alone, with no simulation.

    Args:
        scenario: A ``Scenario``, its tables as a dict, or the path of its file.
        output: The folder or URL to write. Without one, the results are kept in memory.
        jobs: The cores to use; all by default.
        overwrite: Whether to replace an earlier run in the folder.
        scheduler: The address of a Dask scheduler, whose workers are to share the integral.

    Returns:
        The results.

    Raises:
        InputError: If the scenario is not valid, or the folder cannot be used.
    """
    inputs, cores = inputs_of(scenario), core_count(jobs)
    store = MemoryStore() if output is None else Store(output)
    return Hazard(pipeline.integrate(inputs, store, cores, overwrite=overwrite, scheduler=scheduler))
