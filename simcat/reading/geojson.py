"""GeoJSON features."""

from dataclasses import dataclass

from simcat.base.errors import InputError, brief
from simcat.reading.documents import parse_json
from simcat.reading.files import File
from simcat.reading.raw import Raw, RawTable

# Names of coordinate systems in degrees that are within a few metres of WGS 84.
_IN_DEGREES = ("CRS84", "4326", "4269", "4258", "4617")


@dataclass(frozen=True)
class Feature:
    """One shape of a GIS file, with its properties."""

    where: str
    kind: str  # "Point", "Polygon" and so on
    coordinates: list[Raw]
    properties: RawTable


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
    return [_feature(item, kinds, f"{file.name}, feature {number}") for number, item in enumerate(items, 1)]


def _feature(item: Raw, kinds: tuple[str, ...], where: str) -> Feature:
    geometry = item.get("geometry") if isinstance(item, dict) else None
    if not isinstance(geometry, dict) or not isinstance(geometry.get("coordinates"), list):
        raise InputError(f"{where}: no geometry with coordinates; use {' or '.join(kinds)}")
    written = str(geometry.get("type")).strip().lower()
    kind = next((kind for kind in kinds if kind.lower() == written), None)
    if kind is None:
        raise InputError(f"{where}: geometry type {brief(geometry.get('type'))}; use {' or '.join(kinds)}")
    properties = item.get("properties") or {}
    if not isinstance(properties, dict):
        raise InputError(f"{where}: properties = {brief(properties)}; expected an object")
    return Feature(where, kind, geometry["coordinates"], properties)
