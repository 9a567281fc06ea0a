"""NRML's magnitude-frequency distributions (MFDs), each as the `recurrence` table of a scenario."""

from xml.etree.ElementTree import Element, SubElement

import numpy as np

from simcat.base.arrays import Array, consecutive_slices
from simcat.base.errors import InputError
from simcat.openquake import two_slopes
from simcat.openquake.bins import a_values, bin_centres, rates_in_bins
from simcat.openquake.elements import allow_only, child_numbers, child_text, number, pass_over
from simcat.openquake.options import NrmlKeys
from simcat.reading.files import File
from simcat.reading.raw import RawTable
from simcat.sources import laws
from simcat.sources.recurrence import RecurrenceLaw, moment_nm

Mfd = RawTable | RecurrenceLaw  # the law itself, where no table can give it

# For each kind of MFD, its children that are lists.
MFD_LISTS = {
    "truncGutenbergRichterMFD": (),
    "incrementalMFD": ("occurRates",),
    "arbitraryMFD": ("occurRates", "magnitudes"),
    "YoungsCoppersmithMFD": (),
    "taperedGutenbergRichterMFD": (),
    two_slopes.TAG: (),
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
# The magnitudes against which OpenQuake measures a taper.
_TAPER_FROM, _CORNER_OF_NO_TAPER = 4.0, 9.05


def read_mfd(element: Element, file: File, options: NrmlKeys) -> Mfd:
    """The MFD of one source."""
    if element.tag == two_slopes.TAG:
        return two_slopes.read_two_slopes(element)
    if element.tag == "truncGutenbergRichterMFD":
        return _gutenberg_richter(element, file)
    if element.tag == "arbitraryMFD":
        magnitudes, rates = child_numbers(element, "magnitudes"), child_numbers(element, "occurRates")
        return {"model": "discrete", "magnitudes": magnitudes, "rates": rates}
    if element.tag == "incrementalMFD":
        return read_incremental(element)
    if element.tag == "taperedGutenbergRichterMFD":
        return _tapered(element, options.required_bin_width(element.tag))
    continuous = _youngs_coppersmith(element, file)
    return _characteristic_in_bins(continuous, _bin_width(element)) if options.bin_magnitudes else continuous


def _gutenberg_richter(element: Element, file: File) -> RawTable:
    """As in OpenQuake, a slip rate takes the place of any a-value."""
    b, mmin, mmax = (number(element, name) for name in ("bValue", "minMag", "maxMag"))
    law = {"model": "gutenberg-richter", "b": b, "mmin": mmin, "mmax": mmax}
    slip_rate = number(element, "slipRate") if "slipRate" in element.attrib else 0
    if not slip_rate or file.keeps_first_editions_mistake("ignored the slip rates"):
        return law | {"a": number(element, "aValue")}
    return law | {"slip_rate_mm_yr": slip_rate, "rigidity_gpa": number(element, "rigidity") * _RIGIDITY_FACTOR}


def _bin_width(element: Element) -> float:
    width = number(element, "binWidth")
    if width <= 0:
        raise InputError(f"binWidth = {width:g}: should be above 0")
    return width


def read_incremental(element: Element) -> RawTable:
    rates, first, width = child_numbers(element, "occurRates"), number(element, "minMag"), _bin_width(element)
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


def _characteristic_in_bins(law: RawTable, width: float) -> RawTable:
    """A bin is wholly in the exponential part or wholly in the box, by its centre."""
    b, mmin, corner, rate = law["b"], law["mmin"], law["mchar"] - 0.25, law["characteristic_rate"]
    if not (0.001 <= b <= 3 and -3 <= mmin < corner <= 12 and width >= 0.001):
        raise InputError(f"bValue = {b:g}, minMag = {mmin:g}, characteristicMag = {law['mchar']:g}: out of range")
    _, centres = bin_centres(np.array([mmin]), np.array([corner + 0.5]), width)
    a = float(a_values(laws.characteristic(b, mmin, law["mchar"]).take(slice(1, 2)))[0])
    shares = np.where(centres < corner, rates_in_bins(a, b, centres, width), width / 0.5)
    return {"model": "discrete", "magnitudes": centres.tolist(), "rates": (rate * shares).tolist()}


def _tapered(element: Element, width: float) -> RawTable:
    """Gutenberg and Richter's bins, each scaled by its share of a Pareto law in moment with an exponential taper."""
    a, b, mmin, mmax, corner = (number(element, name) for name in ("aValue", "bValue", "minMag", "maxMag", "cornerMag"))
    if not (abs(a) <= 12 and 0.001 <= b <= 3 and -3 <= mmin < mmax <= 10 and 0 <= corner <= 12):
        raise InputError(
            f"aValue = {a:g}, bValue = {b:g}, M {mmin:g} to {mmax:g}, cornerMag = {corner:g}: out of range"
        )
    _, centres = bin_centres(np.array([mmin]), np.array([mmax]), width)

    def shares(corner_magnitude: float) -> Array:
        edges = centres + np.array([[-width / 2], [width / 2]])
        taper = np.exp((moment_nm(np.array(_TAPER_FROM)) - moment_nm(edges)) / moment_nm(np.array(corner_magnitude)))
        above_low, above_high = 10 ** (-b * edges) * taper
        return np.asarray(above_low - above_high)

    rates = rates_in_bins(a, b, centres, width) * shares(corner) / shares(_CORNER_OF_NO_TAPER)
    return {"model": "discrete", "magnitudes": centres.tolist(), "rates": rates.tolist()}


def read_multi_mfd(element: Element, count: int, file: File, options: NrmlKeys) -> list[Mfd]:
    """The MFDs of the ``count`` points of a multi-point source, each rewritten as a single source's and then read."""
    kind = element.get("kind", "")
    if kind not in _ATTRIBUTE_OF_CHILD:
        raise InputError(f"<multiMFD kind={kind!r}> is not supported; simcat reads {', '.join(_ATTRIBUTE_OF_CHILD)}")
    allow_only(element, {*_ATTRIBUTE_OF_CHILD[kind], *MFD_LISTS[kind], "lengths", "bin_width"})
    pass_over(element, "size", "bin_width")
    singles = [Element(kind) for _ in range(count)]
    attributes = _ATTRIBUTE_OF_CHILD[kind]
    if kind == "YoungsCoppersmithMFD" and options.bin_magnitudes:
        attributes = {**attributes, "bin_width": "binWidth"}
    for tag, attribute in attributes.items():
        values = _values_of(element, tag, options)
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
    return [read_mfd(single, file, options) for single in singles]


def _values_of(multi_mfd: Element, tag: str, options: NrmlKeys) -> list[float]:
    if tag != "bin_width" or multi_mfd.find(tag) is not None:
        return child_numbers(multi_mfd, tag)
    return [options.required_bin_width("multiMFD")]
