"""Source models in OpenQuake's NRML 0.4 and 0.5. What simcat cannot represent is refused, never skipped."""

from collections.abc import Callable
from dataclasses import dataclass, field
from typing import NamedTuple
from xml.etree.ElementTree import Element

from simcat.base.errors import InputError, Problems, warn
from simcat.openquake.accounting import warn_of_unread
from simcat.openquake.elements import (
    allow_only,
    allow_only_attributes,
    child,
    child_places,
    child_text,
    number,
    numbers,
    pass_over,
)
from simcat.openquake.mfds import MFD_LISTS, read_mfd, read_multi_mfd
from simcat.openquake.scalings import read_scaling
from simcat.reading.files import File
from simcat.reading.places import require_place, vertices
from simcat.reading.raw import RawTable

_RUPTURE_SIZE = {"magScaleRel", "ruptAspectRatio"}
_ABOUT_A_HYPOCENTRE = {"nodalPlaneDist", "hypoDepthDist", *_RUPTURE_SIZE}
_DEPTHS = {"upperSeismoDepth", "lowerSeismoDepth"}
# The children that each part of a source may have.
_CHILDREN_OF_PARTS = {
    "areaGeometry": {"Polygon", *_DEPTHS},
    "pointGeometry": {"Point", *_DEPTHS},
    "multiPointGeometry": {"posList", *_DEPTHS},
    "simpleFaultGeometry": {"LineString", "dip", *_DEPTHS},
    **{kind: set(lists) for kind, lists in MFD_LISTS.items()},
}
# The attributes of a group that say only what simcat assumes anyway.
_INDEPENDENT_AND_POISSON = {"src_interdep": "indep", "rup_interdep": "indep", "cluster": "false", "tom": "poissontom"}


class NrmlPoint(NamedTuple):
    """One epicentre, with its MFD as a `recurrence` table."""

    lon: float
    lat: float
    recurrence: RawTable


@dataclass
class NrmlSource:
    """A source as the keys of a scenario. A point or multi-point source has its places and MFDs apart from those."""

    id: str
    tag: str
    where: str
    file: File
    bin_width: float | None
    values: RawTable = field(default_factory=dict)
    points: list[NrmlPoint] = field(default_factory=list)


def read_source_model(file: File, root: Element, bin_width: float | None) -> list[NrmlSource]:
    """Every source of a file, whether or not it is in a group. ``bin_width`` serves the MFDs that give none."""
    problems, sources = Problems(), []
    with problems.gather(f"{file.name}: "):
        allow_only(root, {"sourceModel"})
        pass_over(child(root, "sourceModel"), "investigation_time")  # of sources that are not Poisson
        for item in child(root, "sourceModel"):
            members, group_region = [item], None
            if item.tag == "sourceGroup":
                _require_independent_and_poisson(item)
                members, group_region = list(item), item.get("tectonicRegion")
            for element in members:
                where = f"{file.name}, {element.tag} {element.get('id', '')}".strip()
                with problems.gather(f"{where}: "):
                    source = NrmlSource(element.get("id", "").strip(), element.tag, where, file, bin_width)
                    _read_source(element, element.get("tectonicRegion") or group_region, source)
                    sources.append(source)
    problems.raise_if_any()
    if not sources:
        raise InputError(f"{file.name}: the source model holds no sources")
    warn_of_unread(file, root)
    return sources


def _require_independent_and_poisson(group: Element) -> None:
    for key, value in group.attrib.items():
        pass_over(group, key)
        # The sources' weights count only where they exclude each other, which is refused.
        if (
            key in ("name", "id", "tectonicRegion", "srcs_weights")
            or _INDEPENDENT_AND_POISSON.get(key, "") == value.lower()
        ):
            continue
        if key == "grp_probability" and numbers(value, key) == [1]:
            continue
        ids = ", ".join(member.get("id", "?") for member in group[:5])
        raise InputError(
            f"<sourceGroup {key}={value!r}> (sources {ids}) is not supported; sources must be independent and Poisson"
        )


def _read_source(element: Element, region: str | None, source: NrmlSource) -> None:
    if element.tag not in _SOURCE_ELEMENTS:
        raise InputError(f"this kind of source is not supported; simcat reads {', '.join(_SOURCE_ELEMENTS)}")
    read, children = _SOURCE_ELEMENTS[element.tag]
    allow_only(element, children)
    if not source.id:
        raise InputError("the source has no id")
    allow_only_attributes(element, ("id", "name", "tectonicRegion"))
    for part in element:
        if part.tag in _CHILDREN_OF_PARTS:
            allow_only(part, _CHILDREN_OF_PARTS[part.tag])
    if region:
        source.values["region"] = region
    read(element, source)


def _read_area(element: Element, source: NrmlSource) -> None:
    source.values |= _about_hypocentres(element, source.file)
    source.values["recurrence"] = read_mfd(_the_mfd(element), source.file)
    pass_over(child(element, "areaGeometry"), "discretization")
    polygon = child(element, "Polygon")
    allow_only(polygon, {"exterior", "interior"})
    rings = [child(polygon, "exterior"), *polygon.findall("interior")]
    source.values["polygon"] = [child_places(ring, "posList") for ring in rings]
    warn(
        "NRML area sources are continuous in simcat, with edges straight in longitude and latitude; "
        "OpenQuake fills them with a grid of points and takes the edges as great circles"
    )


def _read_point(element: Element, source: NrmlSource) -> None:
    source.values |= _about_hypocentres(element, source.file)
    mfd = _the_mfd(element)
    (lon, lat), *others = child_places(child(element, "pointGeometry"), "pos")
    require_place(lon, lat)
    if others:
        raise InputError("<pos> holds more than one place")
    source.points.append(NrmlPoint(lon, lat, read_mfd(mfd, source.file)))


def _read_multi_point(element: Element, source: NrmlSource) -> None:
    source.values |= _about_hypocentres(element, source.file)
    places = child_places(child(element, "multiPointGeometry"), "posList")
    mfds = read_multi_mfd(child(element, "multiMFD"), len(places), source.file, source.bin_width)
    for (lon, lat), mfd in zip(vertices(places, 1).tolist(), mfds, strict=True):
        source.points.append(NrmlPoint(lon, lat, mfd))


def _read_simple_fault(element: Element, source: NrmlSource) -> None:
    geometry = child(element, "simpleFaultGeometry")
    warn("ruptures float continuously on NRML faults in simcat; OpenQuake steps them along its rupture mesh")
    source.values["fault"] = {
        "trace": child_places(geometry, "posList"),
        "trace_at": "surface",
        "dip": number(geometry, "dip"),
        "rake": number(element, "rake"),
        "top_km": number(geometry, "upperSeismoDepth"),
        "bottom_km": number(geometry, "lowerSeismoDepth"),
        "scaling": read_scaling(element),
        "aspect_ratio": number(element, "ruptAspectRatio"),
    }
    source.values["recurrence"] = read_mfd(_the_mfd(element), source.file)


# Each element that is a source: the function that reads it, and the children that it may have.
_SOURCE_ELEMENTS: dict[str, tuple[Callable[[Element, NrmlSource], None], set[str]]] = {
    "areaSource": (_read_area, {"areaGeometry", *_ABOUT_A_HYPOCENTRE, *MFD_LISTS}),
    "pointSource": (_read_point, {"pointGeometry", *_ABOUT_A_HYPOCENTRE, *MFD_LISTS}),
    "multiPointSource": (_read_multi_point, {"multiPointGeometry", "multiMFD", *_ABOUT_A_HYPOCENTRE}),
    "simpleFaultSource": (_read_simple_fault, {"simpleFaultGeometry", "rake", *_RUPTURE_SIZE, *MFD_LISTS}),
}


def _the_mfd(element: Element) -> Element:
    found = [item for item in element if item.tag in MFD_LISTS]
    if len(found) != 1:
        raise InputError(f"a source needs one magnitude distribution, and this has {len(found)}")
    return found[0]


def _about_hypocentres(element: Element, file: File) -> RawTable:
    """The depths and the ruptures of an area or a point source."""
    depth_km = _distribution(child(element, "hypoDepthDist"), "hypoDepth", "depth")
    planes = child(element, "nodalPlaneDist")
    allow_only(planes, {"nodalPlane"})
    if child_text(element, "magScaleRel") == "PointMSR":
        are_bare_points = file.edition == 1 or not _has_all_of_a_rectangle(element)
    else:
        are_bare_points = file.keeps_first_editions_mistake("took the ruptures of area and point sources as points")
    if are_bare_points:
        pass_over(element, "ruptAspectRatio", *_DEPTHS)
        for plane in planes:
            pass_over(plane, "strike", "dip")
        return {"depth_km": depth_km, "rake": _distribution(planes, "nodalPlane", "rake"), "rupture": "point"}
    rupture = {
        "scaling": read_scaling(element),
        "aspect_ratio": number(element, "ruptAspectRatio"),
        "top_km": number(element, "upperSeismoDepth"),
        "bottom_km": number(element, "lowerSeismoDepth"),
        "nodal_planes": [_nodal_plane(plane) for plane in planes],
    }
    return {"depth_km": depth_km, "rupture": rupture}


def _has_all_of_a_rectangle(element: Element) -> bool:
    has_sizes = all(element.find(f".//{tag}") is not None for tag in ("ruptAspectRatio", *_DEPTHS))
    return has_sizes and all({"strike", "dip"} <= plane.attrib.keys() for plane in element.iter("nodalPlane"))


def _nodal_plane(plane: Element) -> dict[str, float]:
    angles = {angle: number(plane, angle) for angle in ("strike", "dip", "rake")}
    return {**angles, "weight": number(plane, "probability")}


def _distribution(element: Element, tag: str, attribute: str) -> dict[str, list[float]]:
    allow_only(element, {tag})
    return {
        "values": [number(item, attribute) for item in element],
        "weights": [number(item, "probability") for item in element],
    }
