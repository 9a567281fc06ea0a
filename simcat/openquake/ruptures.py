"""The earthquakes of a scenario job, each as a [[sources]] table that has it once a year."""

import csv
import io
import json
from typing import NamedTuple

import numpy as np

from simcat.base.errors import InputError, Problems, at, brief
from simcat.openquake.accounting import warn_of_unread
from simcat.openquake.elements import child, number, numbers
from simcat.openquake.scalings import scaling_named
from simcat.openquake.surfaces import as_one_surface, point_of, read_surface
from simcat.reading import keys
from simcat.reading.documents import parse_xml
from simcat.reading.files import File
from simcat.reading.raw import Raw, RawTable
from simcat.reading.text import decode, sniff

_RUPTURES = ("simpleFaultRupture", "complexFaultRupture", "singlePlaneRupture", "multiPlanesRupture")
_BESIDE_THE_SURFACE = ("magnitude", "rake", "hypocenter")
_CSV_COLUMNS = ("mag", "rake", "lon", "lat", "dep", "trt", "kind", "mesh")


def _source(name: str, magnitude: float, region: str | None, where: RawTable) -> RawTable:
    recurrence = {"model": "discrete", "magnitudes": [magnitude], "rates": [1]}
    return {"name": name, **({} if region in (None, "*") else {"region": region}), "recurrence": recurrence, **where}


def _whole_fault(surface: RawTable, rake: float, hypocentre: list[float]) -> RawTable:
    return {"fault": {"rake": rake, "floats": False, "hypocentre": hypocentre, **surface}}


def read_rupture_file(file: File) -> list[RawTable]:
    """From NRML, or from the CSV in which OpenQuake exports ruptures."""
    if file.name.lower().endswith((".json", ".hdf5")):
        raise InputError(f"{file.name}: a rupture in this format is not supported; simcat reads NRML and CSV")
    if sniff(file) != "xml":
        return _from_csv(file)
    root = parse_xml(file)
    with at(file.name):
        if len(root) != 1 or root[0].tag not in _RUPTURES:
            found = f"<{root[0].tag}>" if len(root) == 1 else f"a file of {len(root)} elements"
            raise InputError(f"{found} is not supported as a rupture; simcat reads one of {', '.join(_RUPTURES)}")
        rupture = root[0]
        surface = read_surface([part for part in rupture if part.tag not in _BESIDE_THE_SURFACE])
        fault = _whole_fault(surface, number(rupture, "rake"), point_of(child(rupture, "hypocenter")))
        source = _source(file.stem, number(rupture, "magnitude"), None, fault)
    warn_of_unread(file, root)
    return [source]


def _from_csv(file: File) -> list[RawTable]:
    lines = [line for line in decode(file).split("\n") if line.strip() and not line.startswith("#")]
    csv.field_size_limit(max(csv.field_size_limit(), len(file.data)))  # a mesh is one long cell
    try:
        rows = list(csv.DictReader(io.StringIO("\n".join(lines)), restval=""))
    except csv.Error as error:
        raise InputError(f"{file.name}: not valid CSV ({error})") from None
    if not rows or not set(_CSV_COLUMNS) <= rows[0].keys():
        raise InputError(f"{file.name}: a file of ruptures needs a row under the headings {', '.join(_CSV_COLUMNS)}")
    problems, sources = Problems(), []
    for position, row in enumerate(rows, 1):
        with problems.gather(f"{file.name}, rupture {position}: "):
            magnitude, rake, *hypocentre = (numbers(row[name], name)[0] for name in _CSV_COLUMNS[:5])
            fault = _whole_fault(_surface_of_mesh(row["kind"], row["mesh"]), rake, hypocentre)
            name = file.stem if len(rows) == 1 else f"rupture-{position}"
            sources.append(_source(name, magnitude, row["trt"].strip() or None, fault))
    problems.raise_if_any()
    return sources


def _surface_of_mesh(kind: str, text: str) -> RawTable:
    try:
        parts = [np.array(part, float).transpose(1, 2, 0) for part in json.loads(text)]  # [row, column, lon lat depth]
    except (ValueError, TypeError, RecursionError):
        parts = []
    if not parts or any(part.shape[2] != 3 for part in parts):
        raise InputError(f"mesh = {brief(text)}: should be the longitudes, latitudes and depths of each surface")
    if kind.endswith("GriddedSurface") or not all(np.isfinite(part).all() for part in parts):
        raise InputError("a surface that is a cloud of points, or has gaps, is not supported")
    if all(part.shape[:2] == (1, 4) for part in parts):  # the top corners and then the bottom ones, from the left
        return {"planes": [part[0, [0, 1, 3, 2]].tolist() for part in parts]}
    return as_one_surface(parts)


class RuptureDictKeys(keys.Keys):
    """A job's rupture_dict."""

    lon: keys.Number
    lat: keys.Number
    dep: keys.Depth
    mag: keys.Magnitude
    rake: keys.Rake
    strike: keys.Azimuth = 0.0
    dip: keys.Dip = 90.0
    trt: str | None = None
    msr: str | None = None
    aspect_ratio: keys.AspectRatio = 2.0


class _Sides(NamedTuple):
    """Wells and Coppersmith's (1994) subsurface length and width: log10 km is a + b M."""

    length: tuple[float, float]
    width: tuple[float, float]


_STRIKE_SLIP = _Sides((-2.57, 0.62), (-0.76, 0.27))
_REVERSE, _NORMAL = _Sides((-2.42, 0.58), (-1.61, 0.41)), _Sides((-1.88, 0.50), (-1.14, 0.35))
_LONGEST_KM = 1000.0


def read_rupture_dict(raw: Raw) -> list[RawTable]:
    """A rectangle about a hypocentre. Without a scaling relation, its sides are Wells and Coppersmith's."""
    given = keys.parse(RuptureDictKeys, raw, "rupture_dict")
    if given.msr:
        size = {"scaling": scaling_named(given.msr), "aspect_ratio": given.aspect_ratio}
    else:
        sides = _STRIKE_SLIP
        if 45 < abs(given.rake) < 135:
            sides = _REVERSE if given.rake > 0 else _NORMAL
        length_km, width_km = (10 ** (a + b * given.mag) for a, b in sides)
        length_km = min(length_km, _LONGEST_KM)
        size = {"scaling": {"a": float(np.log10(length_km * width_km)), "b": 0}, "aspect_ratio": length_km / width_km}
    where = {
        "point": {"lon": given.lon, "lat": given.lat},
        "depth_km": given.dep,
        "rake": given.rake,
        "rupture": {**size, "strike": given.strike, "dip": given.dip},
    }
    return [_source("rupture", given.mag, given.trt, where)]
