"""Where the ruptures of a NRML source start."""

from xml.etree.ElementTree import Element

from simcat.base.errors import InputError
from simcat.openquake.elements import allow_only, number, pass_over
from simcat.reading.files import File
from simcat.reading.raw import Raw, RawTable

_SHARE_DOWN = "fixedDipFrac"


def read_hypocentres(fault: Element) -> RawTable:
    """The key of a `fault` table that lists them, if the source does."""
    places, depths = fault.find("hypoList"), fault.find("hypoDepthDist")
    for slip in fault.iter("slip"):  # its direction serves models of directivity alone, which are refused
        pass_over(slip, "slip", "weight")
    if places is not None and depths is not None:
        raise InputError("give <hypoList> or <hypoDepthDist>, not both")
    if places is not None:
        allow_only(places, {"hypo"})
        names = {"along": "alongStrike", "down": "downDip", "weight": "weight"}
        return {"hypocentres": [{ours: number(each, theirs) for ours, theirs in names.items()} for each in places]}
    if depths is not None:
        allow_only(depths, {"hypoDepth"})
        return {"hypocentres": [_at_a_depth(each) for each in depths]}
    return {}


def _at_a_depth(element: Element) -> RawTable:
    down = {"down": number(element, _SHARE_DOWN)} if _SHARE_DOWN in element.attrib else {}
    return {"depth_km": number(element, "depth"), "weight": number(element, "probability"), **down}


def read_shares_down(depths: Element, file: File) -> Raw:
    """How far down their rectangles the hypocentres of an area or a point source are, at each depth."""
    if file.edition < 3 or not any(_SHARE_DOWN in each.attrib for each in depths):
        return 0.5
    return [[place["depth_km"], place.get("down", 0.5)] for place in map(_at_a_depth, depths)]
