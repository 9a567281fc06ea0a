"""The nodes and weights of the integral over magnitude and distance."""

from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass
from functools import cache, partial

import numpy as np

from simcat.base import sphere
from simcat.base.arrays import Array, Panels, distinct_rows, gauss, slices
from simcat.motion.model import GroundMotionModel
from simcat.sources.fault import Fault, Ruptures
from simcat.sources.recurrence import NORMAL, Law
from simcat.sources.source import MN_JUMP, Placement, Points, moment_magnitude
from simcat.sources.zone import Area

_MOST_EDGES, _MOST_ATOMS = 48, 400
_NEAR_KM = 5.0


class MagnitudeAxis:
    """Nodes shared by all the laws of one magnitude scale, so that one table of probabilities serves them all.

    Panels have edges wherever a law ends or a model bends, and discrete magnitudes are nodes themselves. Where there
    are too many of either, narrower panels interpolate instead.
    """

    def __init__(
        self,
        laws: Sequence[Law],
        scale: str,
        models: Sequence[GroundMotionModel],
        width: float,
        marks: Sequence[float] = (),
    ) -> None:
        low, high = (np.concatenate([getattr(law, name) for law in laws]) for name in ("low", "high"))
        single = low == high
        self._atoms = np.unique(low[single])
        if len(self._atoms) > _MOST_ATOMS:
            self._atoms, single = self._atoms[:0], np.zeros_like(single)
        self._panels, self.nodes = None, self._atoms
        if not single.all():
            ends = np.unique(np.concatenate([low[~single], high[~single]]))
            own = np.linspace(-3, 12, 15001)
            bends = [m for model in models for m in (*model.magnitude_kinks, *model.magnitude_range)]
            kinks = [*np.interp(bends, moment_magnitude(own, scale), own), *marks, *[MN_JUMP] * (scale == "mN")]
            bells = [law.q[law.kind == NORMAL] for law in laws]
            width *= min(1.0, 4 * float(np.concatenate(bells).min(initial=1.0)) + 0.2)
            if len(ends) <= _MOST_EDGES:
                self._panels = Panels.spanning(ends[0], ends[-1], width, [*ends, *kinks])
            else:
                self._panels = Panels.spanning(ends[0], ends[-1], width / 4, kinks)
            self.nodes = np.concatenate([self._panels.nodes, self._atoms])
        self.moment = moment_magnitude(self.nodes, scale)

    def weights(self, law: Law) -> Array:
        """Annual rates at the nodes: [member, node]."""
        members, count = int(law.member[-1]) + 1, len(self.nodes)
        rates = np.zeros(members * count)
        single = law.low == law.high
        if len(self._atoms):
            node = count - len(self._atoms) + np.searchsorted(self._atoms, law.low[single])
            np.add.at(rates, law.member[single] * count + node, law.rate[single])
        elif self._panels and single.any():
            first, shares = self._panels.spread(law.low[single])
            for k, share in enumerate(shares):
                np.add.at(rates, law.member[single] * count + first + k, law.rate[single] * share)
        if self._panels and not single.all():
            spread = law[~single]
            examples, which = distinct_rows(np.column_stack([spread.kind, spread.low, spread.high, spread.p, spread.q]))
            parts = slices(len(examples), 2**16 // len(self._panels.nodes))
            shapes = np.concatenate([_shapes(spread[examples[part]], self._panels) for part in parts])
            starts = np.flatnonzero(np.diff(spread.member, prepend=-1))
            totals = np.add.reduceat(shapes[which] * spread.rate[:, None], starts)
            rates.reshape(members, count)[spread.member[starts], : shapes.shape[1]] += totals
        return rates.reshape(members, count)


def _shapes(law: Law, panels: Panels) -> Array:
    """The integral of each piece's density times each node's interpolating polynomial, summing to one."""
    x, weight = gauss(6)
    start, stop = (np.clip(edge, law.low[:, None], law.high[:, None]) for edge in (panels.edges[:-1], panels.edges[1:]))
    magnitude = start[..., None] + (stop - start)[..., None] * x  # [piece, panel, point]
    mass = law.density(np.arange(len(start))[:, None, None], magnitude) * (stop - start)[..., None] * weight
    _, shares = panels.spread(magnitude, np.arange(start.shape[1])[:, None])
    shapes = np.stack([(mass * share).sum(axis=2) for share in shares], axis=2).reshape(len(start), -1)
    return np.asarray(shapes / shapes.sum(axis=1, keepdims=True))


class DistanceAxis:
    """Nodes that are even in ln(distance + 5 km), with panel edges where a model bends."""

    def __init__(self, model: GroundMotionModel, reach_km: float, width: float) -> None:
        kinks = np.log(np.array([*model.distance_kinks_km, *model.distance_range_km]) + _NEAR_KM)
        self._reach_km = reach_km
        self._panels = Panels.spanning(np.log(_NEAR_KM), np.log(reach_km + _NEAR_KM), width, kinks)
        self.nodes = np.exp(self._panels.nodes) - _NEAR_KM

    def spread(self, distance_km: Array) -> tuple[Array, list[Array]]:
        return self._panels.spread(np.log(np.minimum(distance_km, self._reach_km) + _NEAR_KM))

    def histogram(self, distance_km: Array, weight: Array) -> Array:
        """[site, sample] distances and weights as weights at the nodes: [site, node]."""
        first, shares = self.spread(distance_km)
        sites, panels = len(first), len(self.nodes) // 4
        index = ((first >> 2) + np.arange(sites)[:, None] * panels).ravel()
        sums = [np.bincount(index, (share * weight).ravel(), sites * panels) for share in shares]
        return np.stack(sums, axis=1).reshape(sites, -1)


@dataclass(frozen=True)
class Batch:
    """Places where an event may happen, as seen from some sites."""

    weight: Array  # [site, sample]: the probability of each, and zero beyond the distance limit
    distance_km: Callable[[str], Array]  # of a given kind, as [site, sample]
    node: int | None = None  # on a fault, the one magnitude node that these ruptures belong to
    member: Array | None = None  # among points, the member that each sample is


def batches(
    placement: Placement, axis: MagnitudeAxis, used: Array, lon: Array, lat: Array, resolution: float, cutoff_km: float
) -> Iterator[Batch]:
    geometry, xyz = placement.geometry, sphere.vectors(lon, lat)
    if isinstance(geometry, Fault):
        for node in np.flatnonzero(used).tolist():
            yield from _on_fault(geometry, axis, node, xyz, resolution, cutoff_km)
        return
    member = None
    if isinstance(geometry, Area):
        epicentral, weight = geometry.quadrature(lon, lat, min(resolution, 16), cutoff_km)
    else:
        epicentral = sphere.arc_km(xyz[:, :, None], geometry.xyz[:, None, :])
        member = np.flatnonzero((epicentral <= cutoff_km).any(axis=0))
        epicentral = epicentral[:, member]
        weight = (epicentral <= cutoff_km).astype(float)
    for depth, share in zip(placement.depth_km.values, placement.depth_km.weights, strict=True):
        own = geometry.depth_km[member] if isinstance(geometry, Points) and geometry.depth_km is not None else depth
        if weight.size:
            yield Batch(weight * share, partial(_from_point, epicentral, own), member=member)


def _from_point(epicentral: Array, depth_km: Array | float, kind: str) -> Array:
    return epicentral if kind == "joyner-boore" else np.sqrt(epicentral * epicentral + depth_km * depth_km)


def _on_fault(
    fault: Fault, axis: MagnitudeAxis, node: int, xyz: Array, resolution: float, cutoff_km: float
) -> Iterator[Batch]:
    ruptures = fault.quadrature(float(axis.moment[node]), resolution)
    count = len(ruptures.start_km)
    for part in slices(count, 2**17 // xyz.shape[1]):
        distance = cache(partial(_from_fault, fault, ruptures[part], xyz))
        near = distance("joyner-boore") <= cutoff_km if cutoff_km < np.inf else True
        yield Batch(np.full((xyz.shape[1], part.stop - part.start), 1 / count) * near, distance, node)


def _from_fault(fault: Fault, ruptures: Ruptures, xyz: Array, kind: str) -> Array:
    return np.ascontiguousarray(fault.distance_km(ruptures, xyz, kind).T)
