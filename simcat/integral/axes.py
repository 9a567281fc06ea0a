"""The nodes of the integral along magnitude and along distance."""

from collections.abc import Callable, Iterable, Sequence

import numpy as np

from simcat.base.arrays import Array, distinct_rows, slices
from simcat.base.interpolation import NODES_IN_A_PANEL, CubicPanels, gauss
from simcat.motion.interface import GroundMotionModel
from simcat.ruptures.scales import MN_JUMP, moment_magnitude
from simcat.sources.recurrence import RecurrenceLaw, Shape

_MOST_LAW_ENDS = 48  # that each get a panel's edge
_MOST_SINGLE_MAGNITUDES = 400  # that each get a node
_NEAR_KM = 5.0


class MagnitudeAxis:
    """The magnitudes at which the motions are evaluated: four in each panel, and after those a law's single magnitudes.

    Where there are too many single magnitudes, the panels interpolate at them instead.
    """

    def __init__(
        self, laws: Sequence[RecurrenceLaw], scale: str, panels_for: Callable[[RecurrenceLaw], CubicPanels]
    ) -> None:
        every = RecurrenceLaw.join(laws, [0] * len(laws))
        self._single_magnitudes = np.unique(every.low[every.is_single_magnitude])
        if len(self._single_magnitudes) > _MOST_SINGLE_MAGNITUDES:
            self._single_magnitudes, in_panels = np.zeros(0), every
        else:
            in_panels = every.take(~every.is_single_magnitude)
        self._panels = None
        self.nodes = self._single_magnitudes
        if len(in_panels.low):
            self._panels = panels_for(in_panels)
            self.nodes = np.concatenate([self._panels.nodes, self._single_magnitudes])
        self.moment_magnitudes = moment_magnitude(self.nodes, scale)

    @classmethod
    def shared(cls, laws: Sequence[RecurrenceLaw], width: float, edges: list[float], scale: str) -> "MagnitudeAxis":
        """For many laws, so that one table serves them all. A panel ends wherever a law does, unless they are many."""

        def panels_for(pieces: RecurrenceLaw) -> CubicPanels:
            ends = np.unique(np.concatenate([pieces.low, pieces.high]))
            own_width = width * _narrowing_for_bells(pieces)
            if len(ends) > _MOST_LAW_ENDS:
                return CubicPanels.spanning(ends[0], ends[-1], own_width / 4, edges)
            return CubicPanels.spanning(ends[0], ends[-1], own_width, [*ends, *edges])

        return cls(laws, scale, panels_for)

    @classmethod
    def sparing(
        cls, laws: Sequence[RecurrenceLaw], width: float, resolution: float, edges: list[float], scale: str
    ) -> "MagnitudeAxis":
        """For the laws of one source. They may end inside a panel, since it is the motions that are interpolated."""

        def panels_for(pieces: RecurrenceLaw) -> CubicPanels:
            low, high = float(pieces.low.min()), float(pieces.high.max())
            own_width = min(width * _narrowing_for_bells(pieces), max((high - low) / 2, 1e-3))
            return CubicPanels.spanning(low, high, own_width / resolution, edges)

        return cls(laws, scale, panels_for)

    def rates(self, law: RecurrenceLaw) -> Array:
        """A law as annual rates at the nodes: [member, node]."""
        rates = np.zeros((law.members, len(self.nodes)))
        singles, spread = law.take(law.is_single_magnitude), law.take(~law.is_single_magnitude)
        if len(self._single_magnitudes):
            first = len(self.nodes) - len(self._single_magnitudes)
            node = first + np.searchsorted(self._single_magnitudes, singles.low)
            np.add.at(rates, (singles.member, node), singles.rate)
        elif self._panels and len(singles.low):
            first_node, shares = self._panels.weights_at(singles.low)
            for k, share in enumerate(shares):
                np.add.at(rates, (singles.member, first_node + k), singles.rate * share)
        if self._panels and len(spread.low):
            # The members of a grid mostly differ in their rates alone.
            examples, which = distinct_rows(
                np.column_stack([spread.shape, spread.low, spread.high, spread.p, spread.q])
            )
            parts = slices(len(examples), 2**16 // len(self._panels.nodes))
            shapes = np.concatenate([_shares_at_nodes(spread.take(examples[part]), self._panels) for part in parts])
            member_starts = np.flatnonzero(np.diff(spread.member, prepend=-1))
            by_member = np.add.reduceat(shapes[which] * spread.rate[:, None], member_starts)
            rates[spread.member[member_starts], : shapes.shape[1]] += by_member
        return rates


def model_edges(models: Iterable[GroundMotionModel], scale: str, *, at_kinks: bool = True) -> list[float]:
    """The magnitudes, on a source's own scale, at which the models' ranges end, and at which they bend."""
    moment: list[float] = []
    for model in models:
        moment += [*model.magnitude_range, *(model.magnitude_kinks if at_kinks else ())]
    if scale != "mN":
        return moment
    own = np.linspace(-3, 12, 15001)
    return [*np.interp(moment, moment_magnitude(own, scale), own).tolist(), MN_JUMP]


def _narrowing_for_bells(pieces: RecurrenceLaw) -> float:
    narrowest_bell = float(pieces.q[pieces.shape == Shape.NORMAL].min(initial=1.0))
    return min(1.0, 4 * narrowest_bell + 0.2)


def _shares_at_nodes(law: RecurrenceLaw, panels: CubicPanels) -> Array:
    """[piece, node]: the integral of the piece's density times the node's interpolating polynomial, summing to one."""
    points, weights = gauss(6)
    start = np.clip(panels.edges[:-1], law.low[:, None], law.high[:, None])  # [piece, panel]
    span = np.clip(panels.edges[1:], law.low[:, None], law.high[:, None]) - start
    piece_count, panel_count = start.shape
    magnitude = start[..., None] + span[..., None] * points  # [piece, panel, point]
    mass = law.density(np.arange(piece_count)[:, None, None], magnitude) * span[..., None] * weights
    _, polynomials = panels.weights_at(magnitude, np.arange(panel_count)[:, None])
    shares = np.stack([(mass * polynomial).sum(axis=2) for polynomial in polynomials], axis=2).reshape(piece_count, -1)
    return np.asarray(shares / shares.sum(axis=1, keepdims=True))


class DistanceAxis:
    """Nodes that are even in ln(distance + 5 km), with panel edges where a model bends."""

    def __init__(self, models: Sequence[GroundMotionModel], farthest_km: float, width: float) -> None:
        kinks_km = [km for model in models for km in (*model.distance_kinks_km, *model.distance_range_km)]
        kinks = np.log(np.array(kinks_km) + _NEAR_KM)
        self._farthest_km = farthest_km
        self._panels = CubicPanels.spanning(np.log(_NEAR_KM), np.log(farthest_km + _NEAR_KM), width, kinks)
        self.nodes_km = np.exp(self._panels.nodes) - _NEAR_KM

    def weights_at(self, distance_km: Array) -> tuple[Array, list[Array]]:
        """The first of the four nodes that interpolate at each distance, and the weights of the four."""
        return self._panels.weights_at(np.log(np.minimum(distance_km, self._farthest_km) + _NEAR_KM))

    def gather(self, distance_km: Array, weight: Array, row: Array | None = None, rows: int = 0) -> Array:
        """Weighted ruptures, [site, rupture], as weights at the nodes: [site, node], or [row, node] for given rows."""
        first_node, shares = self.weights_at(distance_km)
        if row is None:
            row, rows = np.arange(len(first_node))[:, None], len(first_node)
        panels = len(self.nodes_km) // NODES_IN_A_PANEL
        row_and_panel = (first_node // NODES_IN_A_PANEL + row * panels).ravel()
        sums = [np.bincount(row_and_panel, (share * weight).ravel(), rows * panels) for share in shares]
        return np.stack(sums, axis=1).reshape(rows, -1)
