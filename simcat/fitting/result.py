"""A fitted law, as numbers and as scenario text."""

import json
from dataclasses import dataclass

import numpy as np
import pandas as pd

from simcat.base.display import Table, as_html
from simcat.base.errors import InputError
from simcat.base.printing import safe
from simcat.reading.raw import Raw, RawTable
from simcat.sources.geometry import Area


@dataclass(frozen=True)
class Fit:
    """A fitted recurrence law, log10 N(M) = a - b M - c M^2 a year. Printed, it is a block to paste into a scenario.

    Attributes:
        method: "weichert", "quadratic", "gumbel" or "sharma".
        a: See above.
        b: See above.
        c: Zero, unless the law is quadratic.
        b_sigma: The standard error of b. This and the other uncertainties are None for Sharma's method.
        rate: Events a year of ``mmin`` or more.
        rate_sigma: Its standard error.
        covariance: Of a and b, and of c if it was fitted.
        mmin: The least complete magnitude.
        events: How many the fit used.
        read: How many the catalogue holds.
        left_out: How many were not used, by reason.
        completeness: Pairs of a first year and a magnitude.
        end_year: When the catalogue ends, as a decimal year.
        convention: A sentence on what a listed magnitude stands for, or on how Sharma's law was scaled.
        magnitude_scale: The scale that a scenario should declare: "Mw" or "mN".
        recurrence: The `recurrence` table for a scenario, with the uncertainty as branches.
        counts: The observed annual rate in each bin of magnitude, with its 95 % interval.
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
    recurrence: RawTable
    counts: pd.DataFrame
    _zone: Area | None

    def to_dict(self) -> RawTable:
        """Give the fit in a form that JSON can hold.

        Returns:
            Every attribute but ``counts``.
        """
        return {key: value for key, value in vars(self).items() if key not in ("counts", "_zone")}

    def scenario(self) -> str:
        """Write a whole scenario for the zone, with a site at its centre.

        Returns:
            The text of a TOML file. Its depth and ground-motion model are assumptions, and are marked so.
        """
        zone_keys = self._zone.scenario_keys() if self._zone else None
        if self._zone is None or zone_keys is None:
            raise InputError("a scenario needs a zone in one piece; give --circle or --polygon")
        lon, lat = self._zone.centre()
        mmin = self.recurrence["mmin"]
        events_a_year = 10 ** (self.a - self.b * mmin - self.c * mmin**2)
        years = int(np.clip(10 ** np.floor(np.log10(1e7 / events_a_year)), 1e4, 1e7))  # for some millions of events
        geometry = "\n".join(_toml_lines(zone_keys))
        return _SCENARIO.format(
            years=years, lon=lon, lat=lat, geometry=geometry, scale=self.magnitude_scale, block=self
        )

    def __str__(self) -> str:
        comments = [f"# {safe(note)}" for note in self._notes()]
        return "\n".join([*comments, "[sources.recurrence]", *_toml_lines(self.recurrence)])

    def _repr_html_(self) -> str:
        counts = [Table.of(self.counts)] if len(self.counts) else []
        return as_html([self._notes(), ["[sources.recurrence]", *_toml_lines(self.recurrence)], *counts])

    def _notes(self) -> list[str]:
        notes = []
        if self.read:
            notes.append(f"Method: {self.method}. {self.events:,} of {self.read:,} events used.")
        if self.left_out:
            notes.append(f"Left out: {', '.join(f'{count:,} {reason}' for reason, count in self.left_out.items())}.")
        if self.b_sigma is None:
            return [*notes, self.convention]
        periods = ", ".join(f"M {magnitude:g} from {year:.6g}" for year, magnitude in self.completeness)
        parameters = f"a = {self.a:.3f}, b = {self.b:.3f} +- {self.b_sigma:.3f}"
        if self.method == "quadratic":
            parameters += f", c = {self.c:.4f}"
        rate = f"{self.rate:.5g} +- {self.rate_sigma:.3g} events a year of M {self.mmin:g} or more"
        return [
            *notes,
            f"Complete above {periods}; until {self.end_year:.6g}.",
            self.convention,
            f"{parameters}; {rate}.",
        ]


def _toml_lines(table: RawTable) -> list[str]:
    return [f"{key} = {_toml(value)}" for key, value in table.items()]


def _toml(value: Raw) -> str:
    return "{ " + ", ".join(_toml_lines(value)) + " }" if isinstance(value, dict) else json.dumps(value)


_SCENARIO = """\
title = "A zone fitted to a catalogue"

[simulation]
years = {years:_}
seed = 1

[hazard]
measures = ["PGA", "SA(0.05)", "SA(0.1)", "SA(0.2)", "SA(0.3)", "SA(0.5)", "SA(1.0)", "SA(2.0)"]
return_periods = ["10% in 50", "2% in 50"]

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
