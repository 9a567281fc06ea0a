"""The integral's side of a disaggregation: every node of it, put into its bin."""

import itertools
from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from simcat.base.arrays import Array
from simcat.base.interpolation import gauss
from simcat.base.special import ndtr
from simcat.integral.combinations import Combination, located_sources
from simcat.integral.exceedance import exceedance, lognormal_exceedance, surface_motion
from simcat.integral.nodes import Nodes, weighted_rakes
from simcat.integral.task import Task
from simcat.motion.interface import context_for
from simcat.ruptures.context import RRUP, Context
from simcat.sources.quadrature import WeightedRuptures
from simcat.studies.disaggregation_bins import EPSILON_EDGES, NO_SCATTER, Split, bin_counts, bin_of
from simcat.studies.target import Target

_RUPTURES_AT_ONCE = 2**16


class _Earthquakes(NamedTuple):
    """Some ruptures, as the site sees them."""

    context: Context
    magnitude: Array  # on the source's own scale
    rrup_km: Array
    rate: Array


def split_integral(target: Target, edges: dict[str, Array]) -> Split:
    """The mean rate over the whole tree, in its bins."""
    rates, sums = np.zeros(bin_counts(target.model, edges)), np.zeros(3)
    plane = rates.shape[1:3]
    for source, combination, earthquakes in _every_earthquake(target, edges["magnitude"]):
        chance_by_epsilon, epsilon_moment = _by_epsilon(target, combination, earthquakes.context)
        exceeding = chance_by_epsilon * earthquakes.rate[:, None]  # [rupture, epsilon]
        total = exceeding.sum(axis=1)
        sums += total @ earthquakes.magnitude, total @ earthquakes.rrup_km, epsilon_moment @ earthquakes.rate
        magnitude_bin = bin_of(earthquakes.magnitude, "magnitude", edges["magnitude"])
        distance_bin = bin_of(earthquakes.rrup_km, "distance", edges["distance"])
        cell = magnitude_bin * plane[1] + distance_bin  # in the flattened plane of the two
        for epsilon_bin in range(rates.shape[3]):
            in_cells = np.bincount(cell, exceeding[:, epsilon_bin], plane[0] * plane[1])
            rates[source, :, :, epsilon_bin] += in_cells.reshape(plane)
    return Split(np.maximum(rates, 0), sums / rates.sum())


def _every_earthquake(target: Target, magnitude_edges: Array) -> Iterator[tuple[int, Combination, _Earthquakes]]:
    """With the position of its source's name, and the combination that it is under."""
    model, nodes, sites = target.model, Nodes(target.model), np.array([target.site])
    for located in located_sources(model, model.sites.soil_of(target.site), model.tree.mean_query()):
        if located.cap.gap_km(model.sites.xyz[:, sites])[0] > model.limit_of(located.source).largest_km:
            continue
        position = model.source_names.index(located.source.name)
        axis = nodes.magnitudes(located.rupture_model.scale, 1.0, magnitude_edges.tolist())
        task = Task(nodes, [], located, located.combinations, axis, sites, resolution=2.0)
        for batch in task.ruptures(more_inputs=[RRUP]):
            for with_magnitudes in batch.at_nodes(task.nodes_with_a_rate):
                for piece, combination in itertools.product(
                    with_magnitudes.pieces(_RUPTURES_AT_ONCE), task.combinations
                ):
                    for earthquakes in _of_batch(task, combination, piece):
                        yield position, combination, earthquakes


def _of_batch(task: Task, combination: Combination, batch: WeightedRuptures) -> Iterator[_Earthquakes]:
    assert batch.node is not None
    source, gmm, (rates, mix) = task.located.rupture_model, combination.branch.model, task.node_rates(combination)
    if not source.gridded:
        rate = (rates if mix is None else mix @ rates)[0, batch.node]
    else:
        rate = combination.weights[0, 0] * (1.0 if batch.member is None else rates[batch.member, batch.node])
    rate = rate * batch.weight[0]
    counted = np.flatnonzero(rate)
    if not len(counted):
        return

    def input_of(name: str) -> Array:
        return np.asarray(np.broadcast_to(batch.input_of(name), batch.weight.shape)[0, counted])

    node, site = batch.node[counted], task.nodes.model.sites.values(int(task.sites[0]))
    for rake, rake_weight in weighted_rakes(source, gmm, batch.rake):
        context = context_for(gmm, input_of, task.magnitudes.moment_magnitudes[node], rake, source.scale, site)
        yield _Earthquakes(context, task.magnitudes.nodes[node], input_of(RRUP), rate[counted] * rake_weight)


def _by_epsilon(target: Target, combination: Combination, context: Context) -> tuple[Array, Array]:
    """The chance of exceeding with epsilon in each bin, and the integral of epsilon over all the exceedances."""
    branch, soil, k = combination.branch, combination.soil, target.k
    ln_level = np.log(target.level)
    ln_median, sigma = surface_motion(branch, soil, k, context)
    # Where the motion has no scatter about its median, as on a soil's flat segment, every epsilon is zero.
    has_scatter = np.broadcast_to(sigma > NO_SCATTER, ln_median.shape)
    chance = exceedance(branch, soil, k, context, ln_level[None], 1.0)
    in_zero_bin = np.where(EPSILON_EDGES[:-1] == 0, chance, 0)
    if not has_scatter.any():
        return in_zero_bin, np.zeros(ln_median.shape)
    full_sigma = np.where(has_scatter, sigma, 1.0)

    def chance_above(epsilon: Array) -> Array:
        return exceedance(branch, soil, k, context, ln_median[..., None] + full_sigma[..., None] * epsilon, 1.0)

    least_epsilon = np.minimum((ln_level - ln_median) / full_sigma, 40)
    if soil.event_amplification(k) is None:  # in closed form, for a normal that may be truncated
        of_edges = lognormal_exceedance(np.zeros(()), 1.0, branch.truncation, EPSILON_EDGES[:-1])
        above_edges = np.minimum(of_edges, chance)
        low, high = (branch.truncation.low, branch.truncation.high) if branch.truncation else (-np.inf, np.inf)
        fall = np.exp(-np.square(np.clip(least_epsilon, low, high)) / 2) - np.exp(-high * high / 2)
        moment = fall / np.sqrt(2 * np.pi) / (ndtr(high) - ndtr(low))
    else:  # by parts, for any distribution
        above_edges = chance_above(np.maximum(EPSILON_EDGES[:-1], least_epsilon[..., None]))
        nodes, weights = gauss(24)
        middle = np.maximum(least_epsilon, -6)  # only a nearly flat segment has anything below
        moment = least_epsilon * above_edges[..., 0]
        for start, span in ((least_epsilon, middle - least_epsilon), (middle, np.maximum(5 - middle, 3))):
            moment = moment + span * (chance_above(start[..., None] + span[..., None] * nodes) @ weights)
    in_bins = np.where(has_scatter[..., None], -np.diff(above_edges, append=0), in_zero_bin)
    return in_bins, np.where(has_scatter, moment, 0)
