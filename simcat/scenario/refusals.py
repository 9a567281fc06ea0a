"""One line for each unsupported feature, however many places have it."""

import re

from simcat.base.errors import InputError

_UNSUPPORTED = re.compile(r"(?:(.*?): )?((?:(?!: ).)* is not supported.*)", re.DOTALL)
_PLACES_SHOWN = 3


def grouped(error: InputError) -> InputError:
    """The same error, with a count in place of the repeats."""
    places_of: dict[str, list[str]] = {}
    for problem in error.problems:
        found = _UNSUPPORTED.fullmatch(problem)
        places_of.setdefault(found[2] if found else problem, []).extend([found[1]] if found and found[1] else [])
    return type(error)(*(_line(feature, places) for feature, places in places_of.items()))


def _line(feature: str, places: list[str]) -> str:
    if len(places) < 2:
        return ": ".join([*places, feature])
    more = f"; and {len(places) - _PLACES_SHOWN:,} more" if len(places) > _PLACES_SHOWN else ""
    return f"{len(places):,} times ({'; '.join(places[:_PLACES_SHOWN])}{more}): {feature}"
