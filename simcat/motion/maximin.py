"""Places in order from coarse to fine, so that the earlier ones cover the whole layout evenly, whatever its shape."""

from collections.abc import Iterator

import numpy as np

from simcat.base.arrays import Array, distinct_rows

_FINER = 2**-0.5  # the spacing of each level over that of the last, which doubles the places on open ground


def levels(xyz: Array) -> Iterator[Array]:
    """The positions of some places, level by level. It is the maximin order, to within one step of the spacing.

    A level takes the places that are farther than its spacing from all earlier ones, and of those only one in each cube
    of that size. So a lone farm comes before the second house of a town.
    """
    from scipy.spatial import cKDTree

    left, gap = np.arange(xyz.shape[1]), np.full(xyz.shape[1], 2.0)  # each one's distance from the nearest earlier
    while len(left):
        spacing = _FINER * gap.max()
        if spacing == 0:  # places that differ only in how they were written, as at a pole
            yield left
            return
        far = np.flatnonzero(gap > spacing)
        far = far[np.argsort(-gap[far], kind="stable")]
        first_in_cube, _ = distinct_rows(np.floor(xyz[:, left[far]].T / spacing))
        chosen = far[first_in_cube]
        level, left, gap = left[chosen], np.delete(left, chosen), np.delete(gap, chosen)
        yield level
        gap = np.minimum(gap, cKDTree(xyz[:, level].T).query(xyz[:, left].T, distance_upper_bound=2 * spacing)[0])
