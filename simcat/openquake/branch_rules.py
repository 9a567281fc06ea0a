"""What each uncertaintyType of a source-model logic tree does to a source. A new rule gets a line in ``RULES``."""

from collections.abc import Callable
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from simcat.base.arrays import Array
from simcat.base.errors import InputError, at
from simcat.openquake.elements import numbers
from simcat.sources import laws
from simcat.sources.recurrence import RecurrenceLaw, Shape


class GutenbergRichter(NamedTuple):
    """The values of a truncated Gutenberg-Richter law that rules change, for each member of a source."""

    a: Array
    b: Array
    mmax: Array


def _set_a_and_b(law: GutenbergRichter, a: float, b: float) -> GutenbergRichter:
    return GutenbergRichter(np.full_like(law.a, a), np.full_like(law.b, b), law.mmax)


def _set_b(law: GutenbergRichter, b: float) -> GutenbergRichter:
    return GutenbergRichter(law.a, np.full_like(law.b, b), law.mmax)


def _add_to_b(law: GutenbergRichter, change: float) -> GutenbergRichter:
    return GutenbergRichter(law.a, law.b + change, law.mmax)


def _set_mmax(law: GutenbergRichter, mmax: float) -> GutenbergRichter:
    return GutenbergRichter(law.a, law.b, np.round(np.full_like(law.mmax, mmax), 9))


def _add_to_mmax(law: GutenbergRichter, change: float) -> GutenbergRichter:
    return GutenbergRichter(law.a, law.b, np.round(law.mmax + change, 9))


class Rule(NamedTuple):
    """How a branch changes a law, given the numbers in its text."""

    change: Callable[..., GutenbergRichter]
    number_count: int = 1
    keeps_moment_rate: bool = False  # by scaling the changed law, as OpenQuake does


RULES = {
    "abGRAbsolute": Rule(_set_a_and_b, number_count=2),
    "bGRAbsolute": Rule(_set_b),
    "bGRRelative": Rule(_add_to_b, keeps_moment_rate=True),
    "maxMagGRAbsolute": Rule(_set_mmax),
    "maxMagGRRelative": Rule(_add_to_mmax, keeps_moment_rate=True),
    "maxMagGRRelativeNoMoBalance": Rule(_add_to_mmax),
}


@dataclass(frozen=True)
class Branch:
    """One branch of a set: a rule with its numbers."""

    uncertainty_type: str
    values: tuple[float, ...]
    where: str

    @classmethod
    def read(cls, uncertainty_type: str, text: str, where: str) -> "Branch":
        count = RULES[uncertainty_type].number_count
        with at(where):
            values = numbers(text, "uncertaintyModel")
            if len(values) != count or max(map(abs, values)) > 100:
                raise InputError(f"uncertaintyModel = {text!r}: {uncertainty_type} takes {count} small number(s)")
        return cls(uncertainty_type, tuple(values), where)

    def apply(self, law: RecurrenceLaw) -> RecurrenceLaw:
        """The law of a source on this branch."""
        if np.any(law.shape != Shape.QUADRATIC):
            raise InputError(f"{self.where}: {self.uncertainty_type} applies to a truncGutenbergRichterMFD only")
        rule = RULES[self.uncertainty_type]
        b, mmin, mmax = law.p, law.low, law.high
        a = np.log10(np.maximum(law.rate, 1e-300) / (10 ** (-b * mmin) - 10 ** (-b * mmax)))
        a, b, mmax = rule.change(GutenbergRichter(a, b, mmax), *self.values)
        with at(self.where):
            if b.max() > 10 or mmax.max() > 12:
                raise InputError(f"b = {b.max():g} and mmax = {mmax.max():g}: at most 10 and 12")
            changed = laws.quadratic(a, b, 0.0, mmin, mmax)
        if rule.keeps_moment_rate:
            return changed.scaled(law.moment_rates() / np.maximum(changed.moment_rates(), 1e-300))
        return changed
