"""Summing the hazard rupture by rupture. It serves any source and any model, and is the slow way."""

import numpy as np

from simcat.base.arrays import Array, slices, sums_from_the_top
from simcat.integral.combinations import Combination
from simcat.integral.exceedance import exceedance, surface_motion
from simcat.integral.nodes import weighted_rakes
from simcat.integral.task import MeasureLevels, Task
from simcat.motion.interface import context_for, outside_range
from simcat.ruptures.context import Context


def direct_sum(task: Task, combination: Combination) -> Array:
    """[row, site, level], for the rows of the combination's ``NodeRates``."""
    source, gmm = task.located.rupture_model, combination.branch.model
    node_rates = task.node_rates(combination)
    total = task.zero_rates(1 if source.gridded else len(node_rates.rates))
    for batch in task.ruptures():
        nodes = node_rates.nodes_in(batch)
        for part in slices(len(nodes), 2**15 // batch.weight.size):
            magnitude = task.magnitudes.moment_magnitudes[nodes[part], None, None]
            rates, weight = node_rates.rates[:, nodes[part]], batch.weight
            if source.gridded:  # each rupture has the rates of its own member
                weight = weight * rates[batch.member].T[:, None, :]
                rates = np.ones((1, len(magnitude)))
            for rake, rake_weight in weighted_rakes(source, gmm):
                context = context_for(gmm, batch.input_of, magnitude, rake, source.scale)
                counted = weight * outside_range(gmm, context) if task.outside_range_only else weight
                counted = np.broadcast_to(counted, (len(magnitude), *batch.weight.shape))
                for levels in task.levels:
                    probability = _mean_exceedance(task, combination, levels, context, counted)
                    total[:, :, levels.columns] += rake_weight * np.tensordot(rates, probability, 1)
    return total


def _mean_exceedance(
    task: Task, combination: Combination, levels: MeasureLevels, context: Context, weight: Array
) -> Array:
    """[magnitude, site, level], from the ruptures' weights as [magnitude, site, rupture]."""
    branch, soil = combination.branch, combination.soil
    vs30 = task.nodes.model.sites.vs30[task.sites, None]
    ln_median, sigma = surface_motion(branch, soil, levels.measure, context, vs30)
    # A soil's sigma is that of the segment at the median, and says nothing of the others.
    if not np.any(sigma) and soil.event_amplification(levels.measure) is None:
        task.work += 3 * weight.size
        return _weight_above(ln_median, weight, levels.ln_levels)
    task.work += weight.size * len(levels.ln_levels)
    probability = exceedance(branch, soil, levels.measure, context, vs30, levels.ln_levels, task.resolution)
    return np.asarray(weight[:, :, None, :] @ probability)[:, :, 0]


def _weight_above(ln_median: Array, weight: Array, ln_levels: Array) -> Array:
    """Without scatter, a rupture exceeds the levels below its median: so count the weights between the levels."""
    magnitudes, sites, _ = weight.shape
    rows, bins = magnitudes * sites, len(ln_levels) + 1
    row_and_bin = np.searchsorted(ln_levels, ln_median).reshape(rows, -1) + np.arange(rows)[:, None] * bins
    in_bins = np.bincount(row_and_bin.ravel(), weight.ravel(), rows * bins).reshape(magnitudes, sites, bins)
    return sums_from_the_top(in_bins[..., 1:])
