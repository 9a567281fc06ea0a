"""Distances from sites to ruptures on plane segments under a trace, in km on a flat map. All are [rupture, site].

Each is worked out by a compiled kernel if there is one, and otherwise by the same steps in NumPy.
"""

from typing import NamedTuple

import numpy as np

from simcat.base import kernels
from simcat.base.arrays import Array
from simcat.sources.kinds.strike_coordinates import NEAREST_KM, segment_weight
from simcat.sources.ruptures import Extent


class Segments(NamedTuple):
    """A fault's segments, which all slide down one dip vector."""

    # A row for each: x and y of its first top corner, its direction east and north, and where it begins and ends.
    table: Array
    slide: Array  # across the ground, for each km down the dip


def _for_kernel(segments: Segments, extent: Extent, x: Array, y: Array) -> list[Array | int | float]:
    ruptures, sites = (np.column_stack(columns).astype(float, copy=False) for columns in (extent, (x, y)))
    return [segments.table, len(segments.table), ruptures, len(ruptures), sites, len(sites), *segments.slide.tolist()]


def nearest_km(segments: Segments, extent: Extent, x: Array, y: Array, top_km: float, sin_dip: float) -> Array:
    """On each segment a rupture is a parallelogram, whose points lie s km along it and d km down the dip."""
    nearest = np.full((len(extent.start_km), len(x)), np.inf)
    if kernels.are_compiled():
        kernels.call("nearest_distances", *_for_kernel(segments, extent, x, y), float(top_km), float(sin_dip), nearest)
        return nearest
    slide, end_km = segments.slide, extent.start_km.astype(float) + extent.length_km
    dip_squared = float(slide @ slide) + sin_dip**2  # the squared length of the dip vector
    for corner_x, corner_y, east, north, begins_km, ends_km in segments.table:
        rows = np.flatnonzero((extent.start_km <= ends_km) & (end_km >= begins_km))
        least_s = np.maximum(extent.start_km[rows, None] - begins_km, 0)
        most_s = np.minimum(end_km[rows, None], ends_km) - begins_km
        least_d = extent.down_dip_km[rows, None].astype(float)
        most_d = least_d + extent.width_km[rows, None]

        dx, dy = x - corner_x, y - corner_y
        on_strike = dx * east + dy * north
        on_dip = dx * slide[0] + dy * slide[1] - top_km * sin_dip
        skew = float(east * slide[0] + north * slide[1])
        determinant = dip_squared - skew**2
        free_s = (on_strike * dip_squared - skew * on_dip) / determinant if determinant > 1e-12 else on_strike
        # The nearest point of a parallelogram: clamp one coordinate, then the other, then the first again.
        s = np.clip(free_s, least_s, most_s)
        d = np.clip((on_dip - skew * s) / max(dip_squared, 1e-12), least_d, most_d)
        s = np.clip(on_strike - skew * d, least_s, most_s)

        to_corner_squared = dx * dx + dy * dy + top_km * top_km
        squared = to_corner_squared + s * (s - 2 * on_strike) + d * (d * dip_squared - 2 * on_dip)
        nearest[rows] = np.minimum(nearest[rows], squared + 2 * skew * s * d)
    return np.asarray(np.sqrt(np.maximum(nearest, 0)))


def across_and_along_km(segments: Segments, extent: Extent, x: Array, y: Array) -> tuple[Array, Array]:
    """The generalized coordinates of the sites: across each rupture's top edge, and along it from its start."""
    across_sum, along_sum = np.zeros((2, len(extent.start_km), len(x)))
    if kernels.are_compiled():
        kernels.call("strike_coordinates", *_for_kernel(segments, extent, x, y), NEAREST_KM, across_sum, along_sum)
        return across_sum, along_sum
    weights, end_km = np.zeros(across_sum.shape), extent.start_km.astype(float) + extent.length_km
    for corner_x, corner_y, east, north, begins_km, ends_km in segments.table:
        rows = np.flatnonzero((extent.start_km <= ends_km) & (end_km >= begins_km))
        from_km = np.maximum(extent.start_km[rows, None], begins_km)
        length_km = np.minimum(end_km[rows, None], ends_km) - from_km + 1e-9
        # The rupture's top edge has slid down the dip from the fault's.
        dx = x - corner_x - extent.down_dip_km[rows, None] * segments.slide[0]
        dy = y - corner_y - extent.down_dip_km[rows, None] * segments.slide[1]
        across_km, along_km = dx * north - dy * east, dx * east + dy * north + begins_km
        weight = segment_weight(along_km - from_km, across_km, length_km)
        weights[rows] += weight
        across_sum[rows] += weight * across_km
        along_sum[rows] += weight * along_km
    return across_sum / weights, along_sum / weights - extent.start_km[:, None]
