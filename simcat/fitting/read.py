"""Earthquake catalogues as agencies publish them, recognised by their content."""

import os
import re
import unicodedata
from collections.abc import Mapping
from contextlib import suppress
from xml.etree.ElementTree import Element

import numpy as np
import pandas as pd

from simcat.base.arrays import Array
from simcat.base.errors import InputError, suggest, warn
from simcat.fitting.times import decimal_years
from simcat.reading.files import File, read_file
from simcat.reading.geojson import read_features
from simcat.reading.table import (
    MISSING,
    NoHeadingsError,
    Table,
    from_records,
    guess_separator,
    read_rows,
    read_table,
    squeeze,
)
from simcat.reading.text import decode, parse_xml, sniff

_SCALES = ("mw", "emw", "ml", "mn", "mb", "ms", "md")
COLUMNS: dict[str, tuple[str, ...]] = {
    "magnitude": ("magnitude", "mag", *_SCALES, "m"),
    "lon": ("lon", "longitude", "long", "lng"),
    "lat": ("lat", "latitude"),
    "depth_km": ("depthkm", "depth", "dep"),
    "time": ("time", "origintime", "datetime", "timestring", "timeutc", "timestamp"),
    "date": ("date", "origindate"),
    "decimal_year": ("decimalyear", "decyear", "dyear", "yeardecimal"),
    "year": ("year", "yr", "yyyy"),
    "month": ("month", "mon"),
    "day": ("day",),
    "hour": ("hour", "hr"),
    "minute": ("minute", "min"),
    "second": ("second", "sec"),
    "magnitude_type": ("magtype", "magnitudetype"),
    "event_type": ("eventtype", "type", "etype"),
}
_EARTHQUAKES = {"earthquake", "eq", "ke", "se", "fe", "de", "tectonic", "notreported", "unknown", "knownearthquake"}
_USGS = ["magnitude", "lon", "lat", "depth_km", "year", "month", "day", "hour", "minute", "second", "comment"]
_USGS_ROW = re.compile(r"\s*-?\d\.\d+(\s+-?\d+\.\d+){2}\s+-?[\d.]+\s+\d{3,4}(\s+\d\d?){4}\s+[\d.]+(\s.*)?")
_HMTK = ["id", "year", "decimal_year", "lon", "lat", "magnitude", "depth_km"]


def read_catalogue(
    path: str | os.PathLike[str] | pd.DataFrame,
    *,
    columns: Mapping[str, str | int] | None = None,
    encoding: str | None = None,
) -> pd.DataFrame:
    """Every row of a catalogue: decimal ``year``, ``lon``, ``lat``, ``depth_km``, ``magnitude``, ``magnitude_type``.

    ``left_out`` says why a row is no use to a fit, and is empty otherwise. ``columns`` maps these names to other
    headings, or to column numbers from 1.
    """
    mapping = {str(key).strip().lower(): str(value) for key, value in (columns or {}).items()}
    for key in mapping.keys() - COLUMNS.keys():
        raise InputError(f"columns: unknown key {key!r}; {suggest(key, COLUMNS)}")
    if isinstance(path, pd.DataFrame):
        file = File("the data frame", path.to_csv(index=False).encode())
    else:
        file = read_file(path, encoding)
    table = _table(file, mapping)
    year, magnitude = decimal_years(table), table.numbers("magnitude", optional=True)
    magnitude[(magnitude <= -9) | (magnitude >= 99) | (magnitude == 9.99)] = np.nan  # agencies' marks for "none"
    table.require(~((magnitude < -5) | (magnitude > 10)), "magnitude", "should be from -5 to 10")
    lon, lat = table.places(optional=True)
    kinds = [unicodedata.normalize("NFKC", text).lower().strip(" .") for text in table.texts("event_type")]
    left_out = np.array(["" if kind in MISSING or squeeze(kind) in _EARTHQUAKES else kind for kind in kinds], object)
    for missing, reason in ((magnitude, "no magnitude"), (year, "no date")):
        left_out[(left_out == "") & np.isnan(missing)] = reason
    frame = {"year": year, "lon": lon, "lat": lat, "depth_km": table.numbers("depth_km", optional=True)}
    return pd.DataFrame(
        {**frame, "magnitude": magnitude, "magnitude_type": _magnitude_types(table), "left_out": left_out}
    )


def _magnitude_types(table: Table) -> list[str]:
    heading = squeeze(table.headings[table.known["magnitude"]])
    others = [name for name in table.headings if squeeze(name) in _SCALES and squeeze(name) != heading]
    if heading in _SCALES and others:
        warn(f"{table.name}: the magnitudes are those under {heading}, not {', '.join(others)}; --columns chooses")
    return [text or heading * (heading in _SCALES) for text in table.texts("magnitude_type")]


def _table(file: File, mapping: dict[str, str]) -> Table:
    kind = sniff(file)
    if kind == "xml":
        return _quakeml(file)
    if kind == "json":
        return _geojson(file)
    if mapping and all(value.isdecimal() for value in mapping.values()) and kind == "table":
        return _by_position(file, mapping)
    taken = {squeeze(value) for value in mapping.values()}
    aliases = {key: tuple(alias for alias in names if alias not in taken) for key, names in COLUMNS.items()}
    lines = decode(file).split("\n") if kind == "table" else []
    if not mapping and (found := _without_headings(file.name, lines)):
        return found
    try:
        return read_table(file, aliases | {key: (squeeze(v),) for key, v in mapping.items()}, ["magnitude", *mapping])
    except NoHeadingsError as error:
        raise InputError(
            f"{error}. Name the columns by heading or by number, as in --columns magnitude=6,year=2,lon=4,lat=5"
        ) from None


def _positional(name: str, lines: list[str], start: int, headings: list[str], separator: str) -> Table:
    known = {heading: k for k, heading in enumerate(headings) if heading in COLUMNS}
    return read_rows(name, lines[start:], start + 1, headings, known, separator)


def _without_headings(name: str, lines: list[str]) -> Table | None:
    """The USGS national-model text files, and the layout of HMTK's test catalogue."""
    for k, line in enumerate(lines[:30]):
        separator = guess_separator(line)
        cells = [cell.strip(' "').replace(",", ".") for cell in line.rstrip(separator).split(separator)]
        if len(cells) == 7 and separator != " ":  # the first row of its width decides: headings, or a year twice
            with suppress(ValueError):
                year, decimal = float(cells[1]), float(cells[2])
                if year > 999 and year <= decimal < year + 1:
                    return _positional(name, lines, k, _HMTK, separator)
            break
    for k, line in enumerate(lines[:30]):
        if _USGS_ROW.fullmatch(line):
            above = [text for text in lines[:k] if text.strip()]
            if not above or not re.search(r"(?i)\b(lat|latitude)\b", above[-1]) or "format:" in above[-1].lower():
                # A damaged first row must not pass for a title.
                start = next(
                    j for j, text in enumerate(lines) if j == k or len(re.findall(r"\s-?[\d.]+(?=\s)", text)) > 6
                )
                return _positional(name, lines, start, _USGS, " ")
            break
    return None


def _by_position(file: File, mapping: dict[str, str]) -> Table:
    positions = {key: int(value[:6]) - 1 for key, value in mapping.items()}
    if "magnitude" not in positions or min(positions.values()) < 0 or len(set(positions.values())) < len(positions):
        raise InputError("columns: number them from 1, each once, and include magnitude")
    lines = decode(file).split("\n")
    for k, line in enumerate(lines[:200]):
        separator = guess_separator(line)
        cells = line.split(None if separator == " " else separator)
        if (
            len(cells) > max(positions.values())
            and sum(bool(re.fullmatch(r'[\s"]*[-+\d.,:/TZ ]+"?', c)) for c in cells) > 1
        ):
            names = {position: key for key, position in positions.items()}
            spare = ["comment"] * (separator == " ")
            return _positional(file.name, lines, k, [names.get(j, "") for j in range(len(cells))] + spare, separator)
    raise InputError(f"{file.name}: no row of numbers has {max(positions.values()) + 1} columns")


def _quakeml(file: File) -> Table:
    root = parse_xml(file)
    events = root.findall("eventParameters/event")
    if not events:
        raise InputError(f"{file.name}: no <event> under <eventParameters>; an XML catalogue must be QuakeML")

    def preferred(event: Element, tag: str) -> Element:
        wanted, items = (event.findtext(f"preferred{tag.title()}ID") or "").strip(), event.findall(tag)
        chosen = [item for item in items if item.get("publicID", "").strip() == wanted]
        if not chosen and len(items) > 1:
            warn(f"{file.name}: some events have several {tag}s and no preferred one; the first is used")
        return next(iter(chosen + items), Element(tag))

    records = []
    for event in events:
        origin, size = preferred(event, "origin"), preferred(event, "magnitude")
        record = {key: origin.findtext(f"{key}/value") for key in ("time", "longitude", "latitude", "depth")}
        sizes = {"magnitude": size.findtext("mag/value"), "magType": size.findtext("type")}
        records.append({**record, **sizes, "type": event.findtext("type")})
    table = from_records(file.name, records, COLUMNS, "event")
    kilometres: Array = table.numbers("depth_km", optional=True) / 1000  # QuakeML has metres
    table.cells[table.known["depth_km"]] = [f"{depth:.4f}" for depth in kilometres]
    return table


def _geojson(file: File) -> Table:
    """As ComCat gives it: depth as a third coordinate, and time in milliseconds since 1970."""
    records = []
    for feature in read_features(file, ("Point",)):
        record = feature.properties | dict(zip(("lon", "lat", "depth_km"), feature.coordinates, strict=False))
        if isinstance(time := record.get("time"), int) and abs(time) < 1e15:
            record["time"] = np.datetime64(time, "ms")
        records.append(record)
    table = from_records(file.name, records, COLUMNS, "feature")
    if "magnitude" not in table:
        raise InputError(f"{file.name}: the features have no property mag or magnitude")
    return table
