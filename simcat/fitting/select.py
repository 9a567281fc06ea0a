"""The events of a catalogue that a fit may use, with an account of the rest."""

from collections import Counter
from dataclasses import dataclass

import numpy as np

from simcat.base.arrays import Array
from simcat.base.errors import InputError, warn
from simcat.fitting.decluster import dependent
from simcat.fitting.earthquakes import Earthquakes
from simcat.fitting.options import Options
from simcat.reading.table import squeeze
from simcat.sources.geometry import Area


@dataclass(frozen=True)
class Span:
    """The decimal years that a fit covers, and those that the whole catalogue does."""

    start: float
    end: float
    first_event: float
    last_event: float


class Selection:
    """The events that are still in use, and how many have been left out for each reason."""

    def __init__(self, catalogue: Earthquakes) -> None:
        self.read = len(catalogue)
        self.left_out = Counter(reason for reason in catalogue.left_out if reason)
        self.events = catalogue.take(catalogue.left_out == "")

    def drop(self, unwanted: Array, reason: str) -> None:
        if unwanted.any():
            self.left_out[reason] += int(unwanted.sum())
            self.events = self.events.take(~unwanted)

    def account(self) -> str:
        usable = f"{len(self.events):,} of {self.read:,} events are usable"
        reasons = ", ".join(f"{count:,} {reason}" for reason, count in self.left_out.items())
        return f"{usable} (left out: {reasons})" if reasons else usable

    def keep_years(self, options: Options) -> Span:
        """Keep the years that were asked for, which by default are all of them."""
        year = self.events.year
        first, last = (float(year.min()), float(year.max())) if len(year) else (0.0, 0.0)
        if self.events.has_years_only:
            last += 1
        start = first if options.start_year is None else options.start_year
        end = last if options.end_year is None else options.end_year + 1
        outside = year < start
        if options.end_year is not None:
            outside |= year >= end
        self.drop(outside, "outside the years")
        return Span(start, end, first, last)

    def keep_zone(self, zone: Area | None, *, decluster: bool) -> None:
        """Declustering comes first, so that a main shock just outside the zone still claims its aftershocks."""
        if zone is not None or decluster:
            self.drop(~self.events.has_location, "no location")
        events = self.events
        is_dependent = np.zeros(len(events), bool)
        if decluster:
            if len(events) and events.has_years_only:
                raise InputError("declustering needs dates, and this catalogue gives years only")
            is_dependent = dependent(events.year, events.lon, events.lat, events.magnitude)
        if zone is not None:
            inside = zone.contains(events.lon, events.lat)
            if not inside.any() and zone.contains(events.lat, events.lon).any():
                raise InputError("no event is in the zone, but some would be with longitude and latitude swapped")
            self.drop(~inside, "outside the zone")
            is_dependent = is_dependent[inside]
        self.drop(is_dependent, "foreshocks and aftershocks")


def magnitude_scale(events: Earthquakes) -> str:
    """The scale that a scenario should declare, with a warning where the events are not simply on it."""
    scales = Counter(_scale_of(kind) for kind in events.magnitude_type if kind)
    if len(scales) > 1:
        mix = ", ".join(f"{name} {count:,}" for name, count in scales.most_common())
        warn(f"the magnitude types are mixed ({mix}) and were not converted; a fit needs one scale")
    elif scales and not scales.keys() & {"Mw", "mN"}:
        warn(f"the magnitudes are {next(iter(scales))}, and a scenario will take them as moment magnitudes")
    return "mN" if scales and scales.most_common(1)[0][0] == "mN" else "Mw"


def _scale_of(magnitude_type: str) -> str:
    name = squeeze(magnitude_type)
    if name.startswith(("mw", "emw")):
        return "Mw"
    return "mN" if name in ("mn", "mblg", "mlg") else name


def warn_of_repeats(events: Earthquakes) -> None:
    """Merged catalogues often list an event twice."""
    located = events.to_frame().dropna(subset=["lon"])
    if repeated := int(located.duplicated(["year", "lon", "lat", "magnitude"]).sum()):
        warn(f"{repeated:,} events repeat another's time, place and magnitude; they were all counted")
