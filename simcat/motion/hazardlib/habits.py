"""What hazardlib's models do not declare, found by asking each of them about a few earthquakes."""

import re
from collections.abc import Sequence
from contextlib import suppress
from dataclasses import dataclass

import numpy as np

from simcat.base.arrays import Array
from simcat.base.errors import InputError
from simcat.base.measures import Measure
from simcat.motion.hazardlib.calling import computed
from simcat.motion.hazardlib.inputs import NO_DEPTH
from simcat.motion.hazardlib.loading import Recipe

ANY_MAGNITUDE = (0.0, 12.0)
_TRIED_MAGNITUDES = np.arange(20, 101) / 10


@dataclass(frozen=True)
class Trial:
    """A model, its measures, and one ordinary record for it."""

    recipe: Recipe
    measures: Sequence[Measure]
    record: Array

    def _with(self, **columns: Array | float) -> Array:
        records = self.record.repeat(max(map(np.size, columns.values())))
        for name, values in columns.items():
            records[name] = values
        return records

    def _motions(self, records: Array) -> Array:
        return np.concatenate([computed(self.recipe, measure, records) for measure in self.measures])

    def gives_motions(self) -> bool:
        try:
            self._motions(self.record)
        except InputError:
            return False
        return True

    def undeclared_input(self) -> str | None:
        """One that the model reads without saying so. OpenQuake gives it those of all the other models too."""
        try:
            self._motions(self.record)
        except InputError as error:
            found = re.search(r"(?:recarray has no attribute|no field of name) (\w+)", str(error))
            return found[1] if found and found[1] not in (self.record.dtype.names or ()) else None
        return None

    def magnitude_span(self) -> tuple[float, float]:
        """A table has ends. This raises the model's own error if it gives nothing at all."""
        ordinary = 7.0
        try:
            for magnitude in _TRIED_MAGNITUDES[[0, -1]]:
                self._motions(self._with(mag=magnitude))
            return ANY_MAGNITUDE
        except InputError:
            taken = []
        for magnitude in _TRIED_MAGNITUDES.tolist():
            with suppress(InputError):
                computed(self.recipe, self.measures[0], self._with(mag=magnitude))
                taken.append(magnitude)
        self._motions(self._with(mag=taken[0] if taken else ordinary))
        return taken[0], taken[-1]

    def takes_mixed_magnitudes(self, span: tuple[float, float]) -> bool:
        """OpenQuake gives a model one magnitude at a time, and some rely on that without saying so."""
        records = self._with(mag=np.round(np.linspace(max(span[0], 4), min(span[1], 9.2), 14), 1))
        apart = np.hstack([self._motions(records[[k]]) for k in range(len(records))])
        try:
            rising, falling = self._motions(records), self._motions(records[::-1])[:, ::-1]
        except InputError:
            return False
        return _alike(apart, rising) and _alike(apart, falling)

    def knows_no_depth(self, name: str, magnitude: float) -> bool:
        """Whether it takes -999, or any negative depth, as unknown. Then its motions jump at one of the two."""
        depths = NO_DEPTH, NO_DEPTH + 1e-7, -1e-7, 1e-7
        try:
            at_the_mark, beside_it, under_zero, over_zero = (
                self._motions(self._with(mag=magnitude, vs30=400.0, **{name: depth})) for depth in depths
            )
        except InputError:
            return False
        jumps_at_zero = _alike(at_the_mark, under_zero) and not _alike(under_zero, over_zero)
        return bool(np.isfinite(at_the_mark).all()) and (jumps_at_zero or not _alike(at_the_mark, beside_it))

    def is_alike_at_both_ends(self, magnitude: float) -> bool:
        """Whether its motions are the same off either end of a rupture, as the integral takes them to be."""
        azimuth = np.array([10.0, 50.0, 300.0, 340.0])
        one_end, other_end = (self._with(mag=magnitude, azimuth=each) for each in (azimuth, (180 - azimuth) % 360))
        return _alike(self._motions(one_end), self._motions(other_end))


def _alike(first: Array, second: Array) -> bool:
    return bool(np.allclose(first, second, rtol=0, atol=1e-5, equal_nan=True))
