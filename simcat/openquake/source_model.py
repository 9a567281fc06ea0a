"""Source models in OpenQuake's NRML 0.4 and 0.5. What simcat cannot represent is refused, never skipped."""

from collections.abc import Callable
from dataclasses import dataclass, field
from typing import NamedTuple
from xml.etree.ElementTree import Element

from simcat.base.errors import InputError, Problems, warn
from simcat.base.printing import some_of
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
from simcat.openquake.mfds import MFD_LISTS, Mfd, read_mfd, read_multi_mfd
from simcat.openquake.options import NrmlKeys
from simcat.openquake.rupture_starts import read_hypocentres, read_shares_down
from simcat.openquake.scalings import read_aspect_ratio, read_scaling
from simcat.openquake.surfaces import SURFACE_TAGS, read_polygon, read_surface
from simcat.reading.files import File
from simcat.reading.places import require_place, vertices
from simcat.reading.raw import RawTable

_RUPTURE_SIZE = {"magScaleRel", "ruptAspectRatio", "aspectRatioFunction"}
_ABOUT_A_HYPOCENTRE = {"nodalPlaneDist", "hypoDepthDist", *_RUPTURE_SIZE}
_OF_A_FLOATING_FAULT = {"rake", *_RUPTURE_SIZE, *MFD_LISTS}
_DEPTHS = {"upperSeismoDepth", "lowerSeismoDepth"}
# The children that each part of a source may have.
_CHILDREN_OF_PARTS = {
    "areaGeometry": {"Polygon", *_DEPTHS},
    "pointGeometry": {"Point", *_DEPTHS},
    "multiPointGeometry": {"posList", *_DEPTHS},
    **{kind: set(lists) for kind, lists in MFD_LISTS.items()},
}
# The attributes of a group that say only what simcat assumes anyway.
_INDEPENDENT_AND_POISSON = {"src_interdep": "indep", "rup_interdep": "indep", "cluster": "false", "tom": "poissontom"}
# The sources' weights count only where they exclude each other, which is refused.
_LABELS_OF_A_GROUP = ("name", "id", "tectonicRegion", "srcs_weights")


class NrmlPoint(NamedTuple):
    """One epicentre, with its MFD as a `recurrence` table or a finished law."""

    lon: float
    lat: float
    recurrence: Mfd


@dataclass
class NrmlSource:
    """A source as the keys of a scenario. A point or multi-point source has its places and MFDs apart from those."""

    id: str
    tag: str
    where: str
    file: File
    options: NrmlKeys
    values: RawTable = field(default_factory=dict)
    points: list[NrmlPoint] = field(default_factory=list)


def read_source_model(file: File, root: Element, options: NrmlKeys) -> list[NrmlSource]:
    """Every source of a file that is wanted, whether or not it is in a group."""
    problems, sources = Problems(), []
    with problems.gather(f"{file.name}: "):
        allow_only(root, {"sourceModel"})
        model = child(root, "sourceModel")
        pass_over(model, "investigation_time", "start_time")  # of sources that are not Poisson
        for element, region in _wanted_sources(model, options, problems, file):
            where = f"{file.name}, {element.tag} {element.get('id', '')}".strip()
            with problems.gather(f"{where}: "):
                source = NrmlSource(element.get("id", "").strip(), element.tag, where, file, options)
                _read_source(element, region, source)
                sources.append(source)
    problems.raise_if_any()
    warn_of_unread(file, root)
    return sources


def _wanted_sources(
    model: Element, options: NrmlKeys, problems: Problems, file: File
) -> list[tuple[Element, str | None]]:
    """Each with its region. The others are taken out of the model, so that nothing is said of them."""
    found = []
    for group in (model, *model.findall("sourceGroup")):
        members = [item for item in group if group is not model or item.tag != "sourceGroup"]
        regions = [item.get("tectonicRegion") or group.get("tectonicRegion") for item in members]
        wanted = [pair for pair in zip(members, regions, strict=True) if options.wants(pair[0].get("id", ""), pair[1])]
        if len(wanted) < len(members):
            group[:] = [*(item for item, _ in wanted), *group.findall("sourceGroup")]
        if group is not model:
            pass_over(group, *group.attrib)
            ids = some_of([item.get("id", "?") for item, _ in wanted])
            for attribute in _dependent_attributes(group) if wanted else ():
                feature = f"<sourceGroup {attribute}={group.get(attribute)!r}> is not supported"
                problems.add(f"{file.name}, the group of {ids}: {feature}; sources must be independent and Poisson")
        found += wanted
    return found


def _dependent_attributes(group: Element) -> list[str]:
    """Those that make its sources anything but independent and Poisson."""
    found = []
    for key, value in group.attrib.items():
        if key in _LABELS_OF_A_GROUP or _INDEPENDENT_AND_POISSON.get(key, "") == value.lower():
            continue
        if key != "grp_probability" or numbers(value, key) != [1]:
            found.append(key)
    return found


def _read_source(element: Element, region: str | None, source: NrmlSource) -> None:
    if element.tag not in _SOURCE_ELEMENTS:
        raise InputError(f"<{element.tag}> is not supported; simcat reads {', '.join(_SOURCE_ELEMENTS)}")
    read, children = _SOURCE_ELEMENTS[element.tag]
    problems = Problems()
    with problems.gather():
        allow_only(element, children)
    with problems.gather():
        allow_only_attributes(element, ("id", "name", "tectonicRegion"))
    for part in (each for each in element if each.tag in _CHILDREN_OF_PARTS):
        with problems.gather():
            allow_only(part, _CHILDREN_OF_PARTS[part.tag])
    problems.raise_if_any()
    if not source.id:
        raise InputError("the source has no id")
    if region:
        source.values["region"] = region
    read(element, source)


def _read_area(element: Element, source: NrmlSource) -> None:
    source.values |= _about_hypocentres(element, source)
    source.values["recurrence"] = read_mfd(_the_mfd(element), source.file, source.options)
    source.values["polygon"] = read_polygon(child(element, "areaGeometry"))
    if not source.options.as_openquake:
        warn(
            "NRML area sources are continuous in simcat, with edges straight in longitude and latitude; "
            "OpenQuake fills them with a grid of points and takes the edges as great circles"
        )


def _read_point(element: Element, source: NrmlSource) -> None:
    source.values |= _about_hypocentres(element, source)
    mfd = _the_mfd(element)
    (lon, lat), *others = child_places(child(element, "pointGeometry"), "pos")
    require_place(lon, lat)
    if others:
        raise InputError("<pos> holds more than one place")
    source.points.append(NrmlPoint(lon, lat, read_mfd(mfd, source.file, source.options)))


def _read_multi_point(element: Element, source: NrmlSource) -> None:
    source.values |= _about_hypocentres(element, source)
    places = child_places(child(element, "multiPointGeometry"), "posList")
    mfds = read_multi_mfd(child(element, "multiMFD"), len(places), source.file, source.options)
    for (lon, lat), mfd in zip(vertices(places, 1).tolist(), mfds, strict=True):
        source.points.append(NrmlPoint(lon, lat, mfd))


def _read_floating_fault(element: Element, source: NrmlSource) -> None:
    if not source.options.as_openquake:  # a job has one note of all that is not meshed
        warn("ruptures float continuously on NRML faults in simcat; OpenQuake steps them along its rupture mesh")
    source.values["fault"] = {
        **read_hypocentres(element),
        **read_surface([item for item in element if item.tag in SURFACE_TAGS]),
        "rake": number(element, "rake"),
        "scaling": read_scaling(element),
        "aspect_ratio": read_aspect_ratio(element),
    }
    source.values["recurrence"] = read_mfd(_the_mfd(element), source.file, source.options)


def _read_characteristic_fault(element: Element, source: NrmlSource) -> None:
    surface = read_surface(list(child(element, "surface")))
    source.values["fault"] = {**surface, "rake": number(element, "rake"), "floats": False}
    source.values["recurrence"] = read_mfd(_the_mfd(element), source.file, source.options)


# Each element that is a source: the function that reads it, and the children that it may have.
_SOURCE_ELEMENTS: dict[str, tuple[Callable[[Element, NrmlSource], None], set[str]]] = {
    "areaSource": (_read_area, {"areaGeometry", *_ABOUT_A_HYPOCENTRE, *MFD_LISTS}),
    "pointSource": (_read_point, {"pointGeometry", *_ABOUT_A_HYPOCENTRE, *MFD_LISTS}),
    "multiPointSource": (_read_multi_point, {"multiPointGeometry", "multiMFD", *_ABOUT_A_HYPOCENTRE}),
    "simpleFaultSource": (
        _read_floating_fault,
        {"simpleFaultGeometry", "hypoList", "slipList", "hypoDepthDist", *_OF_A_FLOATING_FAULT},
    ),
    "complexFaultSource": (_read_floating_fault, {"complexFaultGeometry", *_OF_A_FLOATING_FAULT}),
    "kiteFaultSource": (_read_floating_fault, {"kiteSurface", "simpleFaultGeometry", *_OF_A_FLOATING_FAULT}),
    "characteristicFaultSource": (_read_characteristic_fault, {"surface", "rake", *MFD_LISTS}),
}


def _the_mfd(element: Element) -> Element:
    found = [item for item in element if item.tag in MFD_LISTS]
    if len(found) != 1:
        raise InputError(f"a source needs one magnitude distribution, and this has {len(found)}")
    return found[0]


def _about_hypocentres(element: Element, source: NrmlSource) -> RawTable:
    """The depths and the ruptures of an area or a point source."""
    file, depths = source.file, child(element, "hypoDepthDist")
    depth_km = _distribution(depths, "hypoDepth", "depth")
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
        "aspect_ratio": read_aspect_ratio(element),
        "top_km": number(element, "upperSeismoDepth"),
        "bottom_km": number(element, "lowerSeismoDepth"),
        "hypocentre_at_centre": source.options.hypocentre_at_centre,
        "hypocentre_down": read_shares_down(depths, file),
        "nodal_planes": [_nodal_plane(plane) for plane in planes],
    }
    return {"depth_km": depth_km, "rupture": rupture}


def _has_all_of_a_rectangle(element: Element) -> bool:
    has_ratio = any(element.find(tag) is not None for tag in ("ruptAspectRatio", "aspectRatioFunction"))
    has_sizes = has_ratio and all(element.find(f".//{tag}") is not None for tag in _DEPTHS)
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
