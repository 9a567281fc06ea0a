"""Files that hold other files: compressed ones, zip archives, workbooks and GIS layers.

Each is turned into the bytes of a file that the other readers know: a workbook into CSV, a layer into GeoJSON. Where a
file has several parts, the user names one after a #, as in "model.xlsx#Sites".
"""

import io
import posixpath
from importlib import import_module
from typing import IO

from simcat.base import limits
from simcat.base.errors import InputError
from simcat.reading import layers, workbooks
from simcat.reading.parts import chosen_part

_COMPRESSED = {b"\x1f\x8b": "gzip", b"BZh9": "bz2", b"\xfd7zXZ\x00": "lzma"}
_ZIP, _OLD_OFFICE, _SQLITE = b"PK\x03\x04", b"\xd0\xcf\x11\xe0", b"SQLite format 3\x00"
_IN_A_WORKBOOK = {"xl/workbook.xml", "xl/workbook.bin", "content.xml"}
_MOST_WRAPPINGS = 4


def unpacked(data: bytes, part: str | None) -> bytes:
    """The bytes inside a container, or those of any other file as they are."""
    for _ in range(_MOST_WRAPPINGS):
        if module := next((module for start, module in _COMPRESSED.items() if data.startswith(start)), None):
            data = _decompressed(data, module)
        elif data.startswith(_OLD_OFFICE) or (data.startswith(_ZIP) and _IN_A_WORKBOOK & set(_member_names(data))):
            return workbooks.sheet_as_csv(data, part)
        elif data.startswith(_ZIP):
            data, part = _from_zip(data, part), None
        elif data.startswith(_SQLITE):
            return layers.geopackage_as_geojson(data, part)
        elif part is not None:
            raise InputError(f"only a workbook, a zip archive or a GeoPackage has parts; leave out #{part}")
        else:
            return layers.geoparquet_as_geojson(data) or data
    raise InputError("the archives in it are nested too deeply; unpack it")


def _within_limit(stream: IO[bytes]) -> bytes:
    data = stream.read(limits.FILE_BYTES + 1)
    limits.within(len(data), limits.FILE_BYTES, "bytes when unpacked", "split or filter the file")
    return data


def _decompressed(data: bytes, module: str) -> bytes:
    try:
        with import_module(module).open(io.BytesIO(data)) as stream:
            return _within_limit(stream)
    except InputError:
        raise
    except Exception as error:  # each of the three modules has errors of its own
        raise InputError(f"it is compressed, and damaged or cut short ({error})") from None


def _member_names(data: bytes) -> list[str]:
    """Without folders, and without the hidden files that macOS adds."""
    import zipfile

    try:
        names = zipfile.ZipFile(io.BytesIO(data)).namelist()
    except (zipfile.BadZipFile, ValueError, NotImplementedError) as error:
        raise InputError(f"it is a zip archive or an Excel workbook, and damaged or cut short ({error})") from None
    return [name for name in names if posixpath.basename(name)[:1] not in ("", ".")]


def _member(data: bytes, name: str) -> bytes:
    import zipfile

    try:
        with zipfile.ZipFile(io.BytesIO(data)).open(name) as stream:
            return _within_limit(stream)
    except InputError:
        raise
    except Exception as error:  # a password, an unknown method of compression, or damage
        raise InputError(f"{name} cannot be unpacked ({error})") from None


def _from_zip(data: bytes, part: str | None) -> bytes:
    """A shapefile counts as one member, with all the files that share its name."""
    names = _member_names(data)
    if "word/document.xml" in names:
        raise InputError("this is a Word document; save its table as CSV")
    shapefiles = [name for name in names if name.lower().endswith(".shp")]
    stems = tuple(name[: -len("shp")] for name in shapefiles)
    name = chosen_part([*shapefiles, *(name for name in names if not name.startswith(stems))], part, "file")
    if name not in shapefiles:
        return _member(data, name)
    stem = name[: -len(".shp")]
    endings = {each: each.removeprefix(stem).lower() for each in names if each.startswith(stem)}
    own = {ending: _member(data, each) for each, ending in endings.items() if ending in layers.SHAPEFILE_ENDINGS}
    return layers.shapefile_as_geojson(own)
