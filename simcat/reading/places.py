"""Longitudes and latitudes as people write them."""

import numpy as np

from simcat.base import limits
from simcat.base.arrays import Array
from simcat.base.errors import InputError, brief, warn
from simcat.reading import keys
from simcat.reading.raw import Raw

# The headings under which tables give them.
LON = ("lon", "longitude", "long", "lng", "x", "londe")
LAT = ("lat", "latitude", "y", "latdn")


def place_problem(lon: float, lat: float) -> str | None:
    """What is wrong with a place, if anything."""
    if abs(lat) <= 90 and -180 <= lon <= 360:
        return None
    place = f"lon = {lon:.10g}, lat = {lat:.10g}"
    if abs(lon) <= 90 and abs(lat) <= 360:
        return f"{place}: latitude runs from -90 to 90; are the two swapped?"
    if max(abs(lon), abs(lat)) > 360:
        return f"{place} look projected; give longitude and latitude in degrees (WGS 84)"
    return f"{place}: longitude runs from -180 to 360 and latitude from -90 to 90"


def require_place(lon: float, lat: float) -> None:
    """Refuse a place that is not on the Earth."""
    if problem := place_problem(lon, lat):
        raise InputError(problem)


def vertices(raw: Raw, least: int) -> Array:
    """A list of at least ``least`` pairs [lon, lat], as an array."""
    advice = f"give at least {least} pairs, as [[lon, lat], ...]"
    if not isinstance(raw, list) or len(raw) < least:
        raise InputError(f"{brief(raw)}: {advice}")
    limits.within(len(raw), limits.VERTICES, "vertices", "simplify the outline")
    points = np.empty((len(raw), 2))
    for k, pair in enumerate(raw):
        place = _pair_of_numbers(pair)
        if place is None:
            raise InputError(f"vertex {k + 1} is {brief(pair)}: {advice}")
        if problem := place_problem(*place):
            raise InputError(f"vertex {k + 1}: {problem}")
        points[k] = place
    return points


def vertices_at_depth(raw: Raw, least: int) -> Array:
    """A list of at least ``least`` points [lon, lat, depth_km], as an array."""
    if (
        not isinstance(raw, list)
        or len(raw) < least
        or not all(isinstance(each, list) and len(each) == 3 for each in raw)
    ):
        raise InputError(f"{brief(raw)}: give at least {least} points, as [[lon, lat, depth_km], ...]")
    depths_km = [keys.parse_number(keys.Depth, each[2], f"the depth of vertex {k}") for k, each in enumerate(raw, 1)]
    return np.column_stack([vertices(raw, least), depths_km])


def warn_of_long_edges(ring: Array, *, shorter_way_over: float) -> None:
    """An edge written as over 180 degrees long could go either way round, unless the shorter way is short."""
    lon = np.append(ring[:, 0], ring[0, 0])
    shorter_way = 360 - np.abs(np.diff(lon))
    doubtful = np.flatnonzero((shorter_way < 180) & (shorter_way > shorter_way_over))
    if len(doubtful):
        west, east = sorted(lon[doubtful[0] : doubtful[0] + 2])
        warn(
            f"a polygon's edge from longitude {west:g} to {east:g} is taken the shorter way round; "
            f"add a corner at {(west + east) / 2:g} for the longer way, or write {west:g} as {west + 360:g}"
        )


def _pair_of_numbers(raw: Raw) -> tuple[float, float] | None:
    """A GIS may add a height as a third number."""
    if not isinstance(raw, list) or len(raw) not in (2, 3) or any(isinstance(item, bool) for item in raw):
        return None
    try:
        return float(raw[0]), float(raw[1])
    except (TypeError, ValueError, OverflowError):
        return None
