"""How closely the integral spaces a fault's floating ruptures, which is more closely the nearer they are to a site."""

from functools import cached_property
from typing import NamedTuple

import numpy as np

from simcat.base.arrays import Array
from simcat.sources.kinds.fault_nodes import Places, Rule, even_rule, graded_rule, lattice_places, places_of
from simcat.sources.kinds.surface import Surface
from simcat.sources.quadrature import Quadrature
from simcat.sources.ruptures import Extent

# Sites are put in classes by their distance from the fault, each this many times as far as the last.
_NEAR_KM, _CLASS_RATIO, CLASSES = 8.0, 3.0, 4
# The spacing of the ruptures for the nearest class, and the least number of them, at a resolution of one.
_ALONG_KM, _DOWN_KM = 3.0, 2.5
_LEAST_ALONG, _LEAST_DOWN, _LEAST_ACROSS_THE_LIMIT = 3, 2, 6
MOST_ON_A_LATTICE = 5000
# With room for more ruptures than this in a row, those far from the sites are spaced more widely.
_MOST_EVENLY_SPACED = 16
_WIDE_KM = 40.0  # a fault with this much room down its dip is spaced there as it is along its strike
_FEW_PAIRS = 6000
_STRIP_KM, _MOST_STRIPS = 8.0, 256


def distance_classes(gap_km: Array) -> Array:
    return np.asarray(np.minimum(np.log1p(gap_km / _NEAR_KM) / np.log(_CLASS_RATIO), CLASSES - 1).astype(int))


class SiteClass(NamedTuple):
    """Sites that are about as far from the fault."""

    number: int
    is_cut: bool  # whether the distance limit may cut the fault, as they see it
    sites: Array


def with_small_ones_joined(classes: list[SiteClass], room_km: Array, resolution: float) -> list[SiteClass]:
    """From near to far. Starting a batch costs as much as thousands of pairs, so a few sites join a nearer class."""
    found = classes[:1]
    for own in classes[1:]:
        last = found[-1]
        along = np.maximum(room_km[0] / (_ALONG_KM * _CLASS_RATIO**last.number), _LEAST_ALONG)
        ruptures = resolution**2 * along @ np.maximum(room_km[1] / _DOWN_KM, _LEAST_DOWN)
        if len(own.sites) * ruptures < _FEW_PAIRS:
            found[-1] = SiteClass(last.number, last.is_cut or own.is_cut, np.concatenate([last.sites, own.sites]))
        else:
            found.append(own)
    return found


def widest_group_km(distance_class: int, room_km: float) -> float:
    """How far apart sites may be and still share their ruptures."""
    spacing_km = _ALONG_KM * _CLASS_RATIO**distance_class
    return np.inf if room_km < 3 * _MOST_EVENLY_SPACED * spacing_km else 1.5 * _MOST_EVENLY_SPACED * spacing_km


class Spacing:
    """For some sites of one class, given as unit vectors. ``is_cut`` is whether the distance limit cuts the fault."""

    def __init__(self, surface: Surface, xyz: Array, distance_class: int, asked: Quadrature, *, is_cut: bool) -> None:
        self._surface, self._xyz, self._asked = surface, xyz, asked
        self._coarser = _CLASS_RATIO**distance_class
        self._least_along = _LEAST_ACROSS_THE_LIMIT if is_cut else _LEAST_ALONG

    def places(self, along_km: float, down_km: float) -> Places:
        """For one magnitude, whose ruptures have this much room. The depth matters even from afar."""
        if self._asked.has_steps and max(along_km, down_km) >= 1e-6:
            wanted = min(max(100, 4 * along_km, along_km * down_km / 2), MOST_ON_A_LATTICE)
            return lattice_places(wanted * self._asked.resolution)
        count_along = along_km / (_ALONG_KM * self._coarser)
        count_down = min(down_km, np.sqrt(20 * down_km)) / (_DOWN_KM * self._coarser**0.3)
        if down_km > _WIDE_KM:
            count_down = max(down_km / (_ALONG_KM * self._coarser), _LEAST_ACROSS_THE_LIMIT)
        along = self._rule(along_km, count_along, self._least_along, is_along=True)
        return places_of(along, self._rule(down_km, count_down, _LEAST_DOWN, is_along=False))

    def _rule(self, room_km: float, count: float, least: int, *, is_along: bool) -> Rule:
        resolution = self._asked.resolution
        if room_km < 1e-6:
            return even_rule(1)
        if count <= _MOST_EVENLY_SPACED:
            return even_rule(int(np.ceil(max(count, least) * resolution - 1e-9)))
        gap_km, whole_km = self._strips_along if is_along else self._strips_down
        # A rupture that starts in one strip is as near as the nearest of the strips that it covers.
        starts = int(np.clip(np.ceil(len(gap_km) * room_km / whole_km), 1, len(gap_km)))
        covered = np.lib.stride_tricks.sliding_window_view(gap_km, len(gap_km) - starts + 1)
        closeness = (_NEAR_KM + gap_km.min()) / (_NEAR_KM + covered.min(axis=1))
        return graded_rule(closeness, int(np.ceil(max(count * closeness.mean(), 2 * least) * resolution)))

    @cached_property
    def _strips_along(self) -> tuple[Array, float]:
        """The distance from the nearest site to each strip across the fault, and the fault's length."""
        whole = self._surface.whole()
        start_km, size_km = _strips(float(whole.length_km[0]))
        strips = Extent(start_km, size_km, 0 * start_km, whole.width_km.repeat(len(start_km)))
        return self._surface.rupture_distance_km(strips, self._xyz).min(axis=1), float(whole.length_km[0])

    @cached_property
    def _strips_down(self) -> tuple[Array, float]:
        """The same for strips along it, and its width."""
        whole = self._surface.whole()
        start_km, size_km = _strips(float(whole.width_km[0]))
        strips = Extent(0 * start_km, whole.length_km.repeat(len(start_km)), start_km, size_km)
        return self._surface.rupture_distance_km(strips, self._xyz).min(axis=1), float(whole.width_km[0])


def _strips(whole_km: float) -> tuple[Array, Array]:
    """Where each starts, and its size."""
    count = int(np.clip(whole_km / _STRIP_KM, 1, _MOST_STRIPS))
    return whole_km / count * np.arange(count), np.full(count, whole_km / count)
