"""Sources from the features of a GIS file: polygons are zones, lines are faults, and points are points."""

import json

from simcat.base.errors import InputError, Problems, at, brief, warn
from simcat.model.entry import SourceEntry, merged
from simcat.model.tree import Choices, LogicTree
from simcat.reading.chosen_columns import chosen_columns, with_choices
from simcat.reading.files import File
from simcat.reading.geojson import Feature, read_features
from simcat.reading.places import vertices, warn_of_long_edges
from simcat.reading.raw import Raw, RawTable, plain
from simcat.reading.table import squeeze
from simcat.scenario.branches import find_branches
from simcat.scenario.dip_direction import trace_dipping_towards
from simcat.sources.geometry import Geometry
from simcat.sources.keys import FAULT_KEYS, points_geometry, polygon_geometry
from simcat.sources.recurrence_keys import RECURRENCES, with_sharma_bounds

# A GIS keeps a feature's properties flat, so the keys of a source's inner tables stand beside its own.
_RECURRENCE_KEYS = {"model"} | {key for table in RECURRENCES.values() for key in table.model_fields}
_FAULT_KEYS = set(FAULT_KEYS) - {"trace", "edges", "planes", "dip_azimuth"}
_SOURCE_KEYS = {"name", "depth_km", "rake", "rupture", "recurrence", "magnitude_scale", "region"}
_OTHER_HEADINGS = {
    "a": ("avalue",),
    "b": ("bvalue",),
    "mmin": ("minmag",),
    "mmax": ("maxmag",),
    "depth_km": ("depth",),
    "dip_direction": ("dipdir", "dipazimuth"),
}
_PROPERTIES = {
    key: (squeeze(key), *_OTHER_HEADINGS.get(key, ()))
    for key in sorted(_RECURRENCE_KEYS | _FAULT_KEYS | _SOURCE_KEYS | {"dip_direction"})
}


class FeatureReader:
    """Reads one file. ``shared`` are the keys that the scenario gives for all of it, and ``given`` its branches."""

    def __init__(self, file: File, columns: dict[str, str] | None, shared: RawTable, given: Choices) -> None:
        self._file, self._given = file, given
        headings = with_choices(_PROPERTIES, chosen_columns(columns, _PROPERTIES))
        self._key_of_heading = {heading: key for key, aliases in headings.items() for heading in aliases}
        self._chosen = columns or {}
        self._features = read_features(file, ("Polygon", "MultiPolygon", "Point", "LineString"))
        self._shared = shared
        self._has_faults_and_zones = len({feature.kind == "LineString" for feature in self._features}) == 2

    def entries(self, tree: LogicTree) -> list[SourceEntry]:
        """One for each feature."""
        self._account_for_properties()
        problems, entries = Problems(), []
        for number, feature in enumerate(self._features, 1):
            with problems.gather():
                entries.append(self._entry(feature, f"{self._file.stem or 'source'}-{number}", tree))
        problems.raise_first_few(self._file.name, "problem")
        return entries

    def _account_for_properties(self) -> None:
        headings = sorted({heading for feature in self._features for heading in feature.properties})
        for key, heading in self._chosen.items():
            if heading.lower() != "none" and squeeze(heading) not in map(squeeze, headings):
                raise InputError(f"{self._file.name}: no property {heading!r} for {key}; found {', '.join(headings)}")
        unused = [heading for heading in headings if squeeze(heading) not in self._key_of_heading]
        if any(map(_has_heights, self._features)):
            unused.append("the third coordinate")
        if unused:
            warn(f"{self._file.name}: properties not used: {', '.join(unused)}")

    def _entry(self, feature: Feature, default_name: str, tree: LogicTree) -> SourceEntry:
        own = self._scenario_keys(feature)
        name = str(own.pop("name", "")).strip() or default_name
        where, dip_direction = f"{feature.where} ({name})", own.pop("dip_direction", None)
        own = find_branches(with_sharma_bounds(own), tree, f"sources.{name}")
        geometry, is_fault = None, feature.kind == "LineString"
        with at(where):
            if is_fault:
                own["fault"] = {key: own.pop(key) for key in sorted(_FAULT_KEYS & own.keys())}
                own["fault"]["trace"] = self._trace(feature, dip_direction, own["fault"].get("dip"))
            else:
                geometry = _geometry(feature)
        values = merged(own, self._shared_for(is_fault=is_fault), where)
        recurrence = values.get("recurrence")
        if isinstance(recurrence, dict) and "model" not in recurrence:
            values["recurrence"] = {"model": "quadratic" if "c" in recurrence else "gutenberg-richter", **recurrence}
        return SourceEntry(name, where, values, self._given, geometry)

    def _trace(self, feature: Feature, dip_direction: Raw, dip: Raw) -> Raw:
        if dip_direction in (None, "") or dip == 90:
            return feature.coordinates
        if self._file.keeps_first_editions_mistake("ignored the dip directions"):
            return feature.coordinates
        return trace_dipping_towards(feature.coordinates, dip_direction)

    def _shared_for(self, *, is_fault: bool) -> RawTable:
        """In a file of both faults and zones, each takes the keys that suit it. A fault's may be written flat."""
        shared = dict(self._shared)
        has_both = self._has_faults_and_zones
        if is_fault:
            flat = {key: shared.pop(key) for key in sorted(_FAULT_KEYS & shared.keys())}
            shared = merged({"fault": flat}, shared, self._file.name)
            unsuited = {"depth_km", "rupture"} if has_both else set()
        else:
            unsuited = {"fault", *_FAULT_KEYS} - _SOURCE_KEYS if has_both else set()
            if "fault" in shared and not has_both:
                raise InputError(f"{self._file.name}: the scenario gives keys of a fault, and the file has no lines")
        return {key: value for key, value in shared.items() if key not in unsuited}

    def _scenario_keys(self, feature: Feature) -> RawTable:
        values: RawTable = {}
        for heading, value in feature.properties.items():
            key = self._key_of_heading.get(squeeze(heading))
            if key in values:
                raise InputError(f"{feature.where}: two properties give {key}; keep one")
            if key is not None and value is not None:
                values[key] = value if key == "name" else _unpacked(value, f"{feature.where}: {heading}")
        recurrence = {key: values.pop(key) for key in sorted(_RECURRENCE_KEYS & values.keys())}
        if recurrence:
            values = merged({"recurrence": recurrence}, values, feature.where)
        return dict(plain(values, feature.where))


def _has_heights(feature: Feature) -> bool:
    corner = feature.coordinates
    while corner and isinstance(corner[0], list):
        corner = corner[0]
    return len(corner) > 2 and bool(corner[2])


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
    rings = [[vertices(ring, 3) for ring in part] for part in parts]
    for shell, *_ in rings:
        warn_of_long_edges(shell, shorter_way_over=0)  # GeoJSON's own rule is that an edge never crosses 180 degrees
    return polygon_geometry(rings)
