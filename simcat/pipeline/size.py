"""The size of a run, known before it starts."""

import os
import shutil
from dataclasses import dataclass
from pathlib import Path

import numpy as np

from simcat.base import limits
from simcat.base.arrays import Array, divide_up
from simcat.base.errors import InputError
from simcat.base.printing import in_bytes
from simcat.model.hazard_model import HazardModel
from simcat.motion.field import EXACT_VALUES, field_bytes
from simcat.pipeline.parts import events_in_a_part
from simcat.simulate.events import EventSampler, EventsAtSites

# Seconds of one core, from benchmarks/: for an event, for one value at one site, and for one product in a field.
_EVENT_S, _VALUE_S, _PRODUCT_S = 2.2e-7, 2.2e-8, 1.3e-11
_CONDITIONING_S = 3e-5  # of an approximate field, for one site, times the measures squared
# Bytes on the disk.
_EVENT_BYTES, _RAKE_BYTES, _RUPTURE_BYTES = 25, 4, 44
_IDS_BYTES, _VALUE_BYTES = 0.4, 4
_CURVE_BYTES, _FRACTILE_BYTES = 56, 24
_PILOT_EVENTS, _PILOT_SITES = 400, 250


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
    parts = events / events_in_a_part(sites)
    limits.within(parts, limits.PARTS, "parts", "split the years over runs with different seeds")

    share_in_range = _share_in_range(sampler, expected)
    motion_rows = events * sites * share_in_range if store_motions else 0.0
    curve_bytes = sites * sum(map(len, model.levels)) * (_CURVE_BYTES + _FRACTILE_BYTES * len(model.fractiles))
    without_motions = events * _bytes_of_an_event(sampler) + curve_bytes
    total_bytes = without_motions + motion_rows * _bytes_of_a_row(model)
    fields = len({branch.correlation for branch in model.motion_branches if branch.correlation.spatial})
    return Size(
        events=events,
        motion_rows=motion_rows,
        bytes=total_bytes,
        least_bytes=total_bytes if simulation.min_motion is None else without_motions,
        core_seconds=_core_seconds(model, events, share_in_range, fields),
        field_bytes=fields * field_bytes(sites, len(model.measures)),
    )


def _share_in_range(sampler: EventSampler, expected: Array) -> float:
    """Of the pairs of an event and a site, from a pilot catalogue at a spread of the sites."""
    model = sampler.model
    if model.max_distance_km == np.inf or not expected.any():
        return 1.0
    rng = np.random.Generator(np.random.SFC64(0))
    evenly = (np.arange(_PILOT_EVENTS) + 0.5) / _PILOT_EVENTS * expected.sum()
    realization, source = np.unravel_index(np.searchsorted(np.cumsum(expected), evenly), expected.shape)
    pilot = sampler.draw(realization, sampler.variant_of[realization, source], rng.random((3, _PILOT_EVENTS)), rng)
    some_sites = model.sites.xyz[:, :: divide_up(len(model.sites), _PILOT_SITES)]
    in_range = sampler.in_range(pilot, EventsAtSites(sampler, pilot, some_sites))
    return 1.0 if in_range is None else float(in_range.mean())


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


def _core_seconds(model: HazardModel, events: float, share_in_range: float, fields: int) -> float:
    measures = len(model.measures)
    values = len(model.sites) * measures
    if not fields:
        return events * (_EVENT_S + _VALUE_S * values * max(share_in_range, 0.1))
    products, set_up_s = values * values, 0.0
    if values > EXACT_VALUES:
        products, set_up_s = values * 2000 * measures, fields * _CONDITIONING_S * values * measures
    return events * (_EVENT_S + _VALUE_S * values + _PRODUCT_S * products) + set_up_s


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
