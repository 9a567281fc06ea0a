"""The integral's rectangles for a zone or a grid: the same ones, at the same offsets, about every site.

A rectangle's distances depend only on where the site lies from its epicentre, and are the same at either end of it. So
the nodes are four distances in each ring, times some angles from the direction of the dip. Only their weights differ
from site to site: each cell's share of the source is spread over the nodes that would interpolate there.
"""

from collections.abc import Iterator, Sequence
from functools import cache, lru_cache
from typing import NamedTuple

import numpy as np

from simcat.base.arrays import Array, groups, slices
from simcat.base.interpolation import NODES_IN_A_PANEL, CubicPanels, gauss
from simcat.base.sphere import RADIUS_KM
from simcat.sources.kinds.polar_cells import BANDS, PolarGrid, RingShares
from simcat.sources.kinds.rectangle_shape import NodalPlane, Rectangle, RectanglesAtSites, RectangleShape
from simcat.sources.quadrature import BATCH_PAIRS, Quadrature, WeightedRuptures

_RING = CubicPanels(np.array([0.0, 1.0]))
_LEAST_ANGLES, _ANGLES_FOR_SIZE = 3.0, 2.5  # at a resolution of one
_MOST_ANGLES_FOR_SIZE = 24
_NEAR_KM = 8.0


class _Nodes(NamedTuple):
    """Some nodes of one ring, laid end to end."""

    weight: Array  # [site, rupture]
    magnitude_node: Array
    along_km: Array
    across_km: Array
    rectangle: Rectangle


def ruptures_in_rings(
    shape: RectangleShape, planes: Sequence[NodalPlane], grid: PolarGrid, rings: Iterator[RingShares], asked: Quadrature
) -> Iterator[WeightedRuptures]:
    """Rings that the same sites reach go into one batch for each rake, as far as it has room."""
    waiting: dict[float | None, list[_Nodes]] = {}
    sites = np.zeros(0, int)
    for ring in rings:
        is_full = sum(each.weight.size for parts in waiting.values() for each in parts) > BATCH_PAIRS
        if is_full or not np.array_equal(ring.sites, sites):
            yield from _batches(shape, waiting, sites)
            waiting, sites = {}, ring.sites
        for plane in planes:
            rake = None if np.isnan(plane.rake) else plane.rake
            waiting.setdefault(rake, []).extend(_nodes_in_ring(shape, plane, grid, ring, asked))
    yield from _batches(shape, waiting, sites)


def _batches(
    shape: RectangleShape, waiting: dict[float | None, list[_Nodes]], sites: Array
) -> Iterator[WeightedRuptures]:
    for rake, parts in waiting.items():
        if not parts:
            continue
        weight = np.hstack([part.weight for part in parts])
        columns = [
            np.concatenate(column) for column in zip(*((*part[1:4], *part.rectangle) for part in parts), strict=True)
        ]
        for some in slices(weight.shape[1], 2 * BATCH_PAIRS // len(sites)):
            node, along_km, across_km, *rectangle = (column[some] for column in columns)
            seen = shape.at_sites(Rectangle(*rectangle), along_km, across_km)
            yield WeightedRuptures(weight[:, some], cache(seen), node, sites=sites, rake=rake)


def _nodes_in_ring(
    shape: RectangleShape, plane: NodalPlane, grid: PolarGrid, ring: RingShares, asked: Quadrature
) -> Iterator[_Nodes]:
    """The arrays here have the axes [magnitude, angle, depth, distance]."""
    band_edges_km = grid.distance_km(ring.ring + np.arange(BANDS + 1) / BANDS)
    distance_km = grid.distance_km(ring.ring + _RING.nodes)
    depth_km, depth_weights = np.array(asked.depth_km.values)[:, None], np.array(asked.depth_km.weights)[:, None]
    reach_km = shape.about(asked.magnitudes, depth_km, plane).reach_km.max(axis=0)
    limit_km = np.broadcast_to(asked.limit.km_at(asked.magnitudes), reach_km.shape)
    counts = _angle_counts(reach_km, band_edges_km, asked.resolution)
    counts[band_edges_km[0] - reach_km > limit_km] = 0
    for count, index in groups(counts):
        if not count:
            continue
        magnitude = asked.magnitudes[index, None, None, None]
        rectangle, angle = shape.about(magnitude, depth_km, plane), _angles(count)[:, None, None]
        along, across = np.sin(angle), np.cos(angle)
        # [magnitude, angle, depth, band, distance]
        to_nodes = (
            _band_to_node(grid, ring.ring, is_spread=ring.is_spread)
            * (plane.weight * depth_weights)[None, None, :, :, None]
        )
        if band_edges_km[-1] + depth_km.max() > limit_km[index].min():
            at_edges = RectanglesAtSites(rectangle, along * band_edges_km, across * band_edges_km)
            edges_km = at_edges(asked.limit.input_name)
            middle_km, spread_km = (edges_km[..., 1:] + edges_km[..., :-1]) / 2, np.abs(np.diff(edges_km))
            within = asked.limit.share_within(middle_km, magnitude, spread_km)
            of_epicentres = np.clip((asked.limit.epicentral_km - band_edges_km[:-1]) / np.diff(band_edges_km), 0, 1)
            to_nodes = to_nodes * np.minimum(within, of_epicentres)[..., None]
        shares = ring.shares if len(ring.shares) == 1 else ring.shares[index]
        full = len(magnitude), count, len(depth_km), NODES_IN_A_PANEL
        columns = asked.nodes[index, None, None, None], along * distance_km, across * distance_km, *rectangle
        node, along_km, across_km, *parts = (np.broadcast_to(column, full).ravel() for column in columns)
        weight = _weights(shares, _sector_to_angle(grid.sectors, count, plane.strike), to_nodes, full)
        yield _Nodes(weight, node, along_km, across_km, Rectangle(*parts))


@lru_cache(256)
def _band_to_node(grid: PolarGrid, ring: int, *, is_spread: bool) -> Array:
    """[band, node]: the weights with which the ring's four nodes give the mean over each band."""
    within, weights = gauss(2 if is_spread else 1)
    position = (np.arange(BANDS)[:, None] + within) / BANDS
    inner_km, middle_km, outer_km = (grid.distance_km(ring + position + step) for step in (-1e-3, 0, 1e-3))
    area = weights * (np.sin(middle_km / RADIUS_KM) * (outer_km - inner_km) + 1e-30)
    at_points = np.array(_RING.weights_at(position)[1])  # [node, band, point]
    return np.asarray((at_points * area).sum(axis=2) / area.sum(axis=1)).T


def _weights(shares: Array, sector_to_angle: Array, band_to_node: Array, full: tuple[int, ...]) -> Array:
    """[site, rupture], with the ruptures in the order of ``full``."""
    by_angle = (shares @ sector_to_angle).transpose(0, 3, 1, 2)  # [magnitude, angle, site, band]
    to_nodes = band_to_node.transpose(0, 1, 3, 2, 4).reshape(*band_to_node.shape[:2], BANDS, -1)
    weight = (by_angle @ to_nodes).transpose(2, 0, 1, 3)  # [site, magnitude, angle, depth and distance]
    return np.broadcast_to(weight, (len(weight), *full[:2], weight.shape[3])).reshape(len(weight), -1)


def _angle_counts(reach_km: Array, band_edges_km: Array, resolution: float) -> Array:
    """The distance changes with the angle by up to the rectangle's size. That matters as the ring comes near it."""
    change = np.minimum(reach_km, band_edges_km[-1]) / (np.maximum(band_edges_km[0] - reach_km, 0) + _NEAR_KM)
    for_size = np.minimum(_ANGLES_FOR_SIZE * change, _MOST_ANGLES_FOR_SIZE)
    return np.asarray(np.maximum(np.round(resolution * (_LEAST_ANGLES + for_size)), 1).astype(int))


def _angles(count: int) -> Array:
    """From the direction of the dip round to the opposite one, in radians."""
    return np.pi * (np.arange(count) + 0.5) / count


@lru_cache(256)
def _sector_to_angle(sectors: int, count: int, strike: float) -> Array:
    """[sector, angle]: the weights with which a cosine series through the angles interpolates at each sector."""
    if np.isnan(strike):  # every angle is then as likely, wherever the site is
        return np.full((sectors, count), 1 / count)
    from_the_dip = 2 * np.pi * (np.arange(sectors) + 0.5) / sectors - np.radians(strike + 90)
    waves = np.arange(1, count)
    return np.asarray((1 + 2 * np.cos(np.outer(from_the_dip, waves)) @ np.cos(np.outer(waves, _angles(count)))) / count)
