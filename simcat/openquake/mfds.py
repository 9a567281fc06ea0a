"""NRML's magnitude-frequency distributions (MFDs), each as the `recurrence` table of a scenario."""

from xml.etree.ElementTree import Element, SubElement

import numpy as np

from simcat.base.arrays import consecutive_slices
from simcat.base.errors import InputError
from simcat.openquake.elements import allow_only, child_numbers, child_text, number, pass_over
from simcat.reading.files import File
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
# OpenQuake balances a slip rate with log M0 = 1.5 M + 9.1, where simcat has 9.05. This rigidity makes up for it.
_RIGIDITY_FACTOR = 10**-0.05


def read_mfd(element: Element, file: File) -> RawTable:
    """The MFD of one source."""
    if element.tag == "truncGutenbergRichterMFD":
        return _gutenberg_richter(element, file)
    if element.tag == "arbitraryMFD":
        magnitudes, rates = child_numbers(element, "magnitudes"), child_numbers(element, "occurRates")
        return {"model": "discrete", "magnitudes": magnitudes, "rates": rates}
    if element.tag == "incrementalMFD":
        return _incremental(element)
    return _youngs_coppersmith(element, file)


def _gutenberg_richter(element: Element, file: File) -> RawTable:
    """As in OpenQuake, a slip rate takes the place of any a-value."""
    b, mmin, mmax = (number(element, name) for name in ("bValue", "minMag", "maxMag"))
    law = {"model": "gutenberg-richter", "b": b, "mmin": mmin, "mmax": mmax}
    slip_rate = number(element, "slipRate") if "slipRate" in element.attrib else 0
    if not slip_rate or file.keeps_first_editions_mistake("ignored the slip rates"):
        return law | {"a": number(element, "aValue")}
    return law | {"slip_rate_mm_yr": slip_rate, "rigidity_gpa": number(element, "rigidity") * _RIGIDITY_FACTOR}


def _incremental(element: Element) -> RawTable:
    rates, first, width = child_numbers(element, "occurRates"), number(element, "minMag"), number(element, "binWidth")
    if width <= 0:
        raise InputError(f"binWidth = {width:g}: should be above 0")
    return {"model": "discrete", "magnitudes": [first + width * k for k in range(len(rates))], "rates": rates}


def _youngs_coppersmith(element: Element, file: File) -> RawTable:
    pass_over(element, "binWidth")  # magnitudes are continuous
    b, mmin, mchar = (number(element, name) for name in ("bValue", "minMag", "characteristicMag"))
    if "totalMomentRate" in element.attrib:
        if not (0.001 <= b <= 3 and 0 <= mmin <= 12 and mchar <= 12):
            raise InputError(f"bValue = {b:g}, minMag = {mmin:g}, characteristicMag = {mchar:g}: out of range")
        if file.keeps_first_editions_mistake("left the events under minMag out of totalMomentRate"):
            moment_nm = float(np.sum(laws.characteristic(b, mmin, mchar).moment_rates()))
        else:
            moment_nm = laws.moment_of_characteristic(b, mchar)
        rate = number(element, "totalMomentRate") / moment_nm
    else:
        rate = number(element, "characteristicRate")
    return {"model": "characteristic", "b": b, "mmin": mmin, "mchar": mchar, "characteristic_rate": rate}


def read_multi_mfd(element: Element, count: int, file: File, bin_width: float | None) -> list[RawTable]:
    """The MFDs of the ``count`` points of a multi-point source, each rewritten as a single source's and then read."""
    kind = element.get("kind", "")
    if kind not in MFD_LISTS:
        raise InputError(f"<multiMFD kind={kind!r}> is not supported; simcat reads {', '.join(MFD_LISTS)}")
    allow_only(element, {*_ATTRIBUTE_OF_CHILD[kind], *MFD_LISTS[kind], "lengths", "bin_width"})
    pass_over(element, "size", "bin_width")
    singles = [Element(kind) for _ in range(count)]
    for tag, attribute in _ATTRIBUTE_OF_CHILD[kind].items():
        values = _values_of(element, tag, bin_width)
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
    return [read_mfd(single, file) for single in singles]


def _values_of(multi_mfd: Element, tag: str, bin_width: float | None) -> list[float]:
    if tag != "bin_width" or multi_mfd.find(tag) is not None:
        return child_numbers(multi_mfd, tag)
    if bin_width is None:
        raise InputError(
            "<multiMFD> has no <bin_width>, which OpenQuake takes from the job's width_of_mfd_bin; "
            "give it as mfd_bin_width beside the file"
        )
    return [bin_width]
