"""The places at which the integral puts a fault's floating ruptures, as shares of the room that they have."""

from dataclasses import dataclass
from functools import cache, lru_cache
from typing import NamedTuple

import numpy as np

from simcat.base.arrays import Array, divide_up
from simcat.base.interpolation import gauss

_FEW_PLACES = 500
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


@dataclass(frozen=True, eq=False)
class Rule:
    """Places from 0 to 1 in one direction, with their weights, and the step and the share for their neighbours."""

    place: Array
    weight: Array
    step: Array
    share: Array


def places_of(along: Rule, down: Rule) -> Places:
    """For motions with scatter, which change smoothly with the place."""
    is_small = len(along.place) * len(down.place) <= _FEW_PLACES
    return _kept_product(along, down) if is_small else _product(along, down)


def _product(along: Rule, down: Rule) -> Places:
    i, j = np.indices((len(along.place), len(down.place))).reshape(2, -1)
    weight, next_along = along.weight[i] * down.weight[j], along.step[i] * len(down.place)
    return Places(along.place[i], down.place[j], weight, next_along, down.step[j], along.share[i], down.share[j])


_kept_product = lru_cache(512)(_product)


@cache
def even_rule(count: int) -> Rule:
    """At least ``count`` Gauss points, in equal panels."""
    return graded_rule(np.ones(1), count)


def graded_rule(closeness: Array, count: int) -> Rule:
    """The same with panels that are narrower where ``closeness``, which is given on equal strips, is greater."""
    panels = divide_up(count, _MOST_IN_A_PANEL)
    nodes, weights = gauss(divide_up(count, panels))
    so_far = np.append(0, np.cumsum(closeness)) / closeness.sum()
    edges = np.interp(np.linspace(0, 1, panels + 1), so_far, np.linspace(0, 1, len(so_far)))
    widths = np.diff(edges)[:, None]
    place, weight = (edges[:-1, None] + widths * nodes).ravel(), (widths * weights).ravel()
    if len(place) == 1:
        return Rule(place, weight, np.zeros(1, int), np.zeros(1))
    step = np.where(np.arange(len(place)) < len(place) / 2, 1, -1)
    return Rule(place, weight, step, weight / np.abs(place[np.arange(len(place)) + step] - place))


def lattice_places(wanted: float) -> Places:
    """For motions without scatter: a Fibonacci lattice, in which no two places share a row or a column."""
    step, count = 1, 1  # two Fibonacci numbers
    while count < wanted:
        step, count = count, step + count

    def folded(position: Array) -> Array:
        return np.asarray(1 - np.abs(2 * (position + 0.25) / count - 1))

    number, none = np.arange(count), np.zeros(count, int)
    return Places(folded(number), folded(number * step % count), np.full(count, 1 / count), none, none, none, none)
