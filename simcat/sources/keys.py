"""The keys of a [[sources]] table that say where its ruptures are, and the geometry that each builds.

A new kind of source gets a field in ``RuptureKeys`` and a line in ``BUILDERS``.
"""

from collections.abc import Callable, Sequence
from typing import Annotated, Literal

from pydantic import BeforeValidator

from simcat.base.arrays import Array
from simcat.base.errors import InputError, at
from simcat.reading import keys
from simcat.reading.raw import Raw, keyword
from simcat.sources.geometry import Area, Geometry
from simcat.sources.kinds.circle import Circle, CircleKeys
from simcat.sources.kinds.fault_keys import FaultKeys, fault_from_keys
from simcat.sources.kinds.points import PointKeys, Points
from simcat.sources.kinds.polygon import Polygon
from simcat.sources.kinds.rectangle_keys import rectangles_about, require_inside_layer
from simcat.sources.ruptures import Aleatory, read_aleatory
from simcat.sources.source import UNKNOWN_RAKE, RuptureModel

_SCALE_SPELLINGS = {"mw": "Mw", "mn": "mN", "mblg": "mN"}
_UNUSED_DEPTH = Aleatory((0.0,))  # of a geometry that has its own


def _scale(value: Raw) -> Raw:
    return _SCALE_SPELLINGS.get(keyword(value), keyword(value)) if isinstance(value, str) else value


class RuptureKeys(keys.Keys):
    """A source has exactly one of the keys that ``BUILDERS`` lists, unless a file gives its geometry."""

    point: PointKeys | None = None
    circle: CircleKeys | None = None
    polygon: Raw = None
    fault: FaultKeys | None = None
    depth_km: Raw = None
    rake: Raw = None
    rupture: Raw = None
    magnitude_scale: Annotated[Literal["Mw", "mN", "mhf"], BeforeValidator(_scale)] = "Mw"


BUILDERS: dict[str, Callable[[Raw], Geometry]] = {
    "point": Points.from_keys,
    "circle": Circle.from_keys,
    "polygon": Polygon.from_keys,
    "fault": fault_from_keys,
}
FAULT_KEYS = tuple(FaultKeys.model_fields)


def build_geometry(table: RuptureKeys, built: dict[str, Geometry], where: str) -> Geometry:
    """The geometry that a table gives. Variants of a source that give the same one share it, through ``built``."""
    kind = keys.exactly_one(table, list(BUILDERS), where)
    given = getattr(table, kind)
    identity = repr((kind, given))
    if identity not in built:
        with at(f"{where}.{kind}"):
            built[identity] = BUILDERS[kind](given)
    return built[identity]


def build_rupture_model(
    table: RuptureKeys, geometry: Geometry, built: dict[str, RuptureModel], where: str
) -> RuptureModel:
    """A geometry with a table's depths, rakes, ruptures and magnitude scale, shared through ``built``."""
    identity = repr((id(geometry), table.depth_km, table.rake, table.rupture, table.magnitude_scale))
    if identity not in built:
        built[identity] = _rupture_model(table, geometry, where)
    return built[identity]


def _rupture_model(table: RuptureKeys, geometry: Geometry, where: str) -> RuptureModel:
    if geometry.rake is not None:
        if table.depth_km is not None or table.rake is not None or table.rupture is not None:
            raise InputError(
                f"{where}: a {geometry.label} takes top_km, bottom_km and rake in its own table, "
                "and no depth_km or rupture"
            )
        return RuptureModel(geometry, _UNUSED_DEPTH, Aleatory((geometry.rake,)), table.magnitude_scale)
    if geometry.deepest_km is not None:
        depth_km = _UNUSED_DEPTH
    elif table.depth_km is None:
        raise InputError(f"{where}.depth_km is missing; give the focal depth, such as depth_km = 10")
    else:
        depth_km = read_aleatory(table.depth_km, keys.Depth, f"{where}.depth_km")
    rake = UNKNOWN_RAKE if table.rake is None else read_aleatory(table.rake, keys.Rake, f"{where}.rake")
    of_points = RuptureModel(geometry, depth_km, rake, table.magnitude_scale, is_point_by_default=table.rupture is None)
    if keyword(table.rupture) in (None, "point"):
        return of_points
    rectangles, rake = rectangles_about(geometry, table.rupture, rake, f"{where}.rupture")
    require_inside_layer(table.rupture, of_points.shallowest_km, of_points.deepest_km, f"{where}.rupture")
    return RuptureModel(rectangles, depth_km, rake, table.magnitude_scale)


# For the readers of files, which hold shapes that no single key can.


def points_geometry(lon: Array, lat: Array, depth_km: Array | None = None) -> Geometry:
    """One or many point sources, optionally each with its depth."""
    return Points(lon, lat, depth_km)


def polygon_geometry(parts: Sequence[Sequence[Array]]) -> Geometry:
    """A zone of one or more parts, each a list of rings of [lon, lat]: its shell, and then its holes."""
    return Polygon(parts)


# For choosing the events of a real catalogue.


def circle_area(raw: Raw, where: str) -> Area:
    """The area of a table with lon, lat and radius_km."""
    table = keys.parse(CircleKeys, raw, where)
    with at(where):
        return Circle.from_keys(table)


def polygon_area(corners: Array) -> Area:
    """The area inside one ring of [lon, lat]."""
    return Polygon([[corners]])
