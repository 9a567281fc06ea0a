"""Magnitude scales. Events keep their source's own magnitude, and ground-motion models get moment magnitude."""

import numpy as np

from simcat.base.arrays import Array

SCALES = ("Mw", "mN", "mhf")
MN_JUMP = 5.5  # where the conversion from Nuttli magnitude changes its form


def moment_magnitude(magnitude: Array, scale: str) -> Array:
    """mN converts by Atkinson (1993) as the GSC applies it; the high-frequency scale equals M on average."""
    if scale != "mN":
        return magnitude
    return np.where(magnitude <= MN_JUMP, 0.98 * magnitude - 0.39, 2.715 + magnitude * (0.127 * magnitude - 0.277))
