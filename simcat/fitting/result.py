"""A fitted law, as numbers and as scenario text."""

import json
from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd

from simcat.base import sphere
from simcat.base.errors import InputError
from simcat.base.printing import safe
from simcat.sources.zone import Area, Circle, Polygon


@dataclass(frozen=True)
class Fit:
    """log10 N(M) = a - b M - c M^2 a year. ``rate`` is N(mmin), where ``mmin`` is the least complete magnitude.

    ``recurrence`` is the table for a scenario, ``counts`` the observed rates with their 95 % intervals, ``events``
    the number that the fit used, and ``left_out`` the rest of those ``read``, by reason.
    """

    method: str
    a: float
    b: float
    c: float
    b_sigma: float | None
    rate: float
    rate_sigma: float | None
    covariance: list[list[float]] | None
    mmin: float
    events: int
    read: int
    left_out: dict[str, int]
    completeness: list[tuple[float, float]]
    end_year: float | None
    convention: str
    magnitude_scale: str
    recurrence: dict[str, Any]
    counts: pd.DataFrame
    _zone: Area | None

    def to_dict(self) -> dict[str, Any]:
        return {key: value for key, value in vars(self).items() if key not in ("counts", "_zone")}

    def __str__(self) -> str:
        """Valid TOML, to paste under a [[sources]] table."""
        notes = [f"Method: {self.method}. {self.events:,} of {self.read:,} events used."] if self.read else []
        notes += [f"Left out: {', '.join(f'{n:,} {reason}' for reason, n in self.left_out.items())}."] * bool(
            self.left_out
        )
        if self.b_sigma is not None:
            periods = ", ".join(f"M {size:g} from {year:.6g}" for year, size in self.completeness)
            notes += [f"Complete above {periods}; until {self.end_year:.6g}.", self.convention]
            curved = f", c = {self.c:.4f}" if self.method == "quadratic" else ""
            notes.append(
                f"a = {self.a:.3f}, b = {self.b:.3f} +- {self.b_sigma:.3f}{curved}; "
                f"{self.rate:.5g} +- {self.rate_sigma:.3g} events a year of M {self.mmin:g} or more."
            )
        else:
            notes.append(self.convention)
        keys = [f"{key} = {_toml(value)}" for key, value in self.recurrence.items()]
        return "\n".join([*(f"# {safe(note)}" for note in notes), "[sources.recurrence]", *keys])

    def scenario(self) -> str:
        """A whole scenario for the zone, with a site at its centre."""
        zone = self._zone
        if isinstance(zone, Circle):
            lon, lat = zone.lon, zone.lat
            geometry = f"circle = {_toml({'lon': lon, 'lat': lat, 'radius_km': zone.radius_km})}"
        elif isinstance(zone, Polygon) and len(zone.parts) == 1:
            rings = [ring.tolist() for ring in zone.parts[0]]
            geometry = f"polygon = {_toml(rings if len(rings) > 1 else rings[0])}"
            lon, lat = (round(float(x), 3) for x in sphere.coordinates(zone.cap[0]))
        else:
            raise InputError("a scenario needs a zone in one piece; give --circle or --polygon")
        busy = 10 ** (self.a - self.b * self.recurrence["mmin"] - self.c * self.recurrence["mmin"] ** 2)
        years = int(np.clip(10 ** np.floor(np.log10(1e7 / busy)), 1e4, 1e7))
        return _SCENARIO.format(
            years=years, lon=lon, lat=lat, geometry=geometry, scale=self.magnitude_scale, block=self
        )


def _toml(value: Any) -> str:
    if isinstance(value, dict):
        return "{ " + ", ".join(f"{key} = {_toml(item)}" for key, item in value.items()) + " }"
    return json.dumps(value)


_SCENARIO = """\
title = "A zone fitted to a catalogue"

[simulation]
years = {years:_}
seed = 1

[hazard]
measures = ["PGA", "SA(0.2)", "SA(1.0)"]
return_periods = [475, 2475]

[[sites]]
name = "centre"
lon = {lon}
lat = {lat}

[[sources]]
name = "zone"
{geometry}
depth_km = 10  # assumed, not fitted
magnitude_scale = "{scale}"

{block}

[ground_motion]
model = "ab95"  # hard rock in eastern North America; elsewhere, choose another
"""
