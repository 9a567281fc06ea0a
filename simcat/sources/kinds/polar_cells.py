"""The ground about a site cut into rings, bands and sectors, and the share of a zone or a grid in each cell.

A *ring* is a range of distance that the integral covers with four nodes; it is cut into narrow *bands*. A *sector* is a
range of the bearing from an epicentre to the site, measured at the epicentre, as a strike is.
"""

from collections.abc import Iterator
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from simcat.base import sphere
from simcat.base.arrays import Array, ragged
from simcat.base.sphere import RADIUS_KM
from simcat.sources.kinds.distance_bands import project_about

BANDS = 16  # in a ring
FEWEST_SECTORS = 2  # for where only the distance matters
_NEAR_KM = 8.0  # the rings are even in ln(1 + distance / this)


@dataclass(frozen=True)
class PolarGrid:
    """The same cells about every site."""

    ring_width: float
    rings: int
    sectors: int

    @classmethod
    def reaching(cls, farthest_km: float, ring_width: float, sectors: int) -> "PolarGrid":
        rings = int(np.ceil(np.log1p(min(farthest_km, np.pi * RADIUS_KM) / _NEAR_KM) / ring_width))
        return cls(ring_width, max(rings, 1), sectors)

    def distance_km(self, rings_out: Array) -> Array:
        """At some positions, counted in rings from the site."""
        return np.asarray(np.minimum(_NEAR_KM * np.expm1(self.ring_width * rings_out), np.pi * RADIUS_KM))

    def rings_out(self, distance_km: Array) -> Array:
        return np.asarray(np.log1p(distance_km / _NEAR_KM) / self.ring_width)


class RingShares(NamedTuple):
    """How much of a source lies in one ring, for the sites that have any there."""

    ring: int
    sites: Array
    shares: Array  # [magnitude or 1, site, band, sector]
    is_spread: bool  # whether a share is spread over its cell's area, or stands at the middle of its band


def zone_shares(grid: PolarGrid, outline: list[Array], area_km2: float, lon: Array, lat: Array) -> Iterator[RingShares]:
    """Of the area inside some closed rings of [lon, lat]."""
    band_edges_km = grid.distance_km(np.arange(grid.rings * BANDS + 1) / BANDS)
    edges_squared = np.square(2 * np.sin(band_edges_km / (2 * RADIUS_KM)))
    whole_area = area_km2 / RADIUS_KM**2
    covered = _covered(grid, _wedges(outline, lon, lat, grid.ring_width / 8), edges_squared, len(lon), whole_area)
    cell_shares = np.diff(edges_squared) * np.pi / grid.sectors / whole_area
    for ring in range(grid.rings):
        bands = slice(ring * BANDS, (ring + 1) * BANDS)
        sites = np.flatnonzero(np.abs(covered[:, bands]).max(axis=(1, 2)) > 1e-10)
        if len(sites):
            shares = covered[sites, bands] * cell_shares[bands, None]
            if grid.sectors > FEWEST_SECTORS:
                middles_km = (band_edges_km[:-1] + band_edges_km[1:])[bands] / 2
                shares = _by_bearing_at_the_epicentre(shares, middles_km, lat[sites])
            yield RingShares(ring, sites, shares[None], is_spread=True)


class _Wedges(NamedTuple):
    """A zone as a signed sum of thin sectors of circles about each site, one for each short piece of its outline."""

    site: Array
    bearing: Array  # in turns, at which each begins
    turn: Array  # positive where it adds to the zone
    radius_squared: Array  # on the unit sphere, in the equal-area projection


def _wedges(outline: list[Array], lon: Array, lat: Array, longest_piece: float) -> _Wedges:
    """``longest_piece`` is relative to its distance. Each wedge has the area of the triangle that it stands for."""
    site_axes = sphere.axes(lon, lat)
    corners = [project_about(site_axes, sphere.vectors(*ring.T)) for ring in outline]
    points = [east + 1j * north for east, north in corners]  # as complex numbers, [site, corner]
    start, end = np.hstack([each[:, :-1] for each in points]), np.hstack([each[:, 1:] for each in points])
    length = np.abs(end - start)
    nearest = np.maximum(np.minimum(np.abs(start), np.abs(end)) - length / 2, 0) + _NEAR_KM / RADIUS_KM
    is_arc = np.abs(start) > 1.97  # near the antipode, where a straight line would cut through the map
    pieces = np.where(is_arc, 1, np.ceil(length / (longest_piece * nearest))).astype(int).ravel()
    edge, position = ragged(pieces)
    step = ((end - start).ravel() / np.maximum(pieces, 1))[edge]
    first = start.ravel()[edge] + position * step
    swept = first.conj() * (first + step)
    angle = np.angle(swept)  # anticlockwise, and so against the bearing
    is_seen = np.abs(angle) > 1e-12
    radius_squared = np.where(is_arc.ravel()[edge], np.abs(swept), swept.imag / np.where(is_seen, angle, 1))
    bearing = np.pi / 2 - np.angle(first) - np.maximum(angle, 0)
    return _Wedges(edge // start.shape[1], bearing / (2 * np.pi) % 1, angle / (2 * np.pi), radius_squared)


def _covered(grid: PolarGrid, wedges: _Wedges, edges_squared: Array, sites: int, whole_area: float) -> Array:
    """[site, band, sector]: the share of each cell that is in the zone, by the bearing from the site.

    Each wedge is marked at its two outer corners only. Running sums over the bands and the sectors then fill it in.
    """
    bands, sectors = len(edges_squared) - 1, grid.sectors
    out = np.interp(wedges.radius_squared, edges_squared, np.arange(bands + 1))
    shape = bands + 2, 3 * sectors // 2 + 2, sites  # a wedge is at most half a turn, and may run on past north
    slots, marks = [], []
    for side, bearing in ((1, wedges.bearing), (-1, wedges.bearing + np.abs(wedges.turn))):
        for band, band_share in _shared_between_two(out):
            for sector, sector_share in _shared_between_two(bearing * sectors):
                slots.append((band * shape[1] + sector) * sites + wedges.site)
                marks.append(side * np.sign(wedges.turn) * band_share * sector_share)
    marked = np.bincount(np.concatenate(slots), np.concatenate(marks), int(np.prod(shape))).reshape(shape)
    for band_number in range(bands, 0, -1):  # slab by slab, which is many times as fast as `cumsum` across them
        marked[band_number] += marked[band_number + 1]
    filled = marked[1:-1]
    for sector_number in range(1, shape[1]):
        filled[:, sector_number] += filled[:, sector_number - 1]
    for first in range(sectors, shape[1], sectors):
        past_north = filled[:, first : first + sectors]
        filled[:, : past_north.shape[1]] += past_north
    covered = filled[:, :sectors].transpose(2, 0, 1)
    enclosed = np.bincount(wedges.site, np.pi * wedges.turn * wedges.radius_squared, sites)
    covered[enclosed < whole_area - 2 * np.pi] += 1  # the outline of a zone that holds the antipode encloses the rest
    return np.asarray(covered)


def _shared_between_two(position: Array) -> list[tuple[Array, Array]]:
    """The whole numbers on either side of each position, and their shares of it."""
    below = np.floor(position).astype(np.intp)
    above_share = position - below
    return [(below, 1 - above_share), (below + 1, above_share)]


def _by_bearing_at_the_epicentre(shares: Array, distance_km: Array, site_lat: Array) -> Array:
    """[site, band, sector]. Meridians converge, so the way back to the site is not simply the opposite bearing."""
    sites, bands, sectors = shares.shape
    outward = (2 * np.pi * (np.arange(sectors) + 0.5) / sectors).astype(np.float32)
    arc = (distance_km / RADIUS_KM).astype(np.float32)[:, None]
    lat = np.radians(site_lat).astype(np.float32)[:, None, None]
    onward = np.arctan2(
        np.sin(outward) * np.cos(lat), np.cos(arc) * np.cos(outward) * np.cos(lat) - np.sin(arc) * np.sin(lat)
    )
    position = (onward * np.float32(1 / (2 * np.pi)) + 1.5) * sectors - 0.5  # a turn more, so that it is positive
    below = position.astype(np.int32)
    to_the_next = shares * (position - below.astype(np.float32))
    slot = below + np.arange(sites * bands).reshape(sites, bands, 1) * (3 * sectors)
    to_own, to_next = (
        np.bincount(slot.ravel(), part.ravel(), 3 * shares.size).reshape(sites, bands, 3, sectors).sum(axis=2)
        for part in (shares - to_the_next, to_the_next)
    )
    return np.asarray(to_own + np.roll(to_next, 1, axis=2))


def grid_shares(grid: PolarGrid, east_km: Array, north_km: Array, rates: Array) -> Iterator[RingShares]:
    """Of the rates, [member, magnitude], of some points from which the sites lie at these offsets: [site, member]."""
    from scipy.sparse import csr_array

    rings_out = grid.rings_out(np.hypot(east_km, north_km))
    for ring in range(grid.rings):
        site, member = np.nonzero((rings_out >= ring) & (rings_out < ring + 1))
        if not len(site):
            continue
        sites, row = np.unique(site, return_inverse=True)
        bands_out = (rings_out[site, member] - ring) * BANDS - 0.5
        inner = np.clip(np.floor(bands_out), 0, BANDS - 2).astype(np.intp)
        turns = np.arctan2(east_km[site, member], north_km[site, member]) / (2 * np.pi)
        cells, shares = [], []
        for band, band_share in ((inner, inner + 1 - bands_out), (inner + 1, bands_out - inner)):
            for sector, sector_share in _shared_between_two(turns * grid.sectors - 0.5):
                cells.append((row * BANDS + band) * grid.sectors + sector % grid.sectors)
                shares.append(band_share * sector_share)
        shape = len(sites) * BANDS * grid.sectors, len(rates)
        in_cells = csr_array((np.concatenate(shares), (np.concatenate(cells), np.tile(member, 4))), shape) @ rates
        yield RingShares(ring, sites, in_cells.T.reshape(-1, len(sites), BANDS, grid.sectors), is_spread=False)
