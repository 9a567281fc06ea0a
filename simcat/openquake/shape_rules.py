"""The branches of a source-model logic tree that change where or how a source ruptures, and so its keys."""

from collections.abc import Callable
from dataclasses import dataclass
from functools import partial
from xml.etree.ElementTree import Element

import numpy as np

from simcat.base import sphere
from simcat.base.errors import InputError, at
from simcat.openquake.elements import child, numbers, pass_over, text_of
from simcat.openquake.scalings import scaling_named
from simcat.openquake.surfaces import read_polygon, read_surface
from simcat.reading.places import vertices
from simcat.reading.raw import Raw, RawTable
from simcat.sources.geometry import Geometry
from simcat.sources.recurrence import RecurrenceLaw

Change = Callable[[RawTable], RawTable]
_EDGE_STEP_KM = 50.0  # over which the two kinds of edge part by under 0.2 km, up to 75 degrees of latitude
_OF_A_SURFACE = ("trace", "trace_at", "dip", "top_km", "bottom_km", "edges", "planes")


def _set(key: str, value: Raw, values: RawTable, *, is_added: bool = False) -> RawTable:
    """In a source's `fault` or `rupture` table, whichever it has."""
    name = "fault" if "fault" in values else "rupture"
    if values[name] == "point" and key != "dip":  # which has no size to change
        return values
    if not isinstance(values[name], dict) or key not in values[name]:
        raise InputError(f"this kind of source has no {key} for the branch to change")
    if is_added and isinstance(values[name][key], list):
        raise InputError(f"adding to an {key} that changes with magnitude is not supported")
    return {**values, name: {**values[name], key: values[name][key] + value if is_added else value}}


def _with_surface(surface: RawTable, values: RawTable) -> RawTable:
    if "fault" not in values:
        raise InputError("only a fault has a surface for the branch to change")
    rest = {key: value for key, value in values["fault"].items() if key not in _OF_A_SURFACE}
    return {**values, "fault": rest | surface}


def _with_polygon(rings: Raw, values: RawTable) -> RawTable:
    if "polygon" not in values:
        raise InputError("only an area source has a polygon for the branch to change")
    return {**values, "polygon": rings}


def _of_a_number(key: str, model: Element, *, is_added: bool = False) -> Change:
    value, *others = numbers(text_of(model), "uncertaintyModel")
    if others:
        raise InputError(f"uncertaintyModel = {text_of(model)!r}: give one number")
    return partial(_set, key, value, is_added=is_added)


def _of_an_area(model: Element) -> Change:
    pass_over(model, "upperSeismoDepth", "lowerSeismoDepth")  # as in OpenQuake, the source keeps its own
    return partial(_with_polygon, read_polygon(child(model, "areaGeometry")))


# For each uncertaintyType, what reads a branch's <uncertaintyModel>.
SHAPE_RULES: dict[str, Callable[[Element], Change]] = {
    "simpleFaultDipAbsolute": partial(_of_a_number, "dip"),
    "simpleFaultDipRelative": partial(_of_a_number, "dip", is_added=True),
    "setUpperSeismDepthAbsolute": partial(_of_a_number, "top_km"),
    "setUpperSeismDepthRelative": partial(_of_a_number, "top_km", is_added=True),
    "setLowerSeismDepthAbsolute": partial(_of_a_number, "bottom_km"),
    "setLowerSeismDepthRelative": partial(_of_a_number, "bottom_km", is_added=True),
    "setAspectRatioAbsolute": partial(_of_a_number, "aspect_ratio"),
    "setAspectRatioRelative": partial(_of_a_number, "aspect_ratio", is_added=True),
    "setMSRAbsolute": lambda model: partial(_set, "scaling", scaling_named(text_of(model))),
    "simpleFaultGeometryAbsolute": lambda model: partial(_with_surface, read_surface(list(model))),
    "complexFaultGeometryAbsolute": lambda model: partial(_with_surface, read_surface(list(model))),
    "characteristicFaultGeometryAbsolute": lambda model: partial(
        _with_surface, read_surface(list(child(model, "surface")))
    ),
    "areaSourceGeometryAbsolute": _of_an_area,
}


def along_great_circles(values: RawTable) -> RawTable:
    """OpenQuake's edges of a zone, where simcat's own are straight in longitude and latitude."""
    if "polygon" not in values:
        return values
    corners = [vertices(ring, 3).T for ring in values["polygon"]]
    rings = [sphere.along_great_circles(lon, lat, _EDGE_STEP_KM) for lon, lat in corners]
    return {**values, "polygon": [np.column_stack(ring).tolist() for ring in rings]}


@dataclass(frozen=True, eq=False)
class ShapeBranch:
    """One branch of such a set. The rates stay as they were, as in OpenQuake."""

    change: Change
    where: str

    def changed_keys(self, values: RawTable) -> RawTable:
        with at(self.where):
            return self.change(values)

    def apply(self, law: RecurrenceLaw, values: RawTable, geometry: Geometry) -> RecurrenceLaw:
        return law
