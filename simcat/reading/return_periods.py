"""Return periods, in years or as a probability in so many years."""

import math
import re
from typing import Annotated

from pydantic import BeforeValidator

from simcat.reading import keys
from simcat.reading.raw import Raw

_IN_YEARS = re.compile(r"(\d*\.?\d+)\s*(%|percent|per cent)\s*(?:in|/)\s*(\d*\.?\d+)\s*(?:y|yrs?|years?)?")


def _in_years(value: Raw) -> Raw:
    """Events are a Poisson process, so a probability P in T years is a return period of -T / ln(1 - P)."""
    if not isinstance(value, str) or not re.search(r"%|\bin\b", value):
        return value
    found = _IN_YEARS.fullmatch(value.strip().lower())
    if not found or not 0 < float(found[1]) < 100:
        raise ValueError('give years, or a probability between 0 and 100 % in so many years, as "2% in 50"')
    return -float(found[3]) / math.log1p(-float(found[1]) / 100)


ReturnPeriod = Annotated[keys.Positive, BeforeValidator(_in_years)]


def read_return_period(raw: Raw) -> float:
    """In years."""
    return keys.parse_number(ReturnPeriod, raw, "return period")
