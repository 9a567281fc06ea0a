"""Asking one of hazardlib's models for its motions."""

import numpy as np

from simcat.base.arrays import Array, groups, slices
from simcat.base.errors import InputError
from simcat.base.measures import Measure
from simcat.motion.hazardlib.loading import Recipe, hazardlib, loaded

_PAIRS_AT_ONCE = 2**14
_MAGNITUDES_IN_A_UNIT = 100  # that models of one magnitude at a time tell apart


def computed(recipe: Recipe, measure: Measure, records: Array) -> Array:
    """The ln median, sigma and tau: [3, record]."""
    model, imt = loaded(recipe), hazardlib().imt.from_string(measure.name)
    found = np.zeros((4, 1, len(records)))
    try:
        with model.lock, np.errstate(all="ignore"):
            for some in slices(len(records), _PAIRS_AT_ONCE):
                own_copy = records[some].copy().view(np.recarray)  # some models write in it
                type(model.gsim).compute(model.gsim, own_copy, [imt], *found[:, :, some])
    except Exception as error:  # each model has errors of its own
        reason = f"{type(error).__name__}: {error}"
        raise InputError(f"hazardlib's {recipe.name} gives no {measure.name} ({reason})") from None
    return found[:3, 0]


def computed_by_magnitude(recipe: Recipe, measure: Measure, records: Array, span: tuple[float, float]) -> Array:
    """For a model that takes one magnitude at a time: linear between hundredths, and held beyond its span."""
    position = np.round(np.clip(records["mag"], *span) * _MAGNITUDES_IN_A_UNIT, 4)
    below = np.floor(position).astype(int)
    between = np.flatnonzero(position > below)
    both = np.concatenate([records, records[between]])
    steps = np.concatenate([below, below[between] + 1])
    both["mag"] = steps / _MAGNITUDES_IN_A_UNIT
    at_steps = np.empty((3, len(both)))
    for _, rows in groups(steps - steps.min()):
        at_steps[:, rows] = computed(recipe, measure, both[rows])
    found, above = at_steps[:, : len(records)], at_steps[:, len(records) :]
    found[:, between] += (position - below)[between] * (above - found[:, between])
    return found
