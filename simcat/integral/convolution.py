"""Stewart's equation 5 integrated over two truncated epsilons: the amplified measure's, and its predictor's.

The distribution of the surface motion about its centre depends on little more than the predictor's median. So it is
tabulated once for each distinct case, on an even grid in ln motion, and then looked up.
"""

from typing import NamedTuple

import numpy as np

from simcat.base.arrays import Array, distinct_rows, slices
from simcat.base.special import ndtr
from simcat.motion.amplification import Amplification
from simcat.motion.branch import MotionBranch, Truncation
from simcat.ruptures.context import Context

FINEST_CONVOLUTION = 2  # resolution; the next would take minutes
_STEP = 0.015  # of the grid, at a resolution of one


class _Cases(NamedTuple):
    """All that the distribution about the centre depends on, for each of some earthquakes."""

    predictor_ln_median: Array
    predictor_sigma: Array
    sigma: Array  # of the rock motion that is amplified
    correlation: Array  # of that with the predictor


def convolved_exceedance(
    branch: MotionBranch, amplification: Amplification, k: int, context: Context, ln_levels: Array, resolution: float
) -> Array:
    """P(measure ``k`` at the surface > level), with the levels along a new last axis."""
    shape = context.shape
    rock, predictor = branch.lognormal(k, context), branch.lognormal(amplification.predictor, context)
    rho = branch.total_correlation(k, amplification.predictor, rock, predictor)
    columns = rock.ln_median, predictor.ln_median, predictor.sigma, rock.sigma, rho
    rock_ln_median, *others = (np.broadcast_to(column, shape).ravel() for column in columns)
    cases = _Cases(*others)

    step = _STEP / resolution
    alike_within = step * np.array([1, 0.1, 0.1, 0.1])
    examples, which = distinct_rows(np.round(np.column_stack(cases) / alike_within))
    distinct = _Cases(*(column[examples] for column in cases))
    two_epsilons = bool(np.any(np.abs(cases.correlation) < 1 - 1e-9))
    table = _exceedance_table(distinct, amplification, branch.truncation, step, resolution, two_epsilons=two_epsilons)

    # An earthquake's centre is its rock median times the amplification at its predictor's median.
    at_example = amplification.at(distinct.predictor_ln_median)
    slope = np.broadcast_to(at_example.slope, len(examples))[which]
    beyond_example = cases.predictor_ln_median - distinct.predictor_ln_median[which]
    centre = rock_ln_median + (np.asarray(at_example.ln_factor)[which] + slope * beyond_example)
    ln_levels = np.broadcast_to(ln_levels, shape + ln_levels.shape[-1:])
    above_centre = ln_levels.reshape(len(centre), -1) - centre[:, None]
    return _look_up(table, which, above_centre / step).reshape(ln_levels.shape)


def _normal_nodes(spacing: float) -> Array:
    count = int(7.5 / spacing)
    return spacing * np.arange(-count, count + 1)


def _exceedance_table(
    cases: _Cases,
    amplification: Amplification,
    truncation: Truncation | None,
    step: float,
    resolution: float,
    *,
    two_epsilons: bool,
) -> Array:
    """[case, grid point]: the probability of exceeding each point of a grid whose middle is the case's centre."""
    # z is the predictor's normal variate, and w the part of the amplified measure's that is independent of it.
    z = _normal_nodes((0.1 if two_epsilons else 0.04) / resolution)
    w = _normal_nodes(0.3 / resolution) if two_epsilons else np.zeros(1)
    mass = np.exp(-0.5 * np.add.outer(z * z, w * w))
    mass /= mass.sum()
    normal = np.linspace(-12, 12, 4801)
    epsilon_of_normal = normal if truncation is None else truncation.of_normal(normal)

    predictor_median, predictor_sigma, sigma, correlation = (column[:, None, None] for column in cases)
    ln_predictor = predictor_median + predictor_sigma * np.interp(z, normal, epsilon_of_normal)[:, None]  # [case, z, 1]
    change = np.asarray(amplification.at(ln_predictor).ln_factor - amplification.at(predictor_median).ln_factor)
    segment = amplification.segment(ln_predictor)
    middle = int((np.abs(change).max() + 11 * sigma.max() + 8 * max(amplification.sigma)) / step) + 2
    grid = step * np.arange(-middle, middle + 1)
    # Sharing a mass between two grid points adds a variance of step^2 / 6, which is taken off the soil's own.
    soil_sigmas = [np.sqrt(max(each * each - step * step / 6, 1e-12)) for each in amplification.sigma]
    # [segment and grid point of a mass, grid point that it may exceed]
    exceeds = np.vstack([ndtr(np.subtract.outer(grid, grid) / soil_sigma) for soil_sigma in soil_sigmas])

    table = np.empty((len(sigma), len(grid)))
    for some in slices(len(table), 2**19 // max(mass.size, len(exceeds))):
        rho, count = correlation[some], some.stop - some.start
        own_normal = rho * z[:, None] + np.sqrt(np.maximum(1 - rho * rho, 0)) * w
        position = (sigma[some] * np.interp(own_normal, normal, epsilon_of_normal) + change[some]) / step + middle
        below = position.astype(np.intp)
        mass_above = mass * (position - below)
        slot = (below + segment[some] * len(grid) + np.arange(count)[:, None, None] * len(exceeds)).ravel()
        masses = np.bincount(slot, (mass - mass_above).ravel(), count * len(exceeds))
        masses += np.bincount(slot + 1, mass_above.ravel(), count * len(exceeds))
        table[some] = masses.reshape(count, -1) @ exceeds
    return table


def _look_up(table: Array, case: Array, steps_above_centre: Array) -> Array:
    """[earthquake, level], linear in ln probability between the points of the grid."""
    middle = table.shape[1] // 2
    position = np.clip(steps_above_centre + middle, 0, 2 * middle - 1e-6)
    below = position.astype(np.intp)
    share = position - below
    ln_table = np.log(np.maximum(table, 1e-300))
    probability = np.exp(ln_table[case[:, None], below] * (1 - share) + ln_table[case[:, None], below + 1] * share)
    return np.where(probability > 1e-200, probability, 0)
