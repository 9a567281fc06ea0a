"""Shapefiles, GeoPackages and GeoParquet, each as GeoJSON in degrees."""

import io
import json
import warnings
from collections.abc import Mapping, Sequence

import numpy as np

from simcat.base.arrays import Array
from simcat.base.errors import InputError
from simcat.reading.parts import chosen_part, library
from simcat.reading.places import LAT, LON
from simcat.reading.raw import Raw

SHAPEFILE_START = b"\x00\x00\x27\x0a"
SHAPEFILE_ENDINGS = (".shp", ".shx", ".dbf", ".prj", ".cpg")
_GEOPACKAGE_MARK = slice(68, 70)  # of an SQLite file's header


def shapefile_as_geojson(files: Mapping[str, bytes]) -> bytes:
    """From the bytes of its files, by their endings."""
    import zipfile

    if missing := [ending for ending in (".shx", ".dbf") if ending not in files]:
        raise InputError(f"a shapefile needs its {' and '.join(missing)} file beside it")
    if not files[".shp"].startswith(SHAPEFILE_START):
        raise InputError("this is not a shapefile")
    archive = io.BytesIO()
    with zipfile.ZipFile(archive, "w") as writer:
        for ending, data in files.items():
            writer.writestr(f"layer{ending}", data)
    return _layer_as_geojson(archive.getvalue(), None, "a shapefile")


def geopackage_as_geojson(data: bytes, layer: str | None) -> bytes:
    """One layer of it."""
    if data[_GEOPACKAGE_MARK] != b"GP":
        raise InputError("this is an SQLite database, which simcat does not read; export the table as CSV")
    return _layer_as_geojson(data, layer, "a GeoPackage")


def _layer_as_geojson(data: bytes, layer: str | None, kind_of_file: str) -> bytes:
    pyogrio = library("pyogrio", kind_of_file)
    try:
        with warnings.catch_warnings():
            warnings.simplefilter("ignore", RuntimeWarning)  # GDAL's, that a file in memory has no ending
            names = [name for name, shape in pyogrio.list_layers(data).tolist() if shape]
            about, _, shapes, columns = pyogrio.raw.read(data, layer=chosen_part(names, layer, "layer"))
    except (pyogrio.errors.DataSourceError, pyogrio.errors.DataLayerError, UnicodeError) as error:
        raise InputError(f"this is {kind_of_file} that cannot be read ({error})") from None
    properties = {name: column.tolist() for name, column in zip(about["fields"], columns, strict=True)}
    return _geojson(shapes, properties, about["crs"])


def geoparquet_as_geojson(data: bytes) -> bytes | None:
    """None for any other file, and for one that has columns of longitude and latitude to be read as a table."""
    if not data.startswith(b"PAR1"):
        return None
    import pyarrow as pa
    import pyarrow.parquet as pq

    try:
        file = pq.ParquetFile(pa.BufferReader(data))
        about = json.loads((file.metadata.metadata or {})[b"geo"])
        shape_column = about["primary_column"]
        crs = about["columns"][shape_column].get("crs")
        headings = {name.lower() for name in file.schema_arrow.names}
        if headings & set(LON) and headings & set(LAT):
            return None
        properties = file.read().to_pydict()
    except (pa.ArrowException, OSError, ValueError, KeyError, TypeError):
        return None  # the reader of tables says what is wrong with it
    return _geojson(np.array(properties.pop(shape_column), object), properties, crs)


def _geojson(well_known_binary: Array, properties: Mapping[str, Sequence[Raw]], crs: Raw) -> bytes:
    import shapely

    try:
        shapes = _in_degrees(shapely.from_wkb(well_known_binary), crs)
    except (shapely.errors.ShapelyError, TypeError, NotImplementedError) as error:
        raise InputError(f"its shapes cannot be read ({error})") from None
    features = []
    for row, shape in enumerate(shapes):
        own = {name: column[row] for name, column in properties.items()}
        given = {name: value if value == value else None for name, value in own.items()}  # NaN is not itself
        features.append({"geometry": shape and shape.__geo_interface__, "properties": given})
    return json.dumps({"features": features}, default=str).encode()


def _in_degrees(shapes: Array, crs: Raw) -> Array:
    """Shapes without a coordinate system are left as they are; if they are projected, their range shows it."""
    import shapely

    if crs in (None, "EPSG:4326"):
        return shapes
    pyproj = library("pyproj", "a layer with a coordinate system of its own")
    try:
        transformer = pyproj.Transformer.from_crs(pyproj.CRS(crs), "EPSG:4326", always_xy=True)
    except pyproj.exceptions.ProjError as error:
        raise InputError(f"its coordinate system cannot be converted ({error}); export it in WGS 84") from None

    def convert(points: Array) -> Array:
        return np.column_stack([*transformer.transform(points[:, 0], points[:, 1]), *points.T[2:]])

    return np.asarray(shapely.transform(shapes, convert, include_z=bool(shapely.has_z(shapes).any())))
