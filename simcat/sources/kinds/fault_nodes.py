"""The places at which the integral puts a fault's floating ruptures, as shares of the room that they have."""

from functools import cache
from typing import NamedTuple

import numpy as np

from simcat.base.arrays import Array
from simcat.base.interpolation import gauss

_MOST_IN_A_PANEL = 3  # the motions bend at every end and corner of a rupture, so longer panels would gain nothing


class Places(NamedTuple):
    """Some places with their weights. Each has a neighbour along the strike and one down the dip, or itself."""

    along: Array
    down: Array
    weight: Array
    next_along: Array  # as a step in these arrays
    next_down: Array
    share_along: Array  # of the way to that neighbour, that the place's own cell spans
    share_down: Array


@cache
def gauss_places(count_along: int, count_down: int) -> Places:
    """For motions with scatter, which change smoothly with the place."""
    (along, along_weight, step_along, share_along), (down, down_weight, step_down, share_down) = (
        _gauss_in_panels(count) for count in (count_along, count_down)
    )
    i, j = np.indices((len(along), len(down))).reshape(2, -1)
    weight = along_weight[i] * down_weight[j]
    return Places(along[i], down[j], weight, step_along[i] * len(down), step_down[j], share_along[i], share_down[j])


def _gauss_in_panels(count: int) -> tuple[Array, Array, Array, Array]:
    """At least ``count`` nodes from 0 to 1: their places and weights, and the step and share for their neighbours."""
    panels = -(-count // _MOST_IN_A_PANEL)
    nodes, weights = gauss(-(-count // panels))
    place, weight = ((np.arange(panels)[:, None] + nodes) / panels).ravel(), np.tile(weights, panels) / panels
    if len(place) == 1:
        return place, weight, np.zeros(1, int), np.zeros(1)
    step = np.where(np.arange(len(place)) < len(place) / 2, 1, -1)
    return place, weight, step, weight / np.abs(place[np.arange(len(place)) + step] - place)


def lattice_places(wanted: float) -> Places:
    """For motions without scatter: a Fibonacci lattice, in which no two places share a row or a column."""
    step, count = 1, 1  # two Fibonacci numbers
    while count < wanted:
        step, count = count, step + count

    def folded(position: Array) -> Array:
        return np.asarray(1 - np.abs(2 * (position + 0.25) / count - 1))

    number, none = np.arange(count), np.zeros(count, int)
    return Places(folded(number), folded(number * step % count), np.full(count, 1 / count), none, none, none, none)
