"""The size of a run, known before it starts."""

import os
import shutil
from dataclasses import dataclass
from pathlib import Path

import numpy as np

from simcat.base import limits
from simcat.base.errors import InputError
from simcat.motion.field import EXACT_VALUES, field_bytes
from simcat.pipeline.parts import events_in_a_part
from simcat.simulate.events import Forms

# Seconds of one core, from benchmarks/: for an event, for one value at one site, and for one product in a field.
_EVENT_S, _VALUE_S, _PRODUCT_S = 2.2e-7, 2.2e-8, 1.3e-11
_CONDITIONING_S = 3e-5  # of an approximate field, for one site, times the measures squared


@dataclass(frozen=True)
class Size:
    events: float
    rows: float
    bytes: float
    least_bytes: float  # if min_motion were to drop every row
    core_seconds: float
    field_bytes: int


def estimate(forms: Forms, *, motions: bool) -> Size:
    model, options = forms.model, forms.model.simulation
    rates = forms.rates() * model.realizations.years[:, None]
    events, sites = float(options.events or rates.sum()), len(model.sites)
    limits.within(events, limits.EVENTS, "expected events", "raise mmin, or use importance sampling")
    limits.within(
        events / events_in_a_part(sites), limits.PARTS, "parts", "split the years over runs with different seeds"
    )
    share = 1.0
    if model.cutoff_km < np.inf and rates.any():
        rng = np.random.Generator(np.random.SFC64(0))
        cells = np.searchsorted(np.cumsum(rates), (np.arange(400) + 0.5) / 400 * rates.sum())
        pilot = forms.place(cells // rates.shape[1], forms.of.take(cells), rng.random((3, 400)), rng)
        share = float(
            np.mean(forms.distances(pilot, model.sites.xyz[:, :: -(-sites // 250)], "joyner-boore") <= model.cutoff_km)
        )
    measures, rows = len(model.measures), events * sites * share
    curves = sites * sum(map(len, model.levels)) * (56 + 24 * len(model.fractiles))
    least = events * (25 + 4 * forms.has_rakes + 44 * forms.has_faults) + curves
    total = least + motions * rows * (0.4 + 4 * measures * (1 + options.keep_rock + options.keep_epsilons))
    spatial = len({setting.residuals for setting in model.settings if setting.residuals.spatial})
    values = sites * measures
    products = values * (values if values <= EXACT_VALUES else 1500 * measures) * (spatial > 0)
    seconds = events * (_EVENT_S + _VALUE_S * values * (1 if spatial else max(share, 0.1)) + _PRODUCT_S * products)
    seconds += spatial * (values > EXACT_VALUES) * _CONDITIONING_S * values * measures
    floor = total if model.floors is None else least
    return Size(events, rows * motions, total, floor, seconds, spatial * field_bytes(sites, measures))


def in_bytes(count: float) -> str:
    power = int(np.clip(np.log10(max(count, 1)) // 3, 0, 5))
    return f"{count / 1000**power:.3g} {' kMGTP'[power].strip()}B"


def require_room(size: Size, folder: Path | None, freed: int) -> None:
    """``freed`` is what the folder's old run gives back, or has already written."""
    if hasattr(os, "sysconf") and size.field_bytes > (
        memory := os.sysconf("SC_PAGE_SIZE") * os.sysconf("SC_PHYS_PAGES")
    ):
        raise InputError(
            f"the spatial correlation needs {in_bytes(size.field_bytes)} of memory and this machine has "
            f"{in_bytes(memory)}; use fewer sites or measures"
        )
    if folder is not None:
        free = shutil.disk_usage(next(path for path in (folder, *folder.parents) if path.exists())).free + freed
        if size.least_bytes > free:
            raise InputError(
                f"the run would write about {in_bytes(size.least_bytes)} and the disk has {in_bytes(free)} free; "
                "use fewer years, --no-motions, min_motion or importance sampling"
            )
