"""The losses of whole years: those that were simulated, or those that are drawn from a weighted set's events."""

from collections.abc import Iterable, Iterator

import numpy as np

from simcat.base import limits
from simcat.base.arrays import Array, distinct_rows, divide_up, ragged, slices, starts_of
from simcat.base.streams import Purpose, stream
from simcat.losses.spool import Spool
from simcat.model.realizations import Realizations, share_out_years

# What one year costs one group of assets.
YEAR_LOSS = np.dtype(
    [
        ("year", np.int64),
        ("loss", np.float64),
        ("largest_loss", np.float64),
        ("realization", np.int32),
        ("group", np.int32),
    ]
)
_USUAL_YEARS = (1_000_000, 100_000, 10_000)  # to resample: the first that gives no more than so many occurrences
_USUAL_OCCURRENCES, _MOST_OCCURRENCES = 2_000_000, 50_000_000
_ROWS_AT_ONCE = 2_000_000


def year_losses(event_losses: Iterable[Array]) -> Iterator[Array]:
    """From batches of EVENT_LOSS in order of year. A year may run on from one batch into the next."""
    unfinished = None
    for batch in event_losses:
        rows = batch if unfinished is None else np.concatenate([unfinished, batch])
        if len(rows):
            last_year_starts = np.searchsorted(rows["year"], rows["year"][-1])
            unfinished = rows[last_year_starts:]
            yield _by_year_and_group(rows[:last_year_starts])
    if unfinished is not None:
        yield _by_year_and_group(unfinished)


def _by_year_and_group(rows: Array) -> Array:
    if not len(rows):
        return np.zeros(0, YEAR_LOSS)
    examples, which = distinct_rows(np.column_stack([rows["year"], rows["group"]]))
    years = np.zeros(len(examples), YEAR_LOSS)
    for column in ("year", "realization", "group"):
        years[column] = rows[column][examples]
    largest = np.zeros(len(examples))
    np.maximum.at(largest, which, rows["loss"])
    years["loss"], years["largest_loss"] = np.bincount(which, rows["loss"]), largest
    return years


class ResampledYears:
    """Years in which each event of a weighted set occurs a Poisson number of times, with its rate as the mean.

    Each realization has an equal stretch of the years. An event occurs in the stretch of any realization that follows
    its own path through the logic tree, so that no year mixes two paths.
    """

    def __init__(self, whole: Spool, realizations: Realizations, asked_years: int | None, seed: int) -> None:
        """``whole`` holds the event losses of the whole portfolio."""
        total_rate = sum(float(rows["rate"].sum()) for rows in whole)
        self.years = _years_to_draw(asked_years, total_rate, len(realizations))
        self.of_realization = share_out_years(self.years, len(realizations))
        rng, first_year = stream(seed, Purpose.LOSS_YEARS), starts_of(self.of_realization)
        _, path = distinct_rows(realizations.states)
        by_path, on_path = np.argsort(path, kind="stable"), np.bincount(path)

        drawn = []
        for rows in whole:
            occurring = rows.repeat(rng.poisson(rows["rate"] * self.years))
            own_path = path[occurring["realization"]]
            realization = by_path[starts_of(on_path)[own_path] + rng.integers(on_path[own_path])]
            year = first_year[realization] + rng.integers(self.of_realization[realization])
            drawn.append((occurring["event_id"].copy(), year, realization))
        self._event_id, self._year, self._realization = map(np.concatenate, zip(*drawn, strict=True))

    def occurrences(self, event_losses: Spool) -> Iterator[Array]:
        """A copy of each row for each time that its event occurs, in order of year, some years at a time."""
        expected_rows = self.years * sum(float(rows["rate"].sum()) for rows in event_losses)
        for years in slices(self.years, divide_up(self.years, int(expected_rows // _ROWS_AT_ONCE) + 1)):
            chosen = np.flatnonzero((self._year >= years.start) & (self._year < years.stop))
            found = np.concatenate([self._copies(rows, chosen) for rows in event_losses])
            yield found[np.argsort(found["year"], kind="stable")]

    def _copies(self, rows: Array, occurrences: Array) -> Array:
        event_id = self._event_id[occurrences]
        first = np.searchsorted(event_id, rows["event_id"], side="left")
        row, position = ragged(np.searchsorted(event_id, rows["event_id"], side="right") - first)
        copies, own = rows[row], occurrences[first[row] + position]
        copies["year"], copies["realization"] = self._year[own], self._realization[own]
        return copies


def _years_to_draw(asked_years: int | None, total_rate: float, realizations: int) -> int:
    usual = next((years for years in _USUAL_YEARS if years * total_rate <= _USUAL_OCCURRENCES), _USUAL_YEARS[-1])
    years = asked_years or max(usual, realizations)
    limits.within(years * total_rate, _MOST_OCCURRENCES, "resampled losses", "give a smaller resample_years")
    return years
