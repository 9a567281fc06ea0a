"""A return period in words: in years, and as a probability in so many years."""

import math
from collections.abc import Iterable

USUAL_YEARS = 50  # of a building's life, in which codes state their probabilities
_OTHER_YEARS = (100, 1, *range(2, 1001))


def probability_in(years: float, return_period: float) -> float:
    """Of at least one exceedance, since earthquakes are a Poisson process."""
    return -math.expm1(-years / return_period)


def as_probability(return_period: float) -> str:
    """Such as "2 % in 50 years". One that was written as a probability comes back as it was written."""
    for years in (USUAL_YEARS, *_OTHER_YEARS):
        per_cent = 100 * probability_in(years, return_period)
        if per_cent < 99.99 and math.isclose(per_cent, float(f"{per_cent:.4g}"), rel_tol=1e-12):
            return _worded(f"{per_cent:.4g}", years)
    for years in (USUAL_YEARS, 1):
        per_cent = 100 * probability_in(years, return_period)
        if per_cent < 95:
            return _worded(f"{per_cent:.2g}", years)
    return "over 95 % in 1 year"


def _worded(per_cent: str, years: int) -> str:
    without_exponent = f"{float(per_cent):.15f}".rstrip("0").rstrip(".") if "e" in per_cent else per_cent
    return f"{without_exponent} % in {years:,} {'year' if years == 1 else 'years'}"


def in_years(return_period: float, among: Iterable[float] = ()) -> str:
    """Such as "2,475 years", with as many more digits as tell it from the others that it is ``among``."""
    decimals = max(0, 2 - math.floor(math.log10(return_period)))
    others = [other for other in among if other != return_period]
    while decimals < 12 and any(round(other, decimals) == round(return_period, decimals) for other in others):
        decimals += 1
    digits = f"{round(return_period, decimals):,.15g}"
    return "1 year" if digits == "1" else f"{digits} years"


def in_both_ways(return_period: float, among: Iterable[float] = ()) -> str:
    """Such as "2 % in 50 years (2,475 years)"."""
    return f"{as_probability(return_period)} ({in_years(return_period, among)})"
