"""Catalogues as web services deliver them: QuakeML, and ComCat's GeoJSON."""

from xml.etree.ElementTree import Element

import numpy as np

from simcat.base.errors import InputError, warn
from simcat.fitting.columns import COLUMNS
from simcat.reading.chosen_columns import Chosen, with_choices, with_chosen
from simcat.reading.documents import parse_xml
from simcat.reading.files import File
from simcat.reading.geojson import read_features
from simcat.reading.table import Table, from_records


def read_quakeml(file: File, chosen: Chosen) -> Table:
    """Each event's preferred origin and magnitude."""
    events = parse_xml(file).findall("eventParameters/event")
    if not events:
        raise InputError(f"{file.name}: no <event> under <eventParameters>; an XML catalogue must be QuakeML")
    records = []
    for event in events:
        origin, magnitude = _preferred(file, event, "origin"), _preferred(file, event, "magnitude")
        record = {key: origin.findtext(f"{key}/value") for key in ("time", "longitude", "latitude", "depth")}
        record["magnitude"] = magnitude.findtext("mag/value")
        record["magType"] = magnitude.findtext("type")
        record["type"] = event.findtext("type")
        records.append(record)
    table = from_records(
        file.name, records, with_choices(COLUMNS, chosen), "event", with_chosen(["magnitude", "depth_km"], chosen)
    )
    depth_m = table.numbers("depth_km", optional=True)
    table.cells[table.positions["depth_km"]] = [f"{metres / 1000:.4f}" for metres in depth_m]
    return table


def _preferred(file: File, event: Element, tag: str) -> Element:
    """An empty element if the event has none."""
    wanted, candidates = (event.findtext(f"preferred{tag.title()}ID") or "").strip(), event.findall(tag)
    for candidate in candidates:
        if candidate.get("publicID", "").strip() == wanted:
            return candidate
    if len(candidates) > 1:
        warn(f"{file.name}: some events have several {tag}s and no preferred one; the first is used")
    return candidates[0] if candidates else Element(tag)


def read_geojson(file: File, chosen: Chosen) -> Table:
    """The depth is a third coordinate, and the time is in milliseconds since 1970."""
    records = []
    for feature in read_features(file, ("Point",)):
        record = feature.properties | dict(zip(("lon", "lat", "depth_km"), feature.coordinates, strict=False))
        if isinstance(time := record.get("time"), int) and abs(time) < 1e15:
            record["time"] = np.datetime64(time, "ms")
        records.append(record)
    return from_records(
        file.name, records, with_choices(COLUMNS, chosen), "feature", with_chosen(["magnitude"], chosen)
    )
