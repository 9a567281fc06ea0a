"""Magnitudes at the centres of bins, as OpenQuake has them and as published results assume."""

from dataclasses import dataclass, replace

import numpy as np

from simcat.base import limits
from simcat.base.arrays import Array, Values, ragged
from simcat.base.errors import InputError
from simcat.openquake.options import NrmlKeys
from simcat.reading.raw import RawTable
from simcat.sources.geometry import Geometry
from simcat.sources.recurrence import RecurrenceLaw, Shape


def bin_centres(mmin: Array, mmax: Array, width: float) -> tuple[Array, Array]:
    """The ends go to the nearest multiples of the width, halves up. Returns each bin's range and centre, falling.

    A range that this leaves empty has one bin, about the multiple that both its ends went to.
    """
    first, last = np.floor(mmin / width + 0.5), np.floor(mmax / width + 0.5)
    limits.within((last - first).sum(), limits.MAGNITUDE_BINS, "bins of magnitude", "widen them")
    owner, from_the_top = ragged(np.maximum(last - first, 1).astype(int))
    top_centre = np.where(last > first, last - 0.5, last)
    return owner, np.round((top_centre[owner] - from_the_top) * width, 9)


def rates_in_bins(a: Values, b: Values, centres: Array, width: Values) -> Array:
    """Of a Gutenberg-Richter law."""
    return np.asarray(10 ** (a - b * (centres - width / 2)) - 10 ** (a - b * (centres + width / 2)))


def a_values(law: RecurrenceLaw) -> Array:
    """Of a law whose pieces are all Gutenberg and Richter's."""
    return np.asarray(np.log10(np.maximum(law.rate, 1e-300) / (10 ** (-law.p * law.low) - 10 ** (-law.p * law.high))))


@dataclass(frozen=True, eq=False)
class JobsMagnitudes:
    """The last rule that a source meets, after those of the logic tree: the bins, and then the least magnitude."""

    options: NrmlKeys
    least: float | None

    def changed_keys(self, values: RawTable) -> RawTable:
        return values

    def apply(self, law: RecurrenceLaw, values: RawTable, geometry: Geometry) -> RecurrenceLaw:
        if self.options.bin_magnitudes and np.any(law.shape == Shape.QUADRATIC):
            law = _binned(law, self.options.required_bin_width("truncGutenbergRichterMFD"))
        return law if self.least is None else _from_magnitude(law, self.least)


def _binned(law: RecurrenceLaw, width: float) -> RecurrenceLaw:
    """Only a member's two ends are rounded. A bin in which two of its pieces meet has a part of each."""
    is_spread = law.shape == Shape.QUADRATIC
    spread = law.take(is_spread)
    is_top, is_bottom = np.diff(spread.member, prepend=-1) > 0, np.diff(spread.member, append=law.members) > 0
    low = np.where(is_bottom, spread.low, np.floor(spread.low / width + 1e-6) * width)
    high = np.where(is_top, spread.high, np.ceil(spread.high / width - 1e-6) * width)
    piece, centres = bin_centres(low, high, width)
    start = np.where(is_bottom[piece], centres - width / 2, np.maximum(centres - width / 2, spread.low[piece]))
    end = np.where(is_top[piece], centres + width / 2, np.minimum(centres + width / 2, spread.high[piece]))
    rates = rates_in_bins(a_values(spread)[piece], spread.p[piece], (start + end) / 2, np.maximum(end - start, 0))
    bins = RecurrenceLaw.of(Shape.UNIFORM, centres, centres, np.where(spread.rate[piece] > 0, rates, 0))
    both = RecurrenceLaw.join([replace(bins, member=spread.member[piece]), law.take(~is_spread)], [0, 0])
    return both.take(np.argsort(both.member, kind="stable"))


def _from_magnitude(law: RecurrenceLaw, least: float) -> RecurrenceLaw:
    is_below = law.low < least - 1e-9
    if np.any(is_below & ~law.is_single_magnitude):
        raise InputError(f"min_magnitude = {least:g} leaves out whole bins, so it needs bin_magnitudes = true")
    is_first_of_member = np.diff(law.member, prepend=-1) > 0  # kept with no rate, so that no member is lost
    return law.scaled(np.where(is_below, 0.0, 1.0)).take(~is_below | is_first_of_member)
