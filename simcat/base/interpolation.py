"""Gauss points, and interpolation through them."""

from collections.abc import Iterable
from functools import cache

import numpy as np

from simcat.base.arrays import Array, ragged

NODES_IN_A_PANEL = 4


@cache
def gauss(count: int) -> tuple[Array, Array]:
    """Gauss-Legendre nodes and weights on [0, 1]."""
    nodes, weights = np.polynomial.legendre.leggauss(count)
    return (nodes + 1) / 2, weights / 2


class CubicPanels:
    """An axis cut into panels, with a cubic through four Gauss points in each. A function may jump at the edges."""

    def __init__(self, edges: Array) -> None:
        self.edges = edges
        self._widths = np.diff(edges)
        self.nodes: Array = (edges[:-1, None] + self._widths[:, None] * gauss(NODES_IN_A_PANEL)[0]).ravel()

    @classmethod
    def spanning(cls, low: float, high: float, width: float, kinks: Iterable[float] = ()) -> "CubicPanels":
        """Panels from ``low`` to ``high``, none wider than ``width``, with an edge at every kink."""
        high = max(high, low + 1e-3)
        inner = [kink for kink in kinks if low < kink < high]
        marks = np.unique(np.round([low, high, *inner], 9))
        counts = np.ceil(np.diff(marks) / width - 1e-6).astype(int).clip(1)
        widths = np.diff(marks) / counts
        stretch, position = ragged(counts)
        return cls(np.append(marks[stretch] + widths[stretch] * position, marks[-1]))

    def weights_at(self, x: Array, panel: Array | None = None) -> tuple[Array, list[Array]]:
        """The first of the four nodes that interpolate at each ``x``, and the weights of the four.

        ``panel`` says which panel each ``x`` is in, if that is known.
        """
        if panel is None:
            panel = np.searchsorted(self.edges[1:-1], x)
        t = (x - self.edges.take(panel)) / self._widths.take(panel)
        # Lagrange's polynomials. The nodes are symmetric, so the four have only two denominators.
        n0, n1, n2, n3 = gauss(NODES_IN_A_PANEL)[0]
        a, b, c, d = t - n0, t - n1, t - n2, t - n3
        outer = 1 / ((n0 - n1) * (n0 - n2) * (n0 - n3))
        inner = 1 / ((n1 - n0) * (n1 - n2) * (n1 - n3))
        ab, cd = a * b, c * d
        return NODES_IN_A_PANEL * panel, [b * cd * outer, a * cd * inner, ab * d * -inner, ab * c * -outer]
