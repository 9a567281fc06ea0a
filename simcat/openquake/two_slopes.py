"""NRML's alternativeCharacteristicMFD: a Gutenberg-Richter law whose largest events have a slope of their own."""

from dataclasses import dataclass, replace
from xml.etree.ElementTree import Element

import numpy as np

from simcat.base.errors import InputError
from simcat.openquake.elements import number
from simcat.sources import laws
from simcat.sources.recurrence import RecurrenceLaw

TAG = "alternativeCharacteristicMFD"


@dataclass(frozen=True)
class TwoSlopes:
    """The characteristic events are those within ``span`` of mmax. They release a ``share`` of all the moment."""

    mmin: float
    mmax: float
    span: float
    b: float
    characteristic_b: float
    share: float
    rate: float  # from mmin up

    @classmethod
    def of(cls, law: RecurrenceLaw) -> "TwoSlopes | None":
        """The values that made a law, if it has this form."""
        if law.members > 1 or len(law.low) != 2 or law.shape.any():
            return None
        (corner, mmin), (mmax, _), (characteristic_b, b) = law.low.tolist(), law.high.tolist(), law.p.tolist()
        large, small = _moment_rates(law)
        return cls(mmin, mmax, mmax - corner, b, characteristic_b, large / (large + small), law.total)

    def law(self) -> RecurrenceLaw:
        if not 0 < self.share < 1:
            raise InputError(f"gamma = {self.share:g}: should be between 0 and 1")
        of_one_each = self.with_rates(1.0, 1.0)
        large, small = _moment_rates(of_one_each)
        proportions = np.array([self.share / large, (1 - self.share) / small])
        return of_one_each.scaled(proportions * self.rate / proportions.sum())

    def with_rates(self, of_large: float, of_small: float) -> RecurrenceLaw:
        corner = self.mmax - self.span
        are_in_order = -3 <= self.mmin < corner < self.mmax <= 12
        if not (are_in_order and 0.001 <= self.b < 1.5 and 0.001 <= self.characteristic_b <= 10 and self.rate > 0):
            raise InputError(
                f"M {self.mmin:g} to {corner:g} with b = {self.b:g}, then to {self.mmax:g} with b = "
                f"{self.characteristic_b:g}: the magnitudes must rise, the rate be above 0, and the first b under 1.5"
            )
        large = laws.gutenberg_richter(of_large, self.characteristic_b, corner, self.mmax)
        return RecurrenceLaw.join([large, laws.gutenberg_richter(of_small, self.b, self.mmin, corner)], [0, 0])


def _moment_rates(law: RecurrenceLaw) -> tuple[float, float]:
    """Of the characteristic events, and of all the smaller ones, even under mmin."""
    large, small = law.moment_rates().tolist()
    return large, small / (1 - 10 ** ((law.p[1] - 1.5) * (law.high[1] - law.low[1])))


def read_two_slopes(element: Element) -> RecurrenceLaw:
    """From the total rate and the share of the moment, or from the rate above a magnitude in each part."""
    mmin, mmax, span, b, large_b = (number(element, name) for name in ("minMag", "maxMag", "deltaMagAC", "bGR", "bAC"))
    form = TwoSlopes(mmin, mmax, span, b, large_b, share=0.5, rate=1.0)
    if "refMagGR" not in element.attrib:
        return replace(form, share=number(element, "gamma"), rate=number(element, "totalRate")).law()
    of_one_each, rates = form.with_rates(1.0, 1.0), []
    for piece, part in enumerate(("AC", "GR")):
        magnitude, rate = number(element, f"refMag{part}"), number(element, f"rateRef{part}")
        low, high, slope = of_one_each.low[piece], of_one_each.high[piece], of_one_each.p[piece]
        if not (-3 <= magnitude < high and 0 < rate < 1e12):
            raise InputError(f"refMag{part} = {magnitude:g} should be under {high:g}, and rateRef{part} above 0")
        rates.append(
            rate * (10 ** (-slope * low) - 10 ** (-slope * high)) / (10 ** (-slope * magnitude) - 10 ** (-slope * high))
        )
    return of_one_each.scaled(np.array(rates))
