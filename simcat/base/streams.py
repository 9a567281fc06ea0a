"""Random streams, keyed by purpose and block, so that no draw depends on the order in which work is done."""

import math
from enum import IntEnum

import numpy as np

from simcat.base.arrays import Array


class Purpose(IntEnum):
    """What a stream's numbers are used for. The values are part of what a seed means, so never reuse one."""

    BRANCHES = 0
    COUNTS = 1
    CATALOGUE = 2
    EPSILONS = 3
    SOIL = 4
    TILT = 5
    RESAMPLING = 6
    LOSS_YEARS = 7


def stream(seed: int, purpose: Purpose, *block: int) -> np.random.Generator:
    """The generator of one purpose, and of one block of events or one part if that is given."""
    return np.random.Generator(np.random.SFC64(np.random.SeedSequence(seed, spawn_key=(int(purpose), *block))))


def normals(rng: np.random.Generator, *shape: int) -> Array:
    """Standard normals in float32 by Box and Muller's method, which vectorises where NumPy's ziggurat cannot.

    The radius comes from 31 bits, so the tail ends at 6.66 standard deviations, a probability of 1e-11.
    """
    count = math.prod(shape)
    result = np.empty(count + count % 2, np.float32)
    for start in range(0, len(result), 2**18):  # in pieces that stay in the cache
        pairs = result[start : start + 2**18].reshape(2, -1)
        words = rng.bit_generator.random_raw(pairs.shape[1]).view(np.int32)  # two from each 64 random bits
        for_radius, angle = words.reshape(2, -1).astype(np.float32)
        radius = np.abs(for_radius + 0.5)
        radius *= 2.0**-31
        np.sqrt(-2 * np.log(radius, out=radius), out=radius)
        angle *= np.pi * 2.0**-31
        np.cos(angle, out=pairs[0])
        np.sin(angle, out=pairs[1])
        pairs *= radius
    return result[:count].reshape(shape)
