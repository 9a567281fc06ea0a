"""Sources from the features of a GeoJSON file: polygons are zones, lines are faults, and points are points."""

import json

from simcat.base.errors import InputError, Problems, at, brief, warn
from simcat.model.entry import SourceEntry, merged
from simcat.model.tree import Choices, LogicTree
from simcat.reading.files import File
from simcat.reading.geojson import Feature, read_features
from simcat.reading.places import vertices
from simcat.reading.raw import Raw, RawTable, plain
from simcat.reading.table import squeeze
from simcat.scenario.branches import find_branches
from simcat.sources.geometry import Geometry
from simcat.sources.keys import FAULT_KEYS, points_geometry, polygon_geometry
from simcat.sources.recurrence_keys import RECURRENCES, with_sharma_bounds

# A GIS keeps a feature's properties flat, so the keys of a source's inner tables stand beside its own.
_RECURRENCE_KEYS = {"model"} | {key for table in RECURRENCES.values() for key in table.model_fields}
_FAULT_KEYS = set(FAULT_KEYS) - {"trace"}
_SOURCE_KEYS = {"name", "depth_km", "rake", "recurrence", "magnitude_scale", "region"}
_KEY_OF_PROPERTY = {
    **{squeeze(key): key for key in _RECURRENCE_KEYS | _FAULT_KEYS | _SOURCE_KEYS},
    "avalue": "a",
    "bvalue": "b",
    "minmag": "mmin",
    "maxmag": "mmax",
    "depth": "depth_km",
}


def read_source_features(file: File, shared: RawTable, given: Choices, tree: LogicTree) -> list[SourceEntry]:
    """An entry for each feature, with the keys that the scenario gives for the whole file."""
    problems, entries = Problems(), []
    features = read_features(file, ("Polygon", "MultiPolygon", "Point", "LineString"))
    for number, feature in enumerate(features, 1):
        with problems.gather():
            entries.append(_entry(feature, f"{file.stem or 'source'}-{number}", shared, given, tree))
    problems.raise_if_any()
    headings = {heading for feature in features for heading in feature.properties}
    if unused := [heading for heading in sorted(headings) if squeeze(heading) not in _KEY_OF_PROPERTY]:
        warn(f"{file.name}: properties not used: {', '.join(unused)}")
    return entries


def _entry(feature: Feature, default_name: str, shared: RawTable, given: Choices, tree: LogicTree) -> SourceEntry:
    own = _scenario_keys(feature)
    name = str(own.pop("name", "")).strip() or default_name
    where = f"{feature.where} ({name})"
    own = find_branches(with_sharma_bounds(own), tree, f"sources.{name}")
    geometry = None
    if feature.kind == "LineString":
        own["fault"] = {key: own.pop(key) for key in sorted(_FAULT_KEYS & own.keys())}
        own["fault"]["trace"] = feature.coordinates
    else:
        with at(where):
            geometry = _geometry(feature)
    values = merged(own, shared, where)
    recurrence = values.get("recurrence")
    if isinstance(recurrence, dict) and "model" not in recurrence:
        values["recurrence"] = {"model": "quadratic" if "c" in recurrence else "gutenberg-richter", **recurrence}
    return SourceEntry(name, where, values, given, geometry)


def _scenario_keys(feature: Feature) -> RawTable:
    values: RawTable = {}
    for heading, value in feature.properties.items():
        key = _KEY_OF_PROPERTY.get(squeeze(heading))
        if key in values:
            raise InputError(f"{feature.where}: two properties give {key}; keep one")
        if key is not None and value is not None:
            values[key] = value if key == "name" else _unpacked(value, f"{feature.where}: {heading}")
    recurrence = {key: values.pop(key) for key in sorted(_RECURRENCE_KEYS & values.keys())}
    if recurrence:
        values = merged({"recurrence": recurrence}, values, feature.where)
    return dict(plain(values, feature.where))


def _unpacked(value: Raw, where: str) -> Raw:
    """A GIS keeps a table or a list as JSON text."""
    if not isinstance(value, str) or not value.lstrip().startswith(("{", "[")):
        return value
    try:
        return json.loads(value)
    except (ValueError, RecursionError):
        raise InputError(f"{where} = {brief(value)} is not valid JSON") from None


def _geometry(feature: Feature) -> Geometry:
    if feature.kind == "Point":
        lon, lat = vertices([feature.coordinates], 1).T
        return points_geometry(lon, lat)
    parts = [feature.coordinates] if feature.kind == "Polygon" else feature.coordinates
    if not parts or not all(isinstance(part, list) and part for part in parts):
        raise InputError("the polygon has no rings")
    return polygon_geometry([[vertices(ring, 3) for ring in part] for part in parts])
