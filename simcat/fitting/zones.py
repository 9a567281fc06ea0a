"""The zone whose earthquakes are fitted."""

from collections.abc import Sequence

from simcat.base.errors import InputError, at, suggest
from simcat.model.hazard_model import HazardModel
from simcat.reading.places import vertices
from simcat.reading.raw import Raw, plain
from simcat.sources.geometry import Area
from simcat.sources.keys import circle_area, polygon_area


def of_circle(circle: Sequence[float]) -> Area:
    """From a longitude, a latitude and a radius in km."""
    return circle_area(dict(zip(("lon", "lat", "radius_km"), circle, strict=False)), "circle")


def of_polygon(corners: Raw) -> Area:
    """From a list of [lon, lat]."""
    with at("polygon"):
        return polygon_area(vertices(plain(corners, "polygon"), 3))


def of_source(model: HazardModel, name: str | None) -> Area:
    """The area of the named source, or of the only one."""
    chosen = [source for source in model.sources if name in (None, source.name)]
    if len({source.name for source in chosen}) != 1:
        raise InputError(f"source = {name!r}: name one source of the scenario; {suggest(name, model.source_names)}")
    first, *others = (variant.geometry.area for source in chosen for variant in source.variants.items)
    if first is None or any(other is None or other.area_km2 != first.area_km2 for other in others):
        raise InputError(f"the source {chosen[0].name} is not one circle or polygon; give --circle or --polygon")
    return first
