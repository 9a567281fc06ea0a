"""Correlated fields over sites and measures, from independent standard normals.

Sites are taken in groups, each conditioned on earlier sites. Conditioning on all of them is a Cholesky factor, and
exact. Past ``EXACT_VALUES`` a group sees only its nearest earlier sites: Vecchia's (1988) approximation, in the
grouped, coarse-to-fine form of Guinness (2018), whose memory is linear in the sites.
"""

from collections.abc import Iterator
from typing import Any

import numpy as np

from simcat.base import sphere
from simcat.base.arrays import Array, distinct_rows, slices
from simcat.motion.spatial import Covariance

EXACT_VALUES = 9216  # sites times measures
_FIRST, _GROUP, _NEIGHBOURS = 256, 16, 96
_JITTER = 1e-7  # keeps the factor finite for sites a millimetre apart and for perfectly correlated measures


def field_bytes(sites: int, measures: int) -> int:
    values = sites * measures
    return 10 * values**2 if values <= EXACT_VALUES else 4 * values * measures * (_GROUP + _NEIGHBOURS)


class Field:
    def __init__(self, covariance: Covariance, lon: Array, lat: Array, exact_values: int = EXACT_VALUES) -> None:
        places = np.column_stack([np.round(lon % 360, 9), lat])
        examples, place = distinct_rows(places)  # coincident sites are one place
        xyz = sphere.vectors(lon[examples], lat[examples])
        self._measures = covariance.sill.shape[1]
        self.size = len(examples) * self._measures
        self.exact = self.size <= exact_values
        self._steps: list[tuple[slice, Array | slice, Array]] = []
        if self.exact:
            lower = _factor(covariance, xyz)
            for rows in slices(self.size, 256):  # in panels, to skip the zeros above the diagonal
                self._steps.append((rows, slice(rows.stop), _single(lower[rows, : rows.stop])))
        else:
            place = np.argsort(self._condition(covariance, xyz))[place]
        self._values = place * self._measures + np.arange(self._measures)[:, None]  # [measure, site]

    def _condition(self, covariance: Covariance, xyz: Array) -> Array:
        from scipy.linalg.blas import dtrsm
        from scipy.linalg.lapack import dpotrf
        from scipy.spatial import cKDTree

        count, measures = xyz.shape[1], self._measures
        # Any prefix of a shuffle covers the region, so each level of it is twice as dense as the last.
        order = np.random.Generator(np.random.SFC64(0)).permutation(count)
        start = 0
        while start < count:
            stop = min(count, 2 * start or _FIRST)
            level = list(_compact_groups(order[start:stop], xyz)) if start else [order[:stop]]
            order[start:stop] = np.concatenate(level)
            points = xyz[:, order[:stop]]
            tree = cKDTree(points.T)
            for group in level:
                own = np.arange(start, start + len(group))
                known = _nearest_earlier(tree, points[:, own], start)
                members = np.concatenate([known, own])
                # LAPACK works in place on the transposes, which is three times as fast as NumPy's copies.
                upper, failed = dpotrf(_matrix(covariance, points[:, members]).T, overwrite_a=True)
                if failed:
                    raise np.linalg.LinAlgError("the spatial covariance is not positive definite")
                split = len(known) * measures
                weights = upper[:, split:]
                if split:
                    weights[:split] = dtrsm(1.0, upper[:split, :split], weights[:split])
                inputs = (members[:, None] * measures + np.arange(measures)).ravel()
                self._steps.append((slice(start * measures, (own[-1] + 1) * measures), inputs, _single(weights.T)))
                start += len(group)
        return order

    def correlate(self, normals: Array) -> Array:
        """[size, event] independent normals, which are overwritten, to [measure, event, site] epsilons."""
        # The exact factor reads normals, so it runs backwards; Vecchia's steps read the values already made.
        for rows, inputs, weights in reversed(self._steps) if self.exact else self._steps:
            normals[rows] = weights @ normals[inputs]
        result = np.empty((self._measures, normals.shape[1], self._values.shape[1]), np.float32)
        for sites in slices(self._values.shape[1], 2**15 // normals.shape[1]):  # transposed within the cache
            result[:, :, sites] = normals.take(self._values[:, sites], axis=0).transpose(0, 2, 1)
        return result


def _nearest_earlier(tree: Any, xyz: Array, start: int) -> Array:
    """Each site's nearest earlier site first, then each one's second nearest, and so on."""
    near = tree.query(xyz.T, k=min(tree.n, _NEIGHBOURS))[1]
    earlier = near < start
    ranked = near[earlier][np.argsort(earlier.cumsum(axis=1)[earlier], kind="stable")]
    return np.asarray(ranked[np.sort(np.unique(ranked, return_index=True)[1])][:_NEIGHBOURS])


def _matrix(covariance: Covariance, xyz: Array) -> Array:
    matrix = covariance.between(sphere.arc_km(xyz[:, :, None], xyz[:, None, :]))
    matrix.flat[:: len(matrix) + 1] += _JITTER
    return matrix


def _factor(covariance: Covariance, xyz: Array) -> Array:
    matrix = _matrix(covariance, xyz)
    for block in slices(len(matrix), 256):  # in place and by block columns: LAPACK's would take two more copies
        done, below = slice(block.start), slice(block.stop, None)
        matrix[block.start :, block] -= matrix[block.start :, done] @ matrix[block, done].T
        corner = matrix[block, block] = np.linalg.cholesky(matrix[block, block])
        matrix[below, block] = matrix[below, block] @ np.linalg.inv(corner).T
        matrix[block, below] = 0
    return matrix


def _single(weights: Array) -> Array:
    """As float32, without the tiny weights whose subnormal products would slow the processor."""
    single = weights.astype(np.float32, order="C")
    single *= np.abs(single) > 1e-12
    return single


def _compact_groups(members: Array, xyz: Array) -> Iterator[Array]:
    if len(members) <= _GROUP:
        yield members
        return
    points = xyz[:, members]
    ordered = members[np.argsort(points[np.argmax(np.ptp(points, axis=1))], kind="stable")]
    half = -(-len(members) // (2 * _GROUP)) * _GROUP
    yield from _compact_groups(ordered[:half], xyz)
    yield from _compact_groups(ordered[half:], xyz)
