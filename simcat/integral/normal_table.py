"""The normal distribution from a fine table, which is several times as quick as its formula.

The table is read along straight lines. That is good to two parts in a million, four sigmas out.
"""

import math
from functools import lru_cache

import numpy as np

from simcat.base.arrays import Array, Values, slices
from simcat.motion.branch import Truncation

_STEPS_IN_A_SIGMA = 1024
_FARTHEST_ABOVE, _FARTHEST_BELOW = 13.0, -7.0  # epsilons, beyond which the chances count as 0 and as 1
_AT_ONCE = 2**15  # probabilities, for which every step stays in the processor's cache


class NormalTable:
    """The chance that epsilon exceeds a value. The table runs from the largest epsilon down to the least."""

    def __init__(self, truncation: Truncation | None) -> None:
        low, high = (truncation.low, truncation.high) if truncation else (-np.inf, np.inf)
        self._largest, least = min(high, _FARTHEST_ABOVE), max(low, _FARTHEST_BELOW)
        self._steps = int(np.ceil((self._largest - least) * _STEPS_IN_A_SIGMA))
        self._step = (self._largest - least) / self._steps
        epsilons = np.linspace(self._largest, least, self._steps + 1)
        above = np.array(list(map(math.erfc, (epsilons / math.sqrt(2)).tolist()))) / 2  # without importing SciPy
        self._chance = (above - above[0]) / (above[-1] - above[0])
        self._rise = np.append(np.diff(self._chance), 0)

    def exceedance(self, ln_median: Array, sigma: Values, ln_levels: Array) -> Array:
        """With the levels along a new last axis."""
        ln_median, sigma = np.broadcast_arrays(ln_median, sigma)
        steps_in_a_unit = (1 / (self._step * sigma.astype(float))).reshape(-1, 1)
        of_the_median = self._largest / self._step + ln_median.reshape(-1, 1) * steps_in_a_unit
        found = np.empty((ln_median.size, len(ln_levels)))
        for some in slices(len(found), _AT_ONCE // len(ln_levels)):
            position = of_the_median[some] - ln_levels * steps_in_a_unit[some]
            np.clip(position, 0, self._steps, out=position)
            entry = position.astype(np.intp)
            position -= entry
            position *= self._rise.take(entry, mode="clip")
            np.add(position, self._chance.take(entry, mode="clip"), out=found[some])
        return found.reshape(*ln_median.shape, -1)


@lru_cache(16)
def tabulated_normal(truncation: Truncation | None) -> NormalTable:
    return NormalTable(truncation)
