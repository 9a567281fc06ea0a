"""The events of a catalogue that a fit may use, with an account of the rest."""

from collections import Counter
from collections.abc import Sequence
from typing import Any

import numpy as np
import pandas as pd

from simcat.api.scenario import ScenarioLike, as_scenario
from simcat.base.arrays import Array
from simcat.base.errors import InputError, at, suggest, warn
from simcat.fitting.decluster import dependent
from simcat.model.entry import positions
from simcat.reading.table import place_problem, squeeze
from simcat.scenario import schema
from simcat.sources.zone import Area, Circle, Polygon


def find_zone(
    circle: Sequence[float] | None, polygon: Any, scenario: ScenarioLike | None, source: str | None
) -> Area | None:
    if sum(given is not None for given in (circle, polygon, scenario)) > 1 or (source is not None and scenario is None):
        raise InputError("select by one of a circle, a polygon, or a scenario with its source")
    if circle is not None:
        spec = schema.parse(schema.Circle, dict(zip(("lon", "lat", "radius_km"), circle, strict=False)), "circle")
        if problem := place_problem(spec.lon, spec.lat):
            raise InputError(f"circle: {problem}")
        return Circle(spec.lon, spec.lat, spec.radius_km)
    if polygon is not None:
        with at("polygon"):
            return Polygon([[positions(schema.plain(polygon, "polygon"), 3)]])
    if scenario is None:
        return None
    model = as_scenario(scenario)._model
    chosen = [item for item in model.sources if source in (None, item.name)]
    if len({item.name for item in chosen}) != 1:
        raise InputError(f"source = {source!r}: name one source of the scenario; {suggest(source, model.source_names)}")
    first, *others = dict.fromkeys(item.placement.geometry for each in chosen for item in each.variants.items)
    if not isinstance(first, Area) or any(getattr(other, "area_km2", 0) != first.area_km2 for other in others):
        raise InputError(f"the source {chosen[0].name} is not one circle or polygon; give --circle or --polygon")
    return first


class Selection:
    def __init__(self, frame: pd.DataFrame) -> None:
        self.read = len(frame)
        self.left_out = Counter(reason for reason in frame["left_out"] if reason)
        self.frame = frame[frame["left_out"] == ""]

    def __len__(self) -> int:
        return len(self.frame)

    def __getitem__(self, column: str) -> Array:
        return self.frame[column].to_numpy()

    def drop(self, unwanted: Array, reason: str) -> None:
        if unwanted.any():
            self.left_out[reason] += int(unwanted.sum())
            self.frame = self.frame[~unwanted]

    def account(self) -> str:
        reasons = ", ".join(f"{count:,} {reason}" for reason, count in self.left_out.items())
        return f"{len(self):,} of {self.read:,} events are usable" + (f" (left out: {reasons})" if reasons else "")

    def narrow(self, zone: Area | None, *, decluster: bool) -> None:
        """Declustering comes first, so that a main shock just outside the zone still claims its aftershocks."""
        if zone is not None or decluster:
            self.drop(np.isnan(self["lon"] + self["lat"]), "no location")
        removed = np.zeros(len(self), bool)
        if decluster:
            if len(self) and (self["year"] % 1 == 0).all():
                raise InputError("declustering needs dates, and this catalogue gives years only")
            removed = dependent(self["year"], self["lon"], self["lat"], self["magnitude"])
        if zone is not None:
            inside = zone.contains(self["lon"], self["lat"])
            if not inside.any() and zone.contains(self["lat"], self["lon"]).any():
                raise InputError("no event is in the zone, but some would be with longitude and latitude swapped")
            self.drop(~inside, "outside the zone")
            removed = removed[inside]
        self.drop(removed, "foreshocks and aftershocks")

    def magnitude_scale(self) -> str:
        """The scale that a scenario should declare, with a warning where the catalogue is not simply on it."""
        families = Counter(_family(kind) for kind in self.frame["magnitude_type"] if kind)
        if len(families) > 1:
            mix = ", ".join(f"{name} {count:,}" for name, count in families.most_common())
            warn(f"the magnitude types are mixed ({mix}) and were not converted; a fit needs one scale")
        elif families and not families.keys() & {"Mw", "mN"}:
            warn(f"the magnitudes are {next(iter(families))}, and a scenario will take them as moment magnitudes")
        if repeated := int(self.frame.dropna(subset=["lon"]).duplicated(["year", "lon", "lat", "magnitude"]).sum()):
            warn(f"{repeated:,} events repeat another's time, place and magnitude; they were all counted")
        return "mN" if families and families.most_common(1)[0][0] == "mN" else "Mw"


def _family(kind: str) -> str:
    name = squeeze(kind)
    if name.startswith(("mw", "emw")):
        return "Mw"
    return "mN" if name in ("mn", "mblg", "mlg") else name
