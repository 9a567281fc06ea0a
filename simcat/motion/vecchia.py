"""Vecchia's (1988) approximation of a large field, in the grouped, coarse-to-fine form of Guinness (2018).

Places are taken in small groups. Each group is drawn given the values at some earlier places only: its nearest, and a
few at each coarser scale. Without those, a town would lose its tie to the next town and to the farms between.
"""

from collections.abc import Iterator
from typing import TYPE_CHECKING, NamedTuple

import numpy as np

from simcat.base import sphere
from simcat.base.arrays import Array, divide_up, slices
from simcat.base.workers import Workers
from simcat.motion import maximin
from simcat.motion.field_steps import JITTER, Step, single_precision
from simcat.motion.spatial import Covariance

if TYPE_CHECKING:
    from scipy.spatial import cKDTree

_GROUP = 16  # places that are drawn together, at most
_NEIGHBOURS = 112  # nearest earlier places that they are conditioned on
_OWN_NEIGHBOURS = 30  # among which are at least this many of each one's nearest
_COARSE_NEIGHBOURS = 12  # and the nearest to their centre at each coarser scale
USUAL_INPUTS = 150  # places that one step reads, of all three kinds
_RANGES_REACHED = 2  # beyond, no place is a neighbour; the correlation there is 0.002
_FIRST_PLACES = 256  # that are drawn exactly, at most
_GROUPS_IN_A_TASK = 32
CONDITIONING_S = 3e-5  # seconds of one core for one place, times the measures squared


class _Group(NamedTuple):
    """Some places and their nearest earlier ones, by their positions in the order of drawing."""

    own: Array
    nearest: Array


def steps(covariance: Covariance, xyz: Array, jobs: int) -> tuple[list[Step], Array]:
    """The steps that make the field, and the order of the places in it."""
    from scipy.spatial import cKDTree

    farthest = _RANGES_REACHED * covariance.range_km.max() / sphere.RADIUS_KM
    levels = [list(_compact_groups(level, xyz)) for level in maximin.levels(xyz)]
    order = np.concatenate([group for level in levels for group in level])
    places = xyz[:, order]
    ends = np.cumsum([sum(map(len, level)) for level in levels])
    trees = [cKDTree(places[:, :end].T) for end in ends]  # each of one level and all those before it

    exact_levels = max(1, int(np.searchsorted(ends, _FIRST_PLACES, side="right")))
    found = [_conditional_step(covariance, places, np.arange(ends[exact_levels - 1]), order[:0])]
    tasks = []
    for k in range(exact_levels, len(levels)):
        in_order = np.split(np.arange(ends[k - 1], ends[k]), np.cumsum([len(group) for group in levels[k]])[:-1])
        tasks += [(k, in_order[some]) for some in slices(len(in_order), _GROUPS_IN_A_TASK)]

    def steps_of(task: tuple[int, list[Array]]) -> list[Step]:
        level, of_level = task
        groups = [group for own in of_level for group in _with_nearest(trees[level], places, own, farthest)]
        centres = np.array([places[:, group.own].mean(axis=1) for group in groups])
        coarse = _coarse_neighbours(trees[level - 1 :: -1], centres, farthest)
        return [
            _conditional_step(covariance, places, own, np.union1d(nearest, others[others >= 0]))
            for (own, nearest), others in zip(groups, coarse, strict=True)
        ]

    core_seconds = CONDITIONING_S * len(order) * covariance.measures**2
    with Workers(jobs, may_travel=False).running(steps_of, core_seconds) as results_of:
        for own_steps in results_of(tasks):
            found += own_steps
    return found, order


def _coarse_neighbours(trees: "list[cKDTree]", centres: Array, farthest: float) -> Array:
    """[centre, neighbour]: the nearest few places in each tree, or -1 where there are fewer."""
    found = []
    for tree in trees:
        distance, near = tree.query(centres, k=_COARSE_NEIGHBOURS, distance_upper_bound=farthest)
        found.append(np.where(np.isfinite(distance), near, -1))
    return np.hstack(found)


def _with_nearest(tree: "cKDTree", places: Array, own: Array, farthest: float) -> Iterator[_Group]:
    """A group with its nearest earlier places; or its halves with theirs, if it is too scattered to share them.

    Each place's nearest earlier place is taken first, then each one's second nearest, and so on.
    """
    _, near = tree.query(places[:, own].T, k=min(tree.n, _NEIGHBOURS), distance_upper_bound=farthest)
    is_earlier = near < own[0]
    rank = is_earlier.cumsum(axis=1)[is_earlier]
    by_rank = np.argsort(rank, kind="stable")
    ranked = near[is_earlier][by_rank]
    first_mentions = np.sort(np.unique(ranked, return_index=True)[1])
    if np.count_nonzero(rank[by_rank][first_mentions] <= _OWN_NEIGHBOURS) <= _NEIGHBOURS:
        yield _Group(own, ranked[first_mentions[:_NEIGHBOURS]])
        return
    for half in np.array_split(own, 2):
        yield from _with_nearest(tree, places, half, farthest)


def _conditional_step(covariance: Covariance, places: Array, own: Array, earlier: Array) -> Step:
    """A group's values: their mean given the earlier places' values, plus their own normals times what is left."""
    from scipy.linalg.blas import dtrsm
    from scipy.linalg.lapack import dpotrf

    measures = covariance.measures
    members = np.concatenate([earlier, own])
    matrix = covariance.between(sphere.arcs_between_km(places[:, members], places[:, members]))
    matrix.flat[:: len(matrix) + 1] += JITTER
    # LAPACK works in place on the transposes, which is three times as fast as NumPy's copies.
    upper, failed = dpotrf(matrix.T, overwrite_a=True)
    if failed:
        raise np.linalg.LinAlgError("the spatial covariance is not positive definite")
    known = len(earlier) * measures
    weights = upper[:, known:]
    if known:
        weights[:known] = dtrsm(1.0, upper[:known, :known], weights[:known])
    inputs = (members[:, None] * measures + np.arange(measures)).ravel()
    return Step(slice(own[0] * measures, (own[-1] + 1) * measures), inputs, single_precision(weights.T))


def _compact_groups(members: Array, xyz: Array) -> Iterator[Array]:
    """Halve some places across their longest direction, again and again, until each part is one group."""
    points = xyz[:, members]
    longest = np.argmax(np.ptp(points, axis=1))
    ordered = members[np.argsort(points[longest], kind="stable")]
    if len(members) <= _GROUP:
        yield ordered
        return
    half = divide_up(len(members), 2 * _GROUP) * _GROUP
    yield from _compact_groups(ordered[:half], xyz)
    yield from _compact_groups(ordered[half:], xyz)
