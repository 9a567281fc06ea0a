"""The size and the place of a rectangle about a hypocentre, and the distances to it."""

from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple

import numpy as np

from simcat.base.arrays import Array, Values
from simcat.ruptures.context import DEPTH, DIP, REPI, RHYPO, RJB, RRUP, RX, RY0, TOP, WIDTH
from simcat.sources.scaling import Scaling


class NodalPlane(NamedTuple):
    """In degrees. A strike of NaN is drawn uniformly, and a rake of NaN is not known."""

    strike: float
    dip: float
    rake: float
    weight: float


class Rectangle(NamedTuple):
    """Some rectangles, each centred along its strike on its hypocentre. The parts broadcast together."""

    length_km: Array
    width_km: Array
    top_km: Array
    depth_km: Values  # of the hypocentre
    dip: Values

    @property
    def top_edge_km(self) -> Array:
        """How far the top edge lies from the epicentre, across the ground and against the dip."""
        return np.asarray((self.depth_km - self.top_km) / np.tan(np.radians(self.dip)))

    @property
    def reach_km(self) -> Array:
        """A bound on how far any part of it lies from the epicentre, across the ground."""
        across_km = np.maximum(self.top_edge_km, self.width_km * np.cos(np.radians(self.dip)) - self.top_edge_km)
        return np.asarray(np.hypot(self.length_km / 2, across_km))


@dataclass(frozen=True)
class RectangleShape:
    """How a source's ruptures grow with magnitude, between two depths."""

    scaling: Scaling
    aspect_ratio: float
    top_km: float
    bottom_km: float

    def about(self, moment_magnitude: Values, depth_km: Values, plane: NodalPlane) -> Rectangle:
        """It keeps its aspect ratio until it fills the layer, then lengthens. It slides along its dip until it fits."""
        area_km2, sin_dip = self.scaling.area_km2(moment_magnitude, plane.rake), float(np.sin(np.radians(plane.dip)))
        width_km = np.minimum(np.sqrt(area_km2 / self.aspect_ratio), (self.bottom_km - self.top_km) / sin_dip)
        height_km = width_km * sin_dip
        top_km = np.maximum(np.minimum(depth_km - height_km / 2, self.bottom_km - height_km), self.top_km)
        return Rectangle(area_km2 / np.maximum(width_km, 1e-30), width_km, top_km, depth_km, plane.dip)


@dataclass(frozen=True)
class RectanglesAtSites:
    """Some rectangles, and some sites by their offsets in km from the epicentres. It is an ``InputOf``."""

    rectangle: Rectangle
    along_km: Array  # the strike
    across_km: Array  # towards the dip

    def __call__(self, name: str) -> Array:
        if name == RJB:
            past_the_bottom_km = self._rx_km - self.rectangle.width_km * self._cos_dip
            return self._with_ry0(np.maximum(np.maximum(-self._rx_km, past_the_bottom_km), 0) ** 2)
        if name == RRUP:
            return self._rupture_km()
        if name in (REPI, RHYPO):
            depth_km = self.rectangle.depth_km if name == RHYPO else 0
            return np.asarray(np.sqrt(self.along_km**2 + self.across_km**2 + depth_km**2))
        if name in (RX, RY0):
            return self._rx_km if name == RX else self._ry0_km
        own = self.rectangle
        return np.asarray({TOP: own.top_km, DIP: own.dip, WIDTH: own.width_km, DEPTH: own.depth_km}[name])

    @cached_property
    def _cos_dip(self) -> Array:
        return np.asarray(np.cos(np.radians(self.rectangle.dip)))

    @cached_property
    def _rx_km(self) -> Array:
        return self.across_km + self.rectangle.top_edge_km

    @cached_property
    def _ry0_km(self) -> Array:
        return np.asarray(np.maximum(np.abs(self.along_km) - self.rectangle.length_km / 2, 0))

    def _rupture_km(self) -> Array:
        top_km, sin_dip = self.rectangle.top_km, np.sin(np.radians(self.rectangle.dip))
        down_dip_km = np.clip(self._rx_km * self._cos_dip - top_km * sin_dip, 0, self.rectangle.width_km)
        return self._with_ry0((self._rx_km - down_dip_km * self._cos_dip) ** 2 + (top_km + down_dip_km * sin_dip) ** 2)

    def _with_ry0(self, squared_in_section: Array) -> Array:
        """A distance, from its square in the cross-section at right angles to the strike."""
        return np.asarray(np.sqrt(squared_in_section + self._ry0_km**2))
