"""Data frames and GeoDataFrames in a scenario, each rewritten as the text of a file so that a run can store it."""

import json
from collections.abc import Mapping

from simcat.base.errors import InputError
from simcat.reading.raw import Raw, RawTable, is_frame, plain
from simcat.scenario.sites import SiteKeys


def with_frames_as_text(tables: Mapping[str, Raw]) -> RawTable:
    """A frame may be all the sites or sources, one entry of them, the `file` of an entry, or a file of the losses."""
    rewritten = dict(tables)
    for key in ("sites", "sources"):
        given = tables.get(key)
        if isinstance(given, list | tuple):
            rewritten[key] = [_as_entry(entry) for entry in given]
        elif _has_shapes(given) or isinstance(given, Mapping) or (key == "sites" and _has_other_columns(given)):
            rewritten[key] = _as_entry(given)
    if isinstance(losses := tables.get("losses"), Mapping):
        rewritten["losses"] = {key: _as_entry(_without_shapes(given)) for key, given in losses.items()}
    return rewritten


def _without_shapes(raw: Raw) -> Raw:
    """An exposure is a plain table, so the points of a GeoDataFrame become its lon and lat."""
    if not _has_shapes(raw):
        return raw
    points = raw.geometry if raw.crs is None else raw.geometry.to_crs(4326)
    if set(points.geom_type) != {"Point"}:
        raise InputError("losses: the shapes of a GeoDataFrame must all be points; give their centroids")
    return raw.drop(columns=raw.geometry.name).assign(lon=points.x, lat=points.y)


def _has_shapes(raw: Raw) -> bool:
    return hasattr(raw, "to_crs")


def _has_other_columns(raw: Raw) -> bool:
    """Without any, each row of a frame is a [[sites]] table."""
    return is_frame(raw) and not set(raw.columns) <= set(SiteKeys.model_fields)


def _as_entry(entry: Raw) -> Raw:
    if _has_shapes(entry) or is_frame(entry):
        return {"text": _as_json(entry)}
    if isinstance(entry, Mapping) and (_has_shapes(entry.get("file")) or is_frame(entry.get("file"))):
        return {**entry, "file": None, "text": _as_json(entry["file"])}
    return entry


def _as_json(frame: Raw) -> str:
    if frame.index.name is not None and frame.index.name not in getattr(frame, "columns", ()):
        frame = frame.reset_index()
    if not _has_shapes(frame):
        return json.dumps(plain(frame, "the data frame"), default=str)
    in_degrees = frame if frame.crs is None else frame.to_crs(4326)
    return str(in_degrees.to_json(drop_id=True, default=str))
