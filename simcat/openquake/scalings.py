"""OpenQuake's names for the scaling relations, and its aspect ratios, as the values of a scenario's keys."""

import math
from xml.etree.ElementTree import Element

from simcat.base.errors import InputError, suggest
from simcat.openquake.elements import child, child_text, number, numbers
from simcat.reading.raw import Raw

_WITH_A_CONSTANT = "CScalingMSR.C="
SCALINGS: dict[str, Raw] = {
    "WC1994": "wells-coppersmith",
    "PeerMSR": "peer",
    "PointMSR": "point",
    "Leonard2014_Interplate": "leonard-2014",
    "Leonard2014_SCR": "leonard-2014-stable",
    "StrasserInterface": "strasser-2010-interface",
    "StrasserIntraslab": "strasser-2010-intraslab",
    "AllenHayesInterfaceLinear": "allen-hayes-2017-interface",
    "AllenHayesInterfaceBilinear": "allen-hayes-2017-bilinear",
    "AllenHayesIntraslab": "allen-hayes-2017-intraslab",
    "ThingbaijamStrikeSlip": "thingbaijam-2017-strike-slip",
    "ThingbaijamReverseFault": "thingbaijam-2017-reverse",
    "ThingbaijamNormalFault": "thingbaijam-2017-normal",
    "ThingbaijamInterface": "thingbaijam-2017-interface",
    "GSCCascadia": "gsc-cascadia",
    "GSCEISO": "gsc-explorer-outboard",
    "GSCEISB": "gsc-explorer-best",
    "GSCEISI": "gsc-explorer-inboard",
    "GSCOffshoreThrustsWIN": "gsc-winona",
    "GSCOffshoreThrustsHGT": "gsc-haida-gwaii",
    "WC1994_QCSS": "gsc-queen-charlotte",
    # These have no name in a scenario, which can give their constants.
    "CEUS2011": 4.366,
    "Leonard2010_SCR": 4.19,
    "Leonard2010_SCR_M0": 4.22,
    "Leonard2010_SCR_MX": 4.0,
    "GermanyMSR": {"a": -2.44, "b": 0.59},
    "BCHydroNVAMSR": {"a": -7.883 / math.log(10), "b": 2.095 / math.log(10)},
}


def read_scaling(source: Element) -> Raw:
    """From a source's <magScaleRel>."""
    return scaling_named(child_text(source, "magScaleRel"))


def scaling_named(text: str) -> Raw:
    name = "".join(text.split())
    if name.startswith(_WITH_A_CONSTANT) and len(constant := numbers(name.removeprefix(_WITH_A_CONSTANT), name)) == 1:
        return constant[0]
    if name not in SCALINGS:
        raise InputError(f"<magScaleRel> {name} is not supported; {suggest(name, SCALINGS)}")
    return SCALINGS[name]


def read_aspect_ratio(source: Element) -> Raw:
    """One number, or pairs of a magnitude and a ratio."""
    function = source.find("aspectRatioFunction")
    if function is None:
        return number(source, "ruptAspectRatio")
    if source.find("ruptAspectRatio") is not None:
        raise InputError("give <ruptAspectRatio> or <aspectRatioFunction>, not both")
    if (kind := child_text(function, "type")) != "linear_piecewise":
        raise InputError(f"an <aspectRatioFunction> of the type {kind!r} is not supported")
    return [[number(point, "mag"), number(point, "aratio")] for point in child(function, "mag_points")]
