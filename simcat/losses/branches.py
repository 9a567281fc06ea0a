"""The branches by which losses are compared. A realization is too short for a rare loss, so a branch pools many."""

from typing import NamedTuple

import numpy as np

from simcat.base.arrays import Array
from simcat.base.printing import number
from simcat.model.tree import BranchSet

_THIRDS = np.array([1 / 3, 2 / 3])


class Pools(NamedTuple):
    """The branches of one set. A continuous value has none, and the thirds of its distribution stand in for them."""

    labels: list[str]
    weights: Array
    edges: Array  # the states between one pool and the next

    @classmethod
    def of(cls, branch_set: BranchSet) -> "Pools":
        if branch_set.is_discrete:
            labels = [label if isinstance(label, str) else f"{label:.10g}" for label in branch_set.labels]
            return cls(labels, branch_set.weights, branch_set.states[1:] - 0.5)
        edges = branch_set.state_at(_THIRDS)
        low, high = map(number, branch_set.labels_of(edges))
        return cls([f"under {low}", f"{low} to {high}", f"over {high}"], np.full(3, 1 / 3), edges)

    def of_states(self, states: Array) -> Array:
        """The pool of each."""
        return np.searchsorted(self.edges, states)
