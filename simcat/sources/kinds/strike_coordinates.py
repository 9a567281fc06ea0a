"""Rx and Ry0 for a top edge of several segments, by the generalized coordinates of Spudich and Chiou (2015).

Each segment gives a site a coordinate u along it and t across it. The site's own are their means, weighted by the
integral of 1 / distance^2 along each segment, which makes them smooth round every bend.
"""

import numpy as np

from simcat.base.arrays import Array, Values

NEAREST_KM = 1e-4  # across a segment, so that a site on its line has a finite weight


def segment_weight(u_km: Array, t_km: Array, length_km: Values) -> Array:
    """Equation 1: the angle that the segment spans from the site, over the distance across it."""
    across_km = np.maximum(np.abs(t_km), NEAREST_KM)
    return np.asarray(np.arctan2(length_km * across_km, across_km * across_km + u_km * (u_km - length_km)) / across_km)


def beyond_the_ends_km(u_km: Array, length_km: Values) -> Array:
    """Ry0, from the coordinate along a whole top edge."""
    return np.asarray(np.maximum(np.maximum(-u_km, u_km - length_km), 0))
