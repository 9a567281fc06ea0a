"""How a law is to be fitted."""

from typing import Annotated, Literal

from pydantic import Field

from simcat.base.errors import InputError
from simcat.reading import keys
from simcat.reading.raw import Raw

ENGINEERING_MMIN = 4.5  # smaller events seldom damage a building


class Options(keys.Keys):
    """The arguments of ``simcat.fit`` that have a range; it describes each."""

    method: Annotated[Literal["weichert", "quadratic", "gumbel", "sharma"], keys.AnySpelling] | None
    start_year: keys.Number | None
    end_year: keys.Number | None
    bin_width: Annotated[keys.Number, Field(ge=0.01, le=1)] | None
    rounding: Annotated[Literal["auto", "nearest", "down"], keys.AnySpelling]
    interval: Annotated[keys.Number, Field(ge=0.01)] | None
    max_observed: keys.Magnitude | None
    max_intensity: keys.Intensity | None
    mmin: keys.Magnitude | None
    mmax: keys.Magnitude | None

    @property
    def knows_largest_event(self) -> bool:
        return self.max_observed is not None or self.max_intensity is not None

    @property
    def chosen_method(self) -> str:
        return self.method or ("sharma" if self.knows_largest_event else "weichert")


def read_options(**given: Raw) -> Options:
    """Validate them, each alone and together."""
    options = keys.parse(Options, given, "")
    method = options.chosen_method
    if (options.knows_largest_event and method != "sharma") or (options.interval is not None and method != "gumbel"):
        raise InputError("the largest event or intensity goes with the sharma method, and an interval with gumbel")
    return options
