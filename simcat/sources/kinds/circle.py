"""A circular zone, such as Sharma's 300 km about a site."""

from typing import Annotated

import numpy as np
from pydantic import Field

from simcat.base import sphere
from simcat.base.arrays import Array
from simcat.base.sphere import RADIUS_KM
from simcat.reading import keys
from simcat.reading.places import require_place
from simcat.reading.raw import RawTable
from simcat.sources.kinds.zone import Zone

_CORNERS = 192  # of the polygon that stands for the circle in the integral, at a resolution of one


class CircleKeys(keys.Keys):
    """The centre in degrees, and the radius along the ground."""

    lon: keys.Number
    lat: keys.Number
    radius_km: Annotated[keys.Number, Field(ge=0.01, le=10_000)]


class Circle(Zone):
    """All the places within a distance of a centre."""

    def __init__(self, lon: float, lat: float, radius_km: float) -> None:
        self._lon, self._lat, self._radius_km = lon, lat, radius_km
        self._half_chord = float(np.sin(radius_km / (2 * RADIUS_KM)))
        self._axes = sphere.axes(lon, lat).astype(np.float32)
        self.area_km2 = sphere.AREA_KM2 * self._half_chord**2
        self.cap = sphere.Cap(sphere.vectors(lon, lat), radius_km)

    @classmethod
    def from_keys(cls, table: CircleKeys) -> "Circle":
        require_place(table.lon, table.lat)
        return cls(table.lon, table.lat, table.radius_km)

    def epicentres(self, u: Array, v: Array) -> tuple[Array, Array]:
        haversine = u.astype(np.float32) * self._half_chord**2  # of the angle from the centre; area grows as it does
        sine = 2 * np.sqrt(haversine * (1 - haversine))
        bearing = v.astype(np.float32) * (2 * np.pi)
        east, north, up = sine * np.sin(bearing), sine * np.cos(bearing), 1 - 2 * haversine
        return sphere.coordinates(np.array([a * east + b * north + c * up for a, b, c in self._axes.T]))

    def rings(self, resolution: float = 1) -> list[Array]:
        count = int(_CORNERS * resolution)
        angle = 2 * np.pi * (np.arange(count + 1) % count) / count
        # Set the corners a little outside the circle, so that the polygon has the circle's area.
        half_chord = min(self._half_chord * np.sqrt(angle[1] / np.sin(angle[1])), 1.0)
        radius_km = 2 * RADIUS_KM * np.arcsin(half_chord)
        plane = sphere.Plane(self._lon, self._lat)
        return [np.column_stack(plane.restore(radius_km * np.cos(angle), radius_km * np.sin(angle)))]

    def contains(self, lon: Array, lat: Array) -> Array:
        return self.cap.gap_km(sphere.vectors(lon, lat)) <= 0

    def centre(self) -> tuple[float, float]:
        return self._lon, self._lat

    def scenario_keys(self) -> RawTable:
        return {"circle": {"lon": self._lon, "lat": self._lat, "radius_km": self._radius_km}}
