"""Curves, spectra and fractiles as the tables of a run."""

from collections.abc import Iterator

import numpy as np

from simcat.base.arrays import Array, consecutive_slices
from simcat.base.curve_reading import motion_at, why_missing
from simcat.base.errors import warn
from simcat.base.printing import counted, number, some_of
from simcat.curves.counts import Counts
from simcat.eventset.columns import level_keys, rows_by_site
from simcat.eventset.parquet import Columns
from simcat.integral.analytic import AnalyticHazard
from simcat.model.hazard_model import HazardModel

# Each column of the simulated spectra, and the column of the curves that it is read off.
_READ_OFF = {"motion": "rate", "motion_low": "rate_low", "motion_high": "rate_high"}


class ResultTables:
    """Makes the tables a few sites at a time. ``curves`` must be read first: the spectra are read off it on the way."""

    def __init__(self, model: HazardModel, hazard: AnalyticHazard, counts: Counts | None) -> None:
        self._model, self._analytic, self._counts = model, hazard.curves, counts
        self._counted_columns = consecutive_slices([len(levels) for levels in model.counted_levels])
        # Each is [site, measure, return period].
        self.motions = (
            {} if counts is None else {name: np.full_like(hazard.design.motion, np.nan) for name in _READ_OFF}
        )
        self.motions["analytic_motion"] = hazard.design.motion

    def curves(self) -> Iterator[Columns]:
        return rows_by_site(self._model, level_keys(self._model.levels), self._curves_at)

    def _curves_at(self, sites: slice) -> dict[str, Array]:
        columns = {}
        if self._counts is not None:
            at_every_level = self._counts.of_sites(sites).columns()
            self._read_off_spectra(sites, at_every_level)
            columns = {name: values[:, self._model.asked_columns] for name, values in at_every_level.items()}
            columns["expected_rate"] = self._analytic.expected[sites]
        columns["analytic_rate"] = self._analytic.rate[sites]
        columns["analytic_error"] = self._analytic.stated_error(sites).astype(float)
        return columns

    def _read_off_spectra(self, sites: slice, curves: dict[str, Array]) -> None:
        levels = self._model.counted_levels
        for name, curve in _READ_OFF.items():
            for k, columns in enumerate(self._counted_columns):
                for j, period in enumerate(self._model.return_periods):
                    self.motions[name][sites, k, j] = motion_at(levels[k], curves[curve][:, columns], period)
        is_missing = np.isnan(self.motions["motion"][sites])  # and so has no interval
        self.motions["motion_low"][sites][is_missing] = np.nan
        self.motions["motion_high"][sites][is_missing] = np.nan

    def spectra(self) -> Iterator[Columns]:
        periods, measures = np.array(self._model.return_periods, float), len(self._model.measures)
        keys = {"measure": np.arange(measures).repeat(len(periods)), "return_period": np.tile(periods, measures)}
        return rows_by_site(self._model, keys, lambda sites: {name: each[sites] for name, each in self.motions.items()})

    def fractiles(self) -> Iterator[Columns]:
        fractiles, rates = np.array(self._model.fractiles, float), self._analytic.fractiles
        keys = {name: key.repeat(len(fractiles)) for name, key in level_keys(self._model.levels).items()}
        keys["fractile"] = np.tile(fractiles, rates.shape[2])
        return rows_by_site(self._model, keys, lambda sites: {"rate": rates[:, sites].transpose(1, 2, 0).astype(float)})

    def warn_of_gaps(self) -> None:
        """Count the motions that are missing from the spectra, and say why the first is."""
        counts_by_example: dict[str, list[str]] = {}
        is_explained = self._explained_gaps()
        for name, word in (("analytic_motion", "analytic"), ("motion", "simulated")):
            if name not in self.motions:
                continue
            missing = np.argwhere(np.isnan(self.motions[name]) & ~is_explained)
            if len(missing):
                example = self._why_missing(*missing[0], simulated=word == "simulated")
                counts_by_example.setdefault(example, []).append(f"{len(missing):,} {word}")
        for example, counts in counts_by_example.items():
            warn(f"{' and '.join(counts)} motions at return periods are missing: {example}")

    def _explained_gaps(self) -> Array:
        """Where no level could give a motion: [site, 1, return period]. The scenario has warned of most of them."""
        model = self._model
        is_out_of_reach: Array = np.zeros(len(model.sites), bool)
        if model.max_distance_km < np.inf:
            is_out_of_reach = self._analytic.rate.max(axis=1) == 0
        if len(more := np.setdiff1d(np.flatnonzero(is_out_of_reach), model.unreached_sites)):
            names = some_of([model.sites.names[site] for site in more[:10]], len(more))
            warn(f"no source reaches {counted(len(more), 'site')} ({names}); check {model.simulation.limit_key}")
        is_out_of_reach[model.unreached_sites] = True
        is_too_short = np.array(model.return_periods) * model.total_rate < 1
        return np.asarray(is_out_of_reach[:, None, None] | is_too_short)

    def _why_missing(self, site: int, k: int, j: int, *, simulated: bool) -> str:
        model, period = self._model, self._model.return_periods[j]
        if simulated and self._counts:
            levels, rates = model.counted_levels, self._counts.of_sites(site).rate
        else:
            levels, rates = model.levels, self._analytic.rate[site]
        reason = why_missing(levels[k], rates[consecutive_slices([len(own) for own in levels])[k]], period)
        return f"for {model.measures[k].name} at {number(period)} years at site {model.sites.names[site]}, {reason}"
