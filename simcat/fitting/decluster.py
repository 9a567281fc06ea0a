"""Foreshocks and aftershocks, by the windows of Gardner and Knopoff (1974) in their usual fitted form."""

import numpy as np

from simcat.base import sphere
from simcat.base.arrays import Array
from simcat.fitting.earthquakes import Earthquakes

_MOST_EVENTS = 4000  # that are looked at for signs of clustering


def window(magnitude: Array) -> tuple[Array, Array]:
    """The distance in km and the time in days."""
    days = np.where(magnitude >= 6.5, 10 ** (0.032 * magnitude + 2.7389), 10 ** (0.5409 * magnitude - 0.547))
    return 10 ** (0.1238 * magnitude + 0.983), days


def dependent(year: Array, lon: Array, lat: Array, magnitude: Array) -> Array:
    """Which events lie, before or after it, in the window of a larger one that is not itself dependent."""
    by_time = np.argsort(year, kind="stable")
    day, xyz, magnitude = year[by_time] * 365.25, sphere.vectors(lon[by_time], lat[by_time]), magnitude[by_time]
    window_km, window_days = window(magnitude)
    starts, stops = np.searchsorted(day, day - window_days), np.searchsorted(day, day + window_days, side="right")
    least_cosine = np.cos(window_km / sphere.RADIUS_KM)
    is_dependent, is_main_shock = np.zeros(len(day), bool), np.zeros(len(day), bool)
    for event in np.argsort(-magnitude, kind="stable").tolist():
        if not is_dependent[event]:
            is_main_shock[event] = True
            in_time = slice(starts[event], stops[event])
            is_near = xyz[:, event] @ xyz[:, in_time] >= least_cosine[event]
            is_dependent[in_time] |= is_near & ~is_main_shock[in_time]
    in_given_order = np.empty(len(day), bool)
    in_given_order[by_time] = is_dependent
    return in_given_order


def clustered_share(events: Earthquakes) -> float:
    """The share of dependent events beyond what chance gives, or zero if the excess could be chance too."""
    events = events.take(np.argsort(events.year)[-_MOST_EVENTS:])
    events = events.take(events.has_location)
    if len(events) < 20 or (events.year % 1 == 0).mean() > 0.5:
        return 0.0

    def count_dependent(year: Array) -> int:
        return int(np.count_nonzero(dependent(year, events.lon, events.lat, events.magnitude)))

    rng = np.random.default_rng(0)
    by_chance = [count_dependent(rng.uniform(events.year.min(), events.year.max(), len(events))) for _ in range(5)]
    excess = count_dependent(events.year) - np.mean(by_chance)
    noise = max(np.sqrt(np.mean(by_chance) + 1), np.std(by_chance))
    return float(excess / len(events)) if excess > 4 * noise and excess > 0.05 * len(events) else 0.0
