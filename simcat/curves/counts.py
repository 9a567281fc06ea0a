"""Annual rates from counts of events, with their intervals."""

from dataclasses import dataclass, replace

import numpy as np

from simcat.base.arrays import Array
from simcat.base.poisson import count_interval
from simcat.base.special import gammaincinv


@dataclass(frozen=True)
class Counts:
    """Exceedances over ``years``; or, in a weighted set of ``events``, with the sums of their rates and squares."""

    sums: Array  # [sum, ...]: the count, and in a weighted set those two
    years: int | None
    events: int = 0
    largest_rate: float = 0.0  # that an event of a weighted set can have

    def of_sites(self, sites: slice | int) -> "Counts":
        return replace(self, sums=self.sums[:, sites])

    def of_levels(self, columns: Array | slice) -> "Counts":
        return replace(self, sums=self.sums[..., columns])

    @property
    def exceedances(self) -> Array:
        return np.asarray(self.sums[0], np.int64)

    @property
    def rate(self) -> Array:
        return np.asarray(self._rate_sum if self.years is None else self.sums[0] / self.years)

    @property
    def effective_sample_size(self) -> Array:
        """Kish's: how many equal events would give the same precision."""
        if self.years is not None:
            return np.asarray(self.sums[0], float)
        return np.asarray(np.square(self._rate_sum) / np.maximum(self._square_sum, 1e-300))

    @property
    def variance(self) -> Array:
        """Of a weighted rate. The number of events is fixed, so it is a little less than a Poisson sum's."""
        variance = self._square_sum - np.square(self._rate_sum) / self.events
        return np.asarray(np.maximum(variance, 1e-9 * self._square_sum))

    def interval(self) -> tuple[Array, Array]:
        """95 %. Garwood's exact interval for counts; for weights, Fay and Feuer's gamma interval, which extends it."""
        if self.years is not None:
            low, high = count_interval(self.exceedances)
            return low / self.years, high / self.years
        rate, variance, any_seen = self.rate, self.variance, self.exceedances > 0
        # The upper limit allows for one more event: of the typical rate, or where there are few, of a larger one.
        typical = self._square_sum / np.maximum(rate, 1e-300)
        generous = np.minimum(typical * (1 + 10 / np.maximum(self.effective_sample_size, 1)), self.largest_rate)
        one_more = np.where(any_seen, generous, self.largest_rate)
        low = np.where(any_seen, gamma_quantile(rate, variance, 0.025), 0)
        return low, gamma_quantile(rate + one_more, variance + one_more**2, 0.975)

    def columns(self) -> dict[str, Array]:
        """As the columns of a table of curves."""
        low, high = self.interval()
        columns = {"exceedances": self.exceedances, "rate": self.rate, "rate_low": low, "rate_high": high}
        if self.years is None:
            columns["effective_sample_size"] = self.effective_sample_size
        return columns

    @property
    def _rate_sum(self) -> Array:
        return np.asarray(self.sums[1])

    @property
    def _square_sum(self) -> Array:
        return np.asarray(self.sums[2])


def binned_sums(bin_of_event: Array, rate: Array | None, bins: int) -> Array:
    """The ``sums`` of some events in each of some bins. Only the events of a weighted set have rates."""
    counts = np.bincount(bin_of_event, minlength=bins)
    if rate is None:
        return counts[None]
    return np.array([counts, np.bincount(bin_of_event, rate, bins), np.bincount(bin_of_event, rate**2, bins)])


def gamma_quantile(mean: Array, variance: Array, quantile: float) -> Array:
    """Of the gamma distribution that has this mean and variance."""
    scale = np.maximum(variance, 1e-300) / np.maximum(mean, 1e-150)
    return np.asarray(gammaincinv(np.maximum(mean / scale, 1e-3), quantile) * scale)
