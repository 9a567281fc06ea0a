"""A fault's surface through two or more edges, as a subduction interface is drawn.

Points at the same share of each edge's length are joined by straight lines. That cuts the surface into *columns* along
the strike and, between the edges, *rows* down the dip. A rupture is a range of columns and a share of their width.
"""

from collections.abc import Callable, Iterator
from typing import NamedTuple

import numpy as np

from simcat.base import sphere
from simcat.base.arrays import Array, Values, distinct_rows, ragged, slices, starts_of
from simcat.base.errors import InputError
from simcat.reading.raw import RawTable
from simcat.sources.kinds.facets import Facets, Pieces
from simcat.sources.kinds.strike_coordinates import beyond_the_ends_km, segment_weight
from simcat.sources.kinds.surface import Surface
from simcat.sources.ruptures import Extent, Ruptures, TopEdges

_LONGEST_COLUMN_KM = 40.0
_MOST_COLUMNS = 200  # for the edges' own corners; more are spaced evenly
_STRIPS = 32  # of starting places, on each of which a rupture is equally likely anywhere
# A starting place counts by its room down the dip, plus this much. Without it, nearly all the largest ruptures would
# crowd where the surface is widest. OpenQuake's meshes of 5 to 40 km spread them about as this does.
_LEAST_ROOM_KM = 20.0


class _Span(NamedTuple):
    """Some ruptures in the surface's own coordinates, each of which counts columns or rows from 0."""

    first_column: Array
    last_column: Array
    first_row: Array
    last_row: Array


class CurvedSurface(Surface):
    """It dips to the right of its edges; if they are given the other way round, they are turned."""

    def __init__(self, edges: list[Array]) -> None:
        """Each edge has rows of [lon, lat, depth], and the top one comes first."""
        mesh = _mesh_through(edges)
        if _facets_of(mesh).area_to_the_right_km2.sum() < -1e-3 * _facets_of(mesh).area_km2.sum():
            mesh = mesh[:, ::-1]
        self._mesh, self._facets = mesh, _facets_of(mesh)
        self._rows, self._columns = len(mesh) - 1, mesh.shape[1] - 1
        area_km2 = self._facets.area_km2.reshape(self._rows, self._columns)

        def running(of_facets: Array) -> Array:
            """From the start to the end of each column: the sum of the columns' means."""
            means = (of_facets.reshape(area_km2.shape) * area_km2).sum(axis=0) / area_km2.sum(axis=0)
            return np.append(0, np.cumsum(means))

        self._length_to_km, self._area_to_km2 = (
            running(self._facets.length_km),
            np.append(0, area_km2.sum(axis=0).cumsum()),
        )
        column_width_km = self._facets.width_km.reshape(area_km2.shape).sum(axis=0)
        self._width_sum_to = np.append(0, np.cumsum(column_width_km * np.diff(self._length_to_km)))
        self._row_area_to_km2 = np.pad(area_km2.cumsum(axis=1), ((0, 0), (1, 0)))
        self.area_km2 = float(area_km2.sum())
        self.top_km, self.bottom_km = float(mesh[..., 2].min()), float(mesh[..., 2].max())
        centre, radius_km = sphere.bounding_cap(sphere.vectors(mesh[..., 0].ravel(), mesh[..., 1].ravel()))
        self.cap = sphere.Cap(centre, radius_km + 1)

    def _area_before(self, length_km: Array) -> Array:
        return np.asarray(np.interp(length_km, self._length_to_km, self._area_to_km2))

    def _length_with(self, area_km2: Array) -> Array:
        return np.asarray(np.interp(area_km2, self._area_to_km2, self._length_to_km))

    def _mean_width_km(self, start_km: Array, end_km: Array) -> Array:
        sums = [np.interp(each, self._length_to_km, self._width_sum_to) for each in (start_km, end_km)]
        return np.asarray(np.maximum((sums[1] - sums[0]) / np.maximum(end_km - start_km, 1e-9), 1e-9))

    def _fitted(self, start_km: Array, length_km: Array, area_km2: Array) -> tuple[Array, Array, Array]:
        """Where a rupture ends, its width, and the room left below it. If it fills the width, it grows in length."""
        before_km2 = self._area_before(start_km)
        end_km = np.minimum(
            np.maximum(start_km + length_km, self._length_with(before_km2 + area_km2)), self._length_to_km[-1]
        )
        share = np.minimum(area_km2 / np.maximum(self._area_before(end_km) - before_km2, 1e-12), 1)
        full_width_km = self._mean_width_km(start_km, end_km)
        return end_km, share * full_width_km, (1 - share) * full_width_km

    def extent(self, area_km2: Array, aspect_ratio: Values, along: Array, down: Array) -> Extent:
        """More ruptures start where the surface is wider, since more fit there."""
        length_km = np.sqrt(area_km2 * aspect_ratio)
        by_length_km = self._length_to_km[-1] - length_km
        room_km = np.maximum(np.minimum(by_length_km, self._length_with(self.area_km2 - area_km2)), 0)
        start_km = np.empty(len(area_km2))
        for some in slices(len(area_km2), 2**13):
            starts_km = room_km[some, None] * (np.arange(_STRIPS) + 0.5) / _STRIPS
            weights = self._fitted(starts_km, length_km[some, None], area_km2[some, None])[2] + _LEAST_ROOM_KM
            start_km[some] = room_km[some] * _quantile(weights, along[some])
        end_km, width_km, room_below_km = self._fitted(start_km, length_km, area_km2)
        return Extent(start_km, end_km - start_km, down * room_below_km, width_km)

    def _span(self, extent: Extent) -> _Span:
        start_km = extent.start_km.astype(float)
        end_km = start_km + extent.length_km
        first, last = (np.interp(each, self._length_to_km, np.arange(self._columns + 1)) for each in (start_km, end_km))
        return _Span(first, last, self._row_at(extent, 0), self._row_at(extent, 1))

    def _row_at(self, extent: Extent, share_of_width: float) -> Array:
        """Some way down each rupture. A row's share of the width is its share of the area in the rupture's columns."""
        start_km = extent.start_km.astype(float)
        end_km = start_km + extent.length_km
        before, after = (
            np.array([np.interp(each, self._length_to_km, row) for row in self._row_area_to_km2])
            for each in (start_km, end_km)
        )
        area_km2 = np.maximum(after - before, 1e-12)  # [row, rupture]
        share = (extent.down_dip_km + share_of_width * extent.width_km) / self._mean_width_km(start_km, end_km)
        into_row_km2 = share * area_km2.sum(axis=0) - (area_km2.cumsum(axis=0) - area_km2)
        return np.asarray(np.clip(into_row_km2 / area_km2, 0, 1).sum(axis=0))

    def _point(self, column: Array, row: Array) -> tuple[Array, Array, Array]:
        i, j = np.minimum(row.astype(int), self._rows - 1), np.minimum(column.astype(int), self._columns - 1)
        return self._facets.point(i * self._columns + j, column - j, row - i)

    def _pieces(self, span: _Span) -> tuple[Pieces, Array]:
        """The parts of the facets that some ruptures cover, row by row, and how many each rupture has."""
        first_column, columns = _cells_between(span.first_column, span.last_column, self._columns)
        first_row, rows = _cells_between(span.first_row, span.last_row, self._rows)
        rupture, position = ragged(rows * columns)
        i, j = first_row[rupture] + position // columns[rupture], first_column[rupture] + position % columns[rupture]
        offsets = (j, j, i, i)
        bounds = (np.clip(each[rupture] - offset, 0, 1) for each, offset in zip(span, offsets, strict=True))
        return Pieces(i * self._columns + j, *bounds), rows * columns

    def centres(self, extent: Extent) -> Ruptures:
        column = np.interp(extent.start_km + extent.length_km / 2, self._length_to_km, np.arange(self._columns + 1))
        return Ruptures(*self._point(column, self._row_at(extent, 0.5)))

    def top_edges(self, extent: Extent) -> TopEdges:
        """The depth is that of the top edge's shallowest point, and the dip is the mean over the rupture's area."""
        span = self._span(extent)
        lon1, lat1, _ = self._point(span.first_column, span.first_row)
        lon2, lat2, _ = self._point(span.last_column, span.first_row)
        top, counts = self._pieces(span._replace(last_row=span.first_row))
        depths_km = [self._facets.point(top.facet, along, top.down_from)[2] for along in (top.along_from, top.along_to)]
        depth_km = np.minimum.reduceat(np.minimum(*depths_km), starts_of(counts))
        pieces, counts = self._pieces(span)
        covered = (pieces.along_to - pieces.along_from) * (pieces.down_to - pieces.down_from) + 1e-12
        area_km2, firsts = covered * self._facets.area_km2[pieces.facet], starts_of(counts)
        dip = np.add.reduceat(area_km2 * self._facets.dip[pieces.facet], firsts) / np.add.reduceat(area_km2, firsts)
        return TopEdges(lon1, lat1, lon2, lat2, depth_km, sphere.bearing(lon1, lat1, lon2, lat2), dip)

    def _for_distinct(self, span: _Span, sites: Array, work: Callable[[Pieces, Array, Array], Array]) -> Array:
        """``work`` takes the pieces of a few ruptures at a time, how many each has, and the sites' offsets."""
        examples, which = distinct_rows(np.column_stack(span))  # those that break the whole surface are all alike
        offsets_km = self._facets.offsets_km(sites)
        typical_pieces = (np.mean(span.last_column - span.first_column) + 2) * (
            np.mean(span.last_row - span.first_row) + 1
        )
        found = [
            work(*self._pieces(_Span(*(each[examples[some]] for each in span))), offsets_km)
            for some in slices(len(examples), int(2**16 / (typical_pieces * sites.shape[1])))
        ]
        return np.asarray(np.concatenate(found, axis=-2).take(which, axis=-2))

    def _nearest_km(self, extent: Extent, sites: Array, *, to_the_ground_above: bool) -> Array:
        def work(pieces: Pieces, counts: Array, offsets_km: Array) -> Array:
            squared = self._facets.squared_distances(pieces, offsets_km, to_the_ground_above=to_the_ground_above)
            return np.asarray(np.sqrt(np.minimum.reduceat(squared, starts_of(counts))))

        return self._for_distinct(self._span(extent), sites, work)

    def rupture_distance_km(self, extent: Extent, sites: Array) -> Array:
        return self._nearest_km(extent, sites, to_the_ground_above=False)

    def joyner_boore_distance_km(self, extent: Extent, sites: Array) -> Array:
        return self._nearest_km(extent, sites, to_the_ground_above=True)

    def rx_and_ry0_km(self, extent: Extent, sites: Array) -> tuple[Array, Array]:
        def work(pieces: Pieces, counts: Array, offsets_km: Array) -> Array:
            u_km, t_km, length_km = self._facets.across_top_edges(pieces, offsets_km)
            firsts, weight = starts_of(counts), segment_weight(u_km, t_km, length_km + 1e-9)
            before_km = starts_of(length_km[:, 0])
            u_km += (before_km - before_km[firsts].repeat(counts))[:, None]
            total = np.add.reduceat(weight, firsts)
            rx_km, along_km = (np.add.reduceat(weight * each, firsts) / total for each in (t_km, u_km))
            return np.array([rx_km, beyond_the_ends_km(along_km, np.add.reduceat(length_km, firsts))])

        span = self._span(extent)
        rx_km, ry0_km = self._for_distinct(span._replace(last_row=span.first_row), sites, work)
        return rx_km, ry0_km

    def outlines(self) -> list[Array]:
        mesh = self._mesh[..., :2]
        return [np.vstack([mesh[0], mesh[:, -1], mesh[-1, ::-1], mesh[::-1, 0]])]

    def keys_of(self, extent: Extent) -> RawTable:
        first_column, last_column, first_row, last_row = (float(each[0]) for each in self._span(extent))
        columns = _with_whole_numbers_between(first_column, last_column)
        rows = _with_whole_numbers_between(first_row, last_row)
        return {"edges": [np.column_stack(self._point(columns, np.full(len(columns), row))).tolist() for row in rows]}


def _with_whole_numbers_between(first: float, last: float) -> Array:
    return np.array([first, *np.arange(np.floor(first + 1e-3) + 1, last - 1e-3), last])


def _cells_between(first: Array, last: Array, count: int) -> tuple[Array, Array]:
    """The first of the columns or rows that a range touches, and their number."""
    first_cell = np.minimum(first.astype(int), count - 1)
    return first_cell, np.maximum(np.ceil(last).astype(int) - first_cell, 1)


def _quantile(weights: Array, share: Array) -> Array:
    """From 0 to 1, for a density that has these weights, [row, strip], on equal strips."""
    cumulative = weights.cumsum(axis=1)
    wanted, rows = share * cumulative[:, -1], np.arange(len(share))
    strip = np.minimum(np.count_nonzero(cumulative < wanted[:, None], axis=1), _STRIPS - 1)
    return np.asarray((strip + 1 - (cumulative[rows, strip] - wanted) / weights[rows, strip]) / _STRIPS)


def _facets_of(mesh: Array) -> Facets:
    corners = np.stack([mesh[:-1, :-1], mesh[:-1, 1:], mesh[1:, 1:], mesh[1:, :-1]], axis=2)
    return Facets(corners.reshape(-1, 4, 3))


def _mesh_through(edges: list[Array]) -> Array:
    """[edge, point, lon lat depth], with a point on every edge wherever any of them has a corner."""
    xyz = [sphere.vectors(edge[:, 0], edge[:, 1]) for edge in edges]
    lengths_km = list(_lengths_along(edges, xyz))
    shares = np.unique(np.round(np.concatenate([each / each[-1] for each in lengths_km]), 5))
    if len(shares) > _MOST_COLUMNS:
        shares = np.linspace(0, 1, _MOST_COLUMNS)
    cuts = np.ceil(np.diff(shares) * max(each[-1] for each in lengths_km) / _LONGEST_COLUMN_KM).astype(int)
    column, cut = ragged(cuts)
    shares = np.append(shares[column] + np.diff(shares)[column] * cut / cuts[column], 1)
    mesh = np.empty((len(edges), len(shares), 3))
    for k, (edge, along_km) in enumerate(zip(edges, lengths_km, strict=True)):
        *on_edge, mesh[k, :, 2] = (np.interp(shares * along_km[-1], along_km, each) for each in (*xyz[k], edge[:, 2]))
        mesh[k, :, 0], mesh[k, :, 1] = sphere.coordinates(np.array(on_edge))
    if np.any(np.diff(mesh[..., 2].mean(axis=1)) < -1e-9):
        raise InputError(
            "each edge must be deeper than the one before it, or level with it; list them from the top down"
        )
    return mesh


def _lengths_along(edges: list[Array], xyz: list[Array]) -> Iterator[Array]:
    top_chord = xyz[0][:, -1] - xyz[0][:, 0]
    for number, (edge, own) in enumerate(zip(edges, xyz, strict=True), 1):
        along_km = np.append(0, np.cumsum(np.hypot(sphere.arc_km(own[:, 1:], own[:, :-1]), np.diff(edge[:, 2]))))
        if along_km[-1] < 1e-3:
            raise InputError(f"edge {number} has no length")
        if (own[:, -1] - own[:, 0]) @ top_chord <= 0:
            raise InputError(f"edge {number} runs the other way from the top edge; list every edge from the same end")
        yield along_km
