"""Whether a fitted law follows the counts that it was fitted to."""

from typing import NamedTuple

import numpy as np

from simcat.base.arrays import Array
from simcat.base.errors import warn
from simcat.base.special import gammaincc
from simcat.fitting.estimators import Estimate

_LEAST_EXPECTED = 5  # events in a group of bins, for Pearson's test to hold
_FALSE_ALARMS = 0.001
_WORTH_A_WARNING = 0.05  # the typical relative misfit; a very long catalogue shows any misfit at all


class _Groups(NamedTuple):
    """Runs of neighbouring bins."""

    edges: Array
    seen: Array
    expected: Array


def warn_of_misfit(estimate: Estimate, edges: Array) -> None:
    """Pearson's chi-squared test, and the magnitudes at which the law is farthest from the counts."""
    groups = _grouped(estimate, edges)
    freedom = len(groups.seen) - len(estimate.parameters)
    if freedom < 1:
        return
    misfit = (groups.seen - groups.expected) / np.sqrt(groups.expected)
    chi_squared = float(misfit @ misfit)
    is_chance = gammaincc(freedom / 2, chi_squared / 2) > _FALSE_ALARMS
    if is_chance or chi_squared - freedom < _WORTH_A_WARNING**2 * groups.seen.sum():
        return
    worst = int(np.abs(misfit).argmax())
    if _alternates(misfit):
        advice = "the magnitudes may come in coarse steps: try a larger --bin-width"
    elif misfit[0] < -3:
        worst, advice = 0, "the catalogue may be incomplete there: try a higher --completeness"
    else:
        advice = "look at --plot, and check the completeness and the magnitude types"
    warn(
        f"the law does not fit the counts: M {groups.edges[worst]:.3g} to {groups.edges[worst + 1]:.3g} has "
        f"{groups.seen[worst]:,.0f} events where it gives {groups.expected[worst]:,.0f}; {advice}"
    )


def _alternates(misfit: Array) -> bool:
    """Whether the counts go above the law and below it again and again."""
    clear = misfit[np.abs(misfit) > 2]
    return int(np.count_nonzero(np.diff(np.sign(clear)))) >= 4


def _grouped(estimate: Estimate, edges: Array) -> _Groups:
    """From the largest magnitudes down; what is left over joins the lowest group."""
    starts, expected_so_far = [], 0.0
    for k in reversed(range(len(estimate.expected))):
        expected_so_far += estimate.expected[k]
        if expected_so_far >= _LEAST_EXPECTED:
            starts.append(k)
            expected_so_far = 0.0
    starts = [0, *reversed(starts[:-1])]
    seen, expected = np.add.reduceat(estimate.seen, starts), np.add.reduceat(estimate.expected, starts)
    return _Groups(edges[[*starts, -1]], seen, expected)
