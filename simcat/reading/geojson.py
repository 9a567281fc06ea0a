"""GeoJSON features."""

from dataclasses import dataclass
from typing import Any

from simcat.base.errors import InputError, brief
from simcat.reading.files import File
from simcat.reading.text import parse_json


@dataclass(frozen=True)
class Feature:
    where: str
    kind: str
    coordinates: list[Any]
    properties: dict[str, Any]


def read_features(file: File, kinds: tuple[str, ...]) -> list[Feature]:
    """Every feature of a file, each of which must have one of the geometry ``kinds``."""
    document = parse_json(file)
    if not isinstance(document, dict):
        raise InputError(f"{file.name}: expected a GeoJSON FeatureCollection")
    crs = str(document.get("crs") or "CRS84")
    if not any(name in crs for name in ("CRS84", "4326", "4269", "4258", "4617")):
        raise InputError(f"{file.name}: crs = {brief(document['crs'])} looks projected; export it in WGS 84 degrees")
    items = [document] if "geometry" in document else document.get("features")
    if not isinstance(items, list) or not items:
        raise InputError(f'{file.name}: expected a GeoJSON FeatureCollection with at least one of "features"')
    features = []
    for number, item in enumerate(items, 1):
        where = f"{file.name}, feature {number}"
        geometry = item.get("geometry") if isinstance(item, dict) else None
        if not isinstance(geometry, dict) or not isinstance(geometry.get("coordinates"), list):
            raise InputError(f"{where}: no geometry with coordinates; use {' or '.join(kinds)}")
        kind = next((kind for kind in kinds if kind.lower() == str(geometry.get("type")).strip().lower()), None)
        if kind is None:
            raise InputError(f"{where}: geometry type {brief(geometry.get('type'))}; use {' or '.join(kinds)}")
        properties = item.get("properties") or {}
        if not isinstance(properties, dict):
            raise InputError(f"{where}: properties = {brief(properties)}; expected an object")
        features.append(Feature(where, kind, geometry["coordinates"], properties))
    return features
