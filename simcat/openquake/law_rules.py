"""The branches of a source-model logic tree that change how often a source's magnitudes occur."""

from collections.abc import Callable
from dataclasses import dataclass, replace
from functools import partial
from typing import NamedTuple
from xml.etree.ElementTree import Element

import numpy as np

from simcat.base.arrays import Array
from simcat.base.errors import InputError, at
from simcat.openquake.area_magnitudes import magnitude_of_area
from simcat.openquake.bins import a_values
from simcat.openquake.elements import child, number, numbers, text_of
from simcat.openquake.mfds import read_incremental
from simcat.openquake.two_slopes import TwoSlopes
from simcat.reading.raw import RawTable
from simcat.sources import laws
from simcat.sources.geometry import Geometry
from simcat.sources.recurrence import RecurrenceLaw, Shape
from simcat.sources.recurrence_keys import parse_recurrence


class Ruled(NamedTuple):
    """The source that a branch acts on."""

    law: RecurrenceLaw
    values: RawTable
    geometry: Geometry


Change = Callable[[Ruled], RecurrenceLaw]


class GutenbergRichter(NamedTuple):
    """The values of a truncated Gutenberg-Richter law that rules change, for each member of a source."""

    a: Array
    b: Array
    mmax: Array

    @classmethod
    def of(cls, law: RecurrenceLaw) -> "GutenbergRichter":
        if np.any(law.shape != Shape.QUADRATIC) or len(law.low) > law.members:
            raise InputError("this uncertaintyType applies to a truncGutenbergRichterMFD only")
        return cls(a_values(law), law.p, law.high)

    def from_magnitude(self, mmin: Array) -> RecurrenceLaw:
        if self.b.max() > 10 or self.mmax.max() > 12:
            raise InputError(f"b = {self.b.max():g} and mmax = {self.mmax.max():g}: at most 10 and 12")
        return laws.quadratic(self.a, self.b, 0.0, mmin, np.round(self.mmax, 9))


def _small_numbers(model: Element, count: int) -> list[float]:
    values = numbers(text_of(model), "uncertaintyModel")
    if len(values) != count or max(map(abs, values)) > 100:
        raise InputError(f"uncertaintyModel = {text_of(model)!r}: this type takes {count} small number(s)")
    return values


def _of_numbers(names: tuple[str, ...], model: Element, *, are_added: bool = False, balanced: bool = False) -> Change:
    """The branch's numbers replace the values of these names, or are added to them.

    A ``balanced`` law is then scaled to keep its moment rate, as OpenQuake does.
    """
    values = _small_numbers(model, len(names))
    return partial(_with_numbers, dict(zip(names, values, strict=True)), are_added=are_added, balanced=balanced)


def _with_numbers(values: dict[str, float], source: Ruled, *, are_added: bool, balanced: bool) -> RecurrenceLaw:
    law = source.law
    if (two_slopes := TwoSlopes.of(law)) is not None:
        if "a" in values:
            raise InputError("an alternativeCharacteristicMFD has no a-value for the branch to change")
        changed = {name: value + (getattr(two_slopes, name) if are_added else 0) for name, value in values.items()}
        after = replace(two_slopes, **changed).law()
        return after.scaled(law.moment_rates().sum() / after.moment_rates().sum()) if balanced else after
    if values.keys() - GutenbergRichter._fields:
        raise InputError("this uncertaintyType applies to an alternativeCharacteristicMFD only")
    before = GutenbergRichter.of(law)
    start = before if are_added else GutenbergRichter(*np.zeros((3, len(law.low))))
    after = before._replace(**{name: getattr(start, name) + value for name, value in values.items()}).from_magnitude(
        law.low
    )
    return after.scaled(law.moment_rates() / np.maximum(after.moment_rates(), 1e-300)) if balanced else after


def _of_rates(model: Element) -> Change:
    return partial(_with_rates, read_incremental(child(model, "incrementalMFD")))


def _with_rates(recurrence: RawTable, source: Ruled) -> RecurrenceLaw:
    law = parse_recurrence(recurrence, "incrementalMFD").build(source.geometry, "Mw", "incrementalMFD")
    return RecurrenceLaw.join([law] * source.law.members, range(source.law.members))


def _of_a_slip_rate(model: Element) -> Change:
    activity = child(model, "faultActivityData")
    slip_mm_yr, rigidity_gpa = number(activity, "slipRate"), number(activity, "rigidity")
    if min(slip_mm_yr, rigidity_gpa) <= 0:
        raise InputError(f"slipRate = {slip_mm_yr:g} and rigidity = {rigidity_gpa:g}: both should be above 0")
    log_moment_at_zero = number(activity, "constant_term") if "constant_term" in activity.attrib else 9.1
    return partial(_with_slip, rigidity_gpa * 1e9 * slip_mm_yr / 1000, log_moment_at_zero)


def _with_slip(nm_per_m2: float, log_moment_at_zero: float, source: Ruled) -> RecurrenceLaw:
    """The events up to mmax, however small, release the fault's moment."""
    (_, b, mmax), area_km2 = GutenbergRichter.of(source.law), source.geometry.slip_area_km2
    if area_km2 is None or b.max() >= 1.5:
        raise InputError("a slip rate needs a fault, with a b-value under 1.5")
    a = np.log10(nm_per_m2 * area_km2 * 1e6 * (1.5 - b) / b) - log_moment_at_zero - (1.5 - b) * mmax
    return GutenbergRichter(a, b, mmax).from_magnitude(source.law.low)


def _of_the_area(model: Element) -> Change:
    (epsilon,) = _small_numbers(model, 1)
    return partial(_with_mmax_of_the_area, epsilon)


def _with_mmax_of_the_area(epsilon: float, source: Ruled) -> RecurrenceLaw:
    fault, area_km2 = source.values.get("fault", {}), source.geometry.slip_area_km2
    if area_km2 is None or "scaling" not in fault:
        raise InputError("this uncertaintyType needs a fault with a scaling relation")
    mmax = magnitude_of_area(fault["scaling"], area_km2, fault["rake"], epsilon)
    return _with_numbers({"mmax": mmax}, source, are_added=False, balanced=False)


# For each uncertaintyType, what reads a branch's <uncertaintyModel>.
LAW_RULES: dict[str, Callable[[Element], Change]] = {
    "abGRAbsolute": partial(_of_numbers, ("a", "b")),
    "abMaxMagAbsolute": partial(_of_numbers, ("a", "b", "mmax")),
    "bGRAbsolute": partial(_of_numbers, ("b",)),
    "bGRRelative": partial(_of_numbers, ("b",), are_added=True, balanced=True),
    "maxMagGRAbsolute": partial(_of_numbers, ("mmax",)),
    "maxMagGRRelative": partial(_of_numbers, ("mmax",), are_added=True, balanced=True),
    "maxMagGRRelativeNoMoBalance": partial(_of_numbers, ("mmax",), are_added=True),
    "bACAbsolute": partial(_of_numbers, ("characteristic_b",)),
    "bACRelative": partial(_of_numbers, ("characteristic_b",), are_added=True, balanced=True),
    "maxMagAndDeltaMagACRelative": partial(_of_numbers, ("mmax", "span"), are_added=True, balanced=True),
    "maxMagAndDeltaMagACRelativeNoMoBalance": partial(_of_numbers, ("mmax", "span"), are_added=True),
    "recomputeMmax": _of_the_area,
    "incrementalMFDAbsolute": _of_rates,
    "truncatedGRFromSlipAbsolute": _of_a_slip_rate,
}


@dataclass(frozen=True, eq=False)
class LawBranch:
    """One branch of such a set."""

    change: Change
    where: str

    def changed_keys(self, values: RawTable) -> RawTable:
        return values

    def apply(self, law: RecurrenceLaw, values: RawTable, geometry: Geometry) -> RecurrenceLaw:
        with at(self.where):
            return self.change(Ruled(law, values, geometry))
