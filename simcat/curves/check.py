"""The statistical check of simulated exceedances against the integral."""

from dataclasses import dataclass, replace

import numpy as np

from simcat.base.arrays import Array, slices
from simcat.base.measures import Measure
from simcat.base.printing import number
from simcat.base.special import gammainc, gammaincc
from simcat.curves.counts import Counts

FALSE_ALARMS = 0.001  # of a whole run
ROUNDING = 1e-4  # float32 motions, and what the integral's two resolutions have in common


@dataclass(frozen=True)
class MeanLossCheck:
    """The verdict on a portfolio's simulated average annual loss. It is true if it passed, and prints as a sentence.

    Attributes:
        passed: Whether the simulated loss agrees with the integral's within its sampling error.
        p_value: The two-sided p. The check fails below 0.001.
        loss: The simulated average annual loss.
        expected_loss: What the integral gives for the realizations that were drawn.
    """

    passed: bool
    p_value: float
    loss: float
    expected_loss: float

    def __bool__(self) -> bool:
        return self.passed

    def __str__(self) -> str:
        both = f"{number(self.loss)} against {number(self.expected_loss)}"
        if self.passed:
            return f"Check passed: the average annual loss agrees with the integral within sampling error ({both})."
        return (
            f"Check FAILED: the average annual loss disagrees with the integral ({both}, p = {self.p_value:.2g}). "
            "Do not use these losses."
        )


@dataclass(frozen=True)
class Check:
    """The verdict on a run's simulated rates. It is true if the check passed, and prints as a sentence.

    Attributes:
        passed: Whether every simulated rate agrees with the integral within its sampling error, and so does
            the mean loss if the scenario has a portfolio.
        tests: How many rates were tested: one for each site, measure and level.
        p_value: The smallest two-sided p of them all, times their number (Bonferroni). The run fails below 0.001.
        site_id: The site of the rate that agrees worst.
        measure: Its measure.
        level: Its level, in g or for PGV in cm/s.
        rate: Its simulated value, a year.
        expected_rate: What the integral gives for it, a year.
        mean_loss: The verdict on the average annual loss, if the scenario has a [losses] table.
    """

    passed: bool
    tests: int
    p_value: float
    site_id: int
    measure: str
    level: float
    rate: float
    expected_rate: float
    mean_loss: MeanLossCheck | None = None

    def __bool__(self) -> bool:
        return self.passed

    def __str__(self) -> str:
        of_the_rates = self._of_the_rates()
        return of_the_rates if self.mean_loss is None else f"{of_the_rates}\n{self.mean_loss}"

    def _of_the_rates(self) -> str:
        if self.p_value >= FALSE_ALARMS:
            agree = "the simulated rate agrees" if self.tests == 1 else f"all {self.tests:,} simulated rates agree"
            return f"Check passed: {agree} with the integral within sampling error."
        return (
            f"Check FAILED: at site {self.site_id}, the simulated {self.measure} exceeds {self.level:.4g} "
            f"{Measure.parse(self.measure).unit} {self.rate:.4g} times a year, where the integral gives "
            f"{self.expected_rate:.4g}. Sampling error cannot explain that (p = {self.p_value:.2g}). "
            "Do not use this set."
        )


def with_mean_loss(check: Check, mean_loss: MeanLossCheck | None) -> Check:
    """A run that has losses passes only if they do too."""
    return check if mean_loss is None else replace(check, passed=check.passed and mean_loss.passed, mean_loss=mean_loss)


def p_values(counts: Counts, expected: Array, error: Array) -> Array:
    """Two-sided, against whichever rate within the integral's error is nearest to what was seen."""
    margin = error + ROUNDING * expected
    least, most = np.maximum(expected - margin, 0), expected + margin
    if counts.years is None:
        return _weighted_p_values(counts, least, most)
    # Exact Poisson tails, computed only where the count is far enough out to matter.
    seen, p = counts.sums[0], np.ones(expected.shape)
    too_many, too_few = seen > most * counts.years, seen < least * counts.years
    p[too_many] = 2 * gammainc(seen[too_many], most[too_many] * counts.years)
    p[too_few] = 2 * gammaincc(seen[too_few] + 1, least[too_few] * counts.years)
    return np.minimum(p, 1)


def _weighted_p_values(counts: Counts, least: Array, most: Array) -> Array:
    """A weighted sum is taken as a Poisson count times a scale.

    The scale is estimated, and a sum that lacks its rare heavy events underestimates it. So it is widened where few
    events count, and for a sum that is too low, up to the largest rate that an event can have.
    """
    rate, effective = counts.rate, np.maximum(counts.effective_sample_size, 1e-3)
    scale = np.maximum(counts.variance / np.maximum(rate, 1e-300) * (1.5 + 30 / effective**0.5), 1e-300)
    wide_scale = np.where(effective < 30, counts.largest_rate, np.minimum(scale, counts.largest_rate))
    p_high = np.where(rate > most, gammainc(np.maximum(rate / scale, 1e-9), np.minimum(most / scale, 1e100)), 1)
    p_low = np.where(rate < least, gammaincc(rate / wide_scale + 1, least / wide_scale), 1)
    return np.asarray(np.minimum(2 * np.minimum(p_high, p_low), 1))


def compare(counts: Counts, expected: Array, error: Array, labels: list[tuple[str, float]]) -> Check:
    """Test counts against the integral's rates and their error, all [site, level].

    ``labels`` are each level's measure and value.
    """
    least_p, worst_site, worst_level = np.inf, 0, 0
    for sites in slices(len(expected), 2**20 // expected.shape[1]):
        rates = expected[sites]
        # Where truncation ends a curve, the quadrature can miss a sliver that the simulation finds.
        at_level_before = np.column_stack([rates[:, 0], rates[:, :-1]])
        sliver = np.where(rates == 0, 1e-3 * at_level_before, 0)
        p = p_values(counts.of_sites(sites), rates, error[sites] + sliver)
        p[np.isnan(p)] = 0
        if p.min() < least_p:
            row, column = np.unravel_index(p.argmin(), p.shape)
            least_p, worst_site, worst_level = float(p.min()), sites.start + int(row), int(column)
    adjusted_p = min(1.0, least_p * expected.size)
    measure, level = labels[worst_level]
    return Check(
        passed=adjusted_p >= FALSE_ALARMS,
        tests=expected.size,
        p_value=adjusted_p,
        site_id=worst_site,
        measure=measure,
        level=level,
        rate=float(counts.of_sites(worst_site).rate[worst_level]),
        expected_rate=float(expected[worst_site, worst_level]),
    )
