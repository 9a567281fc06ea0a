"""A rupture's length over its width: one number, or one that changes with magnitude."""

from dataclasses import dataclass
from typing import Annotated

import numpy as np
from pydantic import BeforeValidator

from simcat.base.arrays import Values
from simcat.base.errors import InputError
from simcat.reading import keys
from simcat.reading.raw import Raw


def _checked(raw: Raw) -> Raw:
    """A number, or pairs of a magnitude and a ratio."""
    try:
        if not isinstance(raw, list):
            return keys.parse_number(keys.AspectRatio, raw, "")
        pairs = keys.parse_value(list[tuple[keys.Magnitude, keys.AspectRatio]], raw, "")
    except InputError:
        pairs = []
    magnitudes = [magnitude for magnitude, _ in pairs]
    if not pairs or magnitudes != sorted(set(magnitudes)):
        raise ValueError("should be a number from 0.01 to 100, or pairs of a rising magnitude and such a number")
    return [list(pair) for pair in pairs]


AspectRatioKey = Annotated[Raw, BeforeValidator(_checked)]


@dataclass(frozen=True)
class AspectRatio:
    """Linear between its magnitudes, and constant beyond them."""

    magnitudes: tuple[float, ...]
    ratios: tuple[float, ...]

    @classmethod
    def of(cls, checked: Raw) -> "AspectRatio":
        """From the value of an ``AspectRatioKey``."""
        magnitudes, ratios = zip(*(checked if isinstance(checked, list) else [(0.0, checked)]), strict=True)
        return cls(magnitudes, ratios)

    def at(self, moment_magnitude: Values) -> Values:
        return self.ratios[0] if len(self.ratios) == 1 else np.interp(moment_magnitude, self.magnitudes, self.ratios)
