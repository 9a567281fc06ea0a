"""A fault's surface as plane segments under a trace, and the distances from sites to parts of it."""

import numpy as np

from simcat.base import sphere
from simcat.base.arrays import Array, Values
from simcat.base.errors import InputError
from simcat.reading.raw import RawTable
from simcat.sources.kinds.strike_coordinates import beyond_the_ends_km
from simcat.sources.kinds.surface import Surface
from simcat.sources.kinds.traced_distances import Segments, across_and_along_km, nearest_km
from simcat.sources.ruptures import Extent, Ruptures, TopEdges


class TracedSurface(Surface):
    """Every segment slides down one dip vector, so that the surface has no gaps.

    By default that is at right angles to the line from the trace's start to its end.
    The trace lies above the top edge, or with ``outcrop`` where the plane would reach the ground.
    """

    def __init__(
        self,
        trace: Array,
        *,
        dip: float,
        top_km: float,
        bottom_km: float,
        outcrop: bool,
        dip_azimuth: float | None = None,
    ) -> None:
        if bottom_km <= top_km:
            raise InputError(f"bottom_km = {bottom_km:g} must be deeper than top_km = {top_km:g}")
        xyz = sphere.vectors(*trace.T)
        centre, radius_km = sphere.bounding_cap(xyz)
        if radius_km > 1500:
            raise InputError(f"the trace spans {2 * radius_km:.0f} km; split a fault of more than 3,000 km")
        self._plane = sphere.Plane(*map(float, sphere.coordinates(centre)))
        corners = np.column_stack(self._plane.project(xyz))  # [corner, km east and north]
        corners = corners[np.append(True, np.hypot(*np.diff(corners, axis=0).T) > 1e-6)]
        chord = corners[-1] - corners[0]
        if np.hypot(*chord) < 1e-3:
            raise InputError("the trace must end somewhere other than where it starts")

        sides = np.diff(corners, axis=0)
        lengths = np.hypot(*sides.T)
        self.corners_along_km = np.append(0, np.cumsum(lengths))
        self._dips_askew = len(sides) > 1 or dip_azimuth is not None
        if dip_azimuth is not None:
            chord = np.array([-np.cos(np.radians(dip_azimuth)), np.sin(np.radians(dip_azimuth))])
        self._dip_direction = to_the_right = np.array([chord[1], -chord[0]]) / np.hypot(*chord)
        self.sin_dip = float(np.sin(np.radians(dip)))
        self._slide = to_the_right * np.cos(np.radians(dip))  # across the ground, for each km down the dip
        self._top_corners = corners + self._slide * top_km / self.sin_dip if outcrop else corners
        spans_km = self.corners_along_km[:-1], self.corners_along_km[1:]
        table = np.column_stack([self._top_corners[:-1], sides / lengths[:, None], *spans_km])
        self._segments = Segments(np.ascontiguousarray(table, float), self._slide)

        self.strike = float(np.degrees(np.arctan2(*chord)) % 360)
        self.dip, self.top_km, self.bottom_km = dip, top_km, bottom_km
        self.length_km = float(self.corners_along_km[-1])
        self.width_km = (bottom_km - top_km) / self.sin_dip
        self.area_km2 = self.length_km * self.width_km
        self.cap = sphere.Cap(centre, radius_km + bottom_km / float(np.tan(np.radians(dip))) + 1)

    def _dip_azimuth_at(self, place: Array) -> float:
        """In degrees from the north of a place, given as a unit vector."""
        x, y = self._plane.project(place[:, None])
        one_km_on = sphere.vectors(*self._plane.restore(x + self._dip_direction[0], y + self._dip_direction[1]))
        east, north = sphere.Plane(*map(float, sphere.coordinates(place))).project(one_km_on)
        return float(np.degrees(np.arctan2(east[0], north[0])) % 360)

    def extent(self, area_km2: Array, aspect_ratio: Values, along: Array, down: Array) -> Extent:
        """A rupture keeps its aspect ratio until it fills the fault's width, then grows in length, within the fault."""
        wanted_width_km = np.maximum(np.sqrt(area_km2 / aspect_ratio), area_km2 / self.length_km)
        width_km = np.minimum(wanted_width_km, self.width_km)
        length_km = np.minimum(area_km2 / width_km, self.length_km)
        return Extent(along * (self.length_km - length_km), length_km, down * (self.width_km - width_km), width_km)

    def centres(self, extent: Extent) -> Ruptures:
        return Ruptures(*self.point(extent.start_km + extent.length_km / 2, extent.down_dip_km + extent.width_km / 2))

    def top_edges(self, extent: Extent) -> TopEdges:
        lon1, lat1, _ = self.point(extent.start_km, extent.down_dip_km)
        lon2, lat2, depth_km = self.point(extent.start_km + extent.length_km, extent.down_dip_km)
        return TopEdges(lon1, lat1, lon2, lat2, depth_km, self.strike, self.dip)

    def keys_of(self, extent: Extent) -> RawTable:
        start_km, length_km, down_dip_km, width_km = (float(column[0]) for column in extent)
        bends_km = [km for km in self.corners_along_km if start_km < km < start_km + length_km]
        along_km = np.array([start_km, *bends_km, start_km + length_km])
        lon, lat, top_km = self.point(along_km, np.full(len(along_km), down_dip_km))
        table = {
            "trace": np.column_stack([lon, lat]).tolist(),
            "top_km": float(top_km[0]),
            "bottom_km": float(top_km[0]) + width_km * self.sin_dip,
            "dip": self.dip,
        }
        if self._dips_askew:  # so a part of it would not dip at right angles to its own ends
            table["dip_azimuth"] = self._dip_azimuth_at(sphere.bounding_cap(sphere.vectors(lon, lat)).centre)
        return table

    def outlines(self) -> list[Array]:
        bottom_corners = self._top_corners[::-1] + self._slide * self.width_km
        ring = np.vstack([self._top_corners, bottom_corners, self._top_corners[:1]])
        return [np.column_stack(self._plane.restore(*ring.T))]

    def point(self, along_km: Array, down_dip_km: Array) -> tuple[Array, Array, Array]:
        """Longitude, latitude and depth of points on the surface."""
        x = np.interp(along_km, self.corners_along_km, self._top_corners[:, 0]) + self._slide[0] * down_dip_km
        y = np.interp(along_km, self.corners_along_km, self._top_corners[:, 1]) + self._slide[1] * down_dip_km
        lon, lat = self._plane.restore(x, y)
        return lon, lat, self.top_km + down_dip_km * self.sin_dip

    def top_depths_and_dips(self, extent: Extent) -> tuple[Values, Values]:
        return self.top_km + extent.down_dip_km * self.sin_dip, self.dip

    def hypocentre_depths_km(self, extent: Extent) -> Array:
        if self.given_hypocentre is not None:
            return super().hypocentre_depths_km(extent)
        return np.asarray(self.top_km + (extent.down_dip_km + extent.width_km / 2) * self.sin_dip)

    def rupture_distance_km(self, extent: Extent, sites: Array) -> Array:
        return nearest_km(self._segments, extent, *self._plane.project(sites), self.top_km, self.sin_dip)

    def joyner_boore_distance_km(self, extent: Extent, sites: Array) -> Array:
        """The distance to the same ruptures pressed flat onto the ground."""
        return nearest_km(self._segments, extent, *self._plane.project(sites), 0.0, 0.0)

    def rx_and_ry0_km(self, extent: Extent, sites: Array) -> tuple[Array, Array]:
        across_km, along_km = across_and_along_km(self._segments, extent, *self._plane.project(sites))
        return across_km, beyond_the_ends_km(along_km, extent.length_km[:, None])
