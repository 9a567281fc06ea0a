"""The uncertainty of a Poisson count."""

import numpy as np

from simcat.base.arrays import Array
from simcat.base.special import gammaincinv


def count_interval(counts: Array) -> tuple[Array, Array]:
    """Garwood's (1936) exact 95 % interval for the mean of each count."""
    # The quantiles are slow, and most counts repeat, so each distinct count is worked out once.
    largest = int(counts.max(initial=0))
    if largest < counts.size // 8:
        distinct, which = np.arange(largest + 1), counts
    else:
        distinct, which = np.unique(counts, return_inverse=True)
    low = np.where(distinct > 0, gammaincinv(np.maximum(distinct, 1), 0.025), 0)
    high = gammaincinv(distinct + 1, 0.975)
    return low[which].reshape(counts.shape), high[which].reshape(counts.shape)
