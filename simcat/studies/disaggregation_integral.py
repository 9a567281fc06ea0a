"""The integral's side of a disaggregation: every node of it, put into its bin."""

from collections.abc import Iterator
from functools import partial
from typing import NamedTuple

import numpy as np
from scipy.special import ndtr

from simcat.base.arrays import Array, slices
from simcat.base.interpolation import gauss
from simcat.integral.axes import MagnitudeAxis
from simcat.integral.combinations import Combination, located_sources
from simcat.integral.exceedance import exceedance, surface_motion
from simcat.integral.nodes import NodeRates, Nodes, weighted_rakes
from simcat.motion.interface import context_for
from simcat.ruptures.context import RRUP, Context
from simcat.sources.ruptures import WeightedRuptures
from simcat.sources.source import RuptureModel
from simcat.studies.disaggregation_bins import EPSILON_EDGES, NO_SCATTER, Split, bin_counts, bin_of
from simcat.studies.target import Target


class _Earthquakes(NamedTuple):
    """Some magnitudes on some ruptures, as the site sees them."""

    context: Context  # [magnitude, rupture]
    magnitude: Array  # on the source's own scale
    rrup_km: Array
    rate: Array  # [magnitude, rupture]


def split_integral(target: Target, edges: dict[str, Array]) -> Split:
    """The mean rate over the whole tree, in its bins."""
    rates, sums = np.zeros(bin_counts(target.model, edges)), np.zeros(3)
    plane = rates.shape[1:3]
    for source, combination, earthquakes in _every_earthquake(target, edges["magnitude"]):
        chance_by_epsilon, epsilon_moment = _by_epsilon(target, combination, earthquakes.context)
        exceeding = chance_by_epsilon * earthquakes.rate[..., None]  # [magnitude, rupture, epsilon]
        total = exceeding.sum(axis=2)
        sums[0] += total.sum(axis=1) @ earthquakes.magnitude
        sums[1] += total.sum(axis=0) @ earthquakes.rrup_km
        sums[2] += (epsilon_moment * earthquakes.rate).sum()
        magnitude_bin = bin_of(earthquakes.magnitude, "magnitude", edges["magnitude"])
        distance_bin = bin_of(earthquakes.rrup_km, "distance", edges["distance"])
        cell = (magnitude_bin[:, None] * plane[1] + distance_bin).ravel()  # in the flattened plane of the two
        for epsilon_bin in range(rates.shape[3]):
            in_cells = np.bincount(cell, exceeding[..., epsilon_bin].ravel(), plane[0] * plane[1])
            rates[source, :, :, epsilon_bin] += in_cells.reshape(plane)
    return Split(np.maximum(rates, 0), sums / rates.sum())


def _every_earthquake(target: Target, magnitude_edges: Array) -> Iterator[tuple[int, Combination, _Earthquakes]]:
    """With the position of its source's name, and the combination that it is under."""
    model, nodes = target.model, Nodes(target.model)
    for located in located_sources(model, model.sites.soil_of(target.site), model.tree.mean_query()):
        source = located.rupture_model
        if source.geometry.cap.gap_km(model.sites.xyz[:, [target.site]])[0] > model.max_distance_km:
            continue
        position = model.source_names.index(located.source.name)
        axis = nodes.magnitudes(source.scale, 1.0, magnitude_edges.tolist())
        for batch in nodes.ruptures(located, axis, np.array([target.site]), 2.0):
            for combination in located.combinations:
                for earthquakes in _of_batch(source, combination, axis, nodes.rates(located, combination, axis), batch):
                    yield position, combination, earthquakes


def _of_batch(
    source: RuptureModel, combination: Combination, axis: MagnitudeAxis, node_rates: NodeRates, batch: WeightedRuptures
) -> Iterator[_Earthquakes]:
    gmm, (rates, mix) = combination.branch.model, node_rates
    nodes, in_range = node_rates.nodes_in(batch), np.flatnonzero(batch.weight[0])
    for part in slices(len(in_range), 2**17 // max(len(nodes), 1)):
        ruptures = in_range[part]
        if source.gridded and batch.member is not None and mix is not None:
            rate = rates[batch.member[ruptures]][:, nodes].T * mix[0, 0]
        else:
            rate = (rates if mix is None else mix @ rates)[0, nodes, None]
        input_of = partial(_input_of_some, batch, ruptures)
        for rake, rake_weight in weighted_rakes(source, gmm):
            context = context_for(gmm, input_of, axis.moment_magnitudes[nodes, None], rake, source.scale)
            yield _Earthquakes(
                context, axis.nodes[nodes], input_of(RRUP)[0], rate * batch.weight[:, ruptures] * rake_weight
            )


def _input_of_some(batch: WeightedRuptures, ruptures: Array, name: str) -> Array:
    return batch.input_of(name)[:, ruptures]


def _by_epsilon(target: Target, combination: Combination, context: Context) -> tuple[Array, Array]:
    """The chance of exceeding with epsilon in each bin, and the integral of epsilon over all the exceedances."""
    branch, soil, k = combination.branch, combination.soil, target.k
    vs30, ln_level = target.model.sites.vs30[target.site], np.log(target.level)
    ln_median, sigma = surface_motion(branch, soil, k, context, vs30)
    # Where the motion has no scatter about its median, as on a soil's flat segment, every epsilon is zero.
    has_scatter = np.broadcast_to(sigma > NO_SCATTER, ln_median.shape)
    in_zero_bin = np.where(EPSILON_EDGES[:-1] == 0, exceedance(branch, soil, k, context, vs30, ln_level[None], 1.0), 0)
    if not has_scatter.any():
        return in_zero_bin, np.zeros(ln_median.shape)
    full_sigma = np.where(has_scatter, sigma, 1.0)

    def chance_above(epsilon: Array) -> Array:
        return exceedance(branch, soil, k, context, vs30, ln_median[..., None] + full_sigma[..., None] * epsilon, 1.0)

    least_epsilon = np.minimum((ln_level - ln_median) / full_sigma, 40)
    above_edges = chance_above(np.maximum(EPSILON_EDGES[:-1], least_epsilon[..., None]))
    if soil.event_amplification(k) is None:  # in closed form, for a normal that may be truncated
        low, high = (branch.truncation.low, branch.truncation.high) if branch.truncation else (-np.inf, np.inf)
        fall = np.exp(-np.square(np.clip(least_epsilon, low, high)) / 2) - np.exp(-high * high / 2)
        moment = fall / np.sqrt(2 * np.pi) / (ndtr(high) - ndtr(low))
    else:  # by parts, for any distribution
        nodes, weights = gauss(24)
        middle = np.maximum(least_epsilon, -6)  # only a nearly flat segment has anything below
        moment = least_epsilon * above_edges[..., 0]
        for start, span in ((least_epsilon, middle - least_epsilon), (middle, np.maximum(5 - middle, 3))):
            moment = moment + span * (chance_above(start[..., None] + span[..., None] * nodes) @ weights)
    return np.where(has_scatter[..., None], -np.diff(above_edges, append=0), in_zero_bin), np.where(
        has_scatter, moment, 0
    )
