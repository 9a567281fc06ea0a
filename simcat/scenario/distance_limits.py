"""The distance limits of the [simulation] table."""

from typing import Annotated

from pydantic import Field

from simcat.base.errors import InputError, Problems, brief, suggest, warn
from simcat.model.hazard_model import Source
from simcat.openquake.options import OTHER_REGIONS
from simcat.reading import keys
from simcat.reading.raw import Raw
from simcat.ruptures.context import RRUP
from simcat.ruptures.limit import DistanceLimit

_KEY = "simulation.max_rupture_distance_km"
_PAIRS = Annotated[list[tuple[keys.Magnitude, Annotated[keys.Number, Field(ge=0, le=1e15)]]], Field(min_length=2)]

Limits = dict[str | None, DistanceLimit]


def read_limits(joyner_boore_km: float | None, by_rupture: Raw) -> Limits:
    """By tectonic region, with the limit of every other region under None."""
    if by_rupture is None:
        return {None: DistanceLimit() if joyner_boore_km is None else DistanceLimit((joyner_boore_km,))}
    if joyner_boore_km is not None:
        raise InputError("simulation: give max_distance_km or max_rupture_distance_km, not both")
    if not isinstance(by_rupture, dict):
        return {None: _limit(by_rupture, _KEY)}
    return {
        None if region == OTHER_REGIONS else region: _limit(raw, f"{_KEY}.{region}")
        for region, raw in by_rupture.items()
    }


def _limit(raw: Raw, where: str) -> DistanceLimit:
    if not isinstance(raw, list):
        return DistanceLimit((keys.parse_number(keys.Positive, raw, where),), input_name=RRUP)
    magnitudes, distances_km = zip(*keys.parse_value(_PAIRS, raw, where), strict=True)
    if list(magnitudes) != sorted(set(magnitudes)):
        raise InputError(
            f"{where} = {brief(raw)}: give pairs of a magnitude and a distance, with the magnitudes rising"
        )
    return DistanceLimit(distances_km, magnitudes, RRUP)


def require_a_limit_for_each(sources: list[Source], limits: Limits) -> None:
    """Limits by region must cover every source."""
    problems, named = Problems(), [region for region in limits if region is not None]
    for region, source in {source.region: source for source in sources}.items():
        if region not in limits and None not in limits:
            advice = f"add it or {OTHER_REGIONS}; {suggest(region, named)}"
            problems.add(f"{_KEY}: none is given for the region {region!r} of {source.where}; {advice}")
    problems.raise_if_any()
    for source in sources:
        limit, largest = limits[source.region if source.region in limits else None], source.largest_moment_magnitude
        if limit.magnitudes and largest > limit.magnitudes[-1] + 1e-6:
            warn(f"{_KEY} ends at M {limit.magnitudes[-1]:g}, so larger earthquakes shake no site; extend it")
