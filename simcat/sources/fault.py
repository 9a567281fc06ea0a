"""A fault of plane segments, the ruptures that float on it, and their distances from sites."""

from dataclasses import dataclass

import numpy as np

from simcat.base import sphere
from simcat.base.arrays import Array
from simcat.base.errors import InputError

# log10 of the rupture area in km^2 = a + b M, for strike-slip, reverse and normal faulting.
SCALINGS = {
    "peer": ((-4.0, 1.0),) * 3,
    "wells-coppersmith": ((-3.42, 0.90), (-3.99, 0.98), (-2.87, 0.82)),  # 1994, table 2A
}


@dataclass(frozen=True)
class Ruptures:
    """Rectangles on a fault, in km along the trace and down the dip from its top edge."""

    start_km: Array
    length_km: Array
    down_km: Array
    width_km: Array

    @property
    def sizes(self) -> tuple[Array, Array, Array, Array]:
        return self.start_km, self.length_km, self.down_km, self.width_km

    def __getitem__(self, index: Array | slice) -> "Ruptures":
        return Ruptures(*(size[index] for size in self.sizes))


class Fault:
    """Every segment slides down one dip vector, at right angles to the mean strike, so that the surface has no gaps.

    The trace lies above the top edge, or with ``outcrop`` where the plane would reach the ground.
    """

    def __init__(
        self,
        trace: Array,
        *,
        dip: float,
        rake: float,
        top_km: float,
        bottom_km: float,
        scaling: str,
        aspect_ratio: float,
        outcrop: bool,
    ) -> None:
        if bottom_km <= top_km:
            raise InputError(f"bottom_km = {bottom_km:g} must be deeper than top_km = {top_km:g}")
        xyz = sphere.vectors(*trace.T)
        centre, radius = sphere.bounding_cap(xyz)
        if radius > 1500:
            raise InputError(f"the trace spans {2 * radius:.0f} km; split a fault of more than 3,000 km")
        self._plane = sphere.Plane(*map(float, sphere.coordinates(centre)))
        corners = np.column_stack(self._plane.project(xyz))
        corners = corners[np.append(True, np.hypot(*np.diff(corners, axis=0).T) > 1e-6)]
        chord = corners[-1] - corners[0]
        if np.hypot(*chord) < 1e-3:
            raise InputError("the trace must end somewhere other than where it starts")
        sides = np.diff(corners, axis=0)
        lengths = np.hypot(*sides.T)
        self._along = sides / lengths[:, None]
        self._marks = np.append(0, np.cumsum(lengths))
        right = np.array([chord[1], -chord[0]]) / np.hypot(*chord)
        self._sin_dip = float(np.sin(np.radians(dip)))
        self._slide = right * np.cos(np.radians(dip))  # across the ground, for each km down the dip
        self._corners = corners + outcrop * self._slide * top_km / self._sin_dip
        self.strike = float(np.degrees(np.arctan2(*chord)) % 360)
        self.dip, self.rake, self.top_km, self.bottom_km = dip, rake, top_km, bottom_km
        self.length_km = float(self._marks[-1])
        self.width_km = (bottom_km - top_km) / self._sin_dip
        self.area_km2 = self.length_km * self.width_km
        self.scaling, self._aspect = scaling, aspect_ratio
        self._scaling = SCALINGS[scaling][0 if abs(rake) <= 45 or abs(rake) >= 135 else 1 if rake > 0 else 2]
        self.cap = centre, radius + bottom_km / float(np.tan(np.radians(dip))) + 1

    def outline(self) -> list[Array]:
        ring = np.vstack([self._corners, self._corners[::-1] + self._slide * self.width_km, self._corners[:1]])
        return [np.column_stack(self._plane.restore(*ring.T))]

    def ruptures(self, moment_magnitude: Array, u: Array, v: Array) -> Ruptures:
        """A rupture keeps its aspect ratio until it fills the width, then grows in length, within the fault."""
        area = 10 ** (self._scaling[0] + self._scaling[1] * moment_magnitude)
        width = np.minimum(np.maximum(np.sqrt(area / self._aspect), area / self.length_km), self.width_km)
        length = np.minimum(area / width, self.length_km)
        return Ruptures(u * (self.length_km - length), length, v * (self.width_km - width), width)

    def quadrature(self, moment_magnitude: float, resolution: float) -> Ruptures:
        """Equally likely ruptures on a Fibonacci lattice, folded so that smooth integrands converge as 1/n^2."""
        one = self.ruptures(np.array([moment_magnitude]), np.ones(1), np.ones(1))
        along, down = float(one.start_km[0]), float(one.down_km[0])
        step, count = 1, 1
        wanted = max(100, 4 * along, along * down / 2) * resolution if max(along, down) > 1e-9 else 1
        while count < wanted:
            step, count = count, step + count
        k = np.arange(count)
        u, v = (1 - np.abs(2 * (x + 0.25) / count - 1) for x in (k, k * step % count))
        return self.ruptures(np.full(count, moment_magnitude), u, v)

    def point(self, along_km: Array, down_km: Array) -> tuple[Array, Array, Array]:
        """Longitude, latitude and depth of points on the fault."""
        x, y = (np.interp(along_km, self._marks, self._corners[:, k]) + self._slide[k] * down_km for k in (0, 1))
        return *self._plane.restore(x, y), self.top_km + down_km * self._sin_dip

    def part(self, rupture: Ruptures) -> dict[str, object]:
        """One rupture, as the `fault` table of a fault that it fills."""
        start, length, down, width = (float(value[0]) for value in rupture.sizes)
        inner = self._marks[(self._marks > start) & (self._marks < start + length)]
        along = np.array([start, *inner, start + length])
        lon, lat, top = self.point(along, np.full(len(along), down))
        depths = {"top_km": float(top[0]), "bottom_km": float(top[0]) + width * self._sin_dip}
        shape = {"dip": self.dip, "rake": self.rake, "scaling": self.scaling, "aspect_ratio": self._aspect}
        return {"trace": np.column_stack([lon, lat]).tolist(), **depths, **shape}

    def hypocentres(self, ruptures: Ruptures) -> tuple[Array, Array, Array]:
        """A rupture starts at its centre."""
        return self.point(ruptures.start_km + ruptures.length_km / 2, ruptures.down_km + ruptures.width_km / 2)

    def distance_km(self, ruptures: Ruptures, sites: Array, kind: str) -> Array:
        """[rupture, site] for sites given as unit vectors."""
        if kind == "hypocentral":
            lon, lat, depth = self.hypocentres(ruptures)
            across = sphere.arc_km(sphere.vectors(lon, lat)[:, :, None], sites[:, None, :])
            return np.asarray(np.hypot(across, depth[:, None]))
        sine, top = (self._sin_dip, self.top_km) if kind == "rupture" else (0.0, 0.0)
        dip_squared = float(self._slide @ self._slide) + sine**2
        x, y = self._plane.project(sites)
        nearest = np.full((len(ruptures.start_km), len(x)), np.inf)
        ends = ruptures.start_km + ruptures.length_km
        for k, along in enumerate(self._along):
            rows = np.flatnonzero((ruptures.start_km <= self._marks[k + 1]) & (ends >= self._marks[k]))
            s0 = np.maximum(ruptures.start_km[rows, None] - self._marks[k], 0)
            s1 = np.minimum(ends[rows, None], self._marks[k + 1]) - self._marks[k]
            d0 = ruptures.down_km[rows, None]
            d1 = d0 + ruptures.width_km[rows, None]
            dx, dy = x - self._corners[k, 0], y - self._corners[k, 1]
            on_strike = dx * along[0] + dy * along[1]
            on_dip = dx * self._slide[0] + dy * self._slide[1] - top * sine
            skew = float(along @ self._slide)
            # The nearest point of a parallelogram: clamp one coordinate, then the other, then the first again.
            spread = dip_squared - skew**2
            s = np.clip((on_strike * dip_squared - skew * on_dip) / spread if spread > 1e-12 else on_strike, s0, s1)
            d = np.clip((on_dip - skew * s) / max(dip_squared, 1e-12), d0, d1)
            s = np.clip(on_strike - skew * d, s0, s1)
            squared = dx * dx + dy * dy + top * top + s * (s - 2 * on_strike) + d * (d * dip_squared - 2 * on_dip)
            nearest[rows] = np.minimum(nearest[rows], squared + 2 * skew * s * d)
        return np.asarray(np.sqrt(np.maximum(nearest, 0)))
