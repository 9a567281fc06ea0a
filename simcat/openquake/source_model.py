"""Source models in OpenQuake's NRML 0.4 and 0.5. What simcat cannot represent is refused, never skipped."""

import math
from collections.abc import Collection
from dataclasses import dataclass
from typing import Any
from xml.etree.ElementTree import Element

import numpy as np

from simcat.base.errors import InputError, Problems, brief, warn
from simcat.model.entry import positions
from simcat.reading.files import File
from simcat.reading.table import place_problem
from simcat.sources import recurrence as laws

_COMMON = {"magScaleRel", "ruptAspectRatio"}
_POINT_LIKE = _COMMON | {"nodalPlaneDist", "hypoDepthDist"}
_MFDS = {"truncGutenbergRichterMFD", "incrementalMFD", "arbitraryMFD", "YoungsCoppersmithMFD"}
_CHILDREN = {
    "areaSource": {"areaGeometry"} | _POINT_LIKE | _MFDS,
    "pointSource": {"pointGeometry"} | _POINT_LIKE | _MFDS,
    "multiPointSource": {"multiPointGeometry", "multiMFD"} | _POINT_LIKE,
    "simpleFaultSource": {"simpleFaultGeometry", "rake"} | _COMMON | _MFDS,
}
_DEPTHS = {"upperSeismoDepth", "lowerSeismoDepth"}
_PARTS = {
    "areaGeometry": {"Polygon"} | _DEPTHS,
    "pointGeometry": {"Point"} | _DEPTHS,
    "multiPointGeometry": {"posList"} | _DEPTHS,
    "simpleFaultGeometry": {"LineString", "dip"} | _DEPTHS,
    "incrementalMFD": {"occurRates"},
    "arbitraryMFD": {"occurRates", "magnitudes"},
    "truncGutenbergRichterMFD": set(),
    "YoungsCoppersmithMFD": set(),
}
_SCALINGS = {"PeerMSR": "peer", "WC1994": "wells-coppersmith"}
# The lists of a multiMFD, and what each is called in the distribution of a single source.
_MULTI = {
    "truncGutenbergRichterMFD": {"a_val": "aValue", "b_val": "bValue", "min_mag": "minMag", "max_mag": "maxMag"},
    "incrementalMFD": {"min_mag": "minMag", "bin_width": "binWidth"},
    "arbitraryMFD": {},
    "YoungsCoppersmithMFD": {
        "min_mag": "minMag",
        "b_val": "bValue",
        "char_mag": "characteristicMag",
        "char_rate": "characteristicRate",
    },
}


@dataclass(frozen=True)
class NrmlSource:
    """``values`` are scenario keys; point and multi-point sources have ``points``: (lon, lat, recurrence) each."""

    id: str
    kind: str
    where: str
    values: dict[str, Any]
    points: list[tuple[float, float, dict[str, Any]]]


def child(element: Element, tag: str) -> Element:
    found = element.findall(f".//{tag}")
    if len(found) != 1:
        raise InputError(f"<{element.tag}> needs one <{tag}>, and has {len(found)}")
    return found[0]


def only(element: Element, allowed: Collection[str]) -> None:
    for item in element:
        if item.tag not in allowed:
            raise InputError(
                f"<{item.tag}> is not supported in <{element.tag}>; simcat reads {', '.join(sorted(allowed)) or 'none'}"
            )


def numbers(text: str | None, what: str) -> list[float]:
    words = (text or "").replace("\u2212", "-").split()
    try:
        values = [float(item) for item in words]
    except ValueError:
        values = []
    if not values or not all(map(math.isfinite, values)):
        raise InputError(f"{what} = {brief(' '.join(words))}: should be finite numbers with a decimal point")
    return values


def number(element: Element, name: str) -> float:
    """An attribute, or the text of a child."""
    if name not in element.attrib and element.find(f".//{name}") is None:
        raise InputError(f"<{element.tag}> needs {name}")
    values = numbers(element.get(name) if name in element.attrib else child(element, name).text, name)
    if len(values) > 1:
        raise InputError(f"{name} = {brief(values)}: should be one number")
    return values[0]


def _list(element: Element, tag: str) -> list[float]:
    return numbers(child(element, tag).text, tag)


def _pairs(element: Element, tag: str) -> list[list[float]]:
    flat = _list(element, tag)
    if len(flat) % 2:
        raise InputError(f"<{tag}> has {len(flat)} numbers; it needs pairs of longitude and latitude")
    return [flat[k : k + 2] for k in range(0, len(flat), 2)]


def read_model(file: File, root: Element) -> list[NrmlSource]:
    problems, sources = Problems(), []
    with problems.gather(f"{file.name}: "):
        only(root, {"sourceModel"})
        for item in child(root, "sourceModel"):
            group = item if item.tag == "sourceGroup" else Element("sourceGroup")
            members = list(item) if item is group else [item]
            _check_group(group, members)
            for element in members:
                where = f"{file.name}, {element.tag} {element.get('id', '')}".strip()
                with problems.gather(f"{where}: "):
                    region = element.get("tectonicRegion") or group.get("tectonicRegion")
                    sources.append(_source(element, region, where))
    problems.stop()
    if not sources:
        raise InputError(f"{file.name}: the source model holds no sources")
    return sources


def _check_group(group: Element, members: list[Element]) -> None:
    neutral = {"src_interdep": "indep", "rup_interdep": "indep", "cluster": "false", "tom": "PoissonTOM"}
    for key, value in group.attrib.items():
        harmless = key in ("name", "id", "tectonicRegion") or (key == "grp_probability" and numbers(value, key) == [1])
        if not harmless and neutral.get(key, "").lower() != value.lower():
            ids = ", ".join(member.get("id", "?") for member in members[:5])
            raise InputError(
                f"<sourceGroup {key}={value!r}> (sources {ids}) is not supported; "
                "sources must be independent and Poisson"
            )


def _source(element: Element, region: str | None, where: str) -> NrmlSource:
    if element.tag not in _CHILDREN:
        raise InputError(f"this kind of source is not supported; simcat reads {', '.join(_CHILDREN)}")
    only(element, _CHILDREN[element.tag])
    if not element.get("id", "").strip():
        raise InputError("the source has no id")
    if extra := set(element.attrib) - {"id", "name", "tectonicRegion"}:
        raise InputError(f"the attribute {min(extra)} is not supported")
    for part in element:
        if part.tag in _PARTS:
            only(part, _PARTS[part.tag])
    values: dict[str, Any] = {"region": region} if region else {}
    points = []
    scaling = (child(element, "magScaleRel").text or "").strip()
    if element.tag == "simpleFaultSource":
        values["fault"] = _fault(element, scaling)
    else:
        values["depth_km"] = _distribution(child(element, "hypoDepthDist"), "hypoDepth", "depth")
        values["rake"] = _distribution(child(element, "nodalPlaneDist"), "nodalPlane", "rake")
        if scaling != "PointMSR":
            warn(
                "NRML area and point sources rupture at a point in simcat, where OpenQuake gives them a finite size: "
                "with a model of rupture or Joyner-Boore distance, the hazard near large events is lower here"
            )
    if element.tag == "multiPointSource":
        places = _pairs(child(element, "multiPointGeometry"), "posList")
        mfds = _multi_mfd(child(element, "multiMFD"), len(places))
        points = [(lon, lat, mfd) for (lon, lat), mfd in zip(positions(places, 1).tolist(), mfds, strict=True)]
    else:
        found = [item for item in element if item.tag in _MFDS]
        if len(found) != 1:
            raise InputError(f"a source needs one magnitude distribution, and this has {len(found)}")
        if element.tag == "pointSource":
            (lon, lat), *more = _pairs(child(element, "pointGeometry"), "pos")
            if problem := place_problem(lon, lat) or (more and "<pos> holds more than one place"):
                raise InputError(problem)
            points = [(lon, lat, read_mfd(found[0]))]
        else:
            values["recurrence"] = read_mfd(found[0])
    if element.tag == "areaSource":
        polygon = child(element, "Polygon")
        only(polygon, {"exterior", "interior"})
        rings = [child(polygon, "exterior"), *polygon.findall("interior")]
        values["polygon"] = [_pairs(ring, "posList") for ring in rings]
        warn(
            "NRML area sources are continuous in simcat, with edges straight in longitude and latitude; "
            "OpenQuake fills them with a grid of points and takes the edges as great circles"
        )
    return NrmlSource(element.attrib["id"].strip(), element.tag, where, values, points)


def _fault(element: Element, scaling: str) -> dict[str, Any]:
    if scaling not in _SCALINGS:
        raise InputError(f"<magScaleRel> {scaling} is not supported on a fault; simcat has {', '.join(_SCALINGS)}")
    geometry = child(element, "simpleFaultGeometry")
    warn("ruptures float continuously on NRML faults in simcat; OpenQuake steps them along its rupture mesh")
    return {
        "trace": _pairs(geometry, "posList"),
        "trace_at": "surface",
        "dip": number(geometry, "dip"),
        "rake": number(element, "rake"),
        "top_km": number(geometry, "upperSeismoDepth"),
        "bottom_km": number(geometry, "lowerSeismoDepth"),
        "scaling": _SCALINGS[scaling],
        "aspect_ratio": number(element, "ruptAspectRatio"),
    }


def _distribution(element: Element, tag: str, attribute: str) -> dict[str, list[float]]:
    only(element, {tag})
    return {
        "values": [number(item, attribute) for item in element],
        "weights": [number(item, "probability") for item in element],
    }


def read_mfd(element: Element) -> dict[str, Any]:
    """A magnitude distribution as a `recurrence` table."""
    if element.tag == "truncGutenbergRichterMFD":
        a, b, mmin, mmax = (number(element, name) for name in ("aValue", "bValue", "minMag", "maxMag"))
        return {"model": "gutenberg-richter", "a": a, "b": b, "mmin": mmin, "mmax": mmax}
    if element.tag == "arbitraryMFD":
        return {"model": "discrete", "magnitudes": _list(element, "magnitudes"), "rates": _list(element, "occurRates")}
    if element.tag == "incrementalMFD":
        rates, first, width = _list(element, "occurRates"), number(element, "minMag"), number(element, "binWidth")
        if width <= 0:
            raise InputError(f"binWidth = {width:g}: should be above 0")
        return {"model": "discrete", "magnitudes": [first + width * k for k in range(len(rates))], "rates": rates}
    b, mmin, mchar = (number(element, name) for name in ("bValue", "minMag", "characteristicMag"))
    if "totalMomentRate" in element.attrib:
        if not (0.001 <= b <= 3 and 0 <= mmin <= 12 and mchar <= 12):
            raise InputError(f"bValue = {b:g}, minMag = {mmin:g}, characteristicMag = {mchar:g}: out of range")
        rate = number(element, "totalMomentRate") / float(np.sum(laws.characteristic(b, mmin, mchar).moment_rates()))
    else:
        rate = number(element, "characteristicRate")
    return {"model": "characteristic", "b": b, "mmin": mmin, "mchar": mchar, "characteristic_rate": rate}


def _multi_mfd(element: Element, count: int) -> list[dict[str, Any]]:
    kind = element.get("kind", "")
    if kind not in _MULTI:
        raise InputError(f"<multiMFD kind={kind!r}> is not supported; simcat reads {', '.join(_MULTI)}")
    lists = {"incrementalMFD": ["occurRates"], "arbitraryMFD": ["occurRates", "magnitudes"]}.get(kind, [])
    only(element, {*_MULTI[kind], *lists, "lengths", "bin_width"})
    singles = [Element(kind) for _ in range(count)]
    for tag, attribute in _MULTI[kind].items():
        values = _list(element, tag)
        if len(values) not in (1, count):
            raise InputError(f"<{tag}> has {len(values)} values for {count} points")
        for single, value in zip(singles, values * (count // len(values)), strict=True):
            single.set(attribute, repr(value))
    for tag in lists:
        lengths, words = [int(n) for n in _list(element, "lengths")], (child(element, tag).text or "").split()
        lengths *= count if len(lengths) == 1 else 1
        if len(lengths) != count or sum(lengths) != len(words) or min(lengths) < 1:
            raise InputError(f"<lengths> does not divide the {len(words)} values of <{tag}> among {count} points")
        for single, end, length in zip(singles, np.cumsum(lengths).tolist(), lengths, strict=True):
            single.append(Element(tag))
            single[-1].text = " ".join(words[end - length : end])
    return [read_mfd(single) for single in singles]
