"""One chosen earthquake of a source, written as a source of its own."""

from typing import NamedTuple

import numpy as np

from simcat.base.errors import InputError
from simcat.reading.raw import RawTable
from simcat.ruptures.scales import moment_magnitude
from simcat.sources.source import RuptureModel

Place = tuple[float, float]  # longitude and latitude


class SingleEarthquake(NamedTuple):
    """The keys of a [[sources]] table that has this earthquake once a year, and the earthquake in words."""

    keys: RawTable
    description: str


def single_earthquake(
    name: str, source: RuptureModel, magnitude: float, *, near: Place, epicentre: Place | None, depth_km: float | None
) -> SingleEarthquake:
    """One at the ``epicentre`` if that is given, or else the source's rupture that is nearest a place."""
    keys: RawTable = {
        "magnitude_scale": source.scale,
        "recurrence": {"model": "discrete", "magnitudes": [magnitude], "rates": [1]},
    }
    size = f"{source.scale} {magnitude:.3g}"
    if epicentre is None:
        keys |= source.geometry.nearest_rupture(float(moment_magnitude(np.array(magnitude), source.scale)), *near)
    else:
        keys |= source.geometry.rupture_at({"lon": epicentre[0], "lat": epicentre[1]}, *near)

    if "point" not in keys:
        label = source.geometry.label
        if depth_km is not None:
            raise InputError(f"depth_km: a rupture on the {label} {name} has its own; give lon and lat too")
        return SingleEarthquake(keys, f"{size} on the {label} {name}")

    lon, lat = keys["point"]["lon"], keys["point"]["lat"]
    if depth_km is None:
        depth_km = source.geometry.usual_depth_km(lon, lat)
    if depth_km is None:
        depth_km = source.depth_km.likeliest
    keys["depth_km"] = depth_km
    if not np.isnan(source.rake.likeliest):
        keys.setdefault("rake", source.rake.likeliest)
    if keys["rupture"] != "point":
        plane = keys["rupture"]
        # A depth that the user chose may lie outside the source's layer, which then makes way.
        plane |= {
            "top_km": min(plane["top_km"], depth_km),
            "bottom_km": plane["bottom_km"] and max(plane["bottom_km"], depth_km),
        }
        size += f" (strike {plane['strike']:.0f}, dip {plane['dip']:.0f})"
    place = f"lon {lon:.4f}, lat {lat:.4f}, {depth_km:.3g} km deep"
    return SingleEarthquake(keys, f"{size} at {place}, with the models of the source {name}")
