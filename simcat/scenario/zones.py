"""Sources from GeoJSON, and gridded point sources from a table."""

import json
from dataclasses import dataclass
from typing import Any

import numpy as np

from simcat.base.arrays import Array
from simcat.base.errors import InputError, Problems, at, brief, warn
from simcat.model.entry import Entry, merged, positions
from simcat.reading.files import File
from simcat.reading.geojson import Feature, read_features
from simcat.reading.table import LAT, LON, Table, read_table, squeeze
from simcat.scenario import schema
from simcat.scenario.branches import Choices, Tree
from simcat.sources import recurrence as laws
from simcat.sources.recurrence_keys import with_bounds
from simcat.sources.source import Points
from simcat.sources.zone import Polygon

_RECURRENCE_KEYS = {"model"} | {key for spec in schema.RECURRENCES.values() for key in spec.model_fields}
_FAULT_KEYS = set(schema.Fault.model_fields) - {"trace"}
_SOURCE_KEYS = {"name", "depth_km", "rake", "recurrence", "magnitude_scale", "region"}
_KEYS = {squeeze(key): key for key in _RECURRENCE_KEYS | _FAULT_KEYS | _SOURCE_KEYS}
_KEYS |= {"avalue": "a", "bvalue": "b", "minmag": "mmin", "maxmag": "mmax", "depth": "depth_km"}
_COLUMNS = {
    "lon": LON,
    "lat": LAT,
    "a": ("a", "avalue", "aval"),
    "rate": ("rate", "annualrate"),
    "b": ("b", "bvalue", "bval"),
    "mmin": ("mmin", "minmag"),
    "mmax": ("mmax", "maxmag"),
    "depth_km": ("depthkm", "depth"),
}


def read_zones(file: File, shared: dict[str, Any], given: Choices, tree: Tree) -> list[Entry]:
    problems, entries = Problems(), []
    unused: set[str] = set()
    for number, feature in enumerate(read_features(file, ("Polygon", "MultiPolygon", "Point", "LineString")), 1):
        with problems.gather():
            own = _properties(feature, unused)
            name = str(own.pop("name", "")).strip() or f"{_stem(file)}-{number}"
            where = f"{feature.where} ({name})"
            own = tree.plant(with_bounds(own), f"sources.{name}")
            with at(where):
                if feature.kind == "LineString":
                    own["fault"] = {key: own.pop(key) for key in sorted(_FAULT_KEYS & own.keys())}
                    own["fault"]["trace"] = feature.coordinates
                else:
                    own["geometry"] = _geometry(feature)
            values = merged(own, shared, where)
            law = values.get("recurrence")
            if isinstance(law, dict) and "model" not in law:
                values["recurrence"] = {"model": "quadratic" if "c" in law else "gutenberg-richter", **law}
            entries.append(Entry(name, where, values, given))
    problems.stop()
    if unused:
        warn(f"{file.name}: properties not used: {', '.join(sorted(unused))}")
    return entries


def _stem(file: File) -> str:
    return file.name.rpartition("/")[2].partition(".")[0] or "source"


def _properties(feature: Feature, unused: set[str]) -> dict[str, Any]:
    """The scenario's own keys. A GIS keeps them flat, and a nested table as JSON text."""
    values: dict[str, Any] = {}
    for heading, value in feature.properties.items():
        key = _KEYS.get(squeeze(heading))
        if key is None:
            unused.add(heading)
        elif key in values:
            raise InputError(f"{feature.where}: two properties give {key}; keep one")
        elif isinstance(value, str) and key != "name" and value.lstrip()[:1] in ("{", "["):
            try:
                values[key] = json.loads(value)
            except (ValueError, RecursionError):
                raise InputError(f"{feature.where}: {heading} = {brief(value)} is not valid JSON") from None
        elif value is not None:
            values[key] = value
    flat = {key: values.pop(key) for key in sorted(_RECURRENCE_KEYS & values.keys())}
    if flat:
        values = merged({"recurrence": flat}, values, feature.where)
    return schema.plain(values, feature.where)  # type: ignore[no-any-return]


def _geometry(feature: Feature) -> Points | Polygon:
    if feature.kind == "Point":
        return Points(*positions([feature.coordinates], 1).T)
    parts = [feature.coordinates] if feature.kind == "Polygon" else feature.coordinates
    if not parts or not all(isinstance(part, list) and part for part in parts):
        raise InputError("the polygon has no rings")
    return Polygon([[positions(ring, 3) for ring in part] for part in parts])


@dataclass(frozen=True, eq=False)
class GridLaw:
    """The Gutenberg-Richter columns of a table; the scenario's `recurrence` supplies the rest."""

    columns: dict[str, Array]
    count: int

    def law(self, shared: Any, where: str) -> laws.Law:
        if not isinstance(shared, dict) or schema.word(shared.get("model", "gutenberg-richter")) != "gutenberg-richter":
            raise InputError(f"{where}: a table of points takes gutenberg-richter values only")
        values = merged(self.columns, {key: value for key, value in shared.items() if key != "model"}, where)
        first = {key: float(value[0]) if key in self.columns else value for key, value in values.items()}
        spec = schema.parse(schema.GutenbergRichter, first, where)
        way = schema.exactly_one(spec, ("a", "rate"), where)
        if spec.slip_rate_mm_yr is not None:
            raise InputError(f"{where}: slip_rate_mm_yr needs a fault")
        size, b, mmin, mmax = (
            self.columns.get(key, np.full(self.count, getattr(spec, key))) for key in (way, "b", "mmin", "mmax")
        )
        with at(where):
            return (
                laws.quadratic(size, b, 0.0, mmin, mmax) if way == "a" else laws.gutenberg_richter(size, b, mmin, mmax)
            )


def read_grid(file: File, name: str | None, shared: dict[str, Any], given: Choices) -> Entry:
    table = read_table(file, _COLUMNS, ("lon", "lat"))
    lon, lat = table.places()
    columns = {key: table.numbers(key) for key in _COLUMNS if key in table and key not in ("lon", "lat")}
    _check(table, columns)
    table.warn_unused()
    order = z_order(lon, lat)
    columns = {key: values[order] for key, values in columns.items()}
    depth = columns.pop("depth_km", None)
    if depth is not None and "depth_km" in shared:
        raise InputError(f"{file.name}: depth_km is given both in the file and in the scenario; keep one")
    own = {"geometry": Points(lon[order], lat[order], depth), "grid": GridLaw(columns, len(lon))}
    return Entry(name or _stem(file), file.name, merged(own, shared, file.name), given)


def _check(table: Table, columns: dict[str, Array]) -> None:
    ranges = {"a": (-100, 12), "rate": (0, 1e12), "b": (0.001, 10), "depth_km": (0, 1000)}
    for key, values in columns.items():
        low, high = ranges.get(key, (-3, 12))
        table.require((values >= low) & (values <= high), key, f"should be from {low:g} to {high:g}")
    if "mmin" in columns and "mmax" in columns:
        table.require(columns["mmax"] > columns["mmin"], "mmax", "must be above mmin")


def z_order(lon: Array, lat: Array) -> Array:
    """An order in which neighbours are mostly near each other, which importance sampling relies on."""
    code = np.zeros(len(lon), np.int64)
    for shift, values in enumerate((lon, lat)):
        cell = ((values - values.min()) / max(float(np.ptp(values)), 1e-9) * 65535).astype(np.int64)
        for bit in range(16):
            code |= (cell >> bit & 1) << (2 * bit + shift)
    return np.argsort(code, kind="stable")
