"""The size of a run, known before it starts."""

import os
import shutil
from dataclasses import dataclass
from pathlib import Path

import numpy as np

from simcat.base import limits
from simcat.base.errors import InputError
from simcat.base.printing import in_bytes
from simcat.model.hazard_model import HazardModel
from simcat.motion.field_cost import field_cost
from simcat.motion.interface import rupture_inputs
from simcat.pipeline.parts import events_in_a_part
from simcat.simulate.events import EventSampler
from simcat.simulate.near_pairs import Reach, reach_of

# Seconds of one core, from benchmarks/: for an event, for one value at one site, and for each further input to it.
_EVENT_S, _VALUE_S, _INPUT_S = 3e-7, 3e-8, 1e-8
_COST_OF_A_PAIR = 1.7  # in a list of near pairs, relative to one in a block
_SPARSENESS_OF_A_DRAW = 3  # the sites of a shared field, over those that its events use
# Bytes on the disk.
_EVENT_BYTES, _RAKE_BYTES, _RUPTURE_BYTES = 25, 4, 44
_IDS_BYTES, _VALUE_BYTES = 0.4, 4
_CURVE_BYTES, _FRACTILE_BYTES = 56, 24


@dataclass(frozen=True)
class Size:
    """What a run is expected to make and to cost."""

    events: float
    motion_rows: float
    bytes: float
    least_bytes: float  # if min_motion were to drop every row
    core_seconds: float
    field_bytes: int  # of memory


def estimate_size(sampler: EventSampler, *, store_motions: bool) -> Size:
    """The size of a run, which is refused if it is beyond the limits."""
    model, simulation = sampler.model, sampler.model.simulation
    expected = sampler.rates() * model.realizations.years[:, None]  # [realization, source]
    events, sites = float(simulation.events or expected.sum()), len(model.sites)
    limits.within(events, limits.EVENTS, "expected events", "raise mmin, or use importance sampling")
    reach = reach_of(sampler)
    parts = events / events_in_a_part(sites, reach)
    limits.within(parts, limits.PARTS, "parts", "split the years over runs with different seeds")

    motion_rows = events * sites * reach.share if store_motions else 0.0
    curve_bytes = sites * sum(map(len, model.levels)) * (_CURVE_BYTES + _FRACTILE_BYTES * len(model.fractiles))
    without_motions = events * _bytes_of_an_event(sampler) + curve_bytes
    total_bytes = without_motions + motion_rows * _bytes_of_a_row(model)
    return Size(
        events=events,
        motion_rows=motion_rows,
        bytes=total_bytes,
        least_bytes=total_bytes if simulation.min_motion is None else without_motions,
        core_seconds=_core_seconds(model, events, reach),
        field_bytes=sum(field_cost(plan).bytes for plan in model.field_plans.values()),
    )


def _bytes_of_an_event(sampler: EventSampler) -> int:
    size = _EVENT_BYTES
    if sampler.has_rakes:
        size += _RAKE_BYTES
    if sampler.has_finite_ruptures:
        size += _RUPTURE_BYTES
    return size


def _bytes_of_a_row(model: HazardModel) -> float:
    values_of_a_measure = 1
    if model.simulation.keep_rock:
        values_of_a_measure += 1
    if model.simulation.keep_epsilons:
        values_of_a_measure += 1
    return _IDS_BYTES + _VALUE_BYTES * len(model.measures) * values_of_a_measure


def _core_seconds(model: HazardModel, events: float, reach: Reach) -> float:
    values = len(model.sites) * len(model.measures)
    models = [branch.model for branch in model.motion_branches]
    value_s = _VALUE_S + _INPUT_S * np.mean([len(rupture_inputs(gmm)) - 1 + gmm.uses_vs30 for gmm in models])
    share_of_values, draws = 1.0, events
    if reach.index is not None:
        share_of_values = _COST_OF_A_PAIR * reach.candidates / len(model.sites)
        draws = events * min(1.0, _SPARSENESS_OF_A_DRAW * reach.candidates / len(model.sites))
    seconds = events * (_EVENT_S + value_s * values * share_of_values)
    if costs := [field_cost(plan) for plan in model.field_plans.values()]:
        seconds += sum(cost.set_up_s for cost in costs) + draws * np.mean([cost.draw_s for cost in costs])
    return float(seconds)


def require_memory(size: Size, *, holds_the_set: bool) -> None:
    """Refuse a spatial correlation, or an event set without a folder, that this machine cannot hold."""
    if not hasattr(os, "sysconf"):
        return
    memory = os.sysconf("SC_PAGE_SIZE") * os.sysconf("SC_PHYS_PAGES")
    if size.field_bytes > memory:
        raise InputError(
            f"the spatial correlation needs {in_bytes(size.field_bytes)} of memory and this machine has "
            f"{in_bytes(memory)}; use fewer sites or measures"
        )
    if holds_the_set and size.least_bytes > memory / 2:
        raise InputError(
            f"without a folder, the run would hold about {in_bytes(size.least_bytes)} in memory, and this machine has "
            f"{in_bytes(memory)}; give it an output, or use fewer years or motions=False"
        )


def require_disk(size: Size, folder: Path, freed_bytes: int) -> None:
    """``freed_bytes`` is what the folder's old run gives back, or has already written."""
    nearest_that_exists = next(path for path in (folder, *folder.parents) if path.exists())
    free = shutil.disk_usage(nearest_that_exists).free + freed_bytes
    if size.least_bytes > free:
        raise InputError(
            f"the run would write about {in_bytes(size.least_bytes)} and the disk has {in_bytes(free)} free; "
            "use fewer years, --no-motions, min_motion or importance sampling"
        )
