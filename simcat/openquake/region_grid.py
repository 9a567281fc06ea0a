"""The grid of sites that OpenQuake lays over a region, so that a job's maps can be compared point by point."""

import numpy as np
import shapely

from simcat.base import limits, sphere
from simcat.base.arrays import Array
from simcat.base.errors import InputError

_EDGE_STEP_KM = 100.0
_WIDEST_KM = 5000.0  # from the middle of a region


def grid_over(lon: Array, lat: Array, spacing_km: float, *, about_their_hull: bool) -> tuple[Array, Array]:
    """The polygon of these corners is widened by one spacing. The rows start from its north-west corner."""
    view = _View(lon, lat)
    if about_their_hull:
        outline = shapely.MultiPoint(np.column_stack(view.project(lon, lat))).convex_hull
    else:
        lon, lat = sphere.along_great_circles(lon, lat, _EDGE_STEP_KM)
        view = _View(lon, lat)
        outline = shapely.Polygon(np.column_stack(view.project(lon, lat)))
        if not outline.is_valid:
            raise InputError("the edges of the region cross; list its corners in their order round it")
    widened = outline.buffer(spacing_km)
    edge_lon, edge_lat = view.restore(*np.array(widened.exterior.coords).T)
    angle = spacing_km / sphere.RADIUS_KM
    limits.within(widened.envelope.area / spacing_km**2, limits.SITES, "grid sites", "raise region_grid_spacing")
    rows = []
    for row_lat in np.arange(edge_lat.max(), edge_lat.min(), -np.degrees(angle)):
        step = np.degrees(np.arctan2(np.tan(angle), np.cos(np.radians(row_lat))))
        row_lon = np.arange(edge_lon.min(), edge_lon.max(), step)
        is_inside = shapely.contains_xy(widened, *view.project(row_lon, np.full(len(row_lon), row_lat)))
        rows += [(sphere.wrap(each), row_lat) for each in row_lon[is_inside].tolist()]
    if not rows:
        raise InputError("no point of the grid falls in the region; lower region_grid_spacing")
    grid_lon, grid_lat = np.round(sorted(rows), 5).T
    return grid_lon, grid_lat


def inside(corner_lon: Array, corner_lat: Array, lon: Array, lat: Array) -> Array:
    """Which of some places are in a region whose edges are straight in longitude and latitude."""
    first = corner_lon[0]
    outline = shapely.Polygon(np.column_stack([sphere.wrap(corner_lon - first), corner_lat]))
    return np.asarray(shapely.contains_xy(outline, sphere.wrap(lon - first), lat))


class _View:
    """The orthographic projection about the middle of some places' bounds, in km."""

    def __init__(self, lon: Array, lat: Array) -> None:
        unwrapped = lon[0] + sphere.wrap(lon - lon[0])
        north_west, south_east = sphere.vectors(unwrapped.min(), lat.max()), sphere.vectors(unwrapped.max(), lat.min())
        self._lon, middle_lat = sphere.coordinates(north_west + south_east)
        self._axes = sphere.axes(self._lon, middle_lat)
        if sphere.arc_km(sphere.vectors(lon, lat), self._axes[2, :, None]).max() > _WIDEST_KM:
            raise InputError("the region is too wide for one grid; list its sites in a file")

    def project(self, lon: Array, lat: Array) -> tuple[Array, Array]:
        east, north, _ = self._axes @ sphere.vectors(lon, lat) * sphere.RADIUS_KM
        return east, north

    def restore(self, east_km: Array, north_km: Array) -> tuple[Array, Array]:
        """The longitudes run on across 180 degrees."""
        east, north = east_km / sphere.RADIUS_KM, north_km / sphere.RADIUS_KM
        up = np.sqrt(np.maximum(1 - east * east - north * north, 0))
        lon, lat = sphere.coordinates(self._axes.T @ np.array([east, north, up]))
        return self._lon + sphere.wrap(lon - self._lon), lat
