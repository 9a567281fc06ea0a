"""A source's `fault` table, and the fault that it makes."""

from typing import Annotated, Literal

import numpy as np
from pydantic import Field

from simcat.base import sphere
from simcat.base.arrays import Array
from simcat.base.errors import InputError, at, warn
from simcat.reading import keys
from simcat.reading.places import vertices, vertices_at_depth
from simcat.reading.raw import Raw
from simcat.sources.aspect_ratio import AspectRatio, AspectRatioKey
from simcat.sources.kinds.curved_surface import CurvedSurface
from simcat.sources.kinds.fault import Fault
from simcat.sources.kinds.hypocentres import HypocentreKeys, Hypocentres
from simcat.sources.kinds.planes import Planes
from simcat.sources.kinds.surface import Surface
from simcat.sources.kinds.traced_surface import TracedSurface
from simcat.sources.scaling import ScalingKey, scaling_of

_NEEDED_BY_A_TRACE = ("dip", "top_km", "bottom_km")
_FARTHEST_HYPOCENTRE_KM = 10


class FaultKeys(keys.Keys):
    """The surface is given by a trace, which it dips to the right of; by edges; or as planes."""

    trace: Raw = None
    dip: keys.Dip | None = None
    dip_azimuth: keys.Azimuth | None = None
    top_km: keys.Depth | None = None
    bottom_km: keys.Depth | None = None
    trace_at: Annotated[Literal["top-edge", "surface"], keys.AnySpelling] = "top-edge"
    edges: Raw = None
    planes: Raw = None
    rake: keys.Rake
    floats: bool = True
    hypocentre: Raw = None
    hypocentres: Annotated[list[HypocentreKeys], Field(min_length=1)] | None = None
    scaling: ScalingKey = "wells-coppersmith"
    aspect_ratio: AspectRatioKey = 2.0


def fault_from_keys(table: FaultKeys) -> Fault:
    """Planes always break together."""
    given = table.model_fields_set
    forms = [form for form in ("trace", "edges", "planes") if getattr(table, form) is not None]
    if len(forms) != 1:
        raise InputError(f"give exactly one of trace, edges, planes; found {' and '.join(forms) or 'none'}")
    if forms != ["trace"] and (of_a_trace := sorted(given & {*_NEEDED_BY_A_TRACE, "dip_azimuth", "trace_at"})):
        raise InputError(f"{', '.join(of_a_trace)} cannot go with {forms[0]}, whose points have their own depths")
    if forms == ["planes"] and "floats" in given and table.floats:
        raise InputError("ruptures cannot float on planes; give a trace or edges")
    floats = table.floats and forms != ["planes"]
    if not floats and (unused := sorted(given & {"scaling", "aspect_ratio"})):
        warn(f"{' and '.join(unused)} of a fault is not used where every rupture breaks all of it")
    scaling = scaling_of(table.scaling) if floats else None
    surface = _surface(table)
    if table.hypocentre is not None:
        if floats:
            raise InputError("a hypocentre needs floats = false; ruptures that float start at their centres")
        with at("hypocentre"):
            surface.given_hypocentre = _hypocentre(table.hypocentre, surface)
    hypocentres = None
    if table.hypocentres is not None:
        if not isinstance(surface, TracedSurface) or table.hypocentre is not None:
            raise InputError("a list of hypocentres is not supported without a trace, or beside a single hypocentre")
        with at("hypocentres"):
            hypocentres = Hypocentres(surface, table.hypocentres)
    aspect_ratio = AspectRatio.of(table.aspect_ratio)
    return Fault(surface, rake=table.rake, scaling=scaling, aspect_ratio=aspect_ratio, hypocentres=hypocentres)


def _hypocentre(raw: Raw, surface: Surface) -> tuple[float, float, float]:
    ((lon, lat, depth_km),) = vertices_at_depth([raw], 1).tolist()
    aside_km = float(surface.joyner_boore_distance_km(surface.whole(), sphere.vectors(lon, lat)[:, None])[0, 0])
    if aside_km > _FARTHEST_HYPOCENTRE_KM:
        warn(f"the hypocentre at lon = {lon:g}, lat = {lat:g} is {aside_km:,.0f} km from the ground above its rupture")
    return lon, lat, depth_km


def _surface(table: FaultKeys) -> Surface:
    if table.edges is not None:
        with at("edges"):
            return CurvedSurface(_lists_of_points(table.edges, 2, 2, "edge"))
    if table.planes is not None:
        with at("planes"):
            corners = _lists_of_points(table.planes, 1, 4, "plane")
            if any(len(each) != 4 for each in corners):
                raise InputError("each plane has four corners: top left, top right, bottom right and bottom left")
            return Planes(np.array(corners))
    if table.dip is None or table.top_km is None or table.bottom_km is None:
        raise InputError(*(f"{key} is missing" for key in _NEEDED_BY_A_TRACE if getattr(table, key) is None))
    with at("trace"):
        trace = vertices(table.trace, 2)
    return TracedSurface(
        trace,
        dip=table.dip,
        top_km=table.top_km,
        bottom_km=table.bottom_km,
        outcrop=table.trace_at == "surface",
        dip_azimuth=table.dip_azimuth,
    )


def _lists_of_points(raw: Raw, least_lists: int, least_points: int, noun: str) -> list[Array]:
    if not isinstance(raw, list) or len(raw) < least_lists:
        raise InputError(f"give at least {least_lists} of them, each as [[lon, lat, depth_km], ...]")
    found = []
    for number, points in enumerate(raw, 1):
        with at(f"{noun} {number}"):
            found.append(vertices_at_depth(points, least_points))
    return found
