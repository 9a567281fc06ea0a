"""Models that are given as tables."""

from collections.abc import Mapping

import numpy as np

from simcat.base.arrays import Array, Values
from simcat.base.measures import Measure
from simcat.motion.model import Prediction, RowModel, Scene, published


def _cell(axis: Array, x: Values) -> tuple[Values, Values]:
    """The interval of the axis that holds each value, and the fraction through it, held at the edges."""
    x = np.asarray(x)
    axis = axis.astype(x.dtype) if x.dtype == np.float32 else axis
    index = np.searchsorted(axis[1:-1], x)
    return index, np.clip((x - axis.take(index)) / np.diff(axis).take(index), 0, 1)


class TableModel(RowModel):
    """ln medians on a grid: bilinear in magnitude and ln distance, and held beyond the edges."""

    def __init__(
        self,
        magnitudes: Array,
        distances_km: Array,
        ln_medians: Mapping[Measure, Array],
        sigmas: Mapping[Measure, float],
    ) -> None:
        self.measures = list(ln_medians)
        self.magnitude_kinks, self.distance_kinks_km = tuple(magnitudes.tolist()), tuple(distances_km.tolist())
        self.magnitude_range = self.magnitude_kinks[0], self.magnitude_kinks[-1]
        self.distance_range_km = self.distance_kinks_km[0], self.distance_kinks_km[-1]
        # A table that starts at zero has no logarithm there; it is read in ln(distance + 1 km).
        self._shift = 0.0 if distances_km[0] > 0 else 1.0
        self._magnitudes, self._ln_distances = magnitudes, np.log(distances_km + self._shift)
        self._ln_medians, self._sigmas = dict(ln_medians), dict(sigmas)

    def row(self, measure: Measure, scene: Scene) -> Prediction:
        def locate() -> tuple[Array, Array, Array]:
            i, s = _cell(self._magnitudes, scene.magnitude)
            j, t = _cell(self._ln_distances, np.log(np.maximum(scene.distance_km + self._shift, 1e-6)))
            return i * len(self._ln_distances) + j, s, t

        corner, s, t = scene.once(self, locate)
        grid = self._ln_medians[measure].astype(t.dtype).ravel()
        columns = len(self._ln_distances)
        a, b, c, d = (grid[offset:].take(corner) for offset in (0, 1, columns, columns + 1))
        near, far = a + s * (c - a), b + s * (d - b)
        return Prediction(near + t * (far - near), self._sigmas.get(measure, float("nan")))


def published_grid(name: str, to_ln: float = 1.0) -> tuple[Array, Array, dict[Measure, Array]]:
    headings, rows = published(name)
    magnitudes = next(iter(rows.values()))[:, 0]
    return magnitudes, np.array(headings[1:], float), {measure: row[:, 1:] * to_ln for measure, row in rows.items()}


class ShakenAreas(RowModel):
    """Sharma's form: the area shaken above each level, by magnitude, taken as a disc about the epicentre.

    A disc's radius is linear in magnitude, and ln motion is linear in distance between discs. The table says nothing
    of motions above its top level or below its lowest: the first stand just above the top, the second at nearly zero.
    """

    distance = "joyner-boore"

    def __init__(self, magnitudes: Array, tables: Mapping[Measure, tuple[Array, Array]]) -> None:
        """``tables`` holds rising levels, and areas in km^2 as [magnitude, level]."""
        self.measures = list(tables)
        self._magnitudes = magnitudes
        self._tables = {
            measure: (np.log(levels), np.sqrt(areas / np.pi)) for measure, (levels, areas) in tables.items()
        }
        self.magnitude_kinks = tuple(magnitudes.tolist())
        self.magnitude_range = self.magnitude_kinks[0], self.magnitude_kinks[-1]

    def row(self, measure: Measure, scene: Scene) -> Prediction:
        ln_levels, radii = self._tables[measure]
        i, s = _cell(self._magnitudes, scene.magnitude)
        distance = scene.distance_km
        outer = radii[i, 0] + s * (radii[i + 1, 0] - radii[i, 0])
        ln_motion = np.where(distance < outer, ln_levels[0] + 1e-5, ln_levels[0] - 20)
        for k in range(1, len(ln_levels)):
            inner = radii[i, k] + s * (radii[i + 1, k] - radii[i, k])
            share = np.clip((outer - distance) / np.maximum(outer - inner, 1e-9), 0, 1)
            # Towards a level that no area reaches, stop just short of it.
            ln_motion = ln_motion + share * (ln_levels[k] - ln_levels[k - 1]) * np.where(inner > 0, 1, 0.999)
            outer = inner
        return Prediction(ln_motion, 0.0)
