"""Foreshocks and aftershocks, by the windows of Gardner and Knopoff (1974) in their usual fitted form."""

import numpy as np

from simcat.base import sphere
from simcat.base.arrays import Array


def window(magnitude: Array) -> tuple[Array, Array]:
    """The distance in km and the time in days."""
    days = np.where(magnitude >= 6.5, 10 ** (0.032 * magnitude + 2.7389), 10 ** (0.5409 * magnitude - 0.547))
    return 10 ** (0.1238 * magnitude + 0.983), days


def dependent(year: Array, lon: Array, lat: Array, magnitude: Array) -> Array:
    """Which events lie, before or after it, in the window of a larger one that is not itself dependent."""
    order = np.argsort(year, kind="stable")
    days, xyz, size = year[order] * 365.25, sphere.vectors(lon[order], lat[order]), magnitude[order]
    reach_km, span = window(size)
    starts, stops = np.searchsorted(days, days - span), np.searchsorted(days, days + span, side="right")
    cosines = np.cos(reach_km / sphere.RADIUS_KM)
    removed, main = np.zeros((2, len(days)), bool)
    for k in np.argsort(-size, kind="stable").tolist():
        if not removed[k]:
            main[k], near = True, slice(starts[k], stops[k])
            removed[near] |= (xyz[:, k] @ xyz[:, near] >= cosines[k]) & ~main[near]
    result = np.empty(len(days), bool)
    result[order] = removed
    return result


def clustered_share(year: Array, lon: Array, lat: Array, magnitude: Array) -> float:
    """The share of dependent events beyond what chance gives, or zero if the excess could be chance too."""
    recent = np.argsort(year)[-4000:]
    recent = recent[~np.isnan(lon[recent] + lat[recent])]
    if len(recent) < 20 or (year[recent] % 1 == 0).mean() > 0.5:
        return 0.0
    year, others = year[recent], (lon[recent], lat[recent], magnitude[recent])
    rng = np.random.default_rng(0)
    chance = [dependent(rng.uniform(year.min(), year.max(), len(year)), *others).sum() for _ in range(5)]
    excess = dependent(year, *others).sum() - np.mean(chance)
    significant = excess > 4 * max(np.sqrt(np.mean(chance) + 1), np.std(chance)) and excess > 0.05 * len(year)
    return float(excess / len(year)) if significant else 0.0
