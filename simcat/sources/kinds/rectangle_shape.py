"""The size and the place of a rectangle about a hypocentre, and the distances to it."""

from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple

import numpy as np

from simcat.base.arrays import Array, Values
from simcat.ruptures.context import AZIMUTH, DEPTH, DIP, REPI, RHYPO, RJB, RRUP, RX, RY0, TOP, WIDTH
from simcat.sources.aspect_ratio import AspectRatio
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
    def centre_km(self) -> Array:
        """How far its centre lies from the epicentre, across the ground and towards the dip."""
        return np.asarray(self.width_km / 2 * np.cos(np.radians(self.dip)) - self.top_edge_km)

    def starting_at_its_centre(self) -> "Rectangle":
        return self._replace(depth_km=self.top_km + self.width_km / 2 * np.sin(np.radians(self.dip)))

    @property
    def reach_km(self) -> Array:
        """A bound on how far any part of it lies from the epicentre, across the ground."""
        across_km = np.maximum(self.top_edge_km, self.width_km * np.cos(np.radians(self.dip)) - self.top_edge_km)
        return np.asarray(np.hypot(self.length_km / 2, across_km))


@dataclass(frozen=True)
class RectangleShape:
    """How a source's ruptures grow with magnitude, between two depths."""

    scaling: Scaling
    aspect_ratio: AspectRatio
    top_km: float
    bottom_km: float
    moves_hypocentres: bool = False  # to the centre of a rupture that has had to slide
    # How far down a rupture its hypocentre is, as a share, at each of some focal depths.
    depths_km: tuple[float, ...] = (0.0,)
    shares_down: tuple[float, ...] = (0.5,)

    def about(self, moment_magnitude: Values, depth_km: Values, plane: NodalPlane) -> Rectangle:
        """It keeps its aspect ratio until it fills the layer, then lengthens. It slides along its dip until it fits."""
        area_km2, sin_dip = self.scaling.area_km2(moment_magnitude, plane.rake), float(np.sin(np.radians(plane.dip)))
        width_km = np.minimum(
            np.sqrt(area_km2 / self.aspect_ratio.at(moment_magnitude)), (self.bottom_km - self.top_km) / sin_dip
        )
        height_km = width_km * sin_dip
        share = (
            self.shares_down[0] if len(self.depths_km) == 1 else np.interp(depth_km, self.depths_km, self.shares_down)
        )
        top_km = np.maximum(np.minimum(depth_km - height_km * share, self.bottom_km - height_km), self.top_km)
        return Rectangle(area_km2 / np.maximum(width_km, 1e-30), width_km, top_km, depth_km, plane.dip)

    def at_sites(self, rectangle: Rectangle, along_km: Array, across_km: Array) -> "RectanglesAtSites":
        """For rectangles from ``about``, and the sites' offsets from the epicentres that they were made about."""
        if not self.moves_hypocentres:
            return RectanglesAtSites(rectangle, along_km, across_km)
        return RectanglesAtSites(rectangle.starting_at_its_centre(), along_km, across_km - rectangle.centre_km)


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
        if name == AZIMUTH:
            return np.asarray(np.degrees(np.arctan2(self.across_km, self.along_km)) % 360)
        own = self.rectangle
        known = {TOP: own.top_km, DIP: own.dip, WIDTH: own.width_km, DEPTH: own.depth_km}
        return np.asarray(known.get(name, np.nan))  # they do not know where on the Earth they are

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
