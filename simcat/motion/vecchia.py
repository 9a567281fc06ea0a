"""Vecchia's (1988) approximation of a large field, in the grouped, coarse-to-fine form of Guinness (2018).

Places are taken in small groups. Each group is drawn given the values at its nearest earlier places only.
"""

from collections.abc import Iterator
from typing import TYPE_CHECKING

import numpy as np

from simcat.base.arrays import Array, divide_up
from simcat.motion.field_steps import Step, covariance_matrix, single_precision
from simcat.motion.spatial import Covariance

if TYPE_CHECKING:
    from scipy.spatial import cKDTree

GROUP = 16  # places that are drawn together
NEIGHBOURS = 96  # earlier places that they are conditioned on
_FIRST_LEVEL = 256  # places that are drawn exactly


def steps(covariance: Covariance, xyz: Array) -> tuple[list[Step], Array]:
    """The steps that make the field, and the order of the places in it."""
    from scipy.spatial import cKDTree

    count = xyz.shape[1]
    # Any prefix of a shuffle covers the region, so each level of it is twice as dense as the last.
    order = np.random.Generator(np.random.SFC64(0)).permutation(count)
    found, done = [], 0
    while done < count:
        level_end = min(count, 2 * done or _FIRST_LEVEL)
        level = list(_compact_groups(order[done:level_end], xyz)) if done else [order[:level_end]]
        order[done:level_end] = np.concatenate(level)
        places = xyz[:, order[:level_end]]
        tree = cKDTree(places.T)
        for group in level:
            own = np.arange(done, done + len(group))
            found.append(_conditional_step(covariance, places, own, _nearest_earlier(tree, places[:, own], done)))
            done += len(group)
    return found, order


def _conditional_step(covariance: Covariance, places: Array, own: Array, earlier: Array) -> Step:
    """A group's values: their mean given the earlier places' values, plus their own normals times what is left."""
    from scipy.linalg.blas import dtrsm
    from scipy.linalg.lapack import dpotrf

    measures = covariance.sill.shape[1]
    members = np.concatenate([earlier, own])
    # LAPACK works in place on the transposes, which is three times as fast as NumPy's copies.
    upper, failed = dpotrf(covariance_matrix(covariance, places[:, members]).T, overwrite_a=True)
    if failed:
        raise np.linalg.LinAlgError("the spatial covariance is not positive definite")
    known = len(earlier) * measures
    weights = upper[:, known:]
    if known:
        weights[:known] = dtrsm(1.0, upper[:known, :known], weights[:known])
    inputs = (members[:, None] * measures + np.arange(measures)).ravel()
    return Step(slice(own[0] * measures, (own[-1] + 1) * measures), inputs, single_precision(weights.T))


def _nearest_earlier(tree: "cKDTree", xyz: Array, done: int) -> Array:
    """Each place's nearest earlier place first, then each one's second nearest, and so on."""
    _, near = tree.query(xyz.T, k=min(tree.n, NEIGHBOURS))
    is_earlier = near < done
    rank = is_earlier.cumsum(axis=1)[is_earlier]
    ranked = near[is_earlier][np.argsort(rank, kind="stable")]
    _, first_mentions = np.unique(ranked, return_index=True)
    return np.asarray(ranked[np.sort(first_mentions)][:NEIGHBOURS])


def _compact_groups(members: Array, xyz: Array) -> Iterator[Array]:
    """Halve some places across their longest direction, again and again, until each part is one group."""
    if len(members) <= GROUP:
        yield members
        return
    points = xyz[:, members]
    longest = np.argmax(np.ptp(points, axis=1))
    ordered = members[np.argsort(points[longest], kind="stable")]
    half = divide_up(len(members), 2 * GROUP) * GROUP
    yield from _compact_groups(ordered[:half], xyz)
    yield from _compact_groups(ordered[half:], xyz)
