"""What the integral asks of a source, and the weighted ruptures that it gets."""

from collections.abc import Iterator
from dataclasses import dataclass, replace
from functools import cache, cached_property

import numpy as np

from simcat.base.arrays import Array, Index, Values, divide_up, slices
from simcat.ruptures.context import REPI, InputOf
from simcat.ruptures.limit import DistanceLimit
from simcat.sources.ruptures import Aleatory

BATCH_PAIRS = 2**17  # of a site and a rupture, for which every input fits in the processor's cache


@dataclass(frozen=True)
class Quadrature:
    """A request for ruptures that stand for all of a source's own, as some sites see them."""

    lon: Array  # of the sites
    lat: Array
    depth_km: Aleatory
    nodes: Array  # on the magnitude axis, at which the source has any rate
    moment_magnitudes: Array  # of every node of that axis
    member_rates: Array | None  # [member, node], for a gridded source
    resolution: float  # twice this should halve the spacing of the ruptures
    has_steps: bool  # whether the motions have so little scatter that the probabilities are steps
    inputs: frozenset[str]  # that any model will ask for
    limit: DistanceLimit

    @cached_property
    def magnitudes(self) -> Array:
        """The moment magnitudes at ``nodes``."""
        return np.asarray(self.moment_magnitudes[self.nodes])


@dataclass(frozen=True)
class WeightedRuptures:
    """Some of the ruptures of a quadrature. Over all its batches, a magnitude's weights sum to one for each member.

    A gridded source either says which member each rupture is of, or multiplies its weights by the members' rates.
    """

    weight: Array  # [site, rupture]
    input_of: InputOf  # each input broadcasts to that shape
    node: Array | None = None  # each rupture's on the magnitude axis; None if they serve every magnitude
    member: Array | None = None
    sites: Index | None = None  # those of the quadrature that it is for, if not all
    rake: float | None = None  # if they have one of their own, in place of the source's

    def at_nodes(self, nodes: Array) -> Iterator["WeightedRuptures"]:
        """The same with a magnitude for each rupture, where they had none."""
        if self.node is not None:
            yield self
            return
        for some in slices(len(nodes), BATCH_PAIRS // self.weight.size):
            yield self._repeated_at(nodes[some])

    def pieces(self, most_pairs: int) -> Iterator["WeightedRuptures"]:
        """The same ruptures in smaller batches."""
        sites, ruptures = self.weight.shape
        count = divide_up(sites * ruptures, most_pairs)
        if count == 1:
            yield self
        elif count:
            yield from map(self._take, slices(ruptures, divide_up(ruptures, count)))

    def _take(self, ruptures: slice) -> "WeightedRuptures":
        def of_these(values: Array) -> Array:
            return values if np.shape(values)[-1:] in ((), (1,)) else values[..., ruptures]

        return replace(
            self,
            weight=self.weight[:, ruptures],
            input_of=lambda name: of_these(self.input_of(name)),
            node=None if self.node is None else self.node[ruptures],
            member=None if self.member is None else self.member[ruptures],
        )

    def _repeated_at(self, nodes: Array) -> "WeightedRuptures":
        def repeated(values: Array) -> Array:
            return values if np.shape(values)[-1:] in ((), (1,)) else np.tile(values, len(nodes))

        return replace(
            self,
            weight=np.tile(self.weight, len(nodes)),
            input_of=cache(lambda name: repeated(self.input_of(name))),
            node=nodes.repeat(self.weight.shape[1]),
            member=None if self.member is None else np.tile(self.member, len(nodes)),
        )

    def within_limit(self, quadrature: Quadrature, spread_km: Values = 0.0) -> Iterator["WeightedRuptures"]:
        """Without the weight that lies beyond the distance limit. Each rupture stands for a spread of distances."""
        limit = quadrature.limit
        if limit.largest_km == np.inf and not limit.magnitudes:
            yield self
        elif self.node is None and limit.magnitudes:
            for node in quadrature.nodes:
                yield from self._repeated_at(np.array([node])).within_limit(quadrature, spread_km)
        else:
            magnitude = 0.0 if self.node is None else quadrature.moment_magnitudes[self.node]
            weight = self.weight * limit.share_within(self.input_of(limit.input_name), magnitude, spread_km)
            if limit.epicentral_km < np.inf:
                weight = weight * (self.input_of(REPI) <= limit.epicentral_km)
            yield replace(self, weight=weight)
