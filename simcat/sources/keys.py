"""The keys of a [[sources]] table that say where its ruptures are, and the geometry that each builds.

A new kind of source gets a field in ``RuptureKeys`` and a line in ``BUILDERS``.
"""

from collections.abc import Callable, Sequence
from typing import Annotated, Literal

from pydantic import BeforeValidator, Field

from simcat.base.arrays import Array
from simcat.base.errors import InputError, at
from simcat.reading import keys
from simcat.reading.raw import Raw, keyword
from simcat.sources.geometry import Area, Geometry
from simcat.sources.kinds.circle import Circle, CircleKeys
from simcat.sources.kinds.fault import Fault, FaultKeys
from simcat.sources.kinds.points import PointKeys, Points
from simcat.sources.kinds.polygon import Polygon
from simcat.sources.ruptures import Aleatory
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
    magnitude_scale: Annotated[Literal["Mw", "mN", "mhf"], BeforeValidator(_scale)] = "Mw"


BUILDERS: dict[str, Callable[[Raw], Geometry]] = {
    "point": Points.from_keys,
    "circle": Circle.from_keys,
    "polygon": Polygon.from_keys,
    "fault": Fault.from_keys,
}
FAULT_KEYS = tuple(FaultKeys.model_fields)


class AleatoryKeys(keys.Keys):
    """A value that varies from event to event."""

    values: Annotated[list[Raw], Field(min_length=1)]
    weights: list[keys.Number]


def build_geometry(table: RuptureKeys, built: dict[str, Geometry], where: str) -> Geometry:
    """The geometry that a table gives. Variants of a source that give the same one share it, through ``built``."""
    kind = keys.exactly_one(table, list(BUILDERS), where)
    given = getattr(table, kind)
    identity = repr((kind, given))
    if identity not in built:
        with at(f"{where}.{kind}"):
            built[identity] = BUILDERS[kind](given)
    return built[identity]


def build_rupture_model(table: RuptureKeys, geometry: Geometry, where: str) -> RuptureModel:
    """A geometry with the depths, rakes and magnitude scale that a table gives it."""
    if geometry.rake is not None:
        if table.depth_km is not None or table.rake is not None:
            raise InputError(
                f"{where}: a {geometry.label} takes top_km, bottom_km and rake in its own table, and no depth_km"
            )
        return RuptureModel(geometry, _UNUSED_DEPTH, Aleatory((geometry.rake,)), table.magnitude_scale)
    if geometry.deepest_km is not None:
        depth_km = _UNUSED_DEPTH
    elif table.depth_km is None:
        raise InputError(f"{where}.depth_km is missing; give the focal depth, such as depth_km = 10")
    else:
        depth_km = _aleatory(table.depth_km, keys.Depth, f"{where}.depth_km")
    rake = UNKNOWN_RAKE if table.rake is None else _aleatory(table.rake, keys.Rake, f"{where}.rake")
    return RuptureModel(geometry, depth_km, rake, table.magnitude_scale)


def _aleatory(raw: Raw, kind: object, where: str) -> Aleatory:
    if not isinstance(raw, dict):
        return Aleatory((keys.parse_number(kind, raw, where),))
    table = keys.parse(AleatoryKeys, raw, where)
    with at(where):
        weights = keys.checked_weights(table.weights, len(table.values), "values")
    weight_of: dict[float, float] = {}
    for k, (item, weight) in enumerate(zip(table.values, weights.tolist(), strict=True)):
        value = keys.parse_number(kind, item, f"{where}.values[{k}]")
        weight_of[value] = weight_of.get(value, 0.0) + weight
    return Aleatory(tuple(weight_of), tuple(weight_of.values()))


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
