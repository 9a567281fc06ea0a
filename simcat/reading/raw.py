"""Values as a user wrote them, before they are validated."""

import math
import os
from collections.abc import Mapping
from typing import Any, TypeAlias

import numpy as np

from simcat.base import limits
from simcat.base.errors import InputError

# A value from TOML, JSON or a user's program. Until it is validated it may be anything.
Raw: TypeAlias = Any
# A table of such values, by key.
RawTable: TypeAlias = dict[str, Raw]

_MOST_DEPTH = 3 * limits.NESTING + 10  # tables and lists within each other


def plain(raw: Raw, where: str, depth: int = 0, branch_sets: int = 0) -> Raw:
    """A copy made of dicts, lists and scalars, whatever containers a program used. Keys set to None are left out."""
    if branch_sets > limits.NESTING:
        raise InputError(f"{where}: nested more than {limits.NESTING} branch sets deep; flatten the tree")
    if depth > _MOST_DEPTH:
        raise InputError(f"{where}: the values are nested too deeply")
    if isinstance(raw, float | bool) and not isinstance(raw, np.generic):
        return raw
    if isinstance(raw, str):
        return raw.encode("utf-8", "replace").decode()
    if isinstance(raw, int):
        return raw if abs(raw) < 2**70 else math.inf
    if isinstance(raw, os.PathLike):
        return os.fspath(raw)
    if is_frame(raw):
        raw = [_without_nan(row) for row in raw.to_dict("records")]
    elif hasattr(raw, "tolist"):
        raw = raw.tolist()
    elif hasattr(raw, "__geo_interface__"):
        raw = _shape_as_keys(raw.__geo_interface__, where)
    if isinstance(raw, Mapping):
        given = {key: value for key, value in raw.items() if value is not None}
        within = branch_sets + 1 if "branches" in given else branch_sets
        return {plain(str(key), where): plain(value, where, depth + 1, within) for key, value in given.items()}
    if isinstance(raw, list | tuple | range):
        return [plain(item, where, depth + 1, branch_sets) for item in raw]
    return raw


def is_frame(raw: Raw) -> bool:
    """Whether a value is a pandas data frame, told without importing pandas."""
    return hasattr(raw, "to_dict") and hasattr(raw, "columns")


def _shape_as_keys(shape: RawTable, where: str) -> Raw:
    """A shapely shape as a scenario would have it: a point as a table, and a line or a polygon as lists of corners."""
    kind, coordinates = shape.get("type"), shape.get("coordinates")
    if kind == "Point" and coordinates:
        return {"lon": coordinates[0], "lat": coordinates[1]}
    if kind == "MultiLineString" and coordinates and len(coordinates) == 1:
        return coordinates[0]
    if kind not in ("LineString", "LinearRing", "Polygon", "MultiPolygon"):
        raise InputError(f"{where}: a shape of the type {kind} cannot be used; give a point, one line or polygons")
    return coordinates


def _without_nan(row: RawTable) -> RawTable:
    """In a data frame NaN means "not given". It does not equal itself, and neither does pandas's NA."""
    return {key: value for key, value in row.items() if str(value == value) != "<NA>" and np.all(value == value)}


def keyword(value: Raw) -> Raw:
    """A keyword in its one spelling: lower case, with hyphens. Anything but text is left as it is."""
    return value.strip().lower().replace("_", "-") if isinstance(value, str) else value
