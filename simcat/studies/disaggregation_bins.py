"""The bins of magnitude, distance and epsilon that a rate is split into."""

from collections.abc import Sequence
from typing import Annotated, NamedTuple

import numpy as np
from pydantic import Field

from simcat.base.arrays import Array, Values
from simcat.model.hazard_model import HazardModel
from simcat.reading import keys
from simcat.reading.levels import level_list

DISTANCE_EDGES_KM = (10.0, 20.0, 30.0, 50.0, 75.0, 100.0, 150.0, 200.0, 300.0, 500.0, 1000.0)
EPSILON_EDGES = np.array([-np.inf, -1.0, 0.0, 1.0, 2.0, 3.0, np.inf])
NO_SCATTER = 1e-6  # a sigma below this gives every motion an epsilon of zero
# Each axis, and the column that holds an event's value on it.
COLUMN_OF_AXIS = {"magnitude": "magnitude", "distance": "distance_km", "epsilon": "epsilon"}
_SLACK = {"magnitude": 1e-9, "distance": 2e-3, "epsilon": 0.0}  # so that a value on an edge is in the bin above it
_STEP = Annotated[keys.Number, Field(ge=0.05, le=5)]


class Split(NamedTuple):
    """A rate in its bins, and its mean magnitude, distance and epsilon."""

    rates: Array  # [source, magnitude, distance, epsilon]
    means: Array


def bin_edges(model: HazardModel, magnitude_step: float, distances_km: Sequence[float] | None) -> dict[str, Array]:
    """For each axis, edges that hold every event of a model."""
    step = keys.parse_number(_STEP, magnitude_step, "magnitude step")
    inner_km = DISTANCE_EDGES_KM
    if distances_km is not None:
        inner_km = tuple(level_list([km for km in distances_km if km], "distance edges"))
    least, largest = model.magnitude_span
    steps = np.arange(np.floor(least / step + 1e-9), np.floor(largest / step + 1e-9) + 2)
    return {
        "magnitude": np.round(step * steps, 9),
        "distance": np.array([0, *inner_km, np.inf]),
        "epsilon": EPSILON_EDGES,
    }


def bin_of(values: Values, axis: str, edges: Array) -> Array:
    """Bins are [low, high)."""
    return np.asarray(np.searchsorted(edges, np.asarray(values, float) + _SLACK[axis], side="right") - 1)


def bin_counts(model: HazardModel, edges: dict[str, Array]) -> tuple[int, ...]:
    """The shape of a split's rates."""
    return len(model.source_names), *(len(values) - 1 for values in edges.values())
