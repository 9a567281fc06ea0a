"""What the ways of drawing a field share: a field is made by a list of matrix products."""

from typing import NamedTuple

import numpy as np

from simcat.base.arrays import Array, Index, slices

JITTER = 1e-7  # keeps the factor finite for sites a millimetre apart and for perfectly correlated measures


class Step(NamedTuple):
    """Replaces some of a field's values with weighted sums of some of them."""

    outputs: slice
    inputs: Index
    weights: Array  # [output, input]


class SteppedLayer:
    """A field whose values are those of each place in turn, with the measures varying fastest."""

    def __init__(self, steps: list[Step], position_of_site: Array, measures: int) -> None:
        self.steps = steps
        self._value_of = position_of_site * measures + np.arange(measures)[:, None]
        self.size = int(self._value_of.max()) + 1

    def correlate(self, normals: Array) -> Array:
        values = normals
        for step in self.steps:
            if isinstance(step.inputs, slice):  # which may hold the outputs
                values[step.outputs] = step.weights @ values[step.inputs]
            else:  # one of thousands of small steps, for which these forms take half the time
                np.dot(step.weights, values.take(step.inputs, axis=0, mode="clip"), out=values[step.outputs])
        return at_sites(values, self._value_of)


def at_sites(values: Array, value_of: Array) -> Array:
    """[value, event] as [measure, event, site], given the position of each value as [measure, site]."""
    (measures, sites), events = value_of.shape, values.shape[1]
    epsilons = np.empty((measures, events, sites), np.float32)
    for some in slices(sites, 2**15 // events):  # transposed within the cache
        epsilons[:, :, some] = values.take(value_of[:, some], axis=0).transpose(0, 2, 1)
    return epsilons


def single_precision(weights: Array) -> Array:
    """As float32, without the tiny weights whose subnormal products would slow the processor."""
    single = weights.astype(np.float32, order="C")
    np.copyto(single, 0, where=np.abs(single) <= 1e-12)
    return single
