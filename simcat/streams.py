"""Random streams, keyed by purpose and block, so that no draw depends on the order in which work is done."""

from enum import IntEnum

import numpy as np


class Purpose(IntEnum):
    """The numbers are part of what a seed means; never reuse one."""

    BRANCHES = 0
    COUNTS = 1
    CATALOGUE = 2
    EPSILONS = 3
    SOIL = 4
    TILT = 5
    RESAMPLING = 6


def stream(seed: int, purpose: Purpose, *block: int) -> np.random.Generator:
    return np.random.Generator(np.random.SFC64(np.random.SeedSequence(seed, spawn_key=(int(purpose), *block))))
