"""GeoJSON features."""

from dataclasses import dataclass

from simcat.base.errors import InputError, Problems, at, brief
from simcat.reading.documents import parse_json
from simcat.reading.files import File
from simcat.reading.raw import Raw, RawTable

# Names of coordinate systems in degrees that are within a few metres of WGS 84.
_IN_DEGREES = ("CRS84", "4326", "4269", "4258", "4617")
NO_SHAPE = "None"  # the kind of a feature without a geometry


@dataclass(frozen=True)
class Feature:
    """One shape of a GIS file, with its properties."""

    where: str
    kind: str  # "Point", "Polygon" and so on
    coordinates: list[Raw]
    properties: RawTable
    id: Raw = None


def read_features(file: File, kinds: tuple[str, ...]) -> list[Feature]:
    """Every feature of a file, each of which must have one of the geometry ``kinds``."""
    document = parse_json(file)
    if not isinstance(document, dict):
        raise InputError(f"{file.name}: expected a GeoJSON FeatureCollection")
    crs = str(document.get("crs") or "CRS84")
    if not any(name in crs for name in _IN_DEGREES):
        raise InputError(f"{file.name}: crs = {brief(document['crs'])} looks projected; export it in WGS 84 degrees")
    items = [document] if "geometry" in document else document.get("features")
    if not isinstance(items, list) or not items:
        raise InputError(f'{file.name}: expected a GeoJSON FeatureCollection with at least one of "features"')
    problems, features = Problems(), []
    for number, item in enumerate(items, 1):
        with problems.gather():
            features.append(_feature(item, kinds, f"{file.name}, feature {number}"))
    problems.raise_first_few(file.name, "feature")
    return features


def _feature(item: Raw, kinds: tuple[str, ...], where: str) -> Feature:
    wanted = " or ".join(kind for kind in kinds if kind != NO_SHAPE)
    geometry = item.get("geometry") if isinstance(item, dict) else {}
    if geometry is None and NO_SHAPE in kinds:
        geometry = {"type": NO_SHAPE, "coordinates": []}
    if not isinstance(geometry, dict) or not isinstance(geometry.get("coordinates"), list):
        raise InputError(f"{where}: no geometry with coordinates; use {wanted}")
    written, coordinates = str(geometry.get("type")).strip().lower(), geometry["coordinates"]
    if written == "multilinestring" and "LineString" in kinds:
        with at(where):
            written, coordinates = "linestring", _one_line(coordinates)
    if written == "multipoint" and len(coordinates) == 1 and isinstance(coordinates[0], list):
        written, coordinates = "point", coordinates[0]
    kind = next((kind for kind in kinds if kind.lower() == written), None)
    if kind is None:
        raise InputError(f"{where}: geometry type {brief(geometry.get('type'))}; use {wanted}")
    properties = item.get("properties") or {}
    if not isinstance(properties, dict):
        raise InputError(f"{where}: properties = {brief(properties)}; expected an object")
    return Feature(where, kind, coordinates, properties, item.get("id"))


def _one_line(parts: list[Raw]) -> list[Raw]:
    """A GIS often saves a line as several parts. They must follow on from each other, in any order."""
    if not parts or not all(isinstance(part, list) and len(part) > 1 for part in parts):
        raise InputError("each part of a MultiLineString needs two or more points")
    line, *left = parts
    while left:
        following = next((part for part in left if part[0] == line[-1] or part[-1] == line[0]), None)
        if following is None:
            raise InputError(
                f"the {len(parts)} parts of the MultiLineString do not run end to end in one direction; "
                "merge them, or make each a feature with its own rate"
            )
        left.remove(following)
        line = line + following[1:] if following[0] == line[-1] else following + line[1:]
    return list(line)
