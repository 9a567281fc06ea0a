"""The statistical check of simulated exceedances against the integral."""

from dataclasses import dataclass

import numpy as np
from scipy.special import gammainc, gammaincc

from simcat.base.arrays import Array, slices
from simcat.curves.counts import Counts

FALSE_ALARMS = 0.001  # of a whole run
_ROUNDING = 1e-4  # float32 motions, and what the integral's two resolutions have in common


@dataclass(frozen=True)
class Check:
    """``p_value`` is the smallest two-sided p of all the ``tests``, times their number (Bonferroni)."""

    passed: bool
    tests: int
    p_value: float
    site_id: int
    measure: str
    level: float
    rate: float
    expected_rate: float

    def __bool__(self) -> bool:
        return self.passed

    def __str__(self) -> str:
        worst = (
            f"site {self.site_id}, {self.measure} > {self.level:.4g}: {self.rate:.4g} a year against "
            f"{self.expected_rate:.4g}, adjusted p = {self.p_value:.2g}"
        )
        if self.passed:
            return f"Check PASSED: all {self.tests:,} simulated rates agree with the integral (worst: {worst})."
        return f"Check FAILED: the simulation disagrees with the integral at {worst}. Do not use this set."


def p_values(counts: Counts, expected: Array, error: Array) -> Array:
    """Two-sided, against whichever rate within the integral's error is nearest to what was seen."""
    margin = error + _ROUNDING * expected
    low, high = np.maximum(expected - margin, 0), expected + margin
    if counts.years is not None:
        # Exact Poisson tails, computed only where the count is far enough out to matter.
        seen, p = counts.sums[0], np.ones(expected.shape)
        many, few = seen > high * counts.years, seen < low * counts.years
        p[many] = 2 * gammainc(seen[many], high[many] * counts.years)
        p[few] = 2 * gammaincc(seen[few] + 1, low[few] * counts.years)
        return np.minimum(p, 1)
    # A weighted sum is taken as a scaled Poisson count. Its scale is estimated, and a sum that lacks its rare heavy
    # events underestimates it, so the scale is widened where few events count, up to the largest rate possible.
    rate, effective = counts.rate, np.maximum(counts.effective, 1e-3)
    scale = counts.variance / np.maximum(rate, 1e-300) * (1.5 + 30 / effective**0.5)
    scale = np.maximum(scale, 1e-300)
    careful = np.where(effective < 30, counts.largest_rate, np.minimum(scale, counts.largest_rate))
    many = np.where(rate > high, gammainc(np.maximum(rate / scale, 1e-9), np.minimum(high / scale, 1e100)), 1)
    few = np.where(rate < low, gammaincc(rate / careful + 1, low / careful), 1)
    return np.asarray(np.minimum(2 * np.minimum(many, few), 1))


def compare(counts: Counts, expected: Array, error: Array, labels: list[tuple[str, float]], allowance: float) -> Check:
    """``labels`` names each level. ``allowance`` is a further relative error, for an approximate field."""
    least, site, column = np.inf, 0, 0
    for rows in slices(len(expected), 2**20 // expected.shape[1]):
        rates = expected[rows]
        # Where truncation ends a curve, the quadrature can miss a sliver that the simulation finds.
        before = np.column_stack([rates[:, 0], rates[:, :-1]])
        p = p_values(counts[rows], rates, error[rows] + allowance * rates + 1e-3 * before * (rates == 0))
        p[np.isnan(p)] = 0
        if p.min() < least:
            least, (site, column) = float(p.min()), divmod(int(p.argmin()) + rows.start * p.shape[1], p.shape[1])
    adjusted = min(1.0, least * expected.size)
    found = float(counts[site, column].rate), float(expected[site, column])
    return Check(adjusted >= FALSE_ALARMS, expected.size, adjusted, site, *labels[column], *found)
