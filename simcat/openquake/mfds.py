"""NRML's magnitude-frequency distributions (MFDs), each as the `recurrence` table of a scenario."""

from xml.etree.ElementTree import Element, SubElement

import numpy as np

from simcat.base.arrays import consecutive_slices
from simcat.base.errors import InputError
from simcat.openquake.elements import allow_only, child_numbers, child_text, number
from simcat.reading.raw import RawTable
from simcat.sources import laws

# For each kind of MFD, its children that are lists.
MFD_LISTS = {
    "truncGutenbergRichterMFD": (),
    "incrementalMFD": ("occurRates",),
    "arbitraryMFD": ("occurRates", "magnitudes"),
    "YoungsCoppersmithMFD": (),
}
# A multiMFD has a child with a value for each point, where the MFD of one source has an attribute.
_ATTRIBUTE_OF_CHILD = {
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


def read_mfd(element: Element) -> RawTable:
    """The MFD of one source."""
    if element.tag == "truncGutenbergRichterMFD":
        a, b, mmin, mmax = (number(element, name) for name in ("aValue", "bValue", "minMag", "maxMag"))
        return {"model": "gutenberg-richter", "a": a, "b": b, "mmin": mmin, "mmax": mmax}
    if element.tag == "arbitraryMFD":
        magnitudes, rates = child_numbers(element, "magnitudes"), child_numbers(element, "occurRates")
        return {"model": "discrete", "magnitudes": magnitudes, "rates": rates}
    if element.tag == "incrementalMFD":
        return _incremental(element)
    return _youngs_coppersmith(element)


def _incremental(element: Element) -> RawTable:
    rates, first, width = child_numbers(element, "occurRates"), number(element, "minMag"), number(element, "binWidth")
    if width <= 0:
        raise InputError(f"binWidth = {width:g}: should be above 0")
    return {"model": "discrete", "magnitudes": [first + width * k for k in range(len(rates))], "rates": rates}


def _youngs_coppersmith(element: Element) -> RawTable:
    b, mmin, mchar = (number(element, name) for name in ("bValue", "minMag", "characteristicMag"))
    if "totalMomentRate" in element.attrib:
        if not (0.001 <= b <= 3 and 0 <= mmin <= 12 and mchar <= 12):
            raise InputError(f"bValue = {b:g}, minMag = {mmin:g}, characteristicMag = {mchar:g}: out of range")
        moment_rate_nm = number(element, "totalMomentRate")
        rate = moment_rate_nm / float(np.sum(laws.characteristic(b, mmin, mchar).moment_rates()))
    else:
        rate = number(element, "characteristicRate")
    return {"model": "characteristic", "b": b, "mmin": mmin, "mchar": mchar, "characteristic_rate": rate}


def read_multi_mfd(element: Element, count: int) -> list[RawTable]:
    """The MFDs of the ``count`` points of a multi-point source, each rewritten as a single source's and then read."""
    kind = element.get("kind", "")
    if kind not in MFD_LISTS:
        raise InputError(f"<multiMFD kind={kind!r}> is not supported; simcat reads {', '.join(MFD_LISTS)}")
    allow_only(element, {*_ATTRIBUTE_OF_CHILD[kind], *MFD_LISTS[kind], "lengths", "bin_width"})
    singles = [Element(kind) for _ in range(count)]
    for tag, attribute in _ATTRIBUTE_OF_CHILD[kind].items():
        values = child_numbers(element, tag)
        if len(values) == 1:
            values *= count
        if len(values) != count:
            raise InputError(f"<{tag}> has {len(values)} values for {count} points")
        for single, value in zip(singles, values, strict=True):
            single.set(attribute, repr(value))
    for tag in MFD_LISTS[kind]:
        lengths = [int(length) for length in child_numbers(element, "lengths")]
        if len(lengths) == 1:
            lengths *= count
        words = child_text(element, tag).split()
        if len(lengths) != count or sum(lengths) != len(words) or min(lengths) < 1:
            raise InputError(f"<lengths> does not divide the {len(words)} values of <{tag}> among {count} points")
        for single, own in zip(singles, consecutive_slices(lengths), strict=True):
            SubElement(single, tag).text = " ".join(words[own])
    return [read_mfd(single) for single in singles]
